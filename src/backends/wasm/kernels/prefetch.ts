/**
 * A processor's own prefetching stops at the end of each 4 KiB, and is slow to follow short runs. So
 * machine code asks ahead for the large arrays that it streams through.
 */
import type { Access, Loop } from "../../../compiler/mod.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";

/** An array of fewer elements is likely to be in the second-level cache already. */
const MIN_SIZE = 1 << 18;
/** Beyond this, a vector's elements lie in too many cache lines. */
const MAX_STRIDE = 4;
const [ELEMENTS_AHEAD, ROWS_AHEAD] = [512, 4];

export interface Prefetch {
  readonly accesses: readonly Access[];
  /** How far ahead they are asked for. */
  readonly move: readonly [readonly [axis: number, steps: number]];
}

/** For a task that takes `length` elements along `axis`, and then a step along `down`. */
export function prefetchOf(
  { shape, body, stores }: Loop,
  axis: number,
  length: number,
  down?: number,
): Prefetch {
  const loads = body.flatMap((x) => x.op === "load" && x.shift === undefined ? [x.access] : []);
  const all = [...loads, ...stores.map(({ access }) => access)];
  // A stencil reads one array at several offsets, and the furthest goes first.
  const accesses = all.sort((a, b) => b.offset - a.offset).filter(({ arg, strides }, i) =>
    strides[axis] >= 1 && strides[axis] <= MAX_STRIDE && all.findIndex((other) =>
        other.arg === arg
      ) === i &&
    shape.reduce((size, n, j) => strides[j] === 0 ? size : size * n, 1) >= MIN_SIZE
  );
  const isCut = down !== undefined && length < shape[axis] && length <= 2 * ELEMENTS_AHEAD;
  return { accesses, move: [isCut ? [down, ROWS_AHEAD] : [axis, ELEMENTS_AHEAD]] };
}

/** WASM cannot prefetch, but loads with nothing between them wait for memory together. It writes at `spare`. */
export function touch(f: FunctionBuilder, lines: readonly Local[], bytes: Code, spare: Code): void {
  const seen = f.let("i32", i32.const(0));
  f.forRange(0, [bytes], 64, (done) => {
    for (const at of lines) f.set(seen, i32.or(seen, i32.load(i32.add(at, done))));
  });
  f.emit(i32.store(spare, seen));
}
