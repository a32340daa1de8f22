/**
 * A processor's own prefetching stops at the end of each 4 KiB, and is slow to follow short runs. So
 * machine code asks ahead for the large arrays that it streams through.
 */
import type { Access, Loop } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder } from "../assembler/function.ts";
import { i32, wide } from "../assembler/instructions.ts";

/** An array of fewer elements is likely to be in the second-level cache already. */
const MIN_SIZE = 1 << 18;
/** Beyond this, a vector's elements lie in too many cache lines. */
const MAX_STRIDE = 4;
const [ELEMENTS_AHEAD, ROWS_AHEAD] = [512, 4];

/** The code to run with each whole vector, given where each access has got to. */
export type Prefetch = (at: (access: Access) => Code) => Code;

/** For a task that takes `length` elements along `axis`, and then a step along `down`. */
export function prefetchOf(
  f: FunctionBuilder,
  { shape, body, stores }: Loop,
  axis: number,
  length: number,
  down?: number,
): Prefetch | undefined {
  if (!f.isNative) return undefined;
  const all = [
    ...body.flatMap((x) => x.op === "load" && x.shift === undefined ? [x] : []),
    ...stores.map(({ access, value }) => ({ access, dtype: body[value].dtype })),
  ].sort((a, b) => b.access.offset - a.access.offset);
  // A stencil reads one array at several offsets, and the furthest goes first.
  const streams = all.filter(({ access: { arg, strides } }, i) =>
    strides[axis] >= 1 && strides[axis] <= MAX_STRIDE &&
    all.findIndex(({ access }) => access.arg === arg) === i &&
    shape.reduce((size, n, j) => strides[j] === 0 ? size : size * n, 1) >= MIN_SIZE
  );
  const isCut = down !== undefined && length < shape[axis] && length <= 2 * ELEMENTS_AHEAD;
  const [along, steps] = isCut ? [down, ROWS_AHEAD] : [axis, ELEMENTS_AHEAD];
  return (at) =>
    streams.map(({ access, dtype }) => {
      const ahead = i32.add(at(access), i32.const(steps * access.strides[along] * bytesOf(dtype)));
      const lines = Math.ceil(access.strides[axis] * f.chunks / 4);
      return range(lines).map((line) => wide.prefetch(ahead, 64 * line));
    });
}
