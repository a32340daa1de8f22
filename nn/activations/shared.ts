import { customJvp, defaultFloat, np, Tensor, type TensorLike } from "../../mod.ts";
import { checkOptions, isFloat } from "../arguments.ts";

/** A tensor. Unlike with `np.asarray`, a number stays weakly typed. */
export function asTensor(x: TensorLike): Tensor {
  if (x instanceof Tensor) return x;
  return typeof x === "number" ? np.multiply(x, 1) : np.asarray(x);
}

export function toFloat(value: TensorLike): Tensor {
  const x = asTensor(value);
  return isFloat(x) ? x : x.astype(defaultFloat());
}

/**
 * An elementwise function whose derivative is given in closed form. The backward pass then keeps one
 * array, and never meets the 0 · ∞ that the formula's own steps would at huge arguments.
 */
export function withSlope(
  value: (x: Tensor) => Tensor,
  slope: (x: Tensor) => Tensor,
): (x: TensorLike) => Tensor {
  const f: (x: Tensor) => Tensor = customJvp(value, ([x], [t]) => [f(x), t.mul(slope(x))]);
  return (x) => f(toFloat(x));
}

/** A function's one setting, which may be given by position or by name. */
export function setting<K extends string, T>(
  name: string,
  key: K,
  given: T | { readonly [key in K]?: T } | undefined,
  fallback: T,
): T {
  if (typeof given !== "object" || given instanceof Tensor) return given as T ?? fallback;
  checkOptions(name, given as object, [key]);
  return (given as { [key in K]?: T })[key] ?? fallback;
}
