/** The routines that only `scipy.linalg` needs. */
import { loop, type Matrix, when } from "../../linalg/language/control.ts";
import type { Routine } from "../../linalg/language/routine.ts";
import { choose, Counter, type Index, toIndex, type Value } from "../../linalg/language/values.ts";
import { addProduct, sumOf, swap } from "../../linalg/routines/blocks.ts";
import { reflect } from "../../linalg/routines/householder.ts";
import { squareRoot } from "../../linalg/routines/schur.ts";

/** The order that rows end in, when each in turn is swapped with its pivot. */
export function orderOf(r: Routine, pivots: Matrix): Matrix[] {
  const [n] = r.shapeOf(pivots), order = r.matrix(n);
  r.serial(() => {
    loop(0, n, (i) => order.put(i, i));
    loop(0, n, (i) => swap(order.from(i), order.from(pivots.get(i).index), 1));
  });
  return [order];
}

/** The order in which QR takes the columns, which `a` holds as rows, if it always takes the longest left. */
export function longestFirst(r: Routine, a: Matrix): Matrix[] {
  const [n, m] = r.shapeOf(a),
    [order, squares] = [r.matrix(n, 1, 1), r.matrix(n, 1, 1)],
    tau = r.matrix(1);
  const measure = (j: Index, from: Index) =>
    squares.put(j, sumOf(from, m, 1, (i) => a.get(j, i).squared));
  const overColumns = (from: Index, body: (j: Index) => void) =>
    r.parallel(
      from,
      n,
      { most: n, work: m * n },
      (first, count) => loop(first, first.plus(count), body),
    );
  overColumns(toIndex(0), (j) => (order.put(j, j), measure(j, toIndex(0))));
  r.repeat(Math.min(m, n), (k) => {
    const v = a.row(k);
    r.serial(() => {
      const best = new Counter(k);
      loop(k, n, (j) => when(squares.get(best.now).below(squares.get(j)), () => best.set(j)));
      swap(v, a.row(best.now), m);
      swap(order.from(k), order.from(best.now), 1);
      reflect(r, v, k, m, tau);
    });
    overColumns(k.plus(1), (j) => {
      const along = sumOf(k, m, r.target.planes, (i) => a.get(j, i).times(v.get(i).conj));
      const weight = along.times(tau.get().conj);
      a.row(j).fill(k, m, (i) => a.get(j, i).minus(weight.times(v.get(i))));
      measure(j, k.plus(1));
    });
  });
  return [order];
}

/** Runs `body` on each row, from the last to the first. */
const upwards = (r: Routine, rows: number, body: (i: Index) => void): void =>
  r.repeat(rows, (turn) => r.serial(() => body(turn.until(rows - 1))));

/** Settles each element of a row in turn, and takes its multiple of a row of `u` from those after it. */
function eliminate(
  r: Routine,
  x: Matrix,
  from: Index,
  u: Matrix,
  settle: (j: Index, rest: Value) => Value,
): void {
  const [n] = r.shapeOf(u);
  loop(from, n, (j) => {
    const element = settle(j, x.get(j));
    x.put(j, element);
    x.fill(j.plus(1), n, (k) => x.get(k).minus(element.times(u.get(j, k))));
  });
}

/** Overwrites x with the solution of a x + x b = x, for upper triangular a and b. */
export function sylvester(r: Routine, a: Matrix, b: Matrix, x: Matrix): Matrix[] {
  const [m, n] = r.shapeOf(x);
  upwards(r, m, (i) => {
    const next = i.plus(1);
    addProduct(r, x.from(i), -1, a.from(i, next), x.from(next), [1, n, next.until(m)]);
    eliminate(r, x.row(i), toIndex(0), b, (j, rest) => rest.over(a.get(i, i).plus(b.get(j, j))));
  });
  return [x];
}

/** Overwrites an upper triangular matrix with its principal square root, after Björck and Hammarling. */
export function triangularRoot(r: Routine, u: Matrix): Matrix[] {
  upwards(r, r.shapeOf(u)[0], (i) => {
    const root = squareRoot(u.get(i, i));
    u.set(i, i, root);
    eliminate(
      r,
      u.row(i),
      i.plus(1),
      u,
      (j, rest) => choose(rest.size.atMost(0), 0, rest.over(root.plus(u.get(j, j)))),
    );
  });
  return [u];
}

/** Completes a function f of an upper triangular t from its diagonal, by Parlett's use of f t = t f. */
export function parlett(r: Routine, t: Matrix, f: Matrix): Matrix[] {
  const [n] = r.shapeOf(t);
  upwards(r, n, (i) => {
    const next = i.plus(1), own = f.get(i, i);
    f.row(i).fill(next, n, (j) => own.times(t.get(i, j)).negated);
    addProduct(r, f.from(i, next), 1, t.from(i, next), f.from(next, next), [
      1,
      next.until(n),
      next.until(n),
    ]);
    eliminate(r, f.row(i), next, t, (j, rest) => {
      const gap = t.get(j, j).minus(t.get(i, i));
      // Between equal eigenvalues that are coupled, a derivative of f would be needed: that gives NaN.
      return choose(rest.size.plus(gap.size).plus(t.get(i, j).size).atMost(0), 0, rest.over(gap));
    });
  });
  return [f];
}
