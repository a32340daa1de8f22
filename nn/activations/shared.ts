import { customJvp, defaultFloat, Tensor, type TensorLike } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { checkOptions, noMoreArguments } from "../../src/core/options.ts";
import { isFloat } from "../arguments.ts";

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
  name: string,
  value: (x: Tensor) => Tensor,
  slope: (x: Tensor) => Tensor,
): (x: TensorLike) => Tensor {
  const f: (x: Tensor) => Tensor = customJvp(value, ([x], [t]) => [f(x), t.mul(slope(x))], {
    name,
  });
  return (x) => f(toFloat(x));
}

/** A function's one setting, its second argument, which may be given by position or by name. */
export function setting<T>(
  name: string,
  key: string,
  given: T | Record<string, T | undefined> | undefined,
  args: ArrayLike<unknown>,
  fallback: T,
): T {
  noMoreArguments(name, args, 2);
  // In `xs.map(nn.elu)` the second argument is an index, and the third is the list.
  if (Array.isArray(args[2])) return fallback;
  if (typeof given !== "object" || given instanceof Tensor) return given as T ?? fallback;
  return checkOptions(name, given as Record<string, T>, [key])[key] ?? fallback;
}
