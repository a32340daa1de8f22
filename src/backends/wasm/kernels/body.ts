/** Writes a kernel's body, a vector at a time along one axis. The loops around it are the caller's. */
import {
  type Instruction,
  type Layout,
  type Loop,
  type Store,
  thresholds,
} from "../../../compiler/mod.ts";
import { bytesOf, type DType } from "../../../core/dtype.ts";
import { memo, range } from "../../../core/lists.ts";
import { sameShape, sizeOf } from "../../../core/shape.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32, i32x4 } from "../assembler/instructions.ts";
import type { Prefetch } from "../native/mod.ts";
import { chunkOf, joined, loadRun, type Run, spansOf, storeRun, storeWoven } from "./chunks.ts";
import { type Cursors, distanceOf, type Move } from "./cursors.ts";
import { inLockstep } from "./lockstep.ts";
import { CYCLES, emitOperation } from "./operations.ts";
import { type GuardedLoop, hasTiny, isSlowOnSubnormals, widened } from "./subnormals.ts";
import { loadLanes, offsetBy, splat } from "./vectors.ts";

/** The elements in one chunk of a vector. */
export const lanesOf = ({ body }: Loop): number =>
  body.some(({ dtype }) => dtype === "float64") ? 2 : 4;

/** Rough cycles for one vector's arithmetic. */
export const cyclesOf = ({ body }: Loop): number =>
  body.reduce((sum, { op }) => sum + (CYCLES[op] ?? 0.5), 0);

export function fillsChunk(loop: Loop, instruction: number): boolean {
  const { dtype } = loop.body[instruction];
  return dtype !== "bool" && lanesOf(loop) * bytesOf(dtype) === 16;
}

/** The value of each instruction that has been computed. */
export type Values = readonly (Local | undefined)[];

/** A place to run the body at, and what is known there already. */
export interface Spot {
  readonly cursors: Cursors;
  readonly known?: Values;
}

interface Progress {
  readonly cursors: Cursors;
  readonly values: (Local | undefined)[];
}

/** A body of fewer cycles does not wait on itself, and one of more would make too much code. */
const LOCKSTEP_CYCLES = { least: 8, most: 900 };

function togetherIn(loop: Loop, lanes: number): number {
  const cycles = cyclesOf(loop), { least, most } = LOCKSTEP_CYCLES;
  if (cycles < least || sizeOf(loop.shape) < lanes * thresholds.lockstep) return 1;
  return [4, 2].find((count) => count * cycles <= most) ?? 1;
}

export class Body {
  /** The elements in one chunk, and in a whole vector. */
  readonly perChunk: number;
  readonly lanes: number;
  /** How many vectors are computed in lockstep. */
  readonly together: number;
  /** Whether each instruction's value differs along the vector axis. */
  readonly #varies: boolean[] = [];

  constructor(
    readonly f: FunctionBuilder,
    readonly loop: GuardedLoop,
    readonly axis: number,
    readonly prefetch?: Prefetch,
  ) {
    this.perChunk = lanesOf(loop);
    this.lanes = this.perChunk * f.chunks;
    for (const x of loop.body) this.#varies.push(this.#variesWith(x));
    this.together = togetherIn(loop, this.lanes);
  }

  #variesWith(x: Instruction): boolean {
    if (x.op === "literal" || x.op === "product") return x.op === "product";
    if (x.op === "index") return x.layout.strides[this.axis] !== 0;
    if (x.op !== "load") return x.operands.some((i) => this.#varies[i]);
    return x.access.strides[this.axis] !== 0 || (x.shift !== undefined && this.#varies[x.shift]);
  }

  /** Computes the values that hold for a whole row. */
  invariants(cursors: Cursors): Values {
    const values: (Local | undefined)[] = [];
    this.loop.body.forEach((x, i) =>
      values[i] = this.#varies[i] ? undefined : this.#compute(x, values, cursors, this.lanes)
    );
    return values;
  }

  /** Computes the rest for `count` elements at each spot, and does the stores that do not reduce. */
  run(spots: readonly Spot[], count: number): Values[] {
    const { f, prefetch, together } = this;
    const runs = spots.map(({ cursors, known = [] }) => ({ cursors, values: [...known] }));
    for (let first = 0; first < runs.length; first += together) {
      const group = runs.slice(first, first + together);
      if (prefetch && count === this.lanes) {
        f.emit(group.map(({ cursors }) => prefetch((x) => cursors.at(x))));
      }
      if (this.loop.guarded) this.#runGuarded(group, count, this.loop.guarded);
      else this.#finish(group, count);
    }
    return runs.map(({ values }) => values);
  }

  #runGuarded(group: readonly Progress[], count: number, loads: readonly number[]): void {
    const loaded = group.flatMap(({ cursors, values }) =>
      loads.map((i) => values[i] ??= this.#compute(this.loop.body[i], values, cursors, count))
    );
    const way = (widens: boolean) => () =>
      this.#finish(group.map((run) => ({ ...run, values: [...run.values] })), count, widens);
    this.f.if(hasTiny(this.f, loaded), way(true), way(false));
  }

  /** If it `widens`, what is slow on subnormal numbers is done in float64. */
  #finish(group: readonly Progress[], count: number, widens = false): void {
    this.loop.body.forEach((x, i) =>
      inLockstep(this.f, group, ({ cursors, values }) => {
        values[i] ??= widens && isSlowOnSubnormals(x)
          ? widened(this.f, x, values)
          : this.#compute(x, values, cursors, count);
      })
    );
    for (const { cursors, values } of group) this.#storeAll(cursors, count, values);
  }

