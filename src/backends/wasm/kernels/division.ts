/** SIMD has no division of integers. As float64s they divide closely enough to truncate rightly. */
import type { DType } from "../../../core/dtype.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { f64x2, i32, i32x4, v128 } from "../assembler/instructions.ts";
import { Floats } from "../math/floats.ts";
import { splat } from "./vectors.ts";

/** A sum with this is a whole number, which its low 32 bits hold, wrapped round as an integer is. */
const MAGIC = 1.5 * 2 ** 52;

type Half = (x: Local) => Local;

/** The integers nearest to what `compute` gives for each half of some vectors. */
function byHalves(
  f: FunctionBuilder,
  signed: boolean,
  compute: (v: Floats, half: Half) => Local,
): Code {
  const v = new Floats(f, "float64"), convert = signed ? f64x2.convertS : f64x2.convertU;
  const low: Half = (x) => f.let("v128", convert(x));
  const high: Half = (x) => f.let("v128", convert(v128.shuffle(x, x, [2, 3, 2, 3])));
  return v128.shuffle(v.add(compute(v, low), MAGIC), v.add(compute(v, high), MAGIC), [0, 2, 4, 6]);
}

/** Unsigned. (a + ½) / d is never near a whole number, so the reciprocal's error changes nothing. */
function byConstant(f: FunctionBuilder, a: Local, d: number): Code {
  if (Number.isInteger(Math.log2(d))) return i32x4.shrU(a, i32.const(Math.log2(d)));
  return byHalves(f, false, (v, half) => v.fma(half(a), 1 / d, 0.5 / d - 0.5));
}

/** Rounded towards zero. `known` is the value of `b`, if that is a literal. */
function truncated(f: FunctionBuilder, dtype: DType, a: Local, b: Local, known = 0): Code {
  const signed = dtype === "int32";
  if (known <= 0) {
    return byHalves(f, signed, (v, half) => f.let("v128", f64x2.trunc(v.div(half(a), half(b)))));
  }
  if (!signed) return byConstant(f, a, known);
  const negative = f.let("v128", i32x4.shrS(a, i32.const(31)));
  return i32x4.sub(v128.xor(byConstant(f, f.let("v128", i32x4.abs(a)), known), negative), negative);
}

/** Every bit is set where the divisor is zero. */
export const quotient: typeof truncated = (f, dtype, a, b, known) =>
  v128.or(truncated(f, dtype, a, b, known), i32x4.eq(b, splat(f, dtype, 0)));

/** Where the divisor is zero, all of `a` remains. */
export const remainder: typeof truncated = (f, dtype, a, b, known) =>
  i32x4.sub(a, i32x4.mul(truncated(f, dtype, a, b, known), b));
