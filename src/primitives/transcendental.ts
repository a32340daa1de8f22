/** Transcendental functions, each beside its derivative. */
import type { Tensor } from "../core/tensor.ts";
import { abs, add, div, max, min, mul, neg, sign, sub } from "./arithmetic.ts";
import { bitcast, stopGradient } from "./conversion.ts";
import { type Binary, binary, type Unary, unary } from "./elementwise.ts";
import { and, eq, lt, or, select } from "./logic.ts";

const complex = true;

export const sqrt: Unary = unary("sqrt", { complex, derivative: (_x, y) => div(0.5, y) });
export const exp: Unary = unary("exp", { complex, derivative: (_x, y) => y });
export const expm1: Unary = unary("expm1", { complex, derivative: (x) => exp(x) });
export const log: Unary = unary("log", { complex, jvp: [(t, x) => div(t, x)] });
export const log1p: Unary = unary("log1p", { complex, jvp: [(t, x) => div(t, add(x, 1))] });
export const logistic: Unary = unary("logistic", { derivative: (_x, y) => mul(y, sub(1, y)) });
export const tanh: Unary = unary("tanh", { complex, derivative: (_x, y) => sub(1, mul(y, y)) });
export const sin: Unary = unary("sin", { complex, derivative: (x) => cos(x) });
export const cos: Unary = unary("cos", { complex, derivative: (x) => neg(sin(x)) });

const bell = (x: Tensor): Tensor => mul(2 / Math.sqrt(Math.PI), exp(neg(mul(x, x))));

export const erf: Unary = unary("erf", { derivative: (x) => bell(x) });
export const erfc: Unary = unary("erfc", { derivative: (x) => neg(bell(x)) });

/** C's `pow`. The selects keep 0 · ∞ out of the derivatives at a zero base. */
export const pow: Binary = binary("pow", {
  complex,
  jvp: [
    (t, x, y) => mul(t, mul(y, pow(x, select(and(eq(x, 0), eq(y, 0)), 0, sub(y, 1))))),
    (t, x, _y, z) => mul(t, mul(z, log(select(eq(x, 0), 1, x)))),
  ],
});

/** A leg over a longer side: 0 if both are 0, and ±1 for an infinite leg. */
export function legRatio(leg: Tensor, length: Tensor): Tensor {
  const infinite = eq(abs(leg), Infinity);
  return div(select(infinite, sign(leg), leg), select(or(infinite, eq(length, 0)), 1, length));
}

/** √(x² + y²) with no overflow or underflow. Its derivative is best given by a rule. */
export function hypot(x: Tensor, y: Tensor): Tensor {
  const [a, b] = [abs(x), abs(y)];
  const long = max(a, b), ratio = legRatio(min(a, b), long);
  const length = mul(long, sqrt(add(1, mul(ratio, ratio))));
  return select(or(eq(a, Infinity), eq(b, Infinity)), Infinity, length);
}

/** Whether a float is negative or −0. */
export function signbit(x: Tensor): Tensor {
  return x.dtype === "float32" ? lt(bitcast(x, "int32"), 0) : or(lt(x, 0), lt(div(1, x), 0));
}

/** a / (a² + b²), scaled so that the squares neither overflow nor vanish. */
function overSquares(a: Tensor, b: Tensor): Tensor {
  const scale = stopGradient(max(abs(a), abs(b)));
  const [u, v] = [div(a, scale), div(b, scale)];
  return select(eq(scale, Infinity), 0, div(div(u, add(mul(u, u), mul(v, v))), scale));
}

export const atan2: Binary = binary("atan2", {
  jvp: [(t, y, x) => mul(t, overSquares(x, y)), (t, y, x) => mul(t, neg(overSquares(y, x)))],
});
