/**
 * Vectors of several 128-bit chunks, which only machine code has. Consecutive elements fill one chunk
 * after another, each laid out as in `vectors.ts`. With one chunk, all of this is plain WASM.
 */
import { bytesOf, type DType } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { v128, wide } from "../assembler/instructions.ts";
import { loadVector, offsetBy, recode, storeVector } from "./vectors.ts";

/** The load and the store of a whole vector. */
export const whole = ({ chunks }: FunctionBuilder): typeof v128 | typeof wide =>
  chunks > 1 ? wide : v128;

export const chunkOf = (x: Code, chunk: number): Code => chunk > 0 ? wide.extract(x, chunk) : x;

export const joined = (parts: readonly Code[]): Code =>
  parts.reduce((x, part, chunk) => wide.replace(x, chunk, part));

/** For each chunk that has some of `count` elements: the first of them, and how many. */
export const spansOf = (count: number, perChunk: number): [first: number, count: number][] =>
  range(Math.ceil(count / perChunk)).map((i) => [
    i * perChunk,
    Math.min(perChunk, count - i * perChunk),
  ]);

/** `count` elements that lie `stride` apart in memory, and `perChunk` to a chunk in a vector. */
export interface Run {
  readonly dtype: DType;
  readonly stride: number;
  readonly count: number;
  readonly perChunk: number;
}

const isWhole = (f: FunctionBuilder, { dtype, stride, count }: Run): boolean =>
  stride === 1 && count * bytesOf(dtype) === 16 * f.chunks;

export function loadRun(f: FunctionBuilder, address: Code, run: Run): Code {
  const { dtype, stride, count, perChunk } = run;
  if (stride === 0 || count <= perChunk) return loadVector(f, dtype, address, stride, count);
  if (isWhole(f, run)) return recode(dtype, wide.load(address));
  const at = f.let("i32", address);
  return joined(
    spansOf(count, perChunk).map(([first, n]) =>
      loadVector(f, dtype, offsetBy(at, first * stride * bytesOf(dtype)), stride, n)
    ),
  );
}

export function storeRun(f: FunctionBuilder, address: Code, run: Run, value: Code): void {
  const { dtype, stride, count, perChunk } = run;
  if (count <= perChunk) return storeVector(f, dtype, address, stride, count, value);
  if (isWhole(f, run)) return f.emit(wide.store(address, recode(dtype, value)));
  const at = f.let("i32", address), x: Local = f.let("v128", value);
  spansOf(count, perChunk).forEach(([first, n], i) =>
    storeVector(f, dtype, offsetBy(at, first * stride * bytesOf(dtype)), stride, n, chunkOf(x, i))
  );
}

/** Stores whole vectors whose elements take turns in memory, as a picture's colours do. */
export function storeWoven(
  f: FunctionBuilder,
  address: Code,
  vectors: readonly Local[],
  perChunk: number,
): void {
  const at = f.let("i32", address), count = vectors.length, words = 4 / perChunk;
  /** Four words of the woven run, which come from at most two of the vectors. */
  const pick = (positions: readonly number[]): Local => {
    const elements = positions.map((position) => Math.floor(position / words));
    const [a, b] = [elements[0], elements[3]].map((element) => vectors[element % count]);
    const lanes = elements.map((element, i) =>
      (element % count === elements[0] % count ? 0 : 4) + words * Math.floor(element / count) +
      positions[i] % words
    );
    return f.let("v128", v128.shuffle(a, b, lanes));
  };
  const woven = range(count).map((j) => {
    const [p, q, r, s] = range(4 * j, 4 * j + 4);
    if (count === 2 || words === 2) return pick([p, q, r, s]);
    return f.let("v128", v128.shuffle(pick([p, p, q, q]), pick([r, r, s, s]), [0, 2, 4, 6]));
  });
  for (const chunk of range(f.chunks)) {
    f.emit(woven.map((x, j) => v128.store(at, chunkOf(x, chunk), 16 * (chunk * count + j))));
  }
}
