/** Elementwise kernels and reductions: the loops around a `Body`. */
import type { Instruction, LoopKernel, Store } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { keep, pick, range } from "../../../core/lists.ts";
import { sizeOf } from "../../../core/shape.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32, v128 } from "../assembler/instructions.ts";
import { PARTIALS } from "../memory/layout.ts";
import { Accumulator, keptAs } from "./accumulator.ts";
import { Body, Cursors } from "./body.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { digitsOf, plus, smaller, times } from "./integers.ts";
import { MAX_COLUMNS, type Tiling, tilingOf } from "./tiling.ts";

/** A reduction of no more values than this is summed in its own precision, in registers. */
const SHORT = 16;
/** A short body is run this many times a turn, or the loop would wait on its accumulator. */
const UNROLL = 4;
const MAX_UNROLLED_BODY = 10;
/** A short sum is written out with no loop, up to this many instructions. */
const MAX_WRITTEN_OUT = 48;

const ZERO = i32.const(0);

/** One stage, or two if a reduction is split: the second combines the first one's partial results. */
export function loopCode(kernel: LoopKernel, alone = false): KernelCode[] {
  const tiling = tilingOf(kernel, alone);
  const { tile, splitAxis, nanoseconds } = tiling;
  const grid = kernel.shape.map((n, axis) => Math.ceil(n / tile[axis]));
  const stage = (emit: KernelCode["emit"]): KernelCode => ({
    tasks: sizeOf(grid),
    nanoseconds,
    emit,
  });
  if (splitAxis === undefined) {
    return [stage((context) => new Nest(context, kernel, tiling, grid).emit())];
  }

  const parts = grid[splitAxis];
  const results = sizeOf(kernel.shape) / sizeOf(keep(kernel.shape, kernel.reduced));
  const reducing = kernel.stores.filter(({ reduce }) => reduce);
  const partialsOf = (i: number) => i32.const(PARTIALS + 8 * i * parts * results);
  const first = stage((context) => {
    const part = digitsOf(context.f, context.task, grid)[splitAxis];
    const args: Code[] = [...context.args];
    const redirect = (store: Store): Store => {
      const bytes = bytesOf(keptAs(kernel, store));
      const start = i32.add(partialsOf(reducing.indexOf(store)), times(part, results * bytes));
      // Positions move by the size of the value, which a wider total takes twice of.
      const scale = bytes / bytesOf(kernel.body[store.value].dtype);
      const strides = store.access.strides.map((stride) => stride * scale);
      return { ...store, access: { arg: args.push(start) - 1, offset: 0, strides } };
    };
    const stores = kernel.stores.map((store) => store.reduce ? redirect(store) : store);
    new Nest({ ...context, args }, { ...kernel, stores }, tiling, grid).emit();
  });
  const second: KernelCode = {
    tasks: 1,
    nanoseconds: parts * results,
    emit: (context) =>
      reducing.forEach((store, i) => {
        const dtype = keptAs(kernel, store), wanted = kernel.body[store.value].dtype;
        const run = (args: Code[], rows: number, more: Instruction[], reduce?: Store["reduce"]) => {
          const access = { arg: 0, offset: 0, strides: [results, 1] };
          const loop: LoopKernel = {
            kind: "loop",
            shape: [rows, results],
            reduced: [reduce !== undefined, false],
            body: [{ op: "load", dtype, access }, ...more],
            stores: [{
              value: more.length,
              reduce,
              access: { arg: 1, offset: 0, strides: [0, 1] },
            }],
          };
          const whole = { vectorAxis: 1, tile: loop.shape, nanoseconds: 0 };
          new Nest({ ...context, args }, loop, whole, [1, 1]).emit();
        };
        const [partials, result] = [partialsOf(i), context.args[store.access.arg]];
        run([partials, dtype === wanted ? result : partials], parts, [], store.reduce);
        if (dtype === wanted) return;
        run([partials, result], 1, [{ op: "convert", dtype: wanted, operands: [0] }]);
      }),
  };
  return [first, second];
}

