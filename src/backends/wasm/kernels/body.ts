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
import { i32, i32x4, v128 } from "../assembler/instructions.ts";
import type { Prefetch } from "../native/mod.ts";
import { chunkOf, joined, loadRun, type Run, spansOf, storeRun } from "./chunks.ts";
import { type Cursors, distanceOf, type Move } from "./cursors.ts";
import { inLockstep } from "./lockstep.ts";
import { CYCLES, emitOperation } from "./operations.ts";
import { type GuardedLoop, hasTiny, isSlowOnSubnormals, widened } from "./subnormals.ts";
import { loadLanes, offsetBy, splat, transposed, ZIPS } from "./vectors.ts";

/** The elements in one chunk of a vector. */
export const lanesOf = ({ body }: Loop): number =>
  body.some(({ dtype }) => dtype === "float64") ? 2 : 4;

/** Rough cycles for one vector's arithmetic. */
export const cyclesOf = ({ body }: Loop): number =>
  body.reduce((sum, { op }) => sum + (CYCLES[op] ?? 0.5), 0);

function fillsChunk(loop: Loop, instruction: number): boolean {
  const { dtype } = loop.body[instruction];
  return dtype !== "bool" && lanesOf(loop) * bytesOf(dtype) === 16;
}

/** The loads that jump by more than `least` along an axis, and whose neighbours lie along `across`. */
export const turnedLoads = (loop: Loop, axis: number, across: number, least = 2): number[] =>
  loop.body.flatMap((x, i) =>
    x.op === "load" && x.shift === undefined && x.access.strides[across] === 1 &&
      Math.abs(x.access.strides[axis]) > least && fillsChunk(loop, i)
      ? [i]
      : []
  );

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

/** A square has the body four times over, and beside a long body the loads matter little. */
const MAX_SQUARED_BODY = 16;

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
    const stores = this.loop.stores.filter(({ reduce }) => !reduce), done = new Set<Store>();
    for (const store of stores) {
      const next = count === this.lanes && stores.find((other) => this.#alternate(store, other));
      if (!next) continue;
      const [a, b] = [values[store.value]!, values[next.value]!];
      const zips = this.perChunk === 4 ? ZIPS.float32 : ZIPS.float64, at = cursors.at(store.access);
      for (const chunk of range(this.f.chunks)) {
        const zipped = zips.map((lanes) => chunkOf(v128.shuffle(a, b, lanes), chunk));
        this.f.emit(zipped.map((x, i) => v128.store(at, x, 32 * chunk + 16 * i)));
      }
      done.add(store).add(next);
    }
    for (const store of stores) {
      if (!done.has(store)) this.store(store, cursors, count, values[store.value]!);
    }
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

  /** Whether two stores take turns in memory, as the parts of complex numbers do. */
  #alternate({ access: a, value }: Store, { access: b }: Store): boolean {
    return a.strides[this.axis] === 2 && a.arg === b.arg && b.offset === a.offset + 1 &&
      sameShape(a.strides, b.strides) && fillsChunk(this.loop, value);
  }

  /**
   * Runs some rows side by side. If they are as many as a chunk has lanes, the `turned` loads go down
   * them, a square at a time, which is transposed in registers.
   */
  runRows(rows: readonly Cursors[], length: Code, turned: readonly number[] = []): void {
    const { f, axis, lanes, perChunk } = this, invariants = rows.map((row) => this.invariants(row));
    const start = this.sweepGroups(length, rows.length > 1 ? 1 : this.together, (index, moves) => {
      const first = rows[0].moved(axis, index), [known] = invariants;
      this.run(moves.map((move) => ({ cursors: first.after(move), known })), lanes);
    });
    this.sweep(start, length, (index, count) => {
      const cursors = rows.map((row) => row.moved(axis, index));
      const known = invariants.map((values) => [...values]);
      for (const i of count === lanes && rows.length === perChunk ? turned : []) {
        const { access, dtype } = this.loop.body[i] as Instruction & { op: "load" };
        const at = f.let("i32", cursors[0].at(access)),
          step = access.strides[axis] * bytesOf(dtype);
        const line = (j: number) =>
          spansOf(lanes, perChunk).map(([first]) => v128.load(offsetBy(at, (first + j) * step)));
        const square = range(perChunk).map((j) => f.let("v128", joined(line(j))));
        transposed(f, square).forEach((vector, r) => known[r][i] = f.let("v128", vector));
      }
      this.run(cursors.map((cursors, r) => ({ cursors, known: known[r] })), count);
    });
  }

  /** Runs `count` rows, in squares if that helps the `turned` loads. */
  runAll(count: Code, rowAt: (r: Code) => Cursors, length: Code, turned: readonly number[]): void {
    const { f, perChunk: lanes } = this;
    const inSquares = turned.length > 0 && this.loop.body.length <= MAX_SQUARED_BODY;
    const squared = f.let("i32", inSquares ? i32.and(count, i32.const(-lanes)) : i32.const(0));
    if (inSquares) {
      f.forRange(
        0,
        squared,
        lanes,
        (r) =>
          this.runRows(range(lanes).map((j) => rowAt(i32.add(r, i32.const(j)))), length, turned),
      );
    }
    f.forRange(squared, [count], 1, (r) => this.runRows([rowAt(r)], length));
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
