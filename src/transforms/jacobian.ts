/** A Jacobian is `jvp` or `vjp` mapped over a basis: a column for each input, or a row for each output. */
import { isInexact } from "../core/dtype.ts";
import { cut, repeated } from "../core/lists.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { add, convertLike, eq, iota, mapAll, moveAxis, reshape, split } from "../primitives/mod.ts";
import { checkFunction, type FlatFunction, handOver, type UserFunction } from "./boundary.ts";
import { checkGradOptions, Differentiable, type GradOptions } from "./differentiable.ts";
import { jvpFlat, realTangents } from "./jvp.ts";
import { wrapping } from "./numbers/source.ts";
import type { Argnums, Chosen, Returned, Transformed } from "./types.ts";
import { vjpFlat } from "./vjp.ts";
import { vmapFlat } from "./vmap.ts";

type Options = GradOptions<Argnums, boolean>;

/** The structure of the result `R`, with that of the argument `X` in place of each tensor. */
export type Jacobian<R, X> = R extends Tensor | number ? X
  : R extends null | undefined ? R
  // Anything at all, as while R is being inferred, would be taken apart without end.
  : Returned[] extends R ? R
  : { [K in keyof R]: Jacobian<R[K], X> };

/**
 * Applies a linear function to a one at each element of `space` in turn. Each of its results comes
 * back cut up by the leaves of `space`, with that leaf's elements along its first axis.
 */
function overBasis(linear: FlatFunction, space: readonly Tensor[]): Tensor[][] {
  const sizes = space.map((x) => x.size);
  const size = sizes.reduce((a, b) => a + b, 0);
  let offset = 0;
  const values = space.map((x) => {
    const hot = eq(reshape(iota(size), [size, 1]), add(iota(x.size), offset));
    offset += x.size;
    return reshape(convertLike(hot, x), [size, ...x.shape]);
  });
  return mapAll(vmapFlat(linear, { values, mapped: repeated(true, space.length), size }))
    .map((y) => sizes.length === 1 ? [y] : split(y, sizes, 0));
}

/** All the outputs, `aux` included, and the block for output leaf `o` and input leaf `i`. */
type Blocks = [Tensor[], (o: number, i: number) => Tensor];

function columns(call: Differentiable): Blocks {
  const { name, inputs } = call;
  let outputs!: Tensor[];
  const blocks = overBasis((basis) => {
    const [values, tangents] = jvpFlat(name, call.run, inputs.tensors, basis);
    outputs = values;
    return realTangents(name, tangents.slice(0, call.value.tensors.length), values);
  }, inputs.tensors);
  call.checkComplex("inputs");
  return [outputs, (o, i) => moveAxis(blocks[o][i], 0, blocks[o][i].ndim - 1)];
}

function rows(call: Differentiable): Blocks {
  const [outputs, pullback] = vjpFlat(call.name, call.run, call.inputs.tensors);
  const [values, aux] = cut(outputs, call.value.tensors.length);
  const integer = values.findIndex((y) => !isInexact(y.dtype));
  if (integer >= 0) {
    throw new TypeError(
      `${call.name}: ${call.value.path(integer)} is ${showType(values[integer])}, which has no ` +
        `derivative. Return it as [value, aux] and set hasAux.`,
    );
  }
  call.checkComplex("value");
  const blocks = overBasis((basis) => pullback([...basis, ...repeated(null, aux.length)]), values);
  return [outputs, (o, i) => blocks[i][o]];
}

function jacobian(
  name: string,
  blocksOf: (call: Differentiable) => Blocks,
  f: UserFunction,
  options: Options,
): (...args: unknown[]) => unknown {
  checkFunction(name, f);
  checkGradOptions(name, options);
  return wrapping(f, (...args) => {
    const call = new Differentiable(name, f, args, options);
    const [outputs, block] = blocksOf(call);
    const [values, aux] = cut(outputs, call.value.tensors.length);
    const matrix = call.value.rebuild(
      values.map((y, o) =>
        call.shapedLikeInputs(
          call.inputs.tensors.map((x, i) => reshape(block(o, i), [...y.shape, ...x.shape])),
        )
      ),
    );
    return options.hasAux ? [matrix, call.aux.rebuild(handOver(name, aux))] : matrix;
  });
}

