/** Chooses how a matrix product is run. Only shapes and strides decide, never the number of threads. */
import type { Axes } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { sizeOf } from "../../../core/shape.ts";
import { nativeChunks } from "../target.ts";
import {
  DEPTH,
  type Float,
  PANEL_BYTES,
  TASK_ROW_BYTES,
  TASK_ROWS,
  TILE_ROWS,
} from "./geometry.ts";
import { prefersStructs } from "./held.ts";
import { type Packing, packingFor } from "./pack.ts";

export interface Matrix {
  readonly free: Axes;
  readonly depth: Axes;
}

export interface Method {
  readonly dtype: Float;
  /** Elements of the left factor are broadcast, and vectors lie along the right one's free axes. */
  readonly left: Matrix;
  readonly right: Matrix;
  readonly native: boolean;
  /** Otherwise the right factor is read where it lies. */
  readonly packsRight: boolean;
  readonly packing: Packing;
  /** Whether it is then copied into structs. */
  readonly holds: boolean;
  /** Whether each block of it is first fetched in the order that memory is quickest at. */
  readonly touches: boolean;
  readonly blockDepth: number;
  /** Roughly, on one core. */
  readonly nanoseconds: number;
}

/** Nanoseconds for a float32. */
const MULTIPLY_ADD = { native: 1 / 64, held: 1 / 28, wasm: 1 / 20 };
const PACK = { dense: 0.2, transposing: 0.35, gathering: 0.6 };

/** With this few rows, a packed factor would not be read often enough to repay its packing. */
const FEW_ROWS = { wasm: 3 * TILE_ROWS, native: 24 * TILE_ROWS };
/** Rows that are far apart are then read this many at a time, which prefetchers can follow. */
const STREAMS = { wasm: 32, native: 64 };
/** Beyond these sizes, each factor is read often enough to repay a copy into structs. */
const HELD = { rows: 2 * TILE_ROWS, rowBytes: 2 * PANEL_BYTES, depth: 8 };
/**
 * Whole vectors run past the end of a ragged factor, into integers perhaps. As floats those are
 * subnormal, and a step on them costs as much as all of a small factor. So that is packed.
 */
const SMALL = { rows: 64, elements: 4096 };
/** A factor of this many bytes is unlikely to be in a core's own cache. */
const COLD_BYTES = 1 << 20;

/** The extent of each of `count` nearly equal pieces, as a multiple of `grain`. */
export const pieceOf = (size: number, count: number, grain: number): number =>
  grain * Math.ceil(size / count / grain);

/** The native kernel takes offsets along the depth as signed. */
const fitsOffset = ({ shape, strides }: Axes): boolean =>
  shape.reduce((reach, n, i) => reach + 8 * n * Math.abs(strides[i]), 0) < 2 ** 31;

export function methodFor(dtype: Float, left: Matrix, right: Matrix): Method {
  const [m, n, k] = [left.free, right.free, left.depth].map(({ shape }) => sizeOf(shape));
  const bytes = bytesOf(dtype);
  const native = fitsOffset(left.depth) && fitsOffset(right.depth) && nativeChunks().length > 0;
  const overruns = m >= SMALL.rows && n * k <= SMALL.elements && n * bytes % (native ? 64 : 32) > 0;
  const usual = packingFor(right.depth, right.free);
  const packing = overruns && usual === "dense" ? "gathering" : usual;
  const compact = Math.abs(right.depth.strides.at(-1)!) * bytes <= TASK_ROW_BYTES / 2;
  const readsInPlace = packing === "dense" && (native || right.depth.shape.length === 1);
  const holds = !native && m > HELD.rows && n * bytes > HELD.rowBytes && k >= HELD.depth &&
    prefersStructs();
  const packsRight = holds
    ? packing !== "dense"
    : !readsInPlace || (native ? m > FEW_ROWS.native && !compact : m > FEW_ROWS.wasm);
  const deepest = packsRight || holds || compact
    ? DEPTH
    : STREAMS[native && m > FEW_ROWS.wasm ? "native" : "wasm"];

  const padded = pieceOf(m, 1, 2) * pieceOf(n, 1, (native ? 64 : 32) / bytes);
  // A tile of one vector waits on its loads.
  const multiplying = padded * MULTIPLY_ADD[native ? "native" : holds ? "held" : "wasm"] *
    (native && n * bytes <= 64 ? 1.5 : 1);
  const packingRight = n * Math.ceil(m / TASK_ROWS) *
    ((packsRight ? PACK[packing] : 0) + (holds ? PACK.dense : 0));
  // The native kernel packs no left factor, but waits for one whose every step is in another page.
  const isFar = Math.abs(left.depth.strides.at(-1)!) * bytes >= TASK_ROW_BYTES;
  const packingLeft = m * Math.ceil(n * bytes / TASK_ROW_BYTES) *
    (native ? Number(isFar) * PACK.gathering : PACK[packingFor(left.free, left.depth)]);
  return {
    dtype,
    left,
    right,
    native,
    packsRight,
    packing,
    holds,
    touches: !packsRight && !holds && n * bytes > TASK_ROW_BYTES && n * k * bytes >= COLD_BYTES,
    blockDepth: pieceOf(k, Math.ceil(k / deepest), 16),
    nanoseconds: k * (multiplying + packingRight + packingLeft) * bytes / 4,
  };
}
