/**
 * Packing copies a block of a factor into the order that the inner loop reads. Element (o, i) is read
 * from `source + outerTable[o] + innerTable[i]`, and those tables are what lets one routine pack a
 * plain matrix, a transposed one, or the windows of an image.
 *
 * The left factor is packed as pairs of rows, interleaved, and the right as panels of columns. Both
 * indices are padded with values that the result never uses.
 */
import type { Axes } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32, i32x4, v128 } from "../assembler/instructions.ts";
import type { ModuleBuilder, Signature } from "../assembler/module.ts";
import { plus, smaller, times } from "../kernels/integers.ts";
import { loadLanes, transposed, ZIPS } from "../kernels/vectors.ts";
import {
  type Float,
  lanesOf,
  NATIVE_PANEL_BYTES,
  NATIVE_PANEL_STRIDE,
  PANEL_BYTES,
  PANEL_STRIDE,
  panelColumns,
  rowStride,
} from "./geometry.ts";

/** "dense" needs the inner index to be contiguous. The others suit one or the other being mostly so. */
export const PACKINGS = ["dense", "gathering", "transposing"] as const;
export type Packing = typeof PACKINGS[number];

/** For the left factor the outer index is the row and the inner the depth. For the right, depth and column. */
export const SIDES = ["left", "right", "nativeRight"] as const;
export type Side = typeof SIDES[number];

export function packingFor(outer: Axes, inner: Axes): Packing {
  if (inner.strides.at(-1) === 1 && inner.shape.length === 1) return "dense";
  const runOf = ({ shape, strides }: Axes) => strides.at(-1) === 1 ? shape.at(-1)! : 0;
  return runOf(outer) > runOf(inner) ? "transposing" : "gathering";
}

/** `(packed, source, outerTable, outerCount, innerTable, innerCount)` */
export const PACK: Signature = { params: ["i32", "i32", "i32", "i32", "i32", "i32"] };

export function definePack(
  module: ModuleBuilder,
  name: string,
  dtype: Float,
  side: Side,
  packing: Packing,
): void {
  module.define(name, PACK, (f) => new Packer(f, dtype, side)[packing]());
}

/** A dense factor is read this many lines at once, since the time goes in waiting for each. */
const STREAMS = 4;

class Packer {
  readonly #lanes: number;
  readonly #outerStride: number;
  readonly #vectorStride: number;
  readonly #panelStride: number;
  readonly #panelBytes: number;

