/**
 * Values in SIMD registers. A kernel works on four elements at a time, or on two if any is a float64.
 * A 32-bit value is in the low lanes, and a bool is a 32-bit mask.
 */
import { bytesOf, type DType, ELEMENTS } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32, i32x4, v128 } from "../assembler/instructions.ts";

/** A value in every lane. */
export function splat(f: FunctionBuilder, dtype: DType, value: number): Local {
  return f.constant(
    new ELEMENTS[dtype](16 / bytesOf(dtype)).fill(dtype === "bool" ? -value : value),
  );
}

/** The masks of two float64 lanes as bools, and back. */
export const narrowMask = (mask: Local): Code => v128.shuffle(mask, mask, [0, 2, 0, 2]);
export const widenMask = (mask: Local): Code => v128.shuffle(mask, mask, [0, 0, 1, 1]);

export const offsetBy = (address: Code, bytes: number): Code =>
  bytes === 0 ? address : i32.add(address, i32.const(bytes));

/** In memory a bool is 0 or 1. Negation converts both ways. */
export const recode = (dtype: DType, value: Code): Code =>
  dtype === "bool" ? i32x4.neg(value) : value;

/** One element from each address. */
export function loadLanes(dtype: DType, [first, ...rest]: readonly Code[]): Code {
  const [start, insert] = dtype === "float64"
    ? [v128.load64Zero, v128.load64Lane]
    : [v128.load32Zero, v128.load32Lane];
  return recode(
    dtype,
    rest.reduce<Code>((vector, address, i) => insert(address, vector, i + 1), start(first)),
  );
}

/** `count` elements, `stride` apart. Nothing else is read. */
export function loadVector(
  f: FunctionBuilder,
  dtype: DType,
  address: Code,
  stride: number,
  count: number,
): Code {
  const bytes = bytesOf(dtype);
  if (stride === 0) {
    return recode(dtype, (bytes === 8 ? v128.load64Splat : v128.load32Splat)(address));
  }
  if (stride === 1 && count * bytes === 16) return recode(dtype, v128.load(address));
  if (stride === 1 && count * bytes === 8) return recode(dtype, v128.load64Zero(address));
  const at = f.let("i32", address);
  if (stride === -1 && count * bytes === 16) {
    const x = f.let("v128", v128.load(offsetBy(at, bytes - 16)));
    return recode(dtype, v128.shuffle(x, x, bytes === 8 ? [2, 3, 0, 1] : [3, 2, 1, 0]));
  }
  if ((stride === 2 || stride === 3) && count === 4) {
    // The first load starts with the first element, and the second ends with the last.
    const [low, high] = [v128.load(at), v128.load(at, 12 * (stride - 1))];
    return recode(dtype, v128.shuffle(low, high, [0, stride, 7 - stride, 7]));
  }
  if (stride === 1 && count === 3) {
    return recode(dtype, v128.load32Lane(offsetBy(at, 8), v128.load64Zero(at), 2));
  }
  return loadLanes(dtype, range(count).map((lane) => offsetBy(at, lane * stride * bytes)));
}

export function storeVector(
  f: FunctionBuilder,
  dtype: DType,
  address: Code,
  stride: number,
  count: number,
  value: Code,
): void {
  const bytes = bytesOf(dtype), stored = recode(dtype, value);
  if (stride === 1 && count * bytes === 16) return f.emit(v128.store(address, stored));
  if (stride === 1 && count * bytes === 8) return f.emit(v128.store64Lane(address, stored, 0));
  const at = f.let("i32", address);
  const vector = f.let("v128", stored);
  if (stride === 1 && count === 3) {
    return f.emit(v128.store64Lane(at, vector, 0), v128.store32Lane(offsetBy(at, 8), vector, 2));
  }
  const store = bytes === 8 ? v128.store64Lane : v128.store32Lane;
  f.emit(range(count).map((lane) => store(offsetBy(at, lane * stride * bytes), vector, lane)));
}

/** `a` in the lanes where the mask is set, and `b` in the others. */
export const blend = (f: FunctionBuilder, mask: Code, a: Code, b: Code): Code =>
  (f.module.target.relaxedSimd ? i32x4.relaxedLaneSelect : v128.bitselect)(a, b, mask);

/** The lanes that interleave the low halves of two vectors, and the high halves. */
export const ZIPS = {
  float32: [[0, 4, 1, 5], [2, 6, 3, 7]],
  float64: [[0, 1, 4, 5], [2, 3, 6, 7]],
};

/** The columns of a square of two or four vectors. */
export function transposed(f: FunctionBuilder, [a, b, c, d]: readonly Local[]): Code[] {
  const halves = (x: Code, y: Code) => ZIPS.float64.map((lanes) => v128.shuffle(x, y, lanes));
  if (!c) return halves(a, b);
  return ZIPS.float32.flatMap((lanes) =>
    halves(f.let("v128", v128.shuffle(a, b, lanes)), f.let("v128", v128.shuffle(c, d, lanes)))
  );
}
