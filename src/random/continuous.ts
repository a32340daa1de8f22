/** Distributions over the reals. Each is a function of uniform samples, the same one as in JAX. */
import { isComplex, realOf } from "../core/dtype.ts";
import { checkShape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { erfInvValue } from "../lax/erf_inv.ts";
import { fused } from "../lax/fused.ts";
import { erfInv } from "../lax/special.ts";
import { checkChoice } from "../numpy/arguments.ts";
import * as p from "../primitives/mod.ts";
import {
  checkFloat,
  checkKey,
  type Float,
  fractionsOf,
  sample,
  type SampleOptions,
  shapeAndOptions,
  type ShapeOr,
  type Source,
} from "./arguments.ts";
import { subkey } from "./threefry.ts";

/** The gap below 1, the least normal number, and the greatest number. */
const FORMATS = {
  float32: { gap: 2 ** -24, tiny: 2 ** -126, huge: 2 ** 128 - 2 ** 104 },
  float64: { gap: 2 ** -53, tiny: 2 ** -1022, huge: Number.MAX_VALUE },
};

/** The type and the range of a uniform sample. */
export interface UniformOptions extends SampleOptions {
  /** The least value. The default is 0. */
  readonly minval?: Tensor | number;
  /** The bound above, which is left out. The default is 1. */
  readonly maxval?: Tensor | number;
}

export function between(fractions: Tensor, low: p.Operand, high: p.Operand): Tensor {
  const width = typeof low === "number" && typeof high === "number" ? high - low : p.sub(high, low);
  return p.max(low, p.add(p.mul(fractions, width), low));
}

/**
 * Uniform samples in [minval, maxval).
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 *
 * console.log(random.uniform(random.key(0), [3], { minval: -1, maxval: 1 }));
 * ```
 */
export function uniform(
  key: Tensor,
  shape?: ShapeOr<UniformOptions>,
  options?: UniformOptions,
): Tensor;
export function uniform(key: Tensor): Tensor {
  const name = "random.uniform";
  const { shape = [], minval = 0, maxval = 1, dtype } = shapeAndOptions<UniformOptions>(
    name,
    arguments,
    1,
    ["minval", "maxval"],
  );
  return sample(name, [key, minval, maxval, shape, { dtype: checkFloat(name, dtype) }], [
    "minval",
    "maxval",
  ], (source, low, high) => between(fractionsOf(source), low, high));
}

/** Fractions spread over the open interval from -1 to 1. */
export const signed = (u: Tensor): Tensor => between(u, FORMATS[u.dtype as Float].gap - 1, 1);
export const positive = (u: Tensor): Tensor => p.max(u, FORMATS[u.dtype as Float].tiny);

export const toNormal = (u: Tensor): Tensor => p.mul(Math.SQRT2, erfInvValue(signed(u)));
export const toExponential = (u: Tensor): Tensor => p.neg(p.log1p(p.neg(u)));

/**
 * Standard normal samples.
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 *
 * console.log(random.normal(random.key(0), [2, 3]).mul(0.1));
 * ```
 */
export function normal(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function normal(key: Tensor): Tensor {
  const name = "random.normal", { shape, dtype } = shapeAndOptions(name, arguments, 1);
  if (dtype === undefined || !isComplex(dtype)) {
    return sample(name, arguments, [], (source) => toNormal(fractionsOf(source)));
  }
  const part = (i: number) =>
    normal(subkey(checkKey(name, key), i), shape, { dtype: realOf(dtype) });
  return p.complex(p.div(part(0), Math.SQRT2), p.div(part(1), Math.SQRT2));
}

/** Exponential samples with rate 1. */
export function exponential(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function exponential(): Tensor {
  return sample(
    "random.exponential",
    arguments,
    [],
    (source) => toExponential(fractionsOf(source)),
  );
}

/** How finely a sampler resolves small probabilities. */
export interface ModeOptions {
  /** "high" takes twice the random bits. With the default, "low", chances under 10⁻⁷ blur in float32. */
  readonly mode?: "low" | "high";
}

export function isHigh(name: string, mode: ModeOptions["mode"] = "low"): boolean {
  return checkChoice(name, "mode", mode, ["low", "high"]) === "high";
}

/** A fraction, and a second one that fills the gap up to the next. */
export function finerFractions(source: Source): Tensor[] {
  const both = fractionsOf({ ...source, shape: [2, ...source.shape] });
  const [coarse, fine] = p.split(both, [1, 1], 0).map((u) => p.reshape(u, source.shape));
  return [coarse, p.mul(fine, 2 * FORMATS[source.dtype as Float].gap)];
}

export function drawGumbel(source: Source, high: boolean): Tensor {
  if (!high) return p.neg(p.log(p.neg(p.log(positive(fractionsOf(source))))));
  const [coarse, fine] = finerFractions(source);
  return p.neg(
    p.log(toExponential(p.select(p.ge(coarse, 0.5), coarse, positive(p.add(coarse, fine))))),
  );
}

/** Standard Gumbel samples. */
export function gumbel(
  key: Tensor,
  shape?: ShapeOr<SampleOptions & ModeOptions>,
  options?: SampleOptions & ModeOptions,
): Tensor;
export function gumbel(key: Tensor): Tensor {
  const name = "random.gumbel";
  const { shape = [], dtype, mode } = shapeAndOptions<SampleOptions & ModeOptions>(
    name,
    arguments,
    1,
    ["mode"],
  );
  const type = { shape: checkShape(name, shape), dtype: checkFloat(name, dtype) },
    high = isHigh(name, mode);
  return fused(
    `${name} ${showType(type)} ${high}`,
    [checkKey(name, key)],
    (key) => drawGumbel({ key, ...type }, high),
  );
}

/** The next float above `x`, without its bits, which float64 does not give (Rump et al., 2009). */
function successor(x: Tensor): Tensor {
  const { gap, tiny, huge } = FORMATS[x.dtype as Float];
  const finite = p.max(p.stopGradient(x), -huge);
  return p.add(finite, p.add(p.mul(p.abs(finite), gap * (1 + 2 * gap)), tiny));
}

/** Standard normal samples, strictly between `lower` and `upper`, and differentiable in both. */
export function truncatedNormal(
  key: Tensor,
  lower: Tensor | number,
  upper: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function truncatedNormal(
  key: Tensor,
  lower: Tensor | number,
  upper: Tensor | number,
): Tensor {
  const name = "random.truncatedNormal", { shape, dtype } = shapeAndOptions(name, arguments, 3);
  const args = [key, lower, upper, shape, { dtype: checkFloat(name, dtype) }];
  return sample(name, args, ["lower", "upper"], (source, lower, upper) => {
    const [from, to] = [lower, upper].map((bound) => p.erf(p.div(bound, Math.SQRT2)));
    const x = p.mul(Math.SQRT2, erfInv(between(fractionsOf(source), from, to)));
    return p.min(p.max(x, successor(lower)), p.neg(successor(p.neg(upper))));
  });
}