  constructor(readonly f: FunctionBuilder, readonly dtype: Float, readonly side: Side) {
    this.#lanes = lanesOf(dtype);
    [this.#outerStride, this.#vectorStride, this.#panelStride] = side === "left"
      ? [rowStride(dtype), 32, 2 * PANEL_BYTES]
      : side === "right"
      ? [PANEL_BYTES, 16, PANEL_STRIDE]
      : [NATIVE_PANEL_BYTES, 16, NATIVE_PANEL_STRIDE];
    this.#panelBytes = side === "nativeRight" ? NATIVE_PANEL_BYTES : PANEL_BYTES;
  }

  dense(): void {
    const { f } = this;
    const [packed, source, outerTable, outerCount, innerTable, innerCount] = f.params;
    const first = f.let("i32", i32.add(source, i32.load(innerTable)));
    const rowBytes = f.let("i32", times(innerCount, bytesOf(this.dtype)));
    f.forRange(0, outerCount, STREAMS, (o) => {
      const lines = range(STREAMS).map((j) =>
        f.let("i32", i32.add(first, entry(outerTable, o, j)))
      );
      const start = f.let("i32", i32.add(packed, times(o, this.#outerStride)));
      f.forRange(0, rowBytes, PANEL_BYTES, (done) => {
        const to = this.#place(start, done);
        const from = lines.map((line) => f.let("i32", i32.add(line, done)));
        for (const half of range(2)) {
          this.#save(to, from.map((at) => v128.load(at, 16 * half)), half * this.#vectorStride);
        }
      });
    });
  }

  gathering(): void {
    const { f } = this;
    const [, , outerTable, outerCount, innerTable] = f.params;
    this.#eachVector((i, lines, start) => {
      const copy = (read: (offset: Local) => Code) => () =>
        f.forRange(0, outerCount, 2, (o) => {
          const to = f.let("i32", i32.add(start, times(o, this.#outerStride)));
          this.#save(to, range(2).map((j) => read(f.let("i32", entry(outerTable, o, j)))));
        });
      f.if(
        this.#consecutive(innerTable, i),
        copy((offset) => v128.load(i32.add(lines[0], offset))),
        copy((offset) => this.#gather(lines, offset)),
      );
    });
  }

  transposing(): void {
    const { f } = this, [, , outerTable, outerCount] = f.params;
    this.#eachVector((_, lines, start) =>
      f.forRange(0, outerCount, this.#lanes, (o) => {
        const to = f.let("i32", i32.add(start, times(o, this.#outerStride)));
        const offsetAt = (j: number) => f.let("i32", entry(outerTable, o, j));
        f.if(this.#consecutive(outerTable, o), () => {
          const offset = offsetAt(0);
          const square = lines.map((line) => f.let("v128", v128.load(i32.add(line, offset))));
          if (this.side === "left") this.#store(to, pairedColumns(square));
          else this.#store(to, transposed(f, square));
        }, () => this.#save(to, lines.map((_, j) => this.#gather(lines, offsetAt(j)))));
      })
    );
  }

  /** Packs a vector of inner indices for each of an even number of outer ones. */
  #save(to: Local, vectors: readonly Code[], offset = 0): void {
    const loaded = vectors.map((v) => this.f.let("v128", v));
    const zipped = (j: number) =>
      v128.shuffle(loaded[j & ~1], loaded[j | 1], ZIPS[this.dtype][j & 1]);
    this.#store(to, this.side === "left" ? loaded.map((_, j) => zipped(j)) : loaded, offset);
  }

  /** Stores vectors that are in packed form: on the left, two for each pair of rows. */
  #store(to: Local, vectors: readonly Code[], offset = 0): void {
    const placeOf = (j: number) =>
      this.side === "left" ? (j & ~1) * this.#outerStride + 16 * (j & 1) : j * this.#outerStride;
    this.f.emit(vectors.map((v, j) => v128.store(to, v, offset + placeOf(j))));
  }

  /** For each vector of inner indices: the first, the address of each one's line, and where they go. */
  #eachVector(body: (i: Local, lines: Local[], to: Local) => void): void {
    const { f } = this;
    const [packed, source, , , innerTable, innerCount] = f.params;
    // Padding repeats the last line. What lay there before could be subnormal, and so slow.
    const width = panelColumns(this.dtype) * (this.side === "nativeRight" ? 2 : 1);
    const padded = f.let("i32", i32.and(plus(innerCount, width - 1), i32.const(-width)));
    f.forRange(0, padded, this.#lanes, (i) => {
      const first = smaller(f, i, [plus(innerCount, -1)]);
      const lines = range(this.#lanes).map((j) =>
        f.let("i32", i32.add(source, entry(innerTable, first, j)))
      );
      body(first, lines, this.#place(packed, times(i, bytesOf(this.dtype))));
    });
  }

  /** Where the inner index that is `bytes` along its line goes. */
  #place(start: Local, bytes: Code): Local {
    const width = i32.const(this.#panelBytes);
    const panel = times(i32.divU(bytes, width), this.#panelStride);
    const within = times(i32.remU(bytes, width), this.#vectorStride / 16);
    return this.f.let("i32", i32.add(start, i32.add(panel, within)));
  }

  #gather(lines: readonly Local[], offset: Local): Code {
    return loadLanes(this.dtype, lines.map((line) => i32.add(line, offset)));
  }

  /** Whether a vector's worth of a table's entries, from `i`, are neighbours in memory. */
  #consecutive(table: Local, i: Local): Code {
    if (this.#lanes === 2) return i32.eq(entry(table, i, 1), plus(entry(table, i), 8));
    const at = this.f.let("i32", i32.add(table, times(i, 4)));
    const expected = i32x4.add(v128.load32Splat(at), this.f.constant(Int32Array.of(0, 4, 8, 12)));
    return i32x4.allTrue(i32x4.eq(v128.load(at), expected));
  }
}

const entry = (table: Local, i: Local, ahead = 0): Code =>
  i32.load(i32.add(table, times(i, 4)), 4 * ahead);

/** The columns of a square of vectors, with each pair interleaved, which is less work than without. */
function pairedColumns([a, b, c, d]: readonly Local[]): Code[] {
  if (!c) return [a, b];
  return ZIPS.float64.flatMap((lanes) => [v128.shuffle(a, b, lanes), v128.shuffle(c, d, lanes)]);
}
