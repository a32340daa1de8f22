/** The loops around a `Body`, over one task's tile. */
import type { LoopKernel } from "../../../compiler/mod.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import { prefetchOf } from "../native/mod.ts";
import { type Accumulator, accumulatorsOf } from "./accumulator.ts";
import { Body } from "./body.ts";
import { whole } from "./chunks.ts";
import type { TaskContext } from "./code.ts";
import { type Cursors, locateTile, type Move } from "./cursors.ts";
import { plus } from "./integers.ts";
import { runRow, runRows, runWoven, turnedLoads } from "./rows.ts";
import { isShort, JAM, MAX_COLUMNS, type Tiling } from "./tiling.ts";

/** A short body is run this many times a turn, or the loop would wait on its accumulator. */
const UNROLL = 4;
const MAX_UNROLLED_BODY = 10;
/** The last axis of a short sum is written out with no loop, up to this many instructions. */
const MAX_WRITTEN_OUT = 32;
/** The most instructions in rows that are run together. */
const MAX_WOVEN = 64;
/** Fewer columns than this are summed in registers however long they are. */
const MIN_WIDE = 17;

const ZERO = i32.const(0);

export class Nest {
  readonly #f: FunctionBuilder;
  readonly #body: Body;
  readonly #scratch: Local;
  readonly #origin: Cursors;
  readonly #extents: Code[];
  /** The axes to loop over besides the vector axis. */
  readonly #kept: number[];
  readonly #reduced: number[];

