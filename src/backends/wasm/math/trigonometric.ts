/** With x = n π/2 + r, sin x and cos x are each ± sin r or ± cos r. */
import type { Local } from "../assembler/function.ts";
import { v128 } from "../assembler/instructions.ts";
import { byLane } from "./by_lane.ts";
import type { Floats } from "./floats.ts";

/** A kernel that asks for both gets this twice, and V8 merges the two. */
function sinAndCos(v: Floats, x: Local): Record<"sin" | "cos", Local> {
  const { n, bits } = v.nearest(x, 2 / Math.PI);
  const r = v.subtractMultiple(x, n, "halfPi");
  const z = v.mul(r, r);
  const sine = v.signed(v.fma(v.mul(r, z), v.polynomial("sin", z), r), r);
  const cosine = v.fma(z, v.polynomial("cos", z), 1);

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

const circular = (name: "sin" | "cos") => (v: Floats, x: Local): Local => {
  const result = v.f.let("v128", sinAndCos(v, x)[name]);
  // Past this, n times a part of π/2 is no longer exact.
  const huge = v.lt(v.pick(6400, 1.6e6), v.abs(x));
  v.f.if(v128.anyTrue(huge), () => v.f.set(result, v.select(huge, byLane(v, name, x), result)));
  return result;
};

export const sin = circular("sin");
export const cos = circular("cos");
