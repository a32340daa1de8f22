/** Smooth activations. Each has the right value and derivative out to ±∞. */
import type { Tensor, TensorLike } from "../../mod.ts";
import * as lax from "../../src/lax/mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { setting, toFloat, withSlope } from "./shared.ts";

/** Past this, eˣ or its reciprocal is zero even in float64, so clipping to it changes no gate. */
const SATURATED = 800;

const bounded = (x: Tensor): Tensor => np.clip(x, -SATURATED, SATURATED);

/** x · gate(x), for a gate that rises from 0 to 1 with derivative `rise(x, gate(x))`. */
function gated(
  name: string,
  gate: (x: Tensor) => Tensor,
  rise: (x: Tensor, gate: Tensor) => Tensor,
): (x: TensorLike) => Tensor {
  return withSlope(name, (x) => np.maximum(x, -SATURATED).mul(gate(bounded(x))), (x) => {
    const z = bounded(x), open = gate(z);
    return open.add(z.mul(rise(z, open)));
  });
}

const sigmoidSlope = (y: Tensor): Tensor => y.mul(np.subtract(1, y));

/** 1 / (1 + e⁻ˣ). */
export function sigmoid(x: TensorLike): Tensor {
  noMoreArguments("sigmoid", arguments, 1);
  return lax.logistic(x);
}

/** The hyperbolic tangent. */
export function tanh(x: TensorLike): Tensor {
  noMoreArguments("tanh", arguments, 1);
  return np.tanh(x);
}

const softRectify = /* @__PURE__ */ withSlope(
  "softplus",
  (x) => np.maximum(x, 0).add(np.log1p(np.exp(np.abs(x).neg()))),
  sigmoid,
);

/** log(1 + eˣ). */
export function softplus(x: TensorLike): Tensor {
  noMoreArguments("softplus", arguments, 1);
  return softRectify(x);
}

/** log(sigmoid(x)). */
export function logSigmoid(x: TensorLike): Tensor {
  noMoreArguments("logSigmoid", arguments, 1);
  return softplus(toFloat(x).neg()).neg();
}

const softenSign = /* @__PURE__ */ withSlope(
  "softSign",
  (x) => np.where(np.isinf(x), np.sign(x), x.div(np.abs(x).add(1))),
  (x) => np.square(np.divide(1, np.abs(x).add(1))),
);

/** x / (1 + |x|). */
export function softSign(x: TensorLike): Tensor {
  noMoreArguments("softSign", arguments, 1);
  return softenSign(x);
}

const sigmoidGated = /* @__PURE__ */ gated("silu", sigmoid, (_, gate) => sigmoidSlope(gate));

/** x · sigmoid(x). */
export function silu(x: TensorLike): Tensor {
  noMoreArguments("silu", arguments, 1);
  return sigmoidGated(x);
}

/** Another name for `silu`. */
export const swish: (x: TensorLike) => Tensor = silu;

const softplusGated = /* @__PURE__ */ gated(
  "mish",
  (x) => np.tanh(softplus(x)),
  (x, gate) => np.subtract(1, gate.mul(gate)).mul(sigmoid(x)),
);

/** x · tanh(softplus(x)). */
export function mish(x: TensorLike): Tensor {
  noMoreArguments("mish", arguments, 1);
  return softplusGated(x);
}

// (1 + tanh u) / 2 is sigmoid(2u), which is cheaper and keeps its digits for negative u.
const LINEAR = 2 * Math.sqrt(2 / Math.PI);
const CUBIC = 0.044715 * LINEAR;

// Further out, 1 + tanh u is 0 even in float64. The sigmoid would go on into denormal numbers, which
// make every product that they reach many times slower.
const SHUT = -40;

const approximateGelu = /* @__PURE__ */ gated(
  "gelu",
  (x) => {
    const twiceU = x.mul(x).mul(CUBIC).add(LINEAR).mul(x);
    return np.where(twiceU.lt(SHUT), 0, sigmoid(np.maximum(twiceU, SHUT)));
  },
  (x, gate) => sigmoidSlope(gate).mul(x.mul(x).mul(3 * CUBIC).add(LINEAR)),
);

const exactGelu = /* @__PURE__ */ gated(
  "gelu",
  (x) => lax.erfc(x.mul(-Math.SQRT1_2)).mul(0.5),
  (x) => np.exp(x.mul(x).mul(-0.5)).div(Math.sqrt(2 * Math.PI)),
);

/**
 * x times the normal distribution function of x. As in JAX, the default is the tanh approximation.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.gelu(1), nn.gelu(1, { approximate: false }));
 * ```
 */
export function gelu(
  x: TensorLike,
  approximate?: boolean | { readonly approximate?: boolean },
): Tensor {
  return setting<boolean>("gelu", "approximate", approximate, arguments, true)
    ? approximateGelu(x)
    : exactGelu(x);
}

/** (x + √(x² + b)) / 2. The default b is 4. */
export function squareplus(
  value: TensorLike,
  b?: Tensor | number | { readonly b?: Tensor | number },
): Tensor {
  const bend = setting<Tensor | number>("squareplus", "b", b, arguments, 4);
  const x = toFloat(value);
  // It is max(x, 0) plus a tail that neither cancels nor overflows, and is zero at ±∞.
  const plain = np.logicalOr(np.isinf(x), np.equal(bend, 0));
  const size = np.where(plain, 1, np.abs(x));
  const root = np.hypot(size, np.sqrt(bend));
  const tail = np.divide(bend, root.mul(0.5).add(size.mul(0.5))).mul(0.25);
  return np.where(np.less(x, 0), 0, x).add(np.where(plain, 0, tail));
}

const logComplement = /* @__PURE__ */ withSlope(
  "log1mexp",
  (x) => np.where(x.lt(Math.LN2), np.log(np.expm1(x.neg()).neg()), np.log1p(np.exp(x.neg()).neg())),
  (x) => np.divide(1, np.expm1(x)),
);

/** log(1 - e⁻ˣ) for x ≥ 0, which keeps its digits at both ends. */
export function log1mexp(x: TensorLike): Tensor {
  noMoreArguments("log1mexp", arguments, 1);
  return logComplement(x);
}

/** The first half of `x` along an axis, times the sigmoid of the second half. */
export function glu(x: Tensor, axis?: number | { readonly axis?: number }): Tensor {
  axis = setting<number>("glu", "axis", axis, arguments, -1);
  if (x.shape.at(axis)! % 2 === 1) {
    throw new RangeError(
      `glu: axis ${axis} of ${x.dtype}[${x.shape}] has an odd length, so it has no halves.`,
    );
  }
  const [value, gate] = np.split(x, 2, axis);
  return value.mul(sigmoid(gate));
}
