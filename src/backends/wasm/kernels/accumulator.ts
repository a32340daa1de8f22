/** The running total of one reducing store. */
import type { Store } from "../../../compiler/mod.ts";
import type { DType } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import { type Combiner, identityOf } from "../../../primitives/mod.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { f32x4, f64x2, v128 } from "../assembler/instructions.ts";
import type { Body, Values } from "./body.ts";
import { emitOperation } from "./operations.ts";
import { splat } from "./vectors.ts";

/** One vector, or two when four float32 lanes are kept as float64. */
export type Total = readonly Local[];

export class Accumulator {
  readonly #f: FunctionBuilder;
  readonly #op: Combiner;
  readonly #dtype: DType;
  /** A long float32 sum is kept in float64, so that it stays accurate at any length. */
  readonly #keptAs: DType;
  readonly #lanes: number;
  /** How many vectors a total has. */
  readonly width: number;

  constructor({ f, loop, lanes }: Body, readonly store: Store, long: boolean) {
    [this.#f, this.#op, this.#lanes] = [f, store.reduce!, lanes];
    this.#dtype = loop.body[store.value].dtype;
    const widens = long && this.#dtype === "float32" && (this.#op === "add" || this.#op === "mul");
    this.#keptAs = widens ? "float64" : this.#dtype;
    this.width = widens && lanes === 4 ? 2 : 1;
  }

  start(): Total {
    return range(this.width).map(() => this.#f.let("v128", this.#identity(this.#keptAs)));
  }

  /** Combines the values of one or more runs of the body into `total`. Only `count` lanes count. */
  add(total: Total, runs: readonly Values[], count: number = this.#lanes): void {
    const f = this.#f, dtype = this.#dtype;
    const tree = (xs: Local[]): Local =>
      xs.length === 1
        ? xs[0]
        : this.#combine(dtype, tree(xs.slice(0, xs.length / 2)), tree(xs.slice(xs.length / 2)));
    let x = tree(runs.map((values) => values[this.store.value]!));
    if (count < this.#lanes) {
      const words = dtype === "float64" ? 2 * count : count;
      x = f.let(
        "v128",
        v128.shuffle(x, this.#identity(dtype), range(4).map((i) => i < words ? i : 4 + i)),
      );
    }
    const parts = this.#keptAs === dtype
      ? [x]
      : [x, v128.shuffle(x, x, [2, 3, 2, 3])].map((half) => f64x2.promote(half));
    total.forEach((sum, i) =>
      f.set(sum, this.#combine(this.#keptAs, sum, f.let("v128", parts[i])))
    );
  }

  /** The total of each lane. */
  perLane(total: Total): Code {
    if (this.#keptAs === this.#dtype) return total[0];
    const [low, high] = total.map((half) => f32x4.demote(half));
    return high ? v128.shuffle(low, high, [0, 1, 4, 5]) : low;
  }

  /** The total of all the lanes, in the first. */
  acrossLanes(total: Total): Code {
    const dtype = this.#keptAs;
    const fold = (x: Local, lanes: number[]) =>
      this.#combine(dtype, x, this.#f.let("v128", v128.shuffle(x, x, lanes)));
    let x = total.reduce((a, b) => this.#combine(dtype, a, b));
    if (dtype === "float64" || this.#lanes === 4) x = fold(x, [2, 3, 0, 1]);
    return this.perLane([dtype === "float64" ? x : fold(x, [1, 0, 3, 2])]);
  }

  #identity(dtype: DType): Local {
    return splat(this.#f, dtype, identityOf(this.#op, dtype));
  }

  #combine(dtype: DType, a: Local, b: Local): Local {
    return this.#f.let(
      "v128",
      emitOperation(this.#op, { f: this.#f, from: dtype, to: dtype, literals: [] }, [a, b]),
    );
  }
}