  #storeAll(cursors: Cursors, count: number, values: Values): void {
    const stores = new Set(this.loop.stores.filter(({ reduce }) => !reduce));
    for (const first of count === this.lanes ? [...stores] : []) {
      const woven = this.#wovenFrom(first);
      if (woven.length < 2) continue;
      const vectors = woven.map(({ value }) => values[value]!);
      storeWoven(this.f, cursors.at(first.access), vectors, this.perChunk);
      woven.forEach((store) => stores.delete(store));
    }
    for (const store of stores) this.store(store, cursors, count, values[store.value]!);
  }

  /** A function that gives a spot a little way from `cursors`, and loads nothing a second time. */
  sharingLoads(cursors: Cursors, count: number): (move: Move, known?: Values) => Spot {
    const loaded = new Map<string, Local>();
    return (move, known = []) => {
      const at = cursors.after(move), values = [...known];
      this.loop.body.forEach((x, i) => {
        if (x.op !== "load" || x.shift !== undefined) return;
        const key = `${i} ${distanceOf(x.access, move)}`;
        values[i] ??= memo(loaded, key, () => this.#compute(x, values, at, count));
      });
      return { cursors: at, known: values };
    };
  }

  /** The stores that take turns in memory from this one on, as the parts of complex numbers do. */
  #wovenFrom({ access: first, value }: Store): Store[] {
    const { arg, offset, strides } = first, count = strides[this.axis];
    const woven = this.loop.stores.filter(({ access }) =>
      access.arg === arg && sameShape(access.strides, strides) &&
      access.offset >= offset && access.offset < offset + count
    ).sort((a, b) => a.access.offset - b.access.offset);
    const isWhole = woven.length === count &&
      woven.every(({ access }, i) => access.offset === offset + i);
    return isWhole && fillsChunk(this.loop, value) ? woven : [];
  }

  store({ access, value }: Store, cursors: Cursors, count: number, vector: Code): void {
    storeRun(
      this.f,
      cursors.at(access),
      this.#runOf(this.loop.body[value].dtype, access, count),
      vector,
    );
  }

  #runOf(dtype: DType, { strides }: Layout, count: number): Run {
    return { dtype, stride: strides[this.axis], count, perChunk: this.perChunk };
  }

  /** Calls `each` for groups of several `vectors` while they last, and returns where they end. */
  sweepGroups(length: Code, vectors: number, each: (index: Local, moves: Move[]) => void): Code {
    const { f, axis, lanes } = this, stride = vectors * lanes;
    if (vectors === 1 || this.loop.shape[axis] < stride) return i32.const(0);
    const end = f.let("i32", i32.and(length, i32.const(-stride)));
    f.forRange(0, end, stride, (i) => each(i, range(vectors).map((u) => [[axis, u * lanes]])));
    return end;
  }

  /**
   * Calls `each` for whole vectors from `start` to `length`, and then for what is left. Rows are only
   * ever cut at whole vectors, so the size of that last piece is known now.
   */
  sweep(start: Code, length: Code, each: (index: Local, count: number) => void): void {
    const { f, lanes } = this;
    const size = this.loop.shape[this.axis];
    const whole = f.let("i32", i32.and(length, i32.const(-lanes)));
    if (size >= lanes) f.forRange([start], whole, lanes, (i) => each(i, lanes));
    if (size % lanes > 0) f.if(i32.ltU(whole, length), () => each(whole, size % lanes));
  }

  #compute(x: Instruction, values: Values, cursors: Cursors, count: number): Local {
    const { f, axis, perChunk, loop: { body } } = this, { dtype } = x;
    if (x.op === "literal") return splat(f, dtype, x.value);
    if (x.op === "product") {
      throw new Error("wasm: an epilogue's product must first be made a load.");
    }
    if (x.op === "index") {
      const stepTo = (word: number) =>
        ((word >> 2) * perChunk + (word & 3)) * x.layout.strides[axis];
      const steps = f.constant(Int32Array.from(range(4 * f.chunks), stepTo));
      return f.let("v128", i32x4.add(i32x4.splat(cursors.at(x.layout)), steps));
    }
    if (x.op !== "load") {
      const operands = x.operands.map((i) => body[i]);
      const literals = operands.map((operand) =>
        operand.op === "literal" ? operand.value : undefined
      );
      const op = {
        f,
        from: operands.at(-1)!.dtype,
        to: dtype,
        literals,
        uniform: !this.#variesWith(x),
      };
      return f.let("v128", emitOperation(x.op, op, x.operands.map((i) => values[i]!)));
    }
    const at = cursors.at(x.access), run = this.#runOf(dtype, x.access, count), { shift } = x;
    if (shift === undefined) return f.let("v128", loadRun(f, at, run));
    const shifted = (first: number, lane: number) => {
      const by = i32x4.extractLane(chunkOf(values[shift]!, first / perChunk), lane);
      const bytes = bytesOf(dtype);
      return offsetBy(
        i32.add(at, i32.mul(by, i32.const(bytes))),
        (first + lane) * run.stride * bytes,
      );
    };
    if (!this.#varies[shift]) return f.let("v128", loadRun(f, shifted(0, 0), run));
    const chunks = spansOf(count, perChunk).map(([first, n]) =>
      loadLanes(dtype, range(n).map((lane) => shifted(first, lane)))
    );
    return f.let("v128", joined(chunks));
  }
}
