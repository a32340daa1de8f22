/**
 * The running total of one reducing store. A float32 sum is as accurate at any length, and overflows
 * only if its true value does.
 */
import type { Loop, Store } from "../../../compiler/mod.ts";
import { bytesOf, type DType, isFloat } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import { type Combiner, identityOf, SHRINK } from "../../../primitives/mod.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { f32x4, f64x2, v128 } from "../assembler/instructions.ts";
import { Floats } from "../math/floats.ts";
import type { Body, Values } from "./body.ts";
import { chunkOf, spansOf } from "./chunks.ts";
import type { Cursors } from "./cursors.ts";
import { emitOperation } from "./operations.ts";
import { blend, offsetBy, splat, storeVector } from "./vectors.ts";

/** One vector, or two: four float32 lanes kept as float64, or a short sum and its scaled twin. */
export type Total = readonly Local[];

/** A sum of up to this many terms stays in float32, beside a twin that is too small to overflow. */
export const SHORT = 32;
const TWIN_SCALE = 2 * SHORT;

/** The dtype of a long reduction's running total. */
export function keptAs({ body }: Loop, { value, reduce }: Store): DType {
  const { dtype } = body[value];
  return dtype === "float32" && (reduce === "add" || reduce === "mul") ? "float64" : dtype;
}

/** One for each reducing store, but that a mean's two long sums share one. */
export function accumulatorsOf(body: Body, long: boolean, partial: boolean): Accumulator[] {
  const { loop } = body, stores = loop.stores.filter(({ reduce }) => reduce);
  const shrinks = (twin: Store, plain: Store): boolean => {
    const x = loop.body[twin.value];
    if (twin.reduce !== "add" || plain.reduce !== "add" || x.op !== "mul") return false;
    const factor = loop.body[x.operands[1]];
    return x.dtype === "float32" && x.operands[0] === plain.value && factor.op === "literal" &&
      factor.value === SHRINK;
  };
  const shared = new Set<Store>();
  return stores.flatMap((store, i) => {
    if (shared.has(store)) return [];
    const shrunk = long ? stores.slice(i + 1).find((other) => shrinks(other, store)) : undefined;
    if (shrunk) shared.add(shrunk);
    return new Accumulator(body, store, long, partial, shrunk);
  });
}

export class Accumulator {
  readonly #f: FunctionBuilder;
  readonly #op: Combiner;
  readonly #dtype: DType;
  readonly #keptAs: DType;
  readonly #twinned: boolean;
  /** How many vectors a total has. */
  readonly width: number;

  /** A `partial` total is stored as it is kept. `shrunk` gets the total times `SHRINK`. */
  constructor(
    readonly body: Body,
    readonly store: Store,
    long: boolean,
    readonly partial: boolean,
    readonly shrunk?: Store,
  ) {
    [this.#f, this.#op] = [body.f, store.reduce!];
    this.#dtype = body.loop.body[store.value].dtype;
    const narrow = !long && !partial && this.#dtype === "float32" && this.#op === "add";
    this.#twinned = narrow && !store.isDot;
    this.#keptAs = narrow ? "float32" : keptAs(body.loop, store);
    this.width = this.#twinned || (this.#widens && body.perChunk === 4) ? 2 : 1;
  }

  get #widens(): boolean {
    return this.#keptAs !== this.#dtype;
  }

