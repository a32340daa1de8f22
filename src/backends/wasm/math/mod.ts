/** Transcendental functions on vectors, written inline. No lane's result depends on another's. */
import type { Local } from "../assembler/function.ts";
import { atan2 } from "./arctangent.ts";
import { erf, erfc } from "./error_function.ts";
import { exp, expm1, logistic, tanh } from "./exponential.ts";
import { Floats } from "./floats.ts";
import { log, log1p } from "./logarithm.ts";
import { pow, rem } from "./power.ts";
import { cos, sin } from "./trigonometric.ts";

const FUNCTIONS = { exp, expm1, log, log1p, logistic, tanh, sin, cos, erf, erfc, pow, atan2, rem };

export type MathOp = keyof typeof FUNCTIONS;

/**
 * Engines allow a function 50,000 locals. One that has this many calls what it would write out,
 * and so is not made machine code, which would take too long.
 */
const MAX_INLINE_LOCALS = { wasm: 3000, native: 10_000 };

/** `second` is the value of the second operand, if that is a literal. */
export function emitMath(
  v: Floats,
  op: MathOp,
  operands: readonly Local[],
  second?: number,
): Local {
  const compute = (v: Floats, [x, y]: readonly Local[], known?: number) =>
    op === "pow" ? pow(v, x, y, known) : FUNCTIONS[op](v, x, y);
  const { f, dtype } = v;
  if (f.localCount < MAX_INLINE_LOCALS[f.isNative ? "native" : "wasm"]) {
    return compute(v, operands, second);
  }
  const call = f.module.define(
    `vector_${op}_${dtype}`,
    { params: operands.map(() => "v128"), result: "v128" },
    (f, ...xs) => f.emit(compute(new Floats(f, dtype), xs)),
  );
  return f.let("v128", call(...operands));
}
