/** Rough times for a loop, by the axis that its vectors lie along and by their size. */
import { type Loop, type LoopKernel, thresholds } from "../../../compiler/mod.ts";
import { sizeOf } from "../../../core/shape.ts";
import { nativeChunks } from "../target.ts";
import { cyclesOf, lanesOf } from "./body.ts";
import { turnedLoads } from "./rows.ts";

export const CYCLES_PER_NS = 3;
/** AVX-512's vectors have two units to run on, where the shorter ones have three. */
const WIDEST_COST = 1.4;
/** Elements this far apart lie in different cache lines. */
const FAR = 16;
/** Cycles to load or store a chunk whose elements are not neighbours. */
const APART = { alternate: 2, near: 4, turned: 4, far: 8 };

/** The strides of each load, and of each store that does not reduce. */
export function accessesOf({ body, stores }: Loop): (readonly number[])[] {
  const loads = body.flatMap((x) => x.op === "load" ? [x.access] : []);
  const writes = stores.filter(({ reduce }) => !reduce).map(({ access }) => access);
  return [...loads, ...writes].map(({ strides }) => strides);
}

export const isFar = (stride: number): boolean => Math.abs(stride) >= FAR;

type AnyLoop = Loop & Partial<Pick<LoopKernel, "reduced">>;

/** What each chunk pays for the accesses that go an element at a time. */
function stridedCost(loop: AnyLoop, axis: number): number {
  const costs = accessesOf(loop).map((strides) => strides[axis])
    .filter((stride) => stride !== 0 && stride !== 1)
    .map((stride) =>
      APART[stride === 2 || stride === 3 ? "alternate" : isFar(stride) ? "far" : "near"]
    );
  // Loads across the vectors can be transposed, and stores cannot.
  const scattered = loop.stores.filter((x) => !x.reduce && Math.abs(x.access.strides[axis]) > 2);
  const turned = loop.shape.flatMap((n, across) =>
    n >= lanesOf(loop) && !loop.reduced?.includes(true)
      ? turnedLoads(loop, axis, across, FAR - 1)
      : []
  );
  const saved = new Set(turned).size * (APART.far - APART.turned);
  return costs.reduce((a, b) => a + b, scattered.length - saved);
}

/** Cycles for each element. */
export function costAlong(loop: AnyLoop, axis: number, chunks = 1): number {
  const accesses = accessesOf(loop), size = loop.shape[axis], lanes = lanesOf(loop);
  const dense = accesses.filter((strides) => strides[axis] === 1).length;
  const perVector = (1 + cyclesOf(loop)) * (chunks === 4 ? WIDEST_COST : 1) +
    dense * Math.sqrt(chunks);
  // The last vector of a row is loaded and stored a chunk at a time.
  const last = chunks > 1 ? Math.ceil(size % (lanes * chunks) / lanes) * dense : 0;
  const perRow = 4 + accesses.length + (loop.reduced?.[axis] ? 8 + 2 * chunks : 0) + last;
  const inChunks = Math.ceil(size / lanes);
  return (Math.ceil(inChunks / chunks) * perVector + inChunks * stridedCost(loop, axis) + perRow) /
    size;
}

/** The best size of vector, of at most `most` chunks, if machine code repays a call for so many `runs`. */
export function chunksAlong(
  loop: AnyLoop,
  axis: number,
  { most = Infinity, runs = 1 } = {},
): number | undefined {
  const cost = (chunks: number) => costAlong(loop, axis, chunks);
  if (runs * cost(1) * sizeOf(loop.shape) < thresholds.translated) return undefined;
  return nativeChunks().filter((chunks) => chunks <= most).sort((a, b) => cost(a) - cost(b))[0];
}
