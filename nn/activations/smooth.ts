/** Smooth activations. Each has the right value and derivative out to ±∞. */
import { lax, np, type Tensor, type TensorLike } from "../../mod.ts";
import { setting, toFloat, withSlope } from "./shared.ts";

/** Past this, eˣ or its reciprocal is zero even in float64, so clipping to it changes no gate. */
const SATURATED = 800;

const bounded = (x: Tensor): Tensor => np.clip(x, -SATURATED, SATURATED);

/** x · gate(x), for a gate that rises from 0 to 1 with derivative `rise(x, gate(x))`. */
function gated(
  gate: (x: Tensor) => Tensor,
  rise: (x: Tensor, gate: Tensor) => Tensor,
): (x: TensorLike) => Tensor {
  return withSlope((x) => np.maximum(x, -SATURATED).mul(gate(bounded(x))), (x) => {
    const z = bounded(x), open = gate(z);
    return open.add(z.mul(rise(z, open)));
  });
}

const sigmoidSlope = (y: Tensor): Tensor => y.mul(np.subtract(1, y));

/** 1 / (1 + e⁻ˣ). */
export function sigmoid(x: TensorLike): Tensor {
  return lax.logistic(x);
}

/** The hyperbolic tangent. */
export function tanh(x: TensorLike): Tensor {
  return np.tanh(x);
}

const softRectify = withSlope(
  (x) => np.maximum(x, 0).add(np.log1p(np.exp(np.abs(x).neg()))),
  sigmoid,
);

/** log(1 + eˣ). */
export function softplus(x: TensorLike): Tensor {
  return softRectify(x);
}

/** log(sigmoid(x)). */
export function logSigmoid(x: TensorLike): Tensor {
  return softplus(toFloat(x).neg()).neg();
}

const softenSign = withSlope(
  (x) => np.where(np.isinf(x), np.sign(x), x.div(np.abs(x).add(1))),
  (x) => np.square(np.divide(1, np.abs(x).add(1))),
);

/** x / (1 + |x|). */
export function softSign(x: TensorLike): Tensor {
  return softenSign(x);
}

const sigmoidGated = gated(sigmoid, (_, gate) => sigmoidSlope(gate));

/** x · sigmoid(x). */
export function silu(x: TensorLike): Tensor {
  return sigmoidGated(x);
}

/** Another name for `silu`. */
export const swish: (x: TensorLike) => Tensor = silu;

const softplusGated = gated(
  (x) => np.tanh(softplus(x)),
  (x, gate) => np.subtract(1, gate.mul(gate)).mul(sigmoid(x)),
);

/** x · tanh(softplus(x)). */
export function mish(x: TensorLike): Tensor {
  return softplusGated(x);
}

// (1 + tanh u) / 2 is sigmoid(2u), which is cheaper and keeps its digits for negative u.
const LINEAR = 2 * Math.sqrt(2 / Math.PI);
const CUBIC = 0.044715 * LINEAR;

const approximateGelu = gated(
  (x) => sigmoid(x.mul(x).mul(CUBIC).add(LINEAR).mul(x)),
  (x, gate) => sigmoidSlope(gate).mul(x.mul(x).mul(3 * CUBIC).add(LINEAR)),
);

const exactGelu = gated(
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
  return setting<"approximate", boolean>("gelu", "approximate", approximate, true)
    ? approximateGelu(x)
    : exactGelu(x);
}

/** (x + √(x² + b)) / 2. The default b is 4. */
export function squareplus(
  value: TensorLike,
  b?: Tensor | number | { readonly b?: Tensor | number },
): Tensor {
  const x = toFloat(value);
  const bend = setting<"b", Tensor | number>("squareplus", "b", b, 4);
  // It is max(x, 0) plus a tail that neither cancels nor overflows, and is zero at ±∞.
  const plain = np.logicalOr(np.isinf(x), np.equal(bend, 0));
  const size = np.where(plain, 1, np.abs(x));
  const root = np.hypot(size, np.sqrt(bend));
  const tail = np.divide(bend, root.mul(0.5).add(size.mul(0.5))).mul(0.25);
  return np.where(np.less(x, 0), 0, x).add(np.where(plain, 0, tail));
}

/** The first half of `x` along an axis, times the sigmoid of the second half. */
export function glu(x: Tensor, axis: number = -1): Tensor {
  if (x.shape.at(axis)! % 2 === 1) {
    throw new RangeError(
      `glu: axis ${axis} of ${x.dtype}[${x.shape}] has an odd length, so it has no halves.`,
    );
  }
  const [value, gate] = np.split(x, 2, axis);
  return value.mul(sigmoid(gate));
}
