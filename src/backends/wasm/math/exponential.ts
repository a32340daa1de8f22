/** The functions of e^x. With x = n ln 2 + r, it is 2ⁿ (1 + q), where q = e^r - 1 is a polynomial. */
import type { Local } from "../assembler/function.ts";
import type { Floats, Value } from "./floats.ts";

/** Beyond these, e^x is 0 or infinite. */
const lowest = (v: Floats): number => v.pick(-104, -746);
const highest = (v: Floats): number => v.pick(89, 710);

/** q, and a function that gives 2ⁿ / `divisor`. `extra` is a small part of x that was kept apart. */
function split(v: Floats, x: Local, extra?: Local): { q: Local; power(divisor: Value): Local } {
  const { n, bits } = v.nearest(extra ? v.add(x, extra) : x, Math.LOG2E);
  const reduced = v.subtractMultiple(x, n, "ln2");
  const r = extra ? v.add(reduced, extra) : reduced;
  const exponent = v.shiftUp(bits, v.fraction);
  return {
    q: v.fma(v.mul(r, r), v.polynomial("expm1", r), r),
    power: (divisor) =>
      v.addBits(
        exponent,
        typeof divisor === "number" ? 1 / divisor : v.subBits(v.addBits(1, 1), divisor),
      ),
  };
}

/** e^x, for an x at which 2ⁿ is a normal number. */
export function expInRange(v: Floats, x: Local): Local {
  const { q, power } = split(v, x), p = power(1);
  return v.fma(q, p, p);
}

/** e^(x + extra) */
export function exp(v: Floats, x: Local, extra?: Local): Local {
  const { q, power } = split(v, x, extra);
  const scaled = (step: Value) => {
    const p = power(step);
    return v.fma(q, p, p);
  };
  return v.usually(v.lt(v.abs(x), v.pick(87, 707)), () => scaled(1), () => {
    // 2ⁿ alone may be out of range, so it is applied in two steps. The last one rounds a subnormal.
    // Some processors are very slow to underflow, so what must be 0 is made so before that.
    const step = v.select(v.lt(x, 0), 2 ** -100, 4);
    const inRange = v.mul(v.andNot(scaled(step), v.lt(x, lowest(v))), step);
    return v.select(v.lt(highest(v), x), Infinity, inRange);
  });
}

export function expm1(v: Floats, x: Local): Local {
  const { q, power } = split(v, v.atMost(v.atLeast(x, -40), highest(v)));
  const half = power(2);
  const result = v.mul(v.fma(half, q, v.sub(half, 0.5)), 2);
  // Halving would drop the last bit of a subnormal.
  return v.select(v.lt(v.abs(x), 2 ** -60), x, result);
}

export function tanh(v: Floats, x: Local): Local {
  const size = v.atMost(v.abs(x), 20);
  const { q, power } = split(v, v.add(size, size));
  const p = power(1);
  const grown = v.fma(p, q, v.sub(p, 1));
  return v.signed(v.div(grown, v.add(grown, 2)), x);
}

export function logistic(v: Floats, x: Local): Local {
  const small = exp(v, v.or(x, -0));
  return v.div(v.select(v.lt(x, 0), small, 1), v.add(small, 1));
}
