/** Distributions over the reals. Each is a function of uniform samples, the same one as in JAX. */
import type { DType } from "../core/dtype.ts";
import { checkOptions } from "../core/options.ts";
import { checkShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { erfInvValue } from "../lax/erf_inv.ts";
import { fused } from "../lax/fused.ts";
import { erfInv } from "../lax/special.ts";
import * as p from "../primitives/mod.ts";
import { checkFloat, checkKey, type Float, parameter, sampleShape } from "./arguments.ts";
import { randomFractions } from "./threefry.ts";

/** The gap below 1, the least normal number, and the greatest number. */
const FORMATS = {
  float32: { gap: 2 ** -24, tiny: 2 ** -126, huge: 2 ** 128 - 2 ** 104 },
  float64: { gap: 2 ** -53, tiny: 2 ** -1022, huge: Number.MAX_VALUE },
};

/** The type of a sample. */
export interface SampleOptions {
  /** The dtype of the sample. */
  readonly dtype?: DType;
}

/** The type and the range of a uniform sample. */
export interface UniformOptions extends SampleOptions {
  /** The least value. The default is 0. */
  readonly minval?: Tensor | number;
  /** The bound above, which is left out. The default is 1. */
  readonly maxval?: Tensor | number;
}

function between(fractions: Tensor, low: p.Operand, high: p.Operand): Tensor {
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
export function uniform(key: Tensor, shape: Shape = [], options: UniformOptions = {}): Tensor {
  const name = "random.uniform";
  const { minval = 0, maxval = 1 } = checkOptions(name, options, ["minval", "maxval", "dtype"]);
  const dtype = checkFloat(name, options.dtype);
  const bounds = [
    parameter(name, "minval", minval, dtype),
    parameter(name, "maxval", maxval, dtype),
  ];
  sampleShape(name, shape, bounds);
  return fused(
    `${name} ${shape}`,
    [checkKey(name, key), ...bounds],
    (key, low, high) => between(randomFractions(key, shape, dtype), low, high),
  );
}

/** A sample of a distribution with no parameters, which `transform` makes from fractions. */
function standard(
  name: string,
  key: Tensor,
  shape: Shape,
  options: SampleOptions,
  transform: (fractions: Tensor) => Tensor,
): Tensor {
  const dtype = checkFloat(name, checkOptions(name, options, ["dtype"]).dtype);
  return fused(
    `${name} ${dtype} ${checkShape(name, shape)}`,
    [checkKey(name, key)],
    (key) => transform(randomFractions(key, shape, dtype)),
  );
}

/** Fractions spread over the open interval from -1 to 1. */
const signed = (u: Tensor): Tensor => between(u, FORMATS[u.dtype as Float].gap - 1, 1);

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
export function normal(key: Tensor, shape: Shape = [], options: SampleOptions = {}): Tensor {
  return standard(
    "random.normal",
    key,
    shape,
    options,
    (u) => p.mul(Math.SQRT2, erfInvValue(signed(u))),
  );
}

/** Exponential samples with rate 1. */
export function exponential(key: Tensor, shape: Shape = [], options: SampleOptions = {}): Tensor {
  return standard("random.exponential", key, shape, options, (u) => p.neg(p.log1p(p.neg(u))));
}

/** Standard Gumbel samples. */
export function gumbel(key: Tensor, shape: Shape = [], options: SampleOptions = {}): Tensor {
  const negatedLog = (x: Tensor) => p.neg(p.log(x));
  return standard(
    "random.gumbel",
    key,
    shape,
    options,
    (u) => negatedLog(negatedLog(p.max(u, FORMATS[u.dtype as Float].tiny))),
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
  shape?: Shape,
  options: SampleOptions = {},
): Tensor {
  const name = "random.truncatedNormal";
  const dtype = checkFloat(name, checkOptions(name, options, ["dtype"]).dtype);
  const bounds = [parameter(name, "lower", lower, dtype), parameter(name, "upper", upper, dtype)];
  const size = sampleShape(name, shape, bounds);
  return fused(`${name} ${size}`, [checkKey(name, key), ...bounds], (key, lower, upper) => {
    const [from, to] = [lower, upper].map((bound) => p.erf(p.div(bound, Math.SQRT2)));
    const x = p.mul(Math.SQRT2, erfInv(between(randomFractions(key, size, dtype), from, to)));
    return p.min(p.max(x, successor(lower)), p.neg(successor(p.neg(upper))));
  });
}
