/**
 * The values of the routine language. Each operation appends a statement to the block being written,
 * so a routine reads like the loops that it will run.
 */
import type { Affine, Argument, Operation, Statement } from "../../compiler/routine.ts";

let block: Statement[] = [];
let registers = 0;

export const emit = (statement: Statement): void => void block.push(statement);

/** The statements that `write` emits. */
export function blockOf(write: () => void): Statement[] {
  const outer = block, own = block = [];
  try {
    write();
    return own;
  } finally {
    block = outer;
  }
}

/** Numbers registers afresh, so that equal routines give equal code. */
export const resetRegisters = (reserved: number): void => void (registers = reserved);
export const newRegister = (): number => registers++;

function compute(op: Operation, ...args: Argument[]): number {
  const to = newRegister();
  emit({ op, to, args });
  return to;
}

export type Int = Index | number;

/** An integer. Sums stay symbolic, which lets an emitter see what a loop's index does to an address. */
export class Index implements Affine {
  constructor(readonly constant: number, readonly terms: Affine["terms"] = []) {}

  plus(x: Int, times = 1): Index {
    const { constant, terms } = toIndex(x), sum = new Map(this.terms);
    for (const [register, n] of terms) sum.set(register, (sum.get(register) ?? 0) + n * times);
    return new Index(this.constant + constant * times, [...sum].filter(([, n]) => n !== 0));
  }

  minus(x: Int): Index {
    return this.plus(x, -1);
  }

  /** How many indices there are from this one up to `stop`. */
  until(stop: Int): Index {
    return toIndex(stop).minus(this);
  }

  /** Its value, if that is known while writing. */
  get known(): number | undefined {
    return this.terms.length === 0 ? this.constant : undefined;
  }
}

export const toIndex = (x: Int): Index => typeof x === "number" ? new Index(x) : x;
export const inRegister = (register: number): Index => new Index(0, [[register, 1]]);
export const scaled = (x: Int, factor: number): Index => toIndex(0).plus(x, factor);

const ofIndices = (op: Operation, fold: (a: number, b: number) => number, x: Int, y: Int) => {
  const a = toIndex(x), b = toIndex(y), known = fold(a.known!, b.known!);
  return a.terms.length + b.terms.length ? inRegister(compute(op, a, b)) : toIndex(known);
};

export const least = (a: Int, b: Int): Index => ofIndices("least", Math.min, a, b);
export const most = (a: Int, b: Int): Index => toIndex(a).plus(b).minus(least(a, b));
export const multiple = (a: Int, b: Int): Index => ofIndices("multiple", (x, y) => x * y, a, b);
export const quotient = (a: Int, b: number): Index =>
  ofIndices("quotient", (x, y) => Math.trunc(x / y), a, b);
/** The condition a < b. */
export const before = (a: Int, b: Int): Index => ofIndices("before", (x, y) => +(x < y), a, b);
export const not = (condition: Index): Index => toIndex(1).minus(condition);

/** An integer that can be set again. */
export class Counter {
  readonly #register: number;

  constructor(start: Int) {
    this.#register = compute("index", toIndex(start));
  }

