/** Near zero erf is a polynomial, and further out erfc is a polynomial times e^(-x²). */
import type { Local } from "../assembler/function.ts";
import { exp, expInRange } from "./exponential.ts";
import type { Floats } from "./floats.ts";

/** erf x, for |x| ≤ 1. */
const nearZero = (v: Floats, x: Local): Local => v.fma(x, v.polynomial("erf", v.mul(x, x)), x);

/** erfc |x|, for |x| ≥ ½. */
function tail(v: Floats, x: Local): Local {
  const size = v.atMost(v.abs(x), v.pick(10.4, 27.5));
  const above = v.add(size, 2);
  // exp magnifies the rounding of x², so square a short part of x exactly, and keep the rest apart.
  const high = v.head(size, v.pick(12, 26));
  const bell = exp(
    v,
    v.mul(high, v.xor(high, -0)),
    v.mul(v.sub(high, size), v.add(high, size)),
  );
  return v.mul(bell, v.div(v.polynomial("erfc", v.div(v.sub(size, 2), above)), above));
}

export function erf(v: Floats, x: Local): Local {
  // From 1 on, erfc is a small part of the result, and float32 needs only a few of its digits.
  const far = v.dtype === "float64"
    ? tail(v, x)
    : expInRange(v, v.polynomial("logErfc", v.sub(v.atMost(v.abs(x), 4), 1)));
  return v.signed(v.select(v.lt(v.abs(x), 1), nearZero(v, x), v.sub(1, far)), x);
}

export function erfc(v: Floats, x: Local): Local {
  const far = tail(v, x);
  return v.select(
    v.lt(v.abs(x), 0.5),
    v.sub(1, nearZero(v, x)),
    v.select(v.lt(x, 0), v.sub(2, far), far),
  );
}
