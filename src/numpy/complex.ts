/** The parts of complex numbers. A real tensor counts as one whose imaginary part is 0. */
import { isComplex } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { trailingOptions } from "./arguments.ts";
import { asTensor, toInexact } from "./promotion.ts";

/**
 * The real part.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * const z = lax.complex(3, 4);
 * console.log(np.real(z).item(), np.imag(z).item(), np.abs(z).item()); // 3 4 5
 * ```
 */
export function real(z: TensorLike): Tensor {
  noMoreArguments("real", arguments, 1);
  return p.real(asTensor("real", z));
}

/** The imaginary part. */
export function imag(z: TensorLike): Tensor {
  noMoreArguments("imag", arguments, 1);
  return p.imag(asTensor("imag", z));
}

/** The complex conjugate. */
export function conj(z: TensorLike): Tensor {
  noMoreArguments("conj", arguments, 1);
  return p.conj(asTensor("conj", z));
}

/** The angle from the positive real axis, from −π to π, or in degrees with `deg`. */
export function angle(z: TensorLike, options?: { readonly deg?: boolean } | number): Tensor {
  const { deg } = trailingOptions("angle", arguments, 1, options, ["deg"]);
  const a = toInexact("angle", z), radians = p.atan2(p.imag(a), p.real(a));
  return deg ? p.mul(radians, 180 / Math.PI) : radians;
}

/** Whether each element has an imaginary part other than 0. */
export function iscomplex(z: TensorLike): Tensor {
  noMoreArguments("iscomplex", arguments, 1);
  return p.ne(p.imag(asTensor("iscomplex", z)), 0);
}

/** Whether each element's imaginary part is 0. */
export function isreal(z: TensorLike): Tensor {
  noMoreArguments("isreal", arguments, 1);
  return p.eq(p.imag(asTensor("isreal", z)), 0);
}

/** Whether the dtype is complex. */
export function iscomplexobj(z: TensorLike): boolean {
  noMoreArguments("iscomplexobj", arguments, 1);
  return isComplex(asTensor("iscomplexobj", z).dtype);
}

/** Whether the dtype is not complex. */
export function isrealobj(z: TensorLike): boolean {
  noMoreArguments("isrealobj", arguments, 1);
  return !isComplex(asTensor("isrealobj", z).dtype);
}