  get now(): Index {
    return inRegister(compute("index", inRegister(this.#register)));
  }

  set(x: Int): void {
    emit({ op: "index", to: this.#register, args: [toIndex(x)] });
  }
}

export type Num = Value | number;

/** A real or complex number, as one register or two. So one routine serves both kinds of matrix. */
export class Value {
  constructor(readonly parts: readonly number[]) {}

  get isComplex(): boolean {
    return this.parts.length > 1;
  }

  get re(): Value {
    return new Value([this.parts[0]]);
  }

  get im(): Value {
    return this.isComplex ? new Value([this.parts[1]]) : toValue(0);
  }

  get negated(): Value {
    return this.#each("neg");
  }

  get conj(): Value {
    return this.isComplex ? complex(this.re, this.im.negated) : this;
  }

  /** |re| + |im|: within a factor of √2 of the modulus, and cheaper. */
  get size(): Value {
    return this.isComplex ? this.re.size.plus(this.im.size) : this.#each("abs");
  }

  /** The square of the modulus. */
  get squared(): Value {
    return this.isComplex ? this.re.squared.plus(this.im.squared) : this.times(this);
  }

  /** Of a real number. */
  get sqrt(): Value {
    return this.#each("sqrt");
  }

  /** The power of two at or below a real number's size. */
  get binade(): Value {
    return this.#each("binade");
  }

  /** A whole number as an integer. */
  get index(): Index {
    return inRegister(compute("toIndex", this.parts[0]));
  }

  plus(x: Num): Value {
    return this.#sum("add", toValue(x));
  }

  minus(x: Num): Value {
    return this.#sum("sub", toValue(x));
  }

  times(x: Num): Value {
    const y = toValue(x), { re } = this;
    if (!y.isComplex) return this.#each("mul", y.parts[0]);
    if (!this.isComplex) return y.times(this);
    return complex(
      re.times(y.re).minus(this.im.times(y.im)),
      re.times(y.im).plus(this.im.times(y.re)),
    );
  }

  over(x: Num): Value {
    const y = toValue(x);
    if (!y.isComplex) return this.#each("div", y.parts[0]);
    const { size } = y, unit = y.over(size);
    return this.times(unit.conj).over(unit.squared.times(size));
  }

  /** Like `atMost`, it is for real numbers, and false of NaN. */
  below(x: Num): Index {
    return inRegister(compute("less", this.parts[0], toValue(x).parts[0]));
  }

  atMost(x: Num): Index {
    return inRegister(compute("atMost", this.parts[0], toValue(x).parts[0]));
  }

  #each(op: Operation, ...others: number[]): Value {
    return new Value(this.parts.map((part) => compute(op, part, ...others)));
  }

  #sum(op: "add" | "sub", y: Value): Value {
    const re = compute(op, this.parts[0], y.parts[0]);
    if (!y.isComplex) return new Value([re, ...this.parts.slice(1)]);
    return new Value([re, compute(op, this.im.parts[0], y.parts[1])]);
  }
}

export function toValue(x: Num | Index): Value {
  if (x instanceof Value) return x;
  if (x instanceof Index) return new Value([compute("toFloat", x)]);
  const to = newRegister();
  emit({ op: "constant", to, value: x });
  return new Value([to]);
}

export const complex = (re: Value, im: Value): Value => new Value([re.parts[0], im.parts[0]]);
export const load = (places: Affine[]): Value => new Value(places.map((at) => compute("load", at)));

/** The registers of `x` as a number of `count` parts. */
export const partsOf = (x: Num | Index, count: number): readonly number[] => {
  const value = toValue(x);
  return (count > 1 ? complex(value, value.im) : value.re).parts;
};

export function choose(condition: Index, a: Num, b: Num): Value {
  const both = [a, b].map(toValue), count = Math.max(...both.map((x) => x.parts.length));
  const [x, y] = both.map((value) => partsOf(value, count));
  return new Value(x.map((part, i) => compute("select", condition, part, y[i])));
}

/** A number that can be set again. It is complex if it starts so, or if `count` is 2. */
export class Variable {
  readonly #parts: number[];

  constructor(start: Num, count = toValue(start).parts.length) {
    this.#parts = partsOf(start, count).map((part) => compute("copy", part));
  }

  get now(): Value {
    return new Value(this.#parts.map((part) => compute("copy", part)));
  }

  set(x: Num): void {
    partsOf(x, this.#parts.length).forEach((part, i) =>
      emit({ op: "copy", to: this.#parts[i], args: [part] })
    );
  }

  /** The one way to change it from within `each`. */
  add(x: Value): void {
    x.parts.forEach((part, i) =>
      emit({ op: "add", to: this.#parts[i], args: [this.#parts[i], part] })
    );
  }
}
