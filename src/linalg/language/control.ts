/** The branches and loops of the routine language, and its matrices. */
import type { Grid } from "../../compiler/routine.ts";
import { range } from "../../core/lists.ts";
import {
  blockOf,
  Counter,
  emit,
  type Index,
  inRegister,
  type Int,
  load,
  newRegister,
  type Num,
  partsOf,
  quotient,
  scaled,
  toIndex,
  type Value,
} from "./values.ts";

export function when(test: Index, body: () => void, otherwise = () => {}): void {
  if (test.known !== undefined) return test.known ? body() : otherwise();
  emit({ op: "if", test, body: blockOf(body), otherwise: blockOf(otherwise) });
}

/** The condition that both hold. The second is worked out only if the first does. */
export function both(first: Index, second: () => Index): Index {
  const result = new Counter(0);
  when(first, () => result.set(second()));
  return result.now;
}

export function whilst(condition: () => Index, body: () => void): void {
  let test!: Index;
  const head = blockOf(() => test = condition());
  emit({ op: "while", head, test, body: blockOf(body) });
}

/** Runs `body` for each index from `from` up to, but not including, `to`. */
export function loop(from: Int, to: Int, body: (i: Index) => void, independent = false): void {
  const start = toIndex(from), stop = toIndex(to), turns = stop.minus(start).known;
  if (turns !== undefined && turns <= 1) return turns === 1 ? body(start) : undefined;
  const index = newRegister();
  emit({
    op: "for",
    index,
    start,
    stop,
    independent,
    body: blockOf(() => body(inRegister(index))),
  });
}

/** A loop whose turns do not depend on each other, and so may be the lanes of a vector. */
export const each = (from: Int, to: Int, body: (i: Index) => void): void =>
  loop(from, to, body, true);

/** A loop that takes `size` indices at a time, so that they share loads, and then the rest singly. */
export function inGroups(from: Int, to: Int, size: number, body: (group: Index[]) => void): void {
  const start = toIndex(from), groups = quotient(toIndex(to).minus(from), size);
  loop(0, groups, (g) => body(range(size).map((i) => start.plus(g, size).plus(i))));
  if (size > 1) loop(start.plus(groups, size), to, (i) => body([i]));
}

/** A view of a matrix, from some corner on. A vector is a single column, and needs only one index. */
export class Matrix {
  /** A complex matrix has two `planes`: its real parts, and its imaginary ones. */
  constructor(
    readonly planes: readonly Index[],
    readonly down: number,
    readonly across: number,
    readonly isConjugated = false,
  ) {}

  get T(): Matrix {
    return new Matrix(this.planes, this.across, this.down, this.isConjugated);
  }

  get conj(): Matrix {
    return new Matrix(this.planes, this.down, this.across, !this.isConjugated);
  }

  from(i: Int, j: Int = 0): Matrix {
    const offset = scaled(i, this.down).plus(j, this.across);
    const planes = this.planes.map((start) => start.plus(offset));
    return new Matrix(planes, this.down, this.across, this.isConjugated);
  }

  /** A row, as a vector. */
  row(i: Int): Matrix {
    return this.from(i).T;
  }

  get(i: Int = 0, j: Int = 0): Value {
    const value = load([...this.from(i, j).planes]);
    return this.isConjugated ? value.conj : value;
  }

  /** Integers are kept as floats, which hold them exactly up to 2²⁴. */
  set(i: Int, j: Int, x: Num | Index): void {
    const { planes } = this.from(i, j);
    partsOf(x, planes.length).forEach((value, k) => emit({ op: "store", at: planes[k], value }));
  }

  /** `set` for a vector. */
  put(i: Int, x: Num | Index): void {
    this.set(i, 0, x);
  }

  /** Sets a stretch of a vector. No element may depend on another of this vector. */
  fill(from: Int, to: Int, element: (i: Index) => Num): void {
    each(from, to, (i) => this.put(i, element(i)));
  }

  grid(plane: number): Grid {
    return { start: this.planes[plane], down: this.down, across: this.across };
  }
}
