/** With x = n π/2 + r, sin x and cos x are each ± sin r or ± cos r. */
import type { Local } from "../assembler/function.ts";
import { v128 } from "../assembler/instructions.ts";
import { byLane } from "./by_lane.ts";
import type { Floats } from "./floats.ts";

/** For |r| ≤ π/4. */
function nearZero(v: Floats, r: Local): Record<"sin" | "cos", Local> {
  const z = v.mul(r, r);
  return {
    sin: v.signed(v.fma(v.mul(r, z), v.polynomial("sin", z), r), r),
    cos: v.fma(z, v.polynomial("cos", z), 1),
  };
}

/** A kernel that asks for both gets this twice, and the two are merged when it is compiled. */
function sinAndCos(v: Floats, x: Local): Record<"sin" | "cos", Local> {
  const { n, bits } = v.nearest(x, 2 / Math.PI);
  const { sin: sine, cos: cosine } = nearZero(v, v.subtractMultiple(x, n, "halfPi"));

  // An odd n swaps the two, and its next bit changes both signs.
  const top = v.pick(31, 63);
  const odd = v.shiftUp(bits, top);
  const flip = v.and(v.shiftUp(bits, top - 1), -0);
  const swap = v.subBits(0, v.shiftDown(odd, top));
  return {
    sin: v.xor(v.select(swap, cosine, sine), flip),
    cos: v.xor(v.select(swap, sine, cosine), v.xor(flip, odd)),
  };
}

function anywhere(v: Floats, name: "sin" | "cos", x: Local): Local {
  const result = v.f.let("v128", sinAndCos(v, x)[name]);
  // Past this, n times a part of π/2 is no longer exact.
  const huge = v.lt(v.pick(6400, 1.6e6), v.abs(x));
  v.f.if(v128.anyTrue(huge), () => v.f.set(result, v.select(huge, byLane(v, name, x), result)));
  return result;
}

/** A single value is often one that a loop waits on, and a branch on it is easily predicted. */
const circular = (name: "sin" | "cos") => (v: Floats, x: Local): Local =>
  v.uniform
    ? v.usually(v.lt(v.abs(x), 0.78), () => nearZero(v, x)[name], () => anywhere(v, name, x))
    : anywhere(v, name, x);

export const sin = circular("sin");
export const cos = circular("cos");
