/** Transcendental functions, each beside its derivative. */
import type { Tensor } from "../core/tensor.ts";
import { abs, add, div, max, mul, neg, sub } from "./arithmetic.ts";
import { stopGradient } from "./conversion.ts";
import { type Binary, binary, type Unary, unary } from "./elementwise.ts";
import { and, eq, select } from "./logic.ts";

export const sqrt: Unary = unary("sqrt", { derivative: (_x, y) => div(0.5, y) });
export const exp: Unary = unary("exp", { derivative: (_x, y) => y });
export const expm1: Unary = unary("expm1", { derivative: (x) => exp(x) });
export const log: Unary = unary("log", { jvp: [(t, x) => div(t, x)] });
export const log1p: Unary = unary("log1p", { jvp: [(t, x) => div(t, add(x, 1))] });
export const logistic: Unary = unary("logistic", { derivative: (_x, y) => mul(y, sub(1, y)) });
export const tanh: Unary = unary("tanh", { derivative: (_x, y) => sub(1, mul(y, y)) });
export const sin: Unary = unary("sin", { derivative: (x) => cos(x) });
export const cos: Unary = unary("cos", { derivative: (x) => neg(sin(x)) });

const bell = (x: Tensor): Tensor => mul(2 / Math.sqrt(Math.PI), exp(neg(mul(x, x))));

export const erf: Unary = unary("erf", { derivative: (x) => bell(x) });
export const erfc: Unary = unary("erfc", { derivative: (x) => neg(bell(x)) });

/** C's `pow`. The selects keep 0 · ∞ out of the derivatives at a zero base. */
export const pow: Binary = binary("pow", {
  jvp: [
    (t, x, y) => mul(t, mul(y, pow(x, select(and(eq(x, 0), eq(y, 0)), 0, sub(y, 1))))),
    (t, x, _y, z) => mul(t, mul(z, log(select(eq(x, 0), 1, x)))),
  ],
});

/** a / (a² + b²), scaled so that the squares neither overflow nor vanish. */
function overSquares(a: Tensor, b: Tensor): Tensor {
  const scale = stopGradient(max(abs(a), abs(b)));
  const [u, v] = [div(a, scale), div(b, scale)];
  return select(eq(scale, Infinity), 0, div(div(u, add(mul(u, u), mul(v, v))), scale));
}

export const atan2: Binary = binary("atan2", {
  jvp: [(t, y, x) => mul(t, overSquares(x, y)), (t, y, x) => mul(t, neg(overSquares(y, x)))],
});
