/** SIMD has no division of integers. As float64s they divide closely enough to truncate rightly. */
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { f64x2, i32x4, v128 } from "../assembler/instructions.ts";
import type { DType } from "../../../core/dtype.ts";
import { splat } from "./vectors.ts";

/** Added to a whole number, this leaves it in the low 32 bits, wrapped round as an integer would be. */
const MAGIC = 1.5 * 2 ** 52;

function truncated(f: FunctionBuilder, dtype: DType, a: Local, b: Local): Code {
  const convert = dtype === "int32" ? f64x2.convertS : f64x2.convertU;
  const [low, high] = [(x: Local) => x, (x: Local) => v128.shuffle(x, x, [2, 3, 2, 3])].map((
    half,
  ) =>
    f64x2.add(
      f64x2.trunc(f64x2.div(convert(half(a)), convert(half(b)))),
      splat(f, "float64", MAGIC),
    )
  );
  return v128.shuffle(low, high, [0, 2, 4, 6]);
}

/** Every bit is set where the divisor is zero. */
export const quotient = (f: FunctionBuilder, dtype: DType, a: Local, b: Local): Code =>
  v128.or(truncated(f, dtype, a, b), i32x4.eq(b, splat(f, dtype, 0)));

/** Where the divisor is zero, all of `a` remains. */
export const remainder = (f: FunctionBuilder, dtype: DType, a: Local, b: Local): Code =>
  i32x4.sub(a, i32x4.mul(truncated(f, dtype, a, b), b));
