/**
 * Gaussian elimination. Each panel first takes in all the earlier ones, in one product with long sums
 * (the left-looking and Crout orders), so every element is written about once.
 */
import { loop, type Matrix, when } from "../language/control.ts";
import type { Routine } from "../language/routine.ts";
import { Counter, not, Variable } from "../language/values.ts";
import { addBlockProduct, addProduct, divide, larger, substitute, swap } from "./blocks.ts";

const PANEL = 48;

/** Overwrites the upper triangle of a with u, where a = uᴴ u. Also gives 1 if a was positive definite. */
export function cholesky(r: Routine, a: Matrix): Matrix[] {
  const [n] = r.shapeOf(a), panel = r.panel(PANEL, n), definite = r.matrix(1, 1, 1);
  r.serial(() => definite.put(0, 1));
  r.panels(n, panel, (k, width) => {
    const block = a.from(k, k);
    if (n > panel) {
      r.parallel(
        k,
        n,
        { most: n, work: panel * n * n / 6 },
        (j, count) =>
          addBlockProduct(r, a.from(k, j), -1, a.from(0, k).T.conj, a.from(0, j), [
            width,
            count,
            k,
          ]),
      );
    }
    r.serial(() =>
      loop(0, width, (i) => {
        const rest = [1, width.minus(i), i] as const;
        addProduct(r, block.from(i, i), -1, block.from(0, i).T.conj, block.from(0, i), rest);
        const pivot = block.get(i, i).re, root = larger(pivot, 0).sqrt;
        when(not(pivot.negated.below(0)), () => definite.put(0, 0));
        block.set(i, i, root);
        divide(block.row(i), i.plus(1), width, root);
      })
    );
    if (n > panel) {
      r.parallel(
        k.plus(width),
        n,
        { most: n, work: panel * panel * n / 4 },
        (j, count) => substitute(r, block.T.conj, a.from(k, j), width, count, false),
      );
    }
  });
  return [a, definite];
}

/** Overwrites x with the solution of l x = x. If `byRows`, x holds a right-hand side in each row. */
export function solveLower(
  r: Routine,
  l: Matrix,
  given: Matrix,
  unit: boolean,
  byRows: boolean,
): Matrix[] {
  const [n] = r.shapeOf(l), sides = r.shapeOf(given)[byRows ? 0 : 1], panel = r.panel(PANEL, n);
  const x = byRows ? given.T : given;
  r.panels(
    n,
    panel,
    (k, width) =>
      r.parallel(0, sides, { most: sides, work: panel * n * sides / 2 }, (first, count) => {
        if (byRows) {
          return loop(first, first.plus(count), (j) => {
            if (n > panel) addProduct(r, x.from(k, j), -1, l.from(k), x.from(0, j), [width, 1, k]);
            substitute(r, l.from(k, k), x.from(k, j), width, 1, unit);
          });
        }
        if (n > panel) {
          addBlockProduct(r, x.from(k, first), -1, l.from(k), x.from(0, first), [width, count, k]);
        }
        substitute(r, l.from(k, k), x.from(k, first), width, count, unit);
      }),
  );
  return [given];
}

/** Overwrites a with l and u. Also gives the row swapped in at each step, and the rows' final order. */
export function lu(r: Routine, a: Matrix): Matrix[] {
  const [m, n] = r.shapeOf(a), steps = Math.min(m, n), panel = r.panel(PANEL, steps);
  const pivots = r.matrix(steps, 1, 1), order = r.matrix(m, 1, 1);
  // The panel is factored in a copy whose columns are contiguous.
  const copy = r.matrix(panel, m).T, work = panel * steps / 6;
  r.serial(() => loop(0, m, (i) => order.put(i, i)));
  r.panels(steps, panel, (k, width) => {
    r.parallel(k, m, { most: m, work: work * m }, (first, count) => {
      if (steps > panel) {
        addBlockProduct(r, a.from(first, k), -1, a.from(first), a.from(0, k), [count, width, k]);
      }
      loop(first, first.plus(count), (i) => copy.row(i).fill(0, width, (j) => a.get(i, k.plus(j))));
    });
    r.serial(() => {
      loop(0, width, (j) => {
        const i = k.plus(j), next = i.plus(1), column = copy.from(0, j);
        addProduct(r, column.from(i), -1, copy.from(i), column.from(k), [i.until(m), 1, j]);
        const best = new Counter(i), largest = new Variable(column.get(i).size);
        loop(next, m, (row) => {
          const { size } = column.get(row);
          when(largest.now.below(size), () => (best.set(row), largest.set(size)));
        });
        const row = best.now;
        pivots.put(i, row);
        swap(copy.row(i), copy.row(row), width);
        swap(order.from(i), order.from(row), 1);
        if (n > panel) swap(a.row(i), a.row(row), n);
        // As in LAPACK, a column of zeros is passed over.
        when(not(largest.now.atMost(0)), () => divide(column, next, m, column.get(i)));
        const right = j.plus(1);
        addProduct(r, copy.from(i, right), -1, copy.from(i), copy.from(k, right), [
          1,
          width.minus(right),
          j,
        ]);
      });
      loop(k, m, (i) => a.row(i).from(k).fill(0, width, (j) => copy.get(i, j)));
    });
    if (n === panel) return;
    r.parallel(k.plus(width), n, { most: n, work: work * n }, (j, count) => {
      addBlockProduct(r, a.from(k, j), -1, a.from(k), a.from(0, j), [width, count, k]);
      substitute(r, a.from(k, k), a.from(k, j), width, count, true);
    });
  });
  return [a, pivots, order];
}
