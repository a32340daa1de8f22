/** Cuts a kernel into equal blocks along its leading axes, each of which can run by itself. */
import { bytesOf, type DType } from "../core/dtype.ts";
import { memo } from "../core/lists.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import type { Access, Axes, Factor, Instruction, Kernel, Loop, Part } from "./program.ts";
import { coalesce } from "./strides.ts";

/** A part, and for each argument of the whole whether blocks keep to consecutive runs of it. */
export interface Cut extends Part {
  /** The bytes in each block's run, or NaN if the blocks reach into each other's. */
  readonly runs: ReadonlyMap<number, number>;
}

/** The shape of one of `count` consecutive blocks. */
function blockShape(shape: Shape, count: number): number[] | undefined {
  const block = shape.map((n) => {
    const parts = count % n === 0 ? n : count;
    count /= parts;
    return n / parts;
  });
  return count === 1 && block.every(Number.isInteger) ? block : undefined;
}

/** Where each block starts. */
const startsOf = ({ shape, strides }: Axes, block: Shape): Axes => ({
  shape: shape.map((n, i) => n / block[i]),
  strides: strides.map((stride, i) => stride * block[i]),
});

const joined = (...all: Axes[]): Axes =>
  coalesce({ shape: all.flatMap((x) => x.shape), strides: all.flatMap((x) => x.strides) });

class Cutter {
  readonly args: Part["args"][number][] = [];
  readonly runs = new Map<number, number>();
  readonly #numbers = new Map<string, number>();

  /** An argument of the part that moves by `starts`. It is an index's value if `arg` is undefined. */
  moving(arg: number | undefined, starts: Axes, bytes: number): number {
    const { shape, strides } = coalesce(starts);
    const moves = { shape, strides: strides.map((stride) => stride * bytes) };
    const key = `${arg} ${shape} ${moves.strides}`;
    return memo(this.#numbers, key, () => this.args.push({ arg, moves }) - 1);
  }

  /** The same, for elements that lie at `within` in each block, or anywhere. */
  reading(arg: number, dtype: DType, starts: Axes, offset: number, within?: Axes): number {
    const { shape, strides: [step] } = coalesce(starts), bytes = bytesOf(dtype);
    const reach = (bound: typeof Math.min) =>
      within!.shape.reduce((at, n, i) => at + bound(within!.strides[i] * (n - 1), 0), offset);
    const apart = within && shape.length === 1 && reach(Math.min) >= 0 && reach(Math.max) < step;
    const run = apart ? step * bytes : NaN;
    this.runs.set(arg, (this.runs.get(arg) ?? run) === run ? run : NaN);
    return this.moving(arg, starts, bytes);
  }

  loop({ shape, body, stores }: Loop, block: Shape): Loop {
    const access = ({ arg, offset, strides }: Access, dtype: DType, known = true): Access => {
      const starts = startsOf({ shape, strides }, block);
      const within = known ? { shape: block, strides } : undefined;
      return { arg: this.reading(arg, dtype, starts, offset, within), offset, strides };
    };
    const instruction = (x: Instruction): Instruction => {
      if (x.op === "load") {
        return { ...x, access: access(x.access, x.dtype, x.shift === undefined) };
      }
      if (x.op !== "index") return x;
      return { ...x, arg: this.moving(undefined, startsOf({ ...x.layout, shape }, block), 1) };
    };
    return {
      shape: block,
      body: body.map(instruction),
      stores: stores.map((x) => ({ ...x, access: access(x.access, body[x.value].dtype) })),
    };
  }

  factor(
    x: Factor,
    dtype: DType,
    batches: number,
    rows: number,
    shared: number,
  ): Factor | undefined {
    const [batch, free] = [blockShape(x.batch.shape, batches), blockShape(x.free.shape, rows)];
    if (!batch || !free) return undefined;
    const block = {
      batch: coalesce({ ...x.batch, shape: batch }),
      free: coalesce({ ...x.free, shape: free }),
    };
    const repeated = { shape: [shared], strides: [0] };
    const starts = joined(startsOf(x.batch, batch), startsOf(x.free, free), repeated);
    const within = joined(block.batch, block.free, x.depth);
    return { ...x, ...block, arg: this.reading(x.arg, dtype, starts, x.offset, within) };
  }

  kernel(kernel: Kernel, count: number): Part["kernel"] | undefined {
    if (kernel.kind === "sort" || kernel.kind === "cumulative") {
      const isSort = kernel.kind === "sort", rows = (isSort ? kernel.rows : kernel.outer) / count;
      if (!Number.isInteger(rows)) return undefined;
      const size = rows * kernel.length * (isSort ? 1 : kernel.inner);
      const dtypes: DType[] = isSort
        ? [kernel.dtype, "int32", "int32"]
        : [kernel.dtype, kernel.dtype];
      dtypes.forEach((dtype, arg) =>
        this.reading(arg, dtype, { shape: [count], strides: [size] }, 0, {
          shape: [size],
          strides: [1],
        })
      );
      return isSort ? { ...kernel, rows } : { ...kernel, outer: rows };
    }
    if (kernel.kind !== "loop" && kernel.kind !== "matmul") return undefined;
    const { shape } = kernel, block = blockShape(shape, count);
    if (!block) return undefined;
    if (kernel.kind === "loop") {
      const cutsSum = kernel.reduced.some((reduced, i) => reduced && block[i] < shape[i]);
      return cutsSum ? undefined : { ...kernel, ...this.loop(kernel, block) };
    }
    const batches = Math.min(count, sizeOf(kernel.left.batch.shape)), rows = count / batches;
    if (!Number.isInteger(rows) || block.at(-1) !== shape.at(-1)) return undefined;
    const left = this.factor(kernel.left, kernel.dtype, batches, rows, 1);
    const right = this.factor(kernel.right, kernel.dtype, batches, 1, rows);
    return left && right && { ...kernel, ...this.loop(kernel, block), left, right };
  }
}

/** The kernel for one of `count` blocks, if the kernel can be cut so. `count` is at least 2. */
export function cutIntoBlocks(whole: Kernel, count: number): Cut | undefined {
  const cutter = new Cutter(), kernel = cutter.kernel(whole, count);
  return kernel && { kernel, args: cutter.args, runs: cutter.runs };
}
