/** Linearization is `jvp` with unknown tangents: the primals run, and the tangents' work is recorded. */
import { keep, merge } from "../core/lists.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tangent } from "../core/primitive.ts";
import { type Closure, replay } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";
import type { FlatFunction, UserFunction } from "./boundary.ts";
import { type AuxOption, callAt, jvpFlat, realTangents } from "./jvp.ts";
import { PartialTrace } from "./partial_eval.ts";
import type { Loose, Returned, Transformed } from "./types.ts";

/** A function's results at one point, and there the linear map from tangents to tangents. */
export interface Linearization extends Closure {
  readonly outputs: Tensor[];
  /** Which outputs have a tangent. The graph returns only those. */
  readonly varies: readonly boolean[];
}

export function linearizeFlat(
  name: string,
  f: FlatFunction,
  primals: readonly Tensor[],
): Linearization {
  let outputs!: Tensor[], varies!: boolean[];
  const { graph, captured } = new PartialTrace(name).record(primals, (unknowns) => {
    const [values, tangents] = jvpFlat(name, f, primals, unknowns);
    [outputs, varies] = [values, tangents.map((t) => t !== null)];
    return keep(tangents, varies) as Tensor[];
  });
  return { graph, captured, outputs, varies };
}

/**
 * Evaluates `f` once, and returns with its result the linear function that pushes tangents forward.
 * With `hasAux`, `f` returns `[value, aux]`, and `aux` comes third.
 *
 * @example
 * ```ts
 * import { linearize } from "@pullback/pullback";
 *
 * const [y, pushforward] = linearize((x) => x.mul(x), [3]);
 * console.log(y.item(), pushforward(1).item(), pushforward(2).item()); // 9 6 12
 * ```
 */
export function linearize<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  Aux extends Returned = unknown,
>(
  f: (...args: A) => readonly [R, Aux],
  primals: NoInfer<Readonly<A | Loose<A>>>,
  options: { readonly hasAux: true },
): [R, Transformed<A, R>, Aux];
/** Without `hasAux`, all that `f` returns is differentiated. */
export function linearize<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
  primals: NoInfer<Readonly<A | Loose<A>>>,
  options?: { readonly hasAux?: false },
): [R, Transformed<A, R>];
export function linearize(f: UserFunction, primals: unknown, options?: AuxOption): unknown[] {
  const name = "linearize";
  noMoreArguments(name, arguments, 3);
  const call = callAt(name, f, primals, options);
  const { graph, captured, outputs, varies } = linearizeFlat(name, call.run, call.args.tensors);
  return call.answer(outputs, (...tangents: unknown[]) => {
    const pushed: Tangent[] = merge(
      varies,
      replay(graph, [...captured, ...call.args.match(tangents, "tangents")]),
    );
    return call.result.rebuild(realTangents(name, call.ofResult(pushed), outputs));
  });
}
