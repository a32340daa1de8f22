/** Activations with corners. At a corner, the derivative is the one that JAX gives. */
import { customJvp, type Tensor, type TensorLike } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { asTensor, setting, toFloat, withSlope } from "./shared.ts";

// The rule reads the result, which the next layer keeps anyway, so the input need not be kept.
const rectify: (x: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (x) => np.maximum(x, 0),
  ([x], [t]) => {
    const y = rectify(x);
    return [y, np.where(np.greater(y, 0), t, 0)];
  },
  { name: "relu" },
);

/**
 * max(x, 0), with a derivative of 0 at 0.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.relu(np.array([-1, 0, 2]))); // [0. 0. 2.]
 * ```
 */
export function relu(x: TensorLike): Tensor {
  noMoreArguments("relu", arguments, 1);
  return rectify(asTensor(x));
}

const rectifyTo6: (x: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (x) => np.clip(x, 0, 6),
  ([x], [t]) => [rectifyTo6(x), np.where(np.logicalAnd(np.greater(x, 0), np.less(x, 6)), t, 0)],
  { name: "relu6" },
);

/** x clipped to [0, 6], with a derivative of 0 at both ends. */
export function relu6(x: TensorLike): Tensor {
  noMoreArguments("relu6", arguments, 1);
  return rectifyTo6(asTensor(x));
}

/** x above zero, and `negativeSlope` · x below. The default slope is 0.01. */
export function leakyRelu(
  x: TensorLike,
  negativeSlope?: Tensor | number | { readonly negativeSlope?: Tensor | number },
): Tensor {
  const slope = setting<Tensor | number>(
    "leakyRelu",
    "negativeSlope",
    negativeSlope,
    arguments,
    0.01,
  );
  return np.where(np.greaterEqual(x, 0), x, np.multiply(slope, x));
}

/** x above zero, and `below(x)` elsewhere. `below` never sees a large x, which would overflow it. */
function linearAbove(value: TensorLike, below: (x: Tensor) => Tensor): Tensor {
  const x = toFloat(value), positive = np.greater(x, 0);
  return np.where(positive, x, below(np.where(positive, 0, x)));
}

/** x above zero, and α(eˣ - 1) below. The default α is 1. */
export function elu(
  x: TensorLike,
  alpha?: Tensor | number | { readonly alpha?: Tensor | number },
): Tensor {
  const a = setting<Tensor | number>("elu", "alpha", alpha, arguments, 1);
  return linearAbove(x, (x) => np.expm1(x).mul(a));
}

/** x above zero, and α(exp(x / α) - 1) below, which has no corner. The default α is 1. */
export function celu(
  x: TensorLike,
  alpha?: Tensor | number | { readonly alpha?: Tensor | number },
): Tensor {
  const a = setting<Tensor | number>("celu", "alpha", alpha, arguments, 1);
  return linearAbove(x, (x) => np.expm1(x.div(a)).mul(a));
}

/** The scaled `elu` of self-normalising networks. */
export function selu(x: TensorLike): Tensor {
  noMoreArguments("selu", arguments, 1);
  return elu(x, 1.6732632423543772).mul(1.0507009873554805);
}

/** x clipped to [-1, 1], with a derivative of 1 at both ends. */
export function hardTanh(x: TensorLike): Tensor {
  noMoreArguments("hardTanh", arguments, 1);
  return np.where(np.greater(x, 1), 1, np.where(np.less(x, -1), -1, x));
}

/** relu6(x + 3) / 6. */
export function hardSigmoid(x: TensorLike): Tensor {
  noMoreArguments("hardSigmoid", arguments, 1);
  return relu6(toFloat(x).add(3)).div(6);
}

const hardGate = /* @__PURE__ */ withSlope(
  "hardSilu",
  (x) => np.maximum(x, -3).mul(hardSigmoid(x)),
  (x) => np.where(np.greaterEqual(x, 3), 1, np.where(np.lessEqual(x, -3), 0, x.div(3).add(0.5))),
);

/** x · hardSigmoid(x). */
export function hardSilu(x: TensorLike): Tensor {
  noMoreArguments("hardSilu", arguments, 1);
  return hardGate(x);
}

/** Another name for `hardSilu`. */
export const hardSwish: (x: TensorLike) => Tensor = hardSilu;

const sparseRectify = /* @__PURE__ */ withSlope(
  "sparsePlus",
  (x) => np.where(x.ge(1), x, np.square(sparseSigmoid(x))),
  sparseSigmoid,
);

/** 0 up to -1, (x + 1)² / 4 from there to 1, and then x. */
export function sparsePlus(x: TensorLike): Tensor {
  noMoreArguments("sparsePlus", arguments, 1);
  return sparseRectify(x);
}

/** 0 up to -1, (x + 1) / 2 from there to 1, and then 1. It is the derivative of `sparsePlus`. */
export function sparseSigmoid(x: TensorLike): Tensor {
  noMoreArguments("sparseSigmoid", arguments, 1);
  return np.clip(toFloat(x).add(1), 0, 2).mul(0.5);
}

/** x itself. */
export function identity(x: TensorLike): Tensor {
  noMoreArguments("identity", arguments, 1);
  return asTensor(x);
}
