/** C's `pow` and `fmod`. */
import { range } from "../../../core/lists.ts";
import type { Local } from "../assembler/function.ts";
import { v128 } from "../assembler/instructions.ts";
import { exp } from "./exponential.ts";
import { type Floats, inFloat64 } from "./floats.ts";
import { log, longLog } from "./logarithm.ts";

/** x^y for x ≥ 0, as e^(y log x). The exponential magnifies errors, so the product needs more digits. */
function positivePower(v: Floats, x: Local, y: Local): Local {
  if (v.dtype === "float32") {
    return inFloat64(v, [x, y], (wide, x, y) => exp(wide, wide.mul(y, log(wide, x))));
  }
  const [high, low] = longLog(v, x), head = v.head(y, 26);
  // Beyond this the result is 0 or infinite, and a subnormal y has no head.
  const isLarge = v.lt(800, v.abs(v.mul(y, high)));
  const product = v.mul(v.select(isLarge, y, head), high);
  return exp(v, product, v.fma(v.sub(y, head), high, v.mul(y, low)));
}

/** x^y for a float32 x ≥ 0, where y is a whole number and a half. */
const throughRoot = (v: Floats, x: Local, y: number): Local =>
  inFloat64(v, [x], (wide, x) => {
    const power = range(Math.floor(Math.abs(y))).reduce((p) => wide.mul(p, x), wide.sqrt(x));
    return y < 0 ? wide.div(1, power) : power;
  });

/** `known` is the value of y, if that is a literal. */
export function pow(v: Floats, x: Local, y: Local, known = NaN): Local {
  const isRoot = v.dtype === "float32" && Math.abs(known) % 1 === 0.5 && Math.abs(known) < 6;
  const size = v.abs(x), raised = isRoot ? throughRoot(v, size, known) : positivePower(v, size, y);
  const magnitude = v.select(v.or(v.eq(size, 1), v.eq(y, 0)), 1, raised);
  const isWhole = (n: Local) => v.eq(v.floor(n), n);
  const whole = isWhole(y);
  const odd = v.andNot(whole, isWhole(v.mul(y, 0.5)));
  const undefinedHere = v.andNot(v.and(v.lt(x, 0), v.lt(-Infinity, x)), whole);
  return v.or(v.signed(magnitude, v.and(x, odd)), undefinedHere);
}

export function rem(v: Floats, x: Local, y: Local): Local {
  if (v.dtype === "float64") return longDivision(v, x, y);
  // A quotient of 24 bits times a float32 is exact in float64.
  const [a, b] = [x, y].map(v.abs), ordinary = v.and(v.lt(a, v.mul(b, 2 ** 24)), v.lt(b, Infinity));
  const quick = () =>
    v.signed(inFloat64(v, [a, b], (w, a, b) => w.sub(a, w.mul(w.floor(w.div(a, b)), b))), x);
  return v.usually(ordinary, quick, () => longDivision(v, x, y));
}

/** In binary. Every subtraction is exact. */
function longDivision(v: Floats, x: Local, y: Local): Local {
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