/** The loops over one task's tile. */
class Nest {
  readonly #f: FunctionBuilder;
  readonly #body: Body;
  readonly #scratch: Local;
  readonly #origin: Cursors;
  /** This tile's extent along each axis. The last tile of an axis may be short. */
  readonly #extents: Code[];
  /** The axes to loop over besides the vector axis. */
  readonly #kept: number[];
  readonly #reduced: number[];

  constructor(
    { f, args, task, scratch }: Omit<TaskContext, "args"> & { args: readonly Code[] },
    readonly kernel: LoopKernel,
    readonly tiling: Tiling,
    grid: readonly number[],
  ) {
    const { shape, reduced } = kernel;
    const { tile, vectorAxis } = tiling;
    [this.#f, this.#scratch, this.#body] = [f, scratch, new Body(f, kernel, vectorAxis)];
    const starts = digitsOf(f, task, grid).map((digit, axis) =>
      f.let("i32", i32.mul(digit, i32.const(tile[axis])))
    );
    this.#extents = shape.map((n, axis) =>
      n % tile[axis] === 0
        ? i32.const(tile[axis])
        : smaller(f, i32.sub(i32.const(n), starts[axis]), tile[axis])
    );
    this.#origin = starts.reduce(
      (cursors, start, axis) => grid[axis] > 1 ? cursors.moved(axis, start) : cursors,
      Cursors.start(f, kernel, args),
    ).settled();
    const outer = range(shape.length).filter((axis) => axis !== vectorAxis && tile[axis] > 1);
    [this.#kept, this.#reduced] = [false, true].map((flag) =>
      outer.filter((axis) => reduced[axis] === flag)
    );
  }

  emit(): void {
    const { shape, reduced, stores } = this.kernel;
    const { tile, vectorAxis } = this.tiling;
    const long = sizeOf(keep(shape, reduced)) > SHORT;
    const totals = stores.filter(({ reduce }) => reduce).map((store) =>
      new Accumulator(this.#body, store, long, this.tiling.splitAxis !== undefined)
    );
    const wide = tile[vectorAxis] > SHORT && tile[vectorAxis] <= MAX_COLUMNS;
    if (totals.length === 0) return this.#map();
    this.#loops(this.#kept, this.#origin, (cursors) => {
      if (reduced[vectorAxis]) this.#reduceRows(cursors, totals);
      else if (long && wide) this.#reduceColumnsInMemory(cursors, totals);
      else this.#reduceColumnsInRegisters(cursors, totals);
    });
  }

  get #inRegisters(): boolean {
    const { shape, reduced } = this.kernel;
    return !reduced[this.tiling.vectorAxis] && sizeOf(keep(shape, reduced)) <= SHORT;
  }

  get #unrolls(): boolean {
    return this.kernel.body.length <= MAX_UNROLLED_BODY;
  }

  #loops(
    [axis, ...inner]: readonly number[],
    cursors: Cursors,
    body: (cursors: Cursors) => void,
  ): void {
    if (axis === undefined) return body(cursors);
    const { shape, reduced } = this.kernel, turns = sizeOf(pick(shape, [axis, ...inner]));
    const isWhole = reduced[axis] && this.tiling.tile[axis] === shape[axis];
    if (isWhole && this.#inRegisters && turns * this.kernel.body.length <= MAX_WRITTEN_OUT) {
      return range(shape[axis]).forEach((i) =>
        this.#loops(inner, cursors.moved(axis, i32.const(i)), body)
      );
    }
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
    const across = this.#kept.find((axis) =>
      this.tiling.tile[axis] >= body.lanes && body.turnedLoads(axis).length > 0
    );
    this.#loops(this.#kept.filter((axis) => axis !== across), this.#origin, (start) => {
      if (across === undefined) return body.runRows([start], length);
      const rowAt = (r: Code) => start.moved(across, r).settled();
      body.runAll(this.#extents[across], rowAt, length, body.turnedLoads(across));
    });
  }

  /** Vectors lie along a reduced axis, so the lanes are combined at the end. */
  #reduceRows(start: Cursors, accumulators: readonly Accumulator[]): void {
    const f = this.#f;
    const body = this.#body;
    const { axis, lanes } = body;
    const stride = UNROLL * lanes;
    const totals = accumulators.map((a) => a.start());
    const unrolls = this.#unrolls &&
      this.tiling.tile[axis] >= 2 * stride;
    this.#loops(this.#reduced, start, (row) => {
      const known = body.invariants(row);
      const unrolled = f.let(
        "i32",
        unrolls ? i32.and(this.#extents[axis], i32.const(-stride)) : ZERO,
      );
      if (unrolls) {
        f.forRange(0, unrolled, stride, (i) => {
          const first = row.moved(axis, i).settled();
          const runs = range(UNROLL).map((u) =>
            body.run(first.moved(axis, i32.const(u * lanes)), lanes, known)
          );
          accumulators.forEach((a, j) => a.add(totals[j], runs));
        });
      }
      this.#sweep(row, (cursors, count) => {
        const values = body.run(cursors, count, known);
        accumulators.forEach((a, j) => a.add(totals[j], [values], count));
      }, unrolled);
    });
    accumulators.forEach((a, j) => a.storeAcrossLanes(start, totals[j]));
  }

  /** Each lane has its own result, and finishes it before moving on. */
  #reduceColumnsInRegisters(row: Cursors, accumulators: readonly Accumulator[]): void {
    this.#sweep(row, (column, count) => {
      const totals = accumulators.map((a) => a.start());
      const start = column.settled();
      this.#loops(this.#reduced, start, (cursors) => {
        const values = this.#body.run(cursors, count);
        accumulators.forEach((a, j) => a.add(totals[j], [values]));
      });
      accumulators.forEach((a, j) => a.storePerLane(start, count, totals[j]));
    });
  }

  /** A row of totals waits in scratch, so that the input is read in the order that it is stored. */
  #reduceColumnsInMemory(start: Cursors, accumulators: readonly Accumulator[]): void {
    const f = this.#f, body = this.#body;
    const slot = (a: Accumulator, i: Local) =>
      i32.add(this.#scratch, i32.mul(i, i32.const(16 * a.width / body.lanes)));
    const offset = (j: number, half: number) => j * (8 * MAX_COLUMNS + 64) + 16 * half;
    const load = (a: Accumulator, j: number, i: Local) =>
      range(a.width).map((half) => f.let("v128", v128.load(slot(a, i), offset(j, half))));
    const save = (a: Accumulator, j: number, i: Local, total: readonly Local[]) =>
      f.emit(total.map((vector, half) => v128.store(slot(a, i), vector, offset(j, half))));

    this.#sweep(
      start,
      (_cursors, _count, i) => accumulators.forEach((a, j) => save(a, j, i, a.start())),
    );
    const addRows = (rows: readonly Cursors[]) => {
      const known = rows.map((row) => body.invariants(row));
      this.#sweep(rows[0], (_, count, i) => {
        const runs = rows.map((row, r) => body.run(row.moved(body.axis, i), count, known[r]));
        accumulators.forEach((a, j) => {
          const total = load(a, j, i);
          a.add(total, runs);
          save(a, j, i, total);
        });
      });
    };
    // Several rows at a time, so that the totals are loaded and stored less often.
    const down = this.#reduced.at(-1);
    const together = this.#unrolls ? UNROLL : 1;
    this.#loops(this.#reduced.slice(0, -1), start, (first) => {
      if (down === undefined) return addRows([first]);
      const rowAt = (r: Code) => first.moved(down, r).settled();
      const extent = this.#extents[down];
      const grouped = f.let("i32", i32.and(extent, i32.const(-together)));
      f.forRange(
        0,
        grouped,
        together,
        (r) => addRows(range(together).map((u) => rowAt(plus(r, u)))),
      );
      if (together > 1) f.forRange(grouped, [extent], 1, (r) => addRows([rowAt(r)]));
    });
    this.#sweep(
      start,
      (cursors, count, i) =>
        accumulators.forEach((a, j) => a.storePerLane(cursors, count, load(a, j, i))),
    );
  }
}