  constructor(
    context: Omit<TaskContext, "args"> & { args: readonly Code[] },
    readonly kernel: LoopKernel,
    readonly tiling: Tiling,
  ) {
    const { shape, reduced } = kernel;
    const { tile, vectorAxis } = tiling;
    const { f, scratch } = context, { extents, origin } = locateTile(context, kernel, tile);
    [this.#f, this.#scratch, this.#extents, this.#origin] = [f, scratch, extents, origin.settled()];
    const outer = range(shape.length).filter((axis) => axis !== vectorAxis && tile[axis] > 1);
    [this.#kept, this.#reduced] = [false, true].map((flag) =>
      outer.filter((axis) => reduced[axis] === flag)
    );
    const prefetch = prefetchOf(f, kernel, vectorAxis, tile[vectorAxis], outer.at(-1));
    this.#body = new Body(f, kernel, vectorAxis, prefetch);
  }

  emit(): void {
    const { reduced } = this.kernel;
    const { tile, vectorAxis, splitAxis, jamAxis } = this.tiling, long = !isShort(this.kernel);
    const totals = accumulatorsOf(this.#body, long, splitAxis !== undefined);
    if (totals.length === 0) return this.#map();
    const wide = tile[vectorAxis] >= MIN_WIDE && tile[vectorAxis] <= MAX_COLUMNS;
    const reduce = (start: Cursors, results: readonly Move[] = [[]]) => {
      if (reduced[vectorAxis]) this.#reduceRows(start, results, totals);
      else if (long && wide) this.#reduceColumnsInMemory(start, totals);
      else this.#reduceColumnsInRegisters(start, results, totals);
    };
    this.#loops(this.#kept.filter((axis) => axis !== jamAxis), this.#origin, (start) => {
      if (jamAxis === undefined) return reduce(start);
      this.#inGroups(
        jamAxis,
        JAM,
        start,
        (places) => reduce(places[0], places.map((_, j) => [[jamAxis, j]])),
      );
    });
  }

  /** How many terms of a sum one turn of its loop takes. */
  get #unroll(): number {
    return this.kernel.body.length <= MAX_UNROLLED_BODY ? UNROLL : this.#body.together;
  }

  /** Loops along an axis, `count` places at a time and then singly. */
  #inGroups(axis: number, count: number, start: Cursors, each: (places: Cursors[]) => void): void {
    const f = this.#f, extent = this.#extents[axis], size = this.kernel.shape[axis];
    const at = (i: Code) => start.moved(axis, i).settled();
    const end = f.let("i32", i32.and(extent, i32.const(-count)));
    if (size >= count) {
      f.forRange(0, end, count, (i) =>
        each(
          range(count).map((u) => at(plus(i, u))),
        ));
    }
    if (size % count > 0 || this.tiling.tile[axis] % count > 0) {
      f.forRange(end, [extent], 1, (i) => each([at(i)]));
    }
  }

  #loops(
    [axis, ...inner]: readonly number[],
    cursors: Cursors,
    body: (cursors: Cursors) => void,
  ): void {
    if (axis === undefined) return body(cursors);
    this.#f.forRange(
      0,
      [this.#extents[axis]],
      1,
      (i) => this.#loops(inner, cursors.moved(axis, i).settled(), body),
    );
  }

  #sweep(
    row: Cursors,
    each: (cursors: Cursors, count: number, index: Local) => void,
    start: Code = ZERO,
  ): void {
    const { axis } = this.#body;
    this.#body.sweep(start, this.#extents[axis], (i, count) => each(row.moved(axis, i), count, i));
  }

  #map(): void {
    const body = this.#body, length = this.#extents[body.axis];
    const { kernel, tiling: { tile } } = this,
      turned = (axis: number) => turnedLoads(kernel, body.axis, axis);
    const across = this.#kept.find((axis) =>
      tile[axis] >= body.perChunk && turned(axis).length > 0
    );
    // Rows that lie among each other, as a picture's colours do, are gone through together.
    const wovenAlong = (axis: number) =>
      kernel.stores.filter(({ access: { strides } }) =>
        strides[axis] === 1 && strides[body.axis] === tile[axis]
      );
    const woven = across ??
      this.#kept.find((axis) =>
        tile[axis] === kernel.shape[axis] && tile[axis] * kernel.body.length <= MAX_WOVEN &&
        wovenAlong(axis).length > 0
      );
    this.#loops(this.#kept.filter((axis) => axis !== woven), this.#origin, (start) => {
      if (woven === undefined) return runRow(body, start, length);
      const rowAt = (r: Code) => start.moved(woven, r).settled();
      if (across !== undefined) {
        return runRows(body, this.#extents[across], rowAt, length, turned(across));
      }
      runWoven(body, range(tile[woven]).map((r) => rowAt(i32.const(r))), length, wovenAlong(woven));
    });
  }

  /** Vectors lie along a reduced axis, so the lanes are combined at the end. */
  #reduceRows(
    start: Cursors,
    results: readonly Move[],
    accumulators: readonly Accumulator[],
  ): void {
    const body = this.#body, { axis, lanes } = body;
    const totals = results.map(() => accumulators.map((a) => a.start()));
    const least = (body.together > 1 ? 1 : 2) * this.#unroll * lanes;
    const vectors = this.tiling.tile[axis] >= least ? this.#unroll : 1;
    this.#loops(this.#reduced, start, (row) => {
      const known = results.map((move) => body.invariants(row.after(move)));
      const add = (cursors: Cursors, steps: readonly Move[], count: number) => {
        const spot = body.sharingLoads(cursors, count);
        results.forEach((move, r) => {
          const runs = body.run(steps.map((step) => spot([...move, ...step], known[r])), count);
          accumulators.forEach((a, j) => a.add(totals[r][j], runs, count));
        });
      };
      const end = body.sweepGroups(
        this.#extents[axis],
        vectors,
        (i, steps) => add(row.moved(axis, i).settled(), steps, lanes),
      );
      this.#sweep(row, (cursors, count) => add(cursors, [[]], count), end);
    });
    results.forEach((move, r) =>
      accumulators.forEach((a, j) => a.storeAcrossLanes(start.after(move), totals[r][j]))
    );
  }

  /** Each lane has its own result, and finishes it before moving on. */
  #reduceColumnsInRegisters(
    row: Cursors,
    results: readonly Move[],
    accumulators: readonly Accumulator[],
  ): void {
    const { shape, body: { length } } = this.kernel, last = this.#reduced.at(-1) ?? -1;
    const writesOut = last >= 0 && this.tiling.tile[last] === shape[last] &&
      shape[last] * length <= MAX_WRITTEN_OUT;
    const body = this.#body, isGrouped = last >= 0 && body.together > 1;
    this.#sweep(row, (column, count) => {
      const totals = results.map(() => accumulators.map((a) => a.start()));
      const start = column.settled();
      /** Adds so many terms from here along the last axis. */
      const add = (cursors: Cursors, terms: number) => {
        const spot = body.sharingLoads(cursors, count);
        for (let first = 0; first < terms; first += body.together) {
          const steps = range(first, Math.min(terms, first + body.together));
          results.forEach((move, r) => {
            const spots = steps.map((i) => spot(i > 0 ? [...move, [last, i]] : move));
            for (const values of body.run(spots, count)) {
              accumulators.forEach((a, j) => a.add(totals[r][j], [values]));
            }
          });
        }
      };
      this.#loops(this.#reduced.slice(0, writesOut || isGrouped ? -1 : undefined), start, (at) => {
        if (writesOut || !isGrouped) return add(at, writesOut ? shape[last] : 1);
        this.#inGroups(last, body.together, at, (places) => add(places[0], places.length));
      });
      results.forEach((move, r) =>
        accumulators.forEach((a, j) => a.storePerLane(start.after(move), count, totals[r][j]))
      );
    });
  }

  /** A row of totals waits in scratch, so that the input is read in the order that it is stored. */
  #reduceColumnsInMemory(start: Cursors, accumulators: readonly Accumulator[]): void {
    const f = this.#f, body = this.#body;
    const slot = (a: Accumulator, i: Local) =>
      i32.add(this.#scratch, i32.mul(i, i32.const(16 * a.width / body.perChunk)));
    const offset = (j: number, half: number) => j * (8 * MAX_COLUMNS + 64) + 16 * f.chunks * half;
    const load = (a: Accumulator, j: number, i: Local) =>
      range(a.width).map((half) => f.let("v128", whole(f).load(slot(a, i), offset(j, half))));
    const save = (a: Accumulator, j: number, i: Local, total: readonly Local[]) =>
      f.emit(total.map((vector, half) => whole(f).store(slot(a, i), vector, offset(j, half))));

    this.#sweep(
      start,
      (_cursors, _count, i) => accumulators.forEach((a, j) => save(a, j, i, a.start())),
    );
    const addRows = (rows: readonly Cursors[]) => {
      const known = rows.map((row) => body.invariants(row));
      this.#sweep(rows[0], (_, count, i) => {
        const spots = rows.map((row, r) => ({ cursors: row.moved(body.axis, i), known: known[r] }));
        const runs = body.run(spots, count);
        accumulators.forEach((a, j) => {
          const total = load(a, j, i);
          a.add(total, runs);
          save(a, j, i, total);
        });
      });
    };
    // Several rows at a time, so that the totals are loaded and stored less often.
    const down = this.#reduced.at(-1);
    this.#loops(this.#reduced.slice(0, -1), start, (first) => {
      if (down === undefined) addRows([first]);
      else this.#inGroups(down, this.#unroll, first, addRows);
    });
    this.#sweep(
      start,
      (cursors, count, i) =>
        accumulators.forEach((a, j) => a.storePerLane(cursors, count, load(a, j, i))),
    );
  }
}
