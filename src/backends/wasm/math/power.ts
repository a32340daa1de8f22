/** C's `pow` and `fmod`. */
import type { Local } from "../assembler/function.ts";
import { f32x4, f64x2, v128 } from "../assembler/instructions.ts";
import { byLane } from "./by_lane.ts";
import { exp } from "./exponential.ts";
import { Floats } from "./floats.ts";
import { log } from "./logarithm.ts";

/** x^y for a float32 x ≥ 0, as e^(y log x) in float64, which has the digits that this loses. */
function throughFloat64({ f }: Floats, x: Local, y: Local): Local {
  const wide = new Floats(f, "float64");
  const [low, high] = [[0, 1, 0, 1], [2, 3, 2, 3]].map((lanes) => {
    const [a, b] = [x, y].map((value) =>
      f.let("v128", f64x2.promote(v128.shuffle(value, value, lanes)))
    );
    return f32x4.demote(exp(wide, wide.mul(b, log(wide, a))));
  });
  return f.let("v128", v128.shuffle(low, high, [0, 1, 4, 5]));
}

export function pow(v: Floats, x: Local, y: Local): Local {
  const size = v.abs(x);
  const raised = v.dtype === "float32" ? throughFloat64(v, size, y) : byLane(v, "pow", size, y);
  const magnitude = v.select(v.or(v.eq(size, 1), v.eq(y, 0)), 1, raised);
  const isWhole = (n: Local) => v.eq(v.floor(n), n);
  const whole = isWhole(y);
  const odd = v.andNot(whole, isWhole(v.mul(y, 0.5)));
  const undefinedHere = v.andNot(v.and(v.lt(x, 0), v.lt(-Infinity, x)), whole);
  return v.or(v.signed(magnitude, v.and(x, odd)), undefinedHere);
}

/** Long division in binary. Every subtraction is exact. */
export function rem(v: Floats, x: Local, y: Local): Local {
  const { f } = v, [a, b] = [x, y].map(v.abs);
  const defined = v.and(v.lt(a, Infinity), v.lt(0, b));
  const divides = v.and(defined, v.le(b, a));
  const rest = v.and(divides, a);
  const divisor = v.select(divides, b, 1);
  const step = f.let("v128", divisor);
  const canDouble = () => v.le(v.add(step, step), rest);
  f.while(
    () => v128.anyTrue(canDouble()),
    () => f.set(step, v.select(canDouble(), v.add(step, step), step)),
  );
  f.while(() => v128.anyTrue(v.le(divisor, rest)), () => {
    f.set(rest, v.sub(rest, v.and(step, v.and(v.le(step, rest), v.le(divisor, step)))));
    f.set(step, v.mul(step, 0.5));
  });
  return v.select(divides, v.signed(rest, x), v.select(defined, x, NaN));
}
