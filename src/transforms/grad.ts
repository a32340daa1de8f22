/** The gradient of a scalar is its pullback of 1. */
import { isInexact } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import { Tensor } from "../core/tensor.ts";
import { describe } from "../core/type.ts";
import { full } from "../primitives/mod.ts";
import { checkFunction, type UserFunction } from "./boundary.ts";
import { checkGradOptions, Differentiable, type GradOptions } from "./differentiable.ts";
import { wrapping } from "./numbers/source.ts";
import type { Argnums, AuxAmong, Chosen, Returned, Transformed } from "./types.ts";
import { vjpFlat } from "./vjp.ts";

type Options = GradOptions<Argnums, boolean>;

function differentiate(name: string, f: UserFunction, args: unknown[], options: Options) {
  const call = new Differentiable(name, f, args, options);
  const [outputs, pullback] = vjpFlat(name, call.run, call.inputs.tensors);
  const value = call.value.rebuild(outputs.slice(0, call.value.tensors.length));
  if (!(value instanceof Tensor && value.ndim === 0 && isInexact(value.dtype))) {
    const remedy = !(value instanceof Tensor)
      ? "To return more than the value, return [value, aux] and set hasAux."
      : value.ndim > 0
      ? "Reduce it with sum or mean, or use jacrev or vmap."
      : "An integer or a boolean has no derivative.";
    throw new TypeError(
      `${name}: the function must return a float scalar, but it returned ${describe(value)}. ` +
        `${remedy}`,
    );
  }
  call.checkComplex("value");
  const gradient = call.shapedLikeInputs(
    pullback(outputs.map((_, i) => i === 0 ? full(value, 1) : null)),
  );
  return { value, gradient, aux: call.aux.rebuild(outputs.slice(1)) };
}

/**
 * Turns a function with a scalar result into the function that gives its gradient, which has the
 * structure of the argument. Outside `jit` it runs eagerly, so `if` and `while` on `.item()` work.
 * With `hasAux`, `f` returns `[value, aux]` and the new function returns `[gradient, aux]`.
 *
 * @example
 * ```ts
 * import { grad, np } from "@pullback/pullback";
 *
 * const slope = grad((x) => np.sin(x));
 * console.log(slope(0).item(), grad(slope)(Math.PI / 2).item()); // 1 -1
 * ```
 */
export function grad<
  A extends unknown[] = Tensor[],
  Aux extends Returned = unknown,
  const N extends Argnums = 0,
>(
  f: (...args: A) => readonly [Tensor, Aux],
  options: GradOptions<N, true> & { readonly hasAux: true },
): Transformed<A, [NoInfer<Chosen<A, N>>, Aux]>;
/** The same, for a function whose `[value, aux]` TypeScript has taken for an array. */
export function grad<A extends unknown[] = Tensor[], Item = Tensor, const N extends Argnums = 0>(
  f: (...args: A) => Item[],
  options: GradOptions<N, true> & { readonly hasAux: true },
): Transformed<A, [NoInfer<Chosen<A, N>>, AuxAmong<Item>]>;
/** Without `hasAux`. */
export function grad<A extends unknown[] = Tensor[], const N extends Argnums = 0>(
  f: (...args: A) => Tensor | number,
  options?: GradOptions<N>,
): Transformed<A, NoInfer<Chosen<A, N>>>;
export function grad(f: UserFunction, options: Options = {}): (...args: unknown[]) => unknown {
  noMoreArguments("grad", arguments, 2);
  checkFunction("grad", f);
  checkGradOptions("grad", options);
  return wrapping(f, (...args) => {
    const { gradient, aux } = differentiate("grad", f, args, options);
    return options.hasAux ? [gradient, aux] : gradient;
  });
}

/**
 * Like `grad`, but the new function returns `[value, gradient]` from one evaluation.
 * With `hasAux`, `f` returns `[value, aux]` and the new function `[[value, aux], gradient]`.
 *
 * @example
 * ```ts
 * import { valueAndGrad } from "@pullback/pullback";
 *
 * const [value, slope] = valueAndGrad((x) => x.pow(3))(2);
 * console.log(value.item(), slope.item()); // 8 12
 * ```
 */
export function valueAndGrad<
  A extends unknown[] = Tensor[],
  Aux extends Returned = unknown,
  const N extends Argnums = 0,
>(
  f: (...args: A) => readonly [Tensor, Aux],
  options: GradOptions<N, true> & { readonly hasAux: true },
): Transformed<A, [[Tensor, Aux], NoInfer<Chosen<A, N>>]>;
/** The same, for a function whose `[value, aux]` TypeScript has taken for an array. */
export function valueAndGrad<
  A extends unknown[] = Tensor[],
  Item = Tensor,
  const N extends Argnums = 0,
>(
  f: (...args: A) => Item[],
  options: GradOptions<N, true> & { readonly hasAux: true },
): Transformed<A, [[Tensor, AuxAmong<Item>], NoInfer<Chosen<A, N>>]>;
/** Without `hasAux`. */
export function valueAndGrad<A extends unknown[] = Tensor[], const N extends Argnums = 0>(
  f: (...args: A) => Tensor | number,
  options?: GradOptions<N>,
): Transformed<A, [Tensor, NoInfer<Chosen<A, N>>]>;
export function valueAndGrad(
  f: UserFunction,
  options: Options = {},
): (...args: unknown[]) => unknown {
  noMoreArguments("valueAndGrad", arguments, 2);
  checkFunction("valueAndGrad", f);
  checkGradOptions("valueAndGrad", options);
  return wrapping(f, (...args) => {
    const { value, gradient, aux } = differentiate("valueAndGrad", f, args, options);
    return [options.hasAux ? [value, aux] : value, gradient];
  });
}
