/** Chooses how a loop kernel is run: which axis the vectors lie along, and what one task covers. */
import { type LoopKernel, thresholds } from "../../../compiler/mod.ts";
import { keep, range } from "../../../core/lists.ts";
import { sizeOf } from "../../../core/shape.ts";
import { PARTIALS_BYTES } from "../memory/layout.ts";
import { SHORT } from "./accumulator.ts";
import { accessesOf, chunksAlong, costAlong, CYCLES_PER_NS, isFar } from "./costs.ts";
import { gridOf } from "./cursors.ts";
import { turnedLoads } from "./rows.ts";

export interface Tiling {
  readonly vectorAxis: number;
  /** The extent of a task along each axis. */
  readonly tile: readonly number[];
  /** The reduced axis that is cut into several tiles, if one is. */
  readonly splitAxis?: number;
  /** An axis along which `JAM` results are reduced together, because they share loads. */
  readonly jamAxis?: number;
  /** The loads that each task first turns into scratch, and the axis that they lie along. */
  readonly staged?: { readonly across: number; readonly loads: readonly number[] };
  readonly nanoseconds: number;
  /** The chunks in a vector, if it is to be machine code. */
  readonly chunks?: number;
}

/** Long enough to hide the cost of claiming a task, and short enough to share out a small kernel. */
const TASK_NS = 6000;
/** Large kernels have longer tasks, up to this. V8 only switches to optimised code between calls. */
const LONG_TASK_NS = 100_000;
const ENOUGH_TASKS = 64;
/** Tiles along the vector axis are a multiple of this: whole cache lines and whole unrolled turns. */
const GRAIN = 16;
/** Column totals that fit the first-level cache. */
export const MAX_COLUMNS = 1024;
/** A transposing tile touches a cache line for each element of a row, and they must all stay. */
const TRANSPOSED_ROW = 32;

/** The elements that a task turns into scratch, from at most so many loads. */
const STAGED_TILE = 1 << 15;
const MAX_STAGED = 8;

export const JAM = 4;
const MAX_JAMMED_BODY = 5;

/** Whether a reduction is kept in its own precision, in registers. */
export function isShort({ shape, reduced, stores }: LoopKernel): boolean {
  const most = stores.every(({ reduce, isDot }) => !reduce || isDot) ? 64 : SHORT;
  return sizeOf(keep(shape, reduced)) <= most;
}

/** In Deno a load costs four instructions, with its check, and so more than the arithmetic on it. */
function jamAxisOf(kernel: LoopKernel, vectorAxis: number): number | undefined {
  const { shape, reduced, body, stores } = kernel, inner = reduced.lastIndexOf(true);
  const fits = stores.length === 1 && body.length <= MAX_JAMMED_BODY && inner >= 0 &&
    (reduced[vectorAxis] || isShort(kernel));
  const savedAlong = (axis: number) =>
    accessesOf(kernel).filter((strides) =>
      strides[vectorAxis] !== 0 && (strides[axis] === 0 || strides[axis] === strides[inner])
    ).length;
  const axes = range(shape.length).filter((axis) =>
    fits && !reduced[axis] && axis !== vectorAxis && shape[axis] >= JAM && savedAlong(axis) > 0
  );
  return axes.sort((a, b) => savedAlong(a) - savedAlong(b)).at(-1);
}

/** The largest tile up to `most` that cuts `size` evenly, as nearly as `grain` allows. */
function evenTile(size: number, most: number, grain: number): number {
  return Math.min(size, grain * Math.ceil(size / Math.ceil(size / Math.max(most, 1)) / grain));
}

/** The tiles of a large transpose. What the caches hold is sooner turned in registers. */
function stagedTiles(
  kernel: LoopKernel,
  axis: number,
): Pick<Tiling, "tile" | "staged"> | undefined {
  const { shape, reduced } = kernel, side = thresholds.staged;
  if (reduced.includes(true) || sizeOf(shape) < 128 * side ** 2) return undefined;
  for (const across of range(shape.length)) {
    const loads = turnedLoads(kernel, axis, across, side + 1),
      [m, n] = [shape[across], shape[axis]];
    if (Math.min(m, n) < side || m * n < 8 * side ** 2) continue;
    if (loads.length === 0 || loads.length > MAX_STAGED) continue;
    const tile = shape.map(() => 1), room = STAGED_TILE / loads.length;
    tile[axis] = evenTile(n, Math.max(Math.sqrt(room), room / Math.max(m, GRAIN)), GRAIN);
    tile[across] = evenTile(m, room / tile[axis], GRAIN);
    return { tile, staged: { across, loads } };
  }
  return undefined;
}

