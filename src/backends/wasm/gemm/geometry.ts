/** The block sizes of the matrix product, and where its blocks lie in a thread's scratch. */
import { bytesOf } from "../../../core/dtype.ts";

export type Float = "float32" | "float64";

/**
 * A register tile is 6 rows by 2 vectors: 12 accumulators, 2 vectors of the right factor and 1
 * of the left make 15, all that x86 has to spare. 4 by 3 needs one more, spills, and halves the speed.
 */
export const TILE_ROWS = 6;
export const PANEL_BYTES = 32;
/** A tile's rows of this depth stay in the first-level cache while the panels stream past. */
export const DEPTH = 256;
/** The panels (256 KiB) and this many packed rows share the second-level cache. */
export const PACKED_ROWS = 96;
export const TASK_ROW_BYTES = 1024;
/** The native kernel's panels are four of AVX-512's vectors wide. */
export const NATIVE_PANEL_BYTES = 256;
/** The most rows in one task. Each task packs its own panels, so more rows repay that better. */
export const TASK_ROWS = 528;

/** Strides are a cache line more than a power of two, or all rows would compete for one set. */
const SKEW = 64;
export const PANEL_STRIDE = DEPTH * PANEL_BYTES + SKEW;
export const NATIVE_PANEL_STRIDE = (DEPTH + 4) * NATIVE_PANEL_BYTES + SKEW;
export const PRODUCT_STRIDE = TASK_ROW_BYTES + SKEW;
export const rowStride = (dtype: Float): number => DEPTH * bytesOf(dtype) + SKEW;

export const lanesOf = (dtype: Float): number => 16 / bytesOf(dtype);
export const panelColumns = (dtype: Float): number => PANEL_BYTES / bytesOf(dtype);

/** A table of byte offsets goes on for this many entries past its end, repeating the last. */
export const TABLE_PADDING = 8;
const TABLE_BYTES = 4096;

const left = 5 * TABLE_BYTES;
const right = left + (PACKED_ROWS + TABLE_PADDING) * rowStride("float64");

export const SCRATCH = {
  rowTable: 0,
  columnTable: TABLE_BYTES,
  leftDepthTable: 2 * TABLE_BYTES,
  rightDepthTable: 3 * TABLE_BYTES,
  /** Where each step of depth lies in a packed panel. */
  packedDepthTable: 4 * TABLE_BYTES,
  /** Rows of the left factor, interleaved in pairs. */
  left,
  /** Panels of the right factor: for each step of depth, a tile's width of columns. */
  right,
  product: right + TASK_ROW_BYTES / NATIVE_PANEL_BYTES * NATIVE_PANEL_STRIDE,
} as const;
