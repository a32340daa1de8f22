/** Rounding, and replacing values that are not finite. */
import { fresh } from "../core/concrete.ts";
import { isFloat } from "../core/dtype.ts";
import { checkOptions } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { soleKeyword } from "./arguments.ts";
import { asTensor, toFloat } from "./promotion.ts";

/** Options of `nanToNum`. */
export interface NanToNumOptions {
  /** What replaces NaN. The default is 0. */
  readonly nan?: number;
  /** What replaces ∞. The default is the greatest finite value. */
  readonly posinf?: number;
  /** What replaces −∞. The default is the least finite value. */
  readonly neginf?: number;
}

/** Applies `f` to floats. Integers and booleans are returned as they are. */
function onFloats(operation: string, x: TensorLike, f: (x: Tensor) => Tensor): Tensor {
  const a = asTensor(operation, x);
  return isFloat(a.dtype) ? f(a) : fresh(operation, a);
}

/** Rounds down. */
export function floor(x: TensorLike): Tensor {
  return onFloats("floor", x, p.floor);
}

/** Rounds up. */
export function ceil(x: TensorLike): Tensor {
  return onFloats("ceil", x, p.ceil);
}

/** Rounds toward zero. */
export function trunc(x: TensorLike): Tensor {
  return onFloats("trunc", x, (a) => p.select(p.lt(a, 0), p.ceil(a), p.floor(a)));
}

/** Rounds to the nearest whole number, as a float. Halves round to even. */
export function rint(x: TensorLike): Tensor {
  return p.round(toFloat("rint", x));
}

/** Rounds to a number of decimal places, 0 by default. Halves round to even. */
export function round(x: TensorLike, decimals?: number | { readonly decimals?: number }): Tensor {
  const places = soleKeyword("round", decimals, "decimals");
  const a = asTensor("round", x);
  if (places < 0 && !isFloat(a.dtype)) {
    throw new TypeError(`round: negative decimals need floats, not ${showType(a)}. Use astype.`);
  }
  if (places === 0) return onFloats("round", a, p.round);
  const scale = 10 ** Math.abs(places);
  if (places < 0) return p.mul(p.round(p.div(a, scale)), scale);
  return onFloats("round", a, () => {
    // A value that overflows when scaled has no digits that far down.
    const scaled = p.round(p.mul(a, scale));
    return p.select(p.eq(p.abs(scaled), Infinity), p.stopGradient(a), p.div(scaled, scale));
  });
}

/** `[fraction, whole part]`, both with the sign of x. */
export function modf(x: TensorLike): [Tensor, Tensor] {
  const a = toFloat("modf", x), whole = trunc(a);
  return [p.sub(a, whole), whole];
}

const FLOAT32_MAX = 3.4028234663852886e38;

/** Replaces NaN and the infinities with finite values. */
export function nanToNum(x: TensorLike, options?: NanToNumOptions): Tensor {
  const asked = checkOptions("nanToNum", options, ["nan", "posinf", "neginf"]);
  return onFloats("nanToNum", x, (a) => {
    const greatest = a.dtype === "float32" ? FLOAT32_MAX : Number.MAX_VALUE;
    const { nan = 0, posinf = greatest, neginf = -greatest } = asked;
    const bounded = p.select(p.eq(a, Infinity), posinf, p.select(p.eq(a, -Infinity), neginf, a));
    return p.select(p.ne(a, a), nan, bounded);
  });
}
