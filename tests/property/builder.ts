// Builds a random program from a few seeds. Each value carries a bound on its size and on its rounding
// error. While the error is zero every backend must agree to the bit, and only such values may enter a
// comparison or a floor, so no test depends on luck.
import { np } from "../../mod.ts";
import { sizeOf } from "../../src/core/shape.ts";
import * as p from "../../src/primitives/mod.ts";
import { graphOf } from "../../src/transforms/graph_transforms.ts";

export const isFloat = ({ dtype }) => dtype.startsWith("float");

export class Dice {
  constructor(public state: number) {}

  /** 0 to n - 1. */
  below(n: number): number {
    let x = this.state = (this.state + 0x9e3779b9) | 0;
    x = Math.imul(x ^ x >>> 16, 0x21f0aaad);
    x = Math.imul(x ^ x >>> 15, 0x735a2d97);
    return ((x ^ x >>> 15) >>> 0) % n;
  }
  between = (low, high) => low + this.below(high - low + 1);
  chance = (percent) => this.below(100) < percent;
  pick = (items) => items[this.below(items.length)];
  subset = (items) => items.filter(() => this.chance(50));
  shuffled = (items) =>
    items.map((x) => [this.below(1000), x]).sort((a, b) => a[0] - b[0]).map(([, x]) => x);
}

/** Floats are multiples of 2^-grain, no larger than `bound`. */
export const INPUT = { bound: 2, grain: 2, error: 0 };
const LARGEST_BOUND = 4096;

const EXTREMES = [NaN, Infinity, -Infinity, -0, -0, 0];

/** Data for an input, on the default device. `percent` of its floats are NaN, infinite or a zero. */
export function sample({ shape, dtype, low, high }, dice: Dice, percent = 0) {
  const draw = isFloat({ dtype })
    ? () => percent > 0 && dice.chance(percent) ? dice.pick(EXTREMES) : dice.between(-8, 8) / 4
    : dtype === "bool"
    ? () => dice.below(2)
    : () => dice.between(low ?? (dtype === "int32" ? -9 : 0), high ?? 9);
  return np.array(Float64Array.from({ length: sizeOf(shape) }, draw), { dtype }).reshape(shape);
}

export class Builder {
  inputs = [];
  /** The values in scope, and the instructions of the block being built. */
  values = [];
  block = [];
  depth = 0;
  dice = new Dice(0);

  /**
   * `floats` are the float dtypes allowed. A `smooth` program can be differentiated in reverse.
   * `without` names steps to leave out.
   */
  constructor(
    public options: { floats: string[]; big: boolean; smooth: boolean; without: string[] },
  ) {}

  get limit() {
    return this.options.big && this.depth === 0 ? 150_000 : 2_000;
  }

  length() {
    const large = this.options.big && this.depth === 0 && this.dice.chance(60);
    if (large) return this.dice.pick([61, 64, 127, 130, 257, 389, 4099, 70_001]);
    return this.dice.chance(3)
      ? 0
      : this.dice.pick([1, 1, 2, 2, 3, 3, 4, 5, 7, 8, 9, 13, 16, 17, 33]);
  }

  shape(rank = this.dice.pick([0, 1, 1, 2, 2, 2, 3, 3, 4])) {
    for (;;) {
      const shape = Array.from({ length: rank }, () => this.length());
      if (sizeOf(shape.map((n) => n || 1)) <= this.limit) return shape;
    }
  }

  dtype() {
    return this.dice.pick(
      this.dice.chance(this.options.smooth ? 90 : 65)
        ? this.options.floats
        : ["int32", "uint32", "bool"],
    );
  }

  input(shape = this.shape(), dtype = this.dtype(), range = {}) {
    const value = { shape, dtype, weakType: false, ...INPUT, ...range };
    this.inputs.push(value);
    return value;
  }

  /** A value in scope that passes `test`, most often a recent one, so that chains form. */
  find(test = (_) => true) {
    const fitting = this.values.filter((v) => sizeOf(v.shape) <= this.limit && test(v));
    return this.dice.chance(65)
      ? fitting.at(-1)
      : fitting.length
      ? this.dice.pick(fitting)
      : undefined;
  }

  /** A value of this type: an old one, a view of a new input, or a new input. */
  of(shape, dtype, exact = false) {
    const old = this.find((v) =>
      v.dtype === dtype && `${v.shape}` === `${shape}` && !(exact && v.error)
    );
    if (old && this.dice.chance(70)) return old;
    if (shape.length < 2 || this.dice.chance(70)) return this.input(shape, dtype);
    const axes = shape.map((_, i) => shape.length - 1 - i);
    return this.emit([this.input([...shape].reverse(), dtype)], (x) => p.transpose(x, axes), INPUT);
  }

  /** Appends `apply`, whose results are described by `facts`: one for all, or one for each. */
  emitAll(operands, apply, facts) {
    const types = graphOf(operands, (xs) => apply(...xs)).outputs;
    const results = types.map(({ shape, dtype }, i) => {
      const { bound, grain, error } = Array.isArray(facts) ? facts[i] : facts;
      if (!isFloat({ dtype })) return { shape, dtype, weakType: false, ...INPUT };
      const exact = error === 0 && bound * 2 ** grain <= 2 ** 23;
      const rounding = exact ? 0 : bound * (dtype === "float32" ? 2 ** -20 : 2 ** -48);
      return { shape, dtype, weakType: false, bound, grain, error: error + rounding };
    });
    this.block.push({ operands, apply, results });
    return results.map((value) => this.#tamed(value));
  }

  emit(operands, apply, facts) {
    return this.emitAll(operands, (...xs) => [apply(...xs)], facts)[0];
  }

  #tamed(value) {
    if (value.bound <= LARGEST_BOUND) return this.values.push(value), value;
    const scale = 2 ** -Math.ceil(Math.log2(value.bound));
    const facts = { bound: 1, grain: value.grain - Math.log2(scale), error: value.error * scale };
    return this.emit([value], (x) => p.mul(x, scale), facts);
  }

  /** Builds a nested block. `build` returns its results. It sees the outer values and `parameters`. */
  nested(parameters, build) {
    const { values, block } = this;
    [this.values, this.block] = [[...values, ...parameters], []];
    this.depth++;
    const results = build(), instructions = this.block;
    [this.values, this.block] = [values, block];
    this.depth--;
    const own = new Set([...parameters, ...instructions.flatMap((i) => i.results)]);
    const reads = new Set([...instructions.flatMap((i) => i.operands), ...results]);
    const captured = [...reads].filter((v) => !own.has(v));
    return {
      captured,
      results,
      run: (closure, args) =>
        execute([...captured, ...parameters], instructions, results, [...closure, ...args]),
    };
  }
}

export function execute(parameters, instructions, results, args) {
  const tensors = new Map(parameters.map((v, i) => [v, args[i]]));
  for (const { operands, apply, results } of instructions) {
    apply(...operands.map((v) => tensors.get(v))).forEach((y, i) => tensors.set(results[i], y));
  }
  return results.map((v) => tensors.get(v));
}
