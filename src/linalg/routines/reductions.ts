/**
 * Reflections from both sides, to the nearly diagonal forms that the iterations start from. Their
 * time goes in reading the matrix, so each step's update is put off, and made in the same sweep as
 * the next step's product. Row k of `v` is a reflection that starts at position k.
 */
import { each, inGroups, loop, type Matrix, when, whilst } from "../language/control.ts";
import type { Routine } from "../language/routine.ts";
import {
  before,
  Counter,
  type Index,
  type Int,
  least,
  toValue,
  Variable,
} from "../language/values.ts";
import { addProduct, divide, scaleFor, sumOf, swap } from "./blocks.ts";
import { reflect } from "./householder.ts";

/** The update a −= Σ left · rightᴴ, as pairs of vectors. */
type Update = readonly (readonly [left: Matrix, right: Matrix])[];

/** An element as it is after the update. */
const updated = (a: Matrix, update: Update, i: Int, j: Int) =>
  update.reduce((x, [left, right]) => x.minus(left.get(i).times(right.get(j).conj)), a.get(i, j));

/** Updates the block of a from (top, left) on, and sets x to τ times its product with v. */
function sweep(
  r: Routine,
  a: Matrix,
  top: Int,
  left: Index,
  update: Update,
  v: Matrix,
  tau: Matrix,
  x: Matrix,
): void {
  const [n] = r.shapeOf(a), { fine, planes } = r.target;
  r.parallel(
    top,
    n,
    { most: n, work: n * n / 2 },
    (first, count) =>
      inGroups(first, first.plus(count), fine || planes > 1 ? 1 : 3, (rows) => {
        const sums = rows.map(() => new Variable(0, planes));
        const factors = rows.map((i) => update.map(([column]) => column.get(i)));
        each(left, n, (j) => {
          const along = v.get(j), others = update.map(([, row]) => row.get(j).conj);
          rows.forEach((i, g) => {
            const element = others.reduce(
              (e, y, k) => e.minus(factors[g][k].times(y)),
              a.get(i, j),
            );
            a.set(i, j, element);
            sums[g].add(element.times(along));
          });
        });
        rows.forEach((i, g) => x.put(i, sums[g].now.times(tau.get())));
      }),
  );
}

/** Sets y to aᴴ u over the block of a from (top, left) on. */
function multiplyColumns(
  r: Routine,
  a: Matrix,
  top: Index,
  left: Index,
  u: Matrix,
  y: Matrix,
): void {
  const [n] = r.shapeOf(a);
  r.parallel(left, n, { most: n, work: n * n / 3 }, (j, count) => {
    y.from(j).fill(0, count, () => 0);
    addProduct(r, y.from(j).T, 1, u.from(top).T, a.from(top, j).conj, [1, count, top.until(n)]);
  });
}

/** Room for n reflections, of which the first does nothing as yet. `vectors` start as zeros. */
function reflections(r: Routine, n: number, ...vectors: Matrix[]): Matrix[] {
  const v = r.matrix(n, n), tau = r.matrix(n);
  r.serial(() => {
    for (const x of [v.row(0), tau, ...vectors]) x.fill(0, n, () => 0);
  });
  return [v, tau];
}

/** Makes reflection k of the elements from position k on, and returns what it leaves of them. */
function reflection(
  r: Routine,
  [v, tau]: Matrix[],
  k: Index,
  element: Parameters<Matrix["fill"]>[2],
) {
  const [n] = r.shapeOf(v);
  v.row(k).fill(0, k, () => 0);
  v.row(k).fill(k, n, element);
  return reflect(r, v.row(k), k, n, tau.from(k));
}

/** Qᴴ a Q for a Hermitian a: its diagonal d, the e[k] that joins k − 1 to k, and Q as v and τ. */
export function tridiagonalize(r: Routine, a: Matrix): Matrix[] {
  const [n] = r.shapeOf(a), { planes } = r.target;
  const [d, e] = [r.matrix(n, 1, 1), r.matrix(n, 1, 1)], [x, w] = [r.matrix(n), r.matrix(n)];
  const q = reflections(r, n, x, e), [v, tau] = q;
  r.repeat(n, (k) => {
    const next = k.plus(1), last = v.row(k), update: Update = [[last, w], [w, last]];
    r.serial(() => {
      const overlap = sumOf(k, n, planes, (i) => x.get(i).conj.times(last.get(i)));
      const excess = overlap.times(tau.get(k)).times(0.5);
      w.fill(k, n, (i) => x.get(i).minus(excess.times(last.get(i))));
      d.put(k, updated(a, update, k, k).re);
      when(
        before(next, n),
        () => e.put(next, reflection(r, q, next, (j) => updated(a, update, k, j).conj)),
      );
    });
    sweep(r, a, next, next, update, v.row(next), tau.from(next), x);
  });
  return [d, e, ...q];
}

