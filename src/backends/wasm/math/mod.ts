/** Transcendental functions on vectors, written inline. No lane's result depends on another's. */
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { byLane } from "./by_lane.ts";
import { erf, erfc } from "./error_function.ts";
import { exp, expm1, logistic, tanh } from "./exponential.ts";
import { Floats } from "./floats.ts";
import { log, log1p } from "./logarithm.ts";
import { pow, rem } from "./power.ts";
import { cos, sin } from "./trigonometric.ts";

const atan2 = (v: Floats, y: Local, x: Local): Local => byLane(v, "atan2", y, x);

const FUNCTIONS = { exp, expm1, log, log1p, logistic, tanh, sin, cos, erf, erfc, pow, atan2, rem };

export type MathOp = keyof typeof FUNCTIONS;

export function emitMath(
  f: FunctionBuilder,
  op: MathOp,
  dtype: Floats["dtype"],
  [x, y]: readonly Local[],
): Local {
  return FUNCTIONS[op](new Floats(f, dtype), x, y);
}
