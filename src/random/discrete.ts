/** Distributions over booleans and integers. */
import { Scalar } from "../core/concrete.ts";
import { boundsOf, type DType, isInteger } from "../core/dtype.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { checkShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { fused } from "../lax/fused.ts";
import { withOptions } from "../numpy/arguments.ts";
import * as p from "../primitives/mod.ts";
import { toTensor } from "../transforms/boundary.ts";
import {
  checkInteger,
  checkKey,
  floatParameter,
  fractionsOf,
  parameter,
  type SampleOptions,
  sampleShape,
  type ShapeOr,
  unrounded,
} from "./arguments.ts";
import { finerFractions, isHigh, type ModeOptions } from "./continuous.ts";
import { randomWords, subkey } from "./threefry.ts";

/**
 * Booleans that are true with the given probability. The shape is by default the probability's.
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 *
 * console.log(random.bernoulli(random.key(0), 0.9, [5]));
 * ```
 */
export function bernoulli(
  key: Tensor,
  probability: Tensor | number = 0.5,
  shape?: ShapeOr<ModeOptions>,
  options?: ModeOptions,
): Tensor {
  const name = "random.bernoulli";
  noMoreArguments(name, arguments, 4);
  const [given, named] = withOptions<Shape, ModeOptions & { shape?: Shape }>(name, shape, options, [
    "shape",
    "mode",
  ]);
  const chance = floatParameter(name, "the probability", probability);
  const size = sampleShape(name, given ?? named.shape, [chance]), high = isHigh(name, named.mode);
  return fused(`${name} ${size} ${high}`, [checkKey(name, key), chance], (key, chance) => {
    const source = { key, shape: size, dtype: chance.dtype };
    if (!high) return p.lt(fractionsOf(source), chance);
    const [coarse, fine] = finerFractions(source);
    return p.lt(fine, p.sub(chance, coarse));
  });
}

/** A bound of `randint` clipped to `dtype`, and whether it was above that dtype's range. */
function integerBound(name: string, role: string, value: unknown, dtype: DType): [Tensor, Tensor] {
  const x = unrounded(toTensor(name, value, () => role, "float64"));
  if (Number.isNaN(value)) throw new RangeError(`${name}: ${role} is NaN. Give a whole number.`);
  const greatest = boundsOf(dtype)[1];
  const above = p.gt(x, greatest);
  const clipped = isInteger(x.dtype) && x.dtype !== dtype ? p.min(p.max(x, 0), 2 ** 31 - 1) : x;
  return [parameter(name, role, x instanceof Scalar ? x.exact : clipped, dtype), above];
}

/** Integers in [minval, maxval), as int32 or uint32. An empty range gives `minval`. */
export function randint(
  key: Tensor,
  shape: Shape,
  minval: Tensor | number,
  maxval: Tensor | number,
  options: SampleOptions = {},
): Tensor {
  const name = "random.randint";
  noMoreArguments(name, arguments, 5);
  const dtype = checkInteger(name, checkOptions(name, options, ["dtype"]).dtype);
  const [low] = integerBound(name, "minval", minval, dtype);
  const bounds = [low, ...integerBound(name, "maxval", maxval, dtype)];
  sampleShape(name, checkShape(name, shape), bounds);
  return fused(`${name} ${shape}`, [checkKey(name, key), ...bounds], (key, low, high, clipped) => {
    const width = p.add(p.convert(p.sub(high, low), "uint32"), p.convert(clipped, "uint32"));
    const span = p.select(p.le(high, low), 1, width);
    // 64 random bits modulo the span, in 32-bit arithmetic. One word would favour small values.
    const [upper, lower] = [0, 1].map((i) => p.rem(randomWords(subkey(key, i), shape), span));
    const half = p.rem(2 ** 16, span);
    const weight = p.rem(p.mul(half, half), span);
    return p.add(low, p.convert(p.rem(p.add(p.mul(upper, weight), lower), span), dtype));
  });
}