/** Qᴴ a P for a square a: its diagonal d, the e[k] above each d[k], and then Q and P as v and τ. */
export function bidiagonalize(r: Routine, a: Matrix): Matrix[] {
  const [n] = r.shapeOf(a), { planes } = r.target;
  const [d, e] = [r.matrix(n, 1, 1), r.matrix(n, 1, 1)], [x, y] = [r.matrix(n), r.matrix(n)];
  const q = reflections(r, n), p = reflections(r, n, x, e);
  r.repeat(n, (k) => {
    const next = k.plus(1),
      u = q[0].row(k),
      last = p[0].row(k),
      update: Update = [[x, last], [u, y]];
    r.serial(() => d.put(k, reflection(r, q, k, (i) => updated(a, [[x, last]], i, k))));
    multiplyColumns(r, a, k, next, u, y);
    r.serial(() =>
      when(before(next, n), () => {
        const overlap = sumOf(k, n, planes, (i) => x.get(i).conj.times(u.get(i))),
          tau = q[1].get(k);
        y.fill(next, n, (j) => y.get(j).minus(overlap.times(last.get(j))).times(tau));
        e.put(next, reflection(r, p, next, (j) => updated(a, update, k, j).conj));
      })
    );
    sweep(r, a, next, next, update, p[0].row(next), p[1].from(next), x);
  });
  return [d, e, ...q, ...p];
}

/** Overwrites a with Qᴴ a Q, which is zero below its first subdiagonal. Also gives Q as v and τ. */
export function hessenberg(r: Routine, a: Matrix): Matrix[] {
  const [n] = r.shapeOf(a), { planes } = r.target, [x, y] = [r.matrix(n), r.matrix(n)];
  const q = reflections(r, n, x, y), [v, tau] = q;
  r.repeat(n, (k) => {
    const next = k.plus(1), last = v.row(k), update: Update = [[x, last], [last, y]];
    const column = a.from(0, k);
    r.serial(() => {
      const overlap = sumOf(k, n, planes, (i) => x.get(i).conj.times(last.get(i))),
        own = tau.get(k);
      y.fill(k, n, (j) => y.get(j).minus(overlap.times(last.get(j))).times(own));
      column.fill(0, n, (i) => updated(a, update, i, k));
      when(before(next, n), () => {
        column.put(next, reflection(r, q, next, (i) => column.get(i)));
        column.fill(next.plus(1), n, () => 0);
      });
    });
    sweep(r, a, 0, next, update, v.row(next), tau.from(next), x);
    multiplyColumns(r, a, next, next, v.row(next), y);
  });
  return [a, ...q];
}

/**
 * An exact similarity that makes the eigenvalues less sensitive. It moves those that can be read off
 * to the corners, and evens out each row with its column. Also gives the rows' order and scales.
 */
export function balance(r: Routine, a: Matrix): Matrix[] {
  const [n] = r.shapeOf(a), [order, scales] = [r.matrix(n, 1, 1), r.matrix(n, 1, 1)];
  r.serial(() => {
    loop(0, n, (i) => order.put(i, i));
    scales.fill(0, n, () => 1);
    const low = new Counter(0), high = new Counter(n);
    const sizeOf = (x: Matrix, from: Int = low.now, to: Int = high.now) =>
      sumOf(from, to, 1, (j) => x.get(j).size);
    for (const lines of [a, a.T]) {
      // The search starts at the corner, so that a triangular matrix is left as it is.
      const tried = new Counter(0), corner = () => lines === a ? high.now.minus(1) : low.now;
      whilst(() => before(tried.now, low.now.until(high.now)), () => {
        const end = corner(), i = end.plus(tried.now, lines === a ? -1 : 1), line = lines.row(i);
        tried.set(tried.now.plus(1));
        when(sizeOf(line, low.now, i).plus(sizeOf(line, i.plus(1))).atMost(0), () => {
          for (const x of [a, a.T, order]) swap(x.row(i), x.row(end), x === order ? 1 : n);
          if (lines === a) high.set(end);
          else low.set(end.plus(1));
          tried.set(0);
        });
      });
    }
    const passes = new Counter(0), wanted = new Counter(1);
    whilst(() => before(passes.now, least(wanted.now, 100)), () => {
      passes.set(passes.now.plus(1));
      loop(low.now, high.now, (i) => {
        const row = sizeOf(a.row(i)), column = sizeOf(a.T.row(i)), diagonal = a.get(i, i);
        const factor = scaleFor(r, row.sqrt.over(column.sqrt).times(Math.SQRT2));
        when(
          column.times(factor).plus(row.over(factor)).below(row.plus(column).times(0.95)),
          () => {
            divide(a.row(i), 0, n, factor);
            divide(a.T.row(i), 0, n, toValue(1).over(factor));
            a.set(i, i, diagonal);
            scales.put(i, scales.get(i).times(factor));
            wanted.set(passes.now.plus(1));
          },
        );
      });
    });
  });
  return [a, order, scales];
}