/** A kernel that runs `alone`, inside another's task, is only cut to suit the cache. */
export function tilingOf(kernel: LoopKernel, alone: boolean): Tiling {
  const { shape, reduced } = kernel;
  const axes = range(shape.length);
  const accesses = accessesOf(kernel);
  const widths = axes.map((axis) => chunksAlong(kernel, axis));
  const costs = axes.map((axis) => costAlong(kernel, axis, widths[axis]));
  const vectorAxis = costs.lastIndexOf(Math.min(...costs)), chunks = widths[vectorAxis];
  const elementNs = costs[vectorAxis] / CYCLES_PER_NS;
  const nanoseconds = elementNs * sizeOf(shape);
  const staged = stagedTiles(kernel, vectorAxis);
  if (staged) return { vectorAxis, nanoseconds, chunks, ...staged };

  const taskNs = Math.min(Math.max(TASK_NS, nanoseconds / ENOUGH_TASKS), LONG_TASK_NS);
  const volume = alone ? sizeOf(shape) : taskNs / elementNs;
  const jamAxis = jamAxisOf(kernel, vectorAxis);
  const grainOf = (axis: number) => axis === vectorAxis ? GRAIN : axis === jamAxis ? JAM : 1;

  // A task starts with all of the reduced axes, and grows along the others, nearest in memory first.
  const tile = shape.map((n, axis) => reduced[axis] ? n : 1);
  const nearness = (axis: number) =>
    Math.min(...accesses.map((strides) => Math.abs(strides[axis]) || Infinity));
  const others = axes.filter((axis) => !reduced[axis] && axis !== vectorAxis).reverse();
  if (!reduced[vectorAxis]) {
    const transposes = accesses.some((strides) => isFar(strides[vectorAxis]));
    if (transposes) others.sort((a, b) => nearness(a) - nearness(b) || 0);
    // Rows that lie among each other share their cache lines, so one task takes them all.
    for (const axis of transposes ? [] : others) {
      const isAmong = accesses.some((x) => x[axis] === 1 && x[vectorAxis] === shape[axis]);
      if (isAmong) tile[axis] = shape[axis];
    }
    const most = transposes
      ? TRANSPOSED_ROW
      : reduced.includes(true)
      ? MAX_COLUMNS
      : volume / sizeOf(tile);
    tile[vectorAxis] = evenTile(shape[vectorAxis], most, GRAIN);
  }
  for (const axis of others.filter((axis) => tile[axis] === 1)) {
    tile[axis] = evenTile(shape[axis], Math.floor(volume / sizeOf(tile)), grainOf(axis));
  }
  if (!reduced.includes(true)) return { vectorAxis, tile, nanoseconds, chunks };

  // Too few results to share out: cut the longest reduced axis, and combine the parts afterwards.
  const tasks = sizeOf(gridOf(kernel, tile));
  const splitAxis = keep(axes, reduced).reduce((a, b) => shape[b] > shape[a] ? b : a);
  const results = sizeOf(shape) / sizeOf(keep(shape, reduced)) * kernel.stores.length;
  const parts = Math.floor(
    Math.min(sizeOf(tile) / volume / 2, ENOUGH_TASKS / 2 / tasks, PARTIALS_BYTES / (8 * results)),
  );
  if (parts >= 2) {
    tile[splitAxis] = evenTile(
      shape[splitAxis],
      Math.ceil(shape[splitAxis] / parts),
      grainOf(splitAxis),
    );
  }
  return {
    vectorAxis,
    tile,
    nanoseconds,
    chunks,
    jamAxis,
    splitAxis: tile[splitAxis] < shape[splitAxis] ? splitAxis : undefined,
  };
}
