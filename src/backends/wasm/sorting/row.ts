/** What the ways of sorting share: the row, and the order of keys. */
import { bytesOf, type DType, isFloat } from "../../../core/dtype.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { choose, i32, i64 } from "../assembler/instructions.ts";
import { times } from "../kernels/integers.ts";

/** The addresses of a row's keys, of its order, and of as much room again. */
export interface Row {
  readonly f: FunctionBuilder;
  readonly dtype: DType;
  readonly length: number;
  readonly keys: Local;
  readonly result: Local;
  readonly workspace: Local;
  readonly scratch: Local;
}

export const word = (array: Code, i: Code): Code => i32.add(array, times(i, 4));

/** An unsigned i64 that grows with key i, and has as many bits. NaN is last, and -0 equals 0. */
export function rankOf(f: FunctionBuilder, dtype: DType, keys: Code, i: Code): Local {
  const at = i32.add(keys, times(i, bytesOf(dtype))), wide = dtype === "float64";
  const half = i64.const(wide ? 1n << 63n : 1n << 31n);
  if (!isFloat(dtype)) {
    return f.let("i64", dtype === "int32" ? i64.xor(i64.load32U(at), half) : i64.load32U(at));
  }
  const bits = f.let("i64", wide ? i64.load(at) : i64.load32U(at));
  const size = f.let("i64", i64.and(bits, i64.sub(half, i64.const(1n))));
  const infinity = wide ? 0x7ffn << 52n : 0xffn << 23n;
  const signed = choose(i64.eq(size, bits), size, i64.sub(i64.const(0n), size));
  const isNan = i64.gtU(size, i64.const(infinity));
  return f.let("i64", i64.add(half, choose(isNan, i64.const(infinity + 1n), signed)));
}
