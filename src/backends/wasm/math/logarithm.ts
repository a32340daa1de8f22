/** With x = 2ᵏ (1 + f) and 1 + f near 1, log x = k ln 2 + 2 atanh(f / (2 + f)). */
import type { Local } from "../assembler/function.ts";
import { COEFFICIENTS } from "./coefficients.ts";
import type { Floats } from "./floats.ts";

/** log x + `correction`, where x is positive and finite. */
function logWith(v: Floats, x: Local, correction?: Local): Local {
  const subnormal = v.lt(x, 2 ** (1 - v.bias));
  const normal = v.select(subnormal, v.mul(x, 2 ** 64), x);
  // After this shift the exponent field holds k for a fraction between √½ and √2.
  const shifted = v.addBits(normal, v.subBits(1, Math.SQRT1_2));
  const whole = 2 ** v.fraction;
  const biased = v.or(v.shiftDown(shifted, v.fraction), whole);
  const k = v.sub(biased, v.select(subnormal, whole + v.bias + 64, whole + v.bias));
  const f = v.sub(v.addBits(v.andNot(shifted, -Infinity), Math.SQRT1_2), 1);

  // 2s = f - s f, which puts the rounding of s in a small term.
  const s = v.div(f, v.add(f, 2));
  const z = v.mul(s, s);
  const [high, low] = COEFFICIENTS.ln2[v.dtype];
  const tail = v.fma(
    s,
    v.sub(v.mul(z, v.polynomial("atanh", z)), f),
    v.fma(k, low, correction ?? 0),
  );
  const result = v.fma(k, high, v.add(f, tail));
  const special = v.select(v.eq(x, 0), -Infinity, v.or(x, v.lt(x, 0)));
  return v.select(v.and(v.lt(0, x), v.lt(x, Infinity)), result, special);
}

export const log = (v: Floats, x: Local): Local => logWith(v, x);

export function log1p(v: Floats, x: Local): Local {
  // What 1 + x lost to rounding comes back through the derivative of log.
  const sum = v.add(x, 1);
  return v.signed(logWith(v, sum, v.div(v.sub(x, v.sub(sum, 1)), sum)), x);
}
