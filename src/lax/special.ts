/** Elementwise functions that NumPy lacks. Integers and booleans become the default float. */
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { floatKind, operands, toFloat, toInexact } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";
import { customJvp } from "../transforms/custom_jvp.ts";
import { erfInvValue } from "./erf_inv.ts";
import { fused } from "./fused.ts";

/**
 * re + i · im: complex64 from float32, and complex128 from float64. The parts broadcast.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.complex(np.array([1, 2]), -1)); // [1.-1.j 2.-1.j]
 * console.log(np.exp(lax.complex(0, Math.PI / 2)).toArray()); // about [0, 1]
 * ```
 */
export function complex(re: TensorLike, im: TensorLike): Tensor {
  noMoreArguments("complex", arguments, 2);
  const [a, b] = operands("complex", re, im, floatKind);
  return p.complex(a, b);
}

/** 1 / √x. */
export function rsqrt(x: TensorLike): Tensor {
  noMoreArguments("rsqrt", arguments, 1);
  return p.div(1, p.sqrt(toInexact("rsqrt", x)));
}

/** 1 / (1 + e⁻ˣ), with no overflow. */
export function logistic(x: TensorLike): Tensor {
  noMoreArguments("logistic", arguments, 1);
  return p.logistic(toFloat("logistic", x));
}

/** The error function. */
export function erf(x: TensorLike): Tensor {
  noMoreArguments("erf", arguments, 1);
  return p.erf(toFloat("erf", x));
}

/** 1 - erf(x), which stays accurate for large x. */
export function erfc(x: TensorLike): Tensor {
  noMoreArguments("erfc", arguments, 1);
  return p.erfc(toFloat("erfc", x));
}

const inverse: (x: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (x) => fused("erfInv", [x], erfInvValue),
  ([x], [t]) => {
    const y = inverse(x);
    return [y, p.mul(t, p.mul(Math.sqrt(Math.PI) / 2, p.exp(p.mul(y, y))))];
  },
  { name: "erfInv" },
);

/** The inverse of `erf`: infinite at ±1, and NaN beyond. */
export function erfInv(x: TensorLike): Tensor {
  noMoreArguments("erfInv", arguments, 1);
  return inverse(toFloat("erfInv", x));
}