  start(): Total {
    return range(this.width).map(() => this.#f.let("v128", this.#identity(this.#keptAs)));
  }

  /** Combines the values of one or more runs of the body into `total`. Only `count` lanes count. */
  add(total: Total, runs: readonly Values[], count: number = this.body.lanes): void {
    const f = this.#f, dtype = this.#dtype, xs = runs.map((values) => values[this.store.value]!);
    const term = this.body.loop.body[this.store.value];
    if (this.store.isDot && term.op === "mul" && isFloat(dtype) && count === this.body.lanes) {
      const v = new Floats(f, dtype as Floats["dtype"]), [a, b] = term.operands;
      const addTo = (sum: Local, values: Values) => v.fma(values[a]!, values[b]!, sum);
      if (!this.#widens) return f.set(total[0], runs.reduce(addTo, total[0]));
      return this.#addOne(total, runs.slice(1).reduce(addTo, xs[0]), count);
    }
    const oneByOne = () => xs.forEach((x) => this.#addOne(total, x, count));
    if (xs.length === 1 || this.#twinned || (this.#widens && this.#op === "mul")) return oneByOne();
    const tree = (xs: Local[]): Local =>
      xs.length === 1
        ? xs[0]
        : this.#combine(dtype, tree(xs.slice(0, xs.length / 2)), tree(xs.slice(xs.length / 2)));
    const x = tree(xs), together = () => this.#addOne(total, x, count);
    if (!this.#widens) return together();
    // A few terms are added in float32 first, which is quicker, unless that gives no finite sum.
    f.if(v128.anyTrue(f32x4.sub(x, x)), oneByOne, together);
  }

  #addOne(total: Total, x: Local, count: number): void {
    const f = this.#f, dtype = this.#dtype;
    if (count < this.body.lanes) {
      const elementAt = (word: number) =>
        (word >> 2) * this.body.perChunk + (word & 3) / (bytesOf(dtype) / 4);
      const mask = Int32Array.from(range(4 * f.chunks), (word) => -Number(elementAt(word) < count));
      x = f.let("v128", blend(f, f.constant(mask), x, this.#identity(dtype)));
    }
    if (this.#twinned) f.set(total[1], new Floats(f, "float32").fma(x, 1 / TWIN_SCALE, total[1]));
    const parts = this.#widens
      ? [x, v128.shuffle(x, x, [2, 3, 2, 3])].slice(0, this.width).map((half) =>
        f64x2.promote(half)
      )
      : [x];
    parts.forEach((part, i) =>
      f.set(total[i], this.#combine(this.#keptAs, total[i], f.let("v128", part)))
    );
  }

  /** Stores the total of each of `count` lanes. */
  storePerLane(cursors: Cursors, count: number, total: Total): void {
    this.#store(this.store, cursors, count, total);
    if (!this.shrunk) return;
    const v = new Floats(this.#f, "float64");
    this.#store(this.shrunk, cursors, count, total.map((x) => v.mul(x, SHRINK)));
  }

  #store(store: Store, cursors: Cursors, count: number, total: Total): void {
    const { body } = this;
    if (!this.partial || !this.#widens) {
      return body.store(store, cursors, count, this.#result(total));
    }
    const stride = store.access.strides[body.axis] / 2;
    spansOf(count, 2).forEach(([first, n], i) => {
      const at = offsetBy(cursors.at(store.access), 8 * first * stride);
      const pair = chunkOf(total[i % this.width], Math.floor(i / this.width));
      storeVector(this.#f, "float64", at, stride, n, pair);
    });
  }

  /** Stores the total of all the lanes. */
  storeAcrossLanes(cursors: Cursors, total: Total): void {
    const dtype = this.#keptAs;
    const fold = (x: Local, lanes: number[]) =>
      this.#combine(dtype, x, this.#f.let("v128", v128.shuffle(x, x, lanes)));
    const vectors = this.#twinned ? total : [total.reduce((a, b) => this.#combine(dtype, a, b))];
    const folded = vectors.map((all) => {
      let x = range(this.#f.chunks).map((i) => i > 0 ? this.#f.let("v128", chunkOf(all, i)) : all)
        .reduce((a, b) => this.#combine(dtype, a, b));
      if (dtype === "float64" || this.body.perChunk === 4) x = fold(x, [2, 3, 0, 1]);
      return dtype === "float64" ? x : fold(x, [1, 0, 3, 2]);
    });
    this.storePerLane(cursors, 1, folded);
  }

  #result(total: Total): Code {
    if (this.#twinned) {
      const v = new Floats(this.#f, "float32"), [sum, twin] = total;
      return v.select(v.lt(v.abs(sum), Infinity), sum, v.mul(twin, TWIN_SCALE));
    }
    if (!this.#widens) return total[0];
    const [low, high] = total.map((half) => f32x4.demote(half));
    return high ? v128.shuffle(low, high, [0, 1, 4, 5]) : low;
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
