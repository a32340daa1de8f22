/** With x = 2ᵏ (1 + f) and 1 + f near 1, log x = k ln 2 + 2 atanh(f / (2 + f)). */
import type { Local } from "../assembler/function.ts";
import { COEFFICIENTS } from "./coefficients.ts";
import type { Floats } from "./floats.ts";

const leastNormal = (v: Floats): number => 2 ** (1 - v.bias);

/** k and f, and whether x is an ordinary positive number. */
function split(v: Floats, x: Local): Record<"k" | "f" | "ordinary", Local> {
  const ordinary = v.and(v.le(leastNormal(v), x), v.lt(x, Infinity));
  const whole = 2 ** v.fraction, offset = v.f.let("v128", v.local(whole + v.bias));
  const normal = v.usually(ordinary, () => x, () => {
    const subnormal = v.lt(x, leastNormal(v));
    v.f.set(offset, v.add(offset, v.and(subnormal, 64)));
    return v.select(subnormal, v.mul(x, 2 ** 64), x);
  });
  // After this shift the exponent field holds k for a fraction between √½ and √2.
  const shifted = v.addBits(normal, v.subBits(1, Math.SQRT1_2));
  const biased = v.or(v.shiftDown(shifted, v.fraction), whole);
  return {
    ordinary,
    k: v.sub(biased, offset),
    f: v.sub(v.addBits(v.andNot(shifted, -Infinity), Math.SQRT1_2), 1),
  };
}

/** `result` where x is positive and finite, and log x elsewhere. */
function orSpecial(v: Floats, x: Local, ordinary: Local, result: Local): Local {
  return v.usually(ordinary, () => result, () => {
    const special = v.select(v.eq(x, 0), -Infinity, v.or(x, v.lt(x, 0)));
    return v.select(v.and(v.lt(0, x), v.lt(x, Infinity)), result, special);
  });
}

/** log x + `correction`, where x is positive and finite. */
function logWith(v: Floats, x: Local, correction?: Local): Local {
  const { k, f, ordinary } = split(v, x);
  // 2s = f - s f, which puts the rounding of s in a small term.
  const s = v.div(f, v.add(f, 2));
  const z = v.mul(s, s);
  const [high, low] = COEFFICIENTS.ln2[v.dtype];
  const tail = v.fma(
    s,
    v.sub(v.mul(z, v.polynomial("atanh", z)), f),
    v.fma(k, low, correction ?? 0),
  );
  return orSpecial(v, x, ordinary, v.fma(k, high, v.add(f, tail)));
}

/** A float64's logarithm to some 66 bits, as a part of 26 bits and the rest. */
export function longLog(v: Floats, x: Local): [Local, Local] {
  const { k, f, ordinary } = split(v, x), [high, low] = COEFFICIENTS.ln2.float64;
  // atanh s is atanh h + atanh d, where h is the start of s, so short that its cube is exact.
  const s = v.div(f, v.add(f, 2)), h = v.head(s, 17), fHead = v.head(f, 26);
  const left = v.sub(v.sub(v.sub(f, v.add(h, h)), v.mul(h, fHead)), v.mul(h, v.sub(f, fHead)));
  const d = v.div(left, v.sub(v.add(f, 2), v.mul(h, f)));
  const z = v.mul(h, h), cube = v.mul(z, h), third = v.head(v.mul(cube, 2 / 3), 26);
  const small = [
    v.mul(v.mul(cube, z), v.polynomial("atanhTail", z)),
    v.mul(d, v.fma(v.mul(d, d), 2 / 3, 2)),
    v.mul(v.sub(v.add(cube, cube), v.mul(third, 3)), 1 / 3),
    v.mul(k, low),
  ];
  // Each term is smaller than the sum so far, unless that is zero, so this finds what rounding lost.
  const sum = [v.add(h, h), third].reduce((before, term) => {
    const after = v.add(before, term);
    small.push(v.sub(term, v.sub(after, before)));
    return after;
  }, v.mul(k, high));
  const rest = small.reduceRight((a, b) => v.add(a, b)), head = v.head(v.add(sum, rest), 26);
  return [orSpecial(v, x, ordinary, head), v.add(v.sub(sum, head), rest)];
}

export const log = (v: Floats, x: Local): Local => logWith(v, x);

export function log1p(v: Floats, x: Local): Local {
  // What 1 + x lost to rounding comes back through the derivative of log.
  const sum = v.add(x, 1);
  return v.signed(logWith(v, sum, v.div(v.sub(x, v.sub(sum, 1)), sum)), x);
}