/**
 * The Jacobian, a column at a time in forward mode: best when there are few inputs. Each block has
 * the output's axes and then the input's.
 * With `hasAux`, `f` returns `[value, aux]` and the new function returns `[jacobian, aux]`.
 *
 * @example
 * ```ts
 * import { jacfwd, np } from "@pullback/pullback";
 *
 * console.log(jacfwd((x) => x.mul(x))(np.array([1, 2]))); // [[2. 0.] [0. 4.]]
 * ```
 */
export function jacfwd<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  Aux extends Returned = unknown,
  const N extends Argnums = 0,
>(
  f: (...args: A) => readonly [R, Aux],
  options: GradOptions<N, true> & { readonly hasAux: true },
): Transformed<A, [Jacobian<R, NoInfer<Chosen<A, N>>>, Aux]>;
/** Without `hasAux`. */
export function jacfwd<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  const N extends Argnums = 0,
>(
  f: (...args: A) => R,
  options?: GradOptions<N>,
): Transformed<A, Jacobian<R, NoInfer<Chosen<A, N>>>>;
export function jacfwd(f: UserFunction, options: Options = {}): (...args: unknown[]) => unknown {
  noMoreArguments("jacfwd", arguments, 2);
  return jacobian("jacfwd", columns, f, options);
}

/**
 * The Jacobian, a row at a time in reverse mode: best when there are few outputs.
 * With `hasAux`, `f` returns `[value, aux]` and the new function returns `[jacobian, aux]`.
 *
 * @example
 * ```ts
 * import { jacrev, np, type Tensor } from "@pullback/pullback";
 *
 * const jacobian = jacrev((p: { w: Tensor }) => p.w.slice(":2"))({ w: np.ones([3]) });
 * console.log(jacobian.w.shape); // [ 2, 3 ]
 * ```
 */
export function jacrev<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  Aux extends Returned = unknown,
  const N extends Argnums = 0,
>(
  f: (...args: A) => readonly [R, Aux],
  options: GradOptions<N, true> & { readonly hasAux: true },
): Transformed<A, [Jacobian<R, NoInfer<Chosen<A, N>>>, Aux]>;
/** Without `hasAux`. */
export function jacrev<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  const N extends Argnums = 0,
>(
  f: (...args: A) => R,
  options?: GradOptions<N>,
): Transformed<A, Jacobian<R, NoInfer<Chosen<A, N>>>>;
export function jacrev(f: UserFunction, options: Options = {}): (...args: unknown[]) => unknown {
  noMoreArguments("jacrev", arguments, 2);
  return jacobian("jacrev", rows, f, options);
}

/**
 * The second derivatives: `jacfwd` of `jacrev`.
 * With `hasAux`, `f` returns `[value, aux]` and the new function returns `[hessian, aux]`.
 *
 * @example
 * ```ts
 * import { hessian, np } from "@pullback/pullback";
 *
 * console.log(hessian((x) => np.prod(x))(np.array([2, 3]))); // [[0. 1.] [1. 0.]]
 * ```
 */
export function hessian<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  Aux extends Returned = unknown,
  const N extends Argnums = 0,
>(
  f: (...args: A) => readonly [R, Aux],
  options: GradOptions<N, true> & { readonly hasAux: true },
): Transformed<A, [Jacobian<Jacobian<R, NoInfer<Chosen<A, N>>>, NoInfer<Chosen<A, N>>>, Aux]>;
/** Without `hasAux`. */
export function hessian<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  const N extends Argnums = 0,
>(
  f: (...args: A) => R,
  options?: GradOptions<N>,
): Transformed<A, Jacobian<Jacobian<R, NoInfer<Chosen<A, N>>>, NoInfer<Chosen<A, N>>>>;
export function hessian(f: UserFunction, options: Options = {}): (...args: unknown[]) => unknown {
  noMoreArguments("hessian", arguments, 2);
  return jacobian("hessian", columns, jacobian("hessian", rows, f, options), options);
}
