/** What the factorizations are built from: products, substitution, and safe lengths. */
import { each, inGroups, loop, type Matrix } from "../language/control.ts";
import type { Routine } from "../language/routine.ts";
import {
  blockOf,
  choose,
  emit,
  type Index,
  type Int,
  least,
  type Num,
  quotient,
  toIndex,
  toValue,
  type Value,
  Variable,
} from "../language/values.ts";

/** The rows and the columns of a product, and the length of its sums. */
type Sizes = readonly [rows: Int, columns: Int, depth: Int];

/** c += sign · a b, in loops that run along whichever direction is contiguous. */
export function addProduct(
  r: Routine,
  c: Matrix,
  sign: 1 | -1,
  a: Matrix,
  b: Matrix,
  sizes: Sizes,
): void {
  const [rows, columns, depth] = sizes, [m, n] = sizes.map((size) => toIndex(size).known);
  if (n === 1 && m !== 1) return addProduct(r, c.T, sign, b.T, a.T, [1, rows, depth]);
  const combine = (x: Value, term: Value) => sign > 0 ? x.plus(term) : x.minus(term);
  const group = r.target.fine ? 1 : 4 / c.planes.length;
  loop(0, rows, (i) => {
    if (b.across === 1 && n !== 1) {
      return inGroups(0, depth, group, (ks) => {
        const factors = ks.map((k) => a.get(i, k));
        c.row(i).fill(
          0,
          columns,
          (j) => ks.reduce((x, k, g) => combine(x, factors[g].times(b.get(k, j))), c.get(i, j)),
        );
      });
    }
    inGroups(0, columns, group, (js) => {
      const sums = js.map(() => new Variable(0, c.planes.length));
      each(0, depth, (k) => {
        const factor = a.get(i, k);
        js.forEach((j, g) => sums[g].add(factor.times(b.get(k, j))));
      });
      js.forEach((j, g) => c.set(i, j, combine(c.get(i, j), sums[g].now)));
    });
  });
}

/** `addProduct` for blocks, which a device may hand to its own matrix product. c's rows are contiguous. */
export function addBlockProduct(
  r: Routine,
  c: Matrix,
  sign: 1 | -1,
  a: Matrix,
  b: Matrix,
  sizes: Sizes,
): void {
  const body = blockOf(() => addProduct(r, c, sign, a, b, sizes));
  const signOf = (x: Matrix, plane: number) => plane === 1 && x.isConjugated ? -1 : 1;
  const terms = a.planes.flatMap((_, i) =>
    b.planes.map((_, j) => ({
      target: c.grid(i ^ j),
      left: a.grid(i),
      right: b.grid(j),
      sign: sign * signOf(a, i) * signOf(b, j) * (i & j ? -1 : 1),
    }))
  );
  emit({ op: "product", sizes: sizes.map(toIndex) as [Index, Index, Index], terms, body });
}

export function clear(x: Matrix, rows: Int, columns: Int): void {
  loop(0, rows, (i) => x.row(i).fill(0, columns, () => 0));
}

/** Overwrites x with the solution of l x = x, for a lower triangular l. */
export function substitute(
  r: Routine,
  l: Matrix,
  x: Matrix,
  rows: Int,
  columns: Int,
  unit: boolean,
): void {
  loop(0, rows, (i) => {
    addProduct(r, x.from(i), -1, l.from(i), x, [1, columns, i]);
    if (!unit) divide(x.row(i), 0, columns, l.get(i, i));
  });
}

export function divide(x: Matrix, from: Int, to: Int, divisor: Value): void {
  x.fill(from, to, (i) => x.get(i).over(divisor));
}

export function swap(x: Matrix, y: Matrix, length: Int): void {
  each(0, length, (i) => {
    const [a, b] = [x.get(i), y.get(i)];
    x.put(i, b);
    y.put(i, a);
  });
}

/** Rounding errors pile up in a longer sum than this, so it is made in parts. */
const LONG_SUM = 512;

export function sumOf(from: Int, to: Int, planes: number, term: (i: Index) => Value): Value {
  const sum = new Variable(0, planes);
  if ((toIndex(to).known ?? 0) <= LONG_SUM) each(from, to, (i) => sum.add(term(i)));
  else {
    loop(0, quotient(toIndex(from).until(to).plus(LONG_SUM - 1), LONG_SUM), (part) => {
      const first = toIndex(from).plus(part, LONG_SUM);
      sum.add(sumOf(first, least(first.plus(LONG_SUM), to), planes, term));
    });
  }
  return sum.now;
}

export const larger = (a: Value, b: Num): Value => choose(a.below(b), b, a);

/** |x| with the sign of `sign`, which for zero is plus. */
export const withSign = (x: Value, sign: Value): Value => choose(sign.below(0), x.negated, x);

/** A power of two near `size`. Dividing by it is exact, and keeps squares from overflow and underflow. */
export function scaleFor(r: Routine, size: Value): Value {
  const most = toValue(1 / r.tiny);
  return choose(size.below(most), larger(size.binade, r.tiny), most);
}
