/** atan2 is a multiple of π/4, plus or minus the arctangent of a number between -1/3 and 1/2. */
import type { Local } from "../assembler/function.ts";
import { type Floats, inFloat64 } from "./floats.ts";

/** π/4 in two parts. The first is short enough to be multiplied by 3 exactly. */
const QUARTER = [0.7853981633974483, 3.061616997868383e-17];

function arctangent(v: Floats, y: Local, x: Local, precision: Floats["dtype"]): Local {
  const [up, across] = [v.abs(y), v.abs(x)], steep = v.lt(across, up);
  // A quarter of a large pair has a finite sum.
  const shrink = v.select(v.lt(2 ** 1000, v.atMost(up, across)), 0.25, 1);
  const [a, b] = [v.select(steep, across, up), v.select(steep, up, across)]
    .map((side) => v.mul(side, shrink));
  const equal = v.eq(a, b), near = v.and(v.lt(0, a), v.le(b, v.add(a, a)));
  const ratio = v.div(v.select(near, v.sub(a, b), a), v.select(near, v.add(a, b), b));
  const t = v.andNot(ratio, equal), z = v.mul(t, t);

  const behind = v.lt(v.signed(1, x), 0), turn = v.and(near, 1);
  const inOctant = v.select(steep, v.sub(2, turn), turn);
  const quarters = v.select(behind, v.sub(4, inOctant), inOctant);
  const u = v.xor(t, v.and(v.xor(steep, behind), -0));
  const rest = v.fma(v.mul(u, z), v.polynomial("atan", z, precision), v.mul(quarters, QUARTER[1]));
  return v.signed(v.abs(v.fma(quarters, QUARTER[0], v.add(u, rest))), y);
}

export function atan2(v: Floats, y: Local, x: Local): Local {
  if (v.dtype === "float64") return arctangent(v, y, x, "float64");
  return inFloat64(v, [y, x], (wide, y, x) => arctangent(wide, y, x, "float32"));
}
