/** Rounding, and replacing values that are not finite. */
import { fresh } from "../core/concrete.ts";
import { castNumber, isInexact } from "../core/dtype.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { optionalSecond, soleKeyword } from "./arguments.ts";
import { asTensor, toFloat, toInexact, toReal } from "./promotion.ts";

/** Options of `nanToNum`. */
export interface NanToNumOptions {
  /** What replaces NaN. The default is 0. */
  readonly nan?: number;
  /** What replaces ∞. The default is the greatest finite value. */
  readonly posinf?: number;
  /** What replaces −∞. The default is the least finite value. */
  readonly neginf?: number;
}

/** Applies `f` to floats, and to each part of a complex number. Any other dtype is left as it is. */
function onFloats(operation: string, x: TensorLike, f: (x: Tensor) => Tensor): Tensor {
  const a = asTensor(operation, x);
  return isInexact(a.dtype) ? p.eachPart(a, f) : fresh(operation, a);
}

/** Rounds down. */
export function floor(x: TensorLike): Tensor {
  noMoreArguments("floor", arguments, 1);
  return onFloats("floor", toReal("floor", x), p.floor);
}

/** Rounds up. */
export function ceil(x: TensorLike): Tensor {
  noMoreArguments("ceil", arguments, 1);
  return onFloats("ceil", toReal("ceil", x), p.ceil);
}

/** Rounds toward zero. */
export function trunc(x: TensorLike): Tensor {
  noMoreArguments("trunc", arguments, 1);
  return onFloats("trunc", toReal("trunc", x), (a) => p.select(p.lt(a, 0), p.ceil(a), p.floor(a)));
}

/** Rounds to the nearest whole number, as a float. Halves round to even. */
export function rint(x: TensorLike): Tensor {
  noMoreArguments("rint", arguments, 1);
  return p.eachPart(toInexact("rint", x), p.round);
}

/** Rounds to a number of decimal places, 0 by default. Halves round to even. */
export function round(x: TensorLike, decimals?: number | { readonly decimals?: number }): Tensor {
  decimals = optionalSecond("round", arguments, decimals);
  const places = soleKeyword("round", decimals, "decimals");
  const a = asTensor("round", x);
  if (places < 0 && !isInexact(a.dtype)) {
    throw new TypeError(`round: negative decimals need floats, not ${showType(a)}. Use astype.`);
  }
  if (places === 0) return onFloats("round", a, p.round);
  const scale = 10 ** Math.abs(places);
  return onFloats("round", a, (part) => {
    const overflows = castNumber(scale, part.dtype) === Infinity;
    if (places < 0) return p.mul(p.round(p.div(part, scale)), overflows ? 1 : scale);
    if (overflows) return p.stopGradient(part);
    // A value that overflows when scaled has no digits that far down.
    const scaled = p.round(p.mul(part, scale));
    return p.select(p.eq(p.abs(scaled), Infinity), p.stopGradient(part), p.div(scaled, scale));
  });
}

/** `[fraction, whole part]`, both with the sign of x. */
export function modf(x: TensorLike): [Tensor, Tensor] {
  noMoreArguments("modf", arguments, 1);
  const a = toFloat("modf", x), whole = trunc(a);
  return [p.sub(a, whole), whole];
}

const FLOAT32_MAX = 3.4028234663852886e38;

/** Replaces NaN and the infinities with finite values. */
export function nanToNum(x: TensorLike, options?: NanToNumOptions): Tensor {
  noMoreArguments("nanToNum", arguments, 2);
  const asked = checkOptions("nanToNum", options, ["nan", "posinf", "neginf"]);
  return onFloats("nanToNum", x, (a) => {
    const greatest = a.dtype === "float32" ? FLOAT32_MAX : Number.MAX_VALUE;
    const { nan = 0, posinf = greatest, neginf = -greatest } = asked;
    const bounded = p.select(p.eq(a, Infinity), posinf, p.select(p.eq(a, -Infinity), neginf, a));
    return p.select(p.ne(a, a), nan, bounded);
  });
}
