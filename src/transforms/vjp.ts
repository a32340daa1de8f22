/** Reverse mode: linearize, then transpose. No primitive needs a second derivative rule for it. */
import { keep } from "../core/lists.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tangent } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { type FlatFunction, handOver, type UserFunction } from "./boundary.ts";
import { type AuxOption, callAt, realTangents } from "./jvp.ts";
import { linearizeFlat } from "./linearize.ts";
import { backwardPass } from "./transpose.ts";
import type { Loose, Returned, Transformed } from "./types.ts";

export function vjpFlat(
  name: string,
  f: FlatFunction,
  primals: readonly Tensor[],
): [Tensor[], (cotangents: readonly Tangent[]) => Tensor[]] {
  const { graph, captured, outputs, varies } = linearizeFlat(name, f, primals);
  const pullback = (cotangents: readonly Tangent[]) =>
    realTangents(name, backwardPass(graph, captured, keep(cotangents, varies)), primals);
  return [handOver(name, outputs), pullback];
}

/**
 * Evaluates `f`, and returns with its result the pullback: the function from a cotangent of the
 * result to one cotangent for each primal.
 * With `hasAux`, `f` returns `[value, aux]`, and `aux` comes third.
 *
 * @example
 * ```ts
 * import { vjp } from "@pullback/pullback";
 *
 * const [y, pullback] = vjp((a, b) => a.mul(b), [2, 5]);
 * const [da, db] = pullback(1);
 * console.log(y.item(), da.item(), db.item()); // 10 5 2
 * ```
 */
export function vjp<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  Aux extends Returned = unknown,
>(
  f: (...args: A) => readonly [R, Aux],
  primals: NoInfer<Readonly<A | Loose<A>>>,
  options: { readonly hasAux: true },
): [R, Transformed<[cotangent: R], A>, Aux];
/** Without `hasAux`, all that `f` returns is differentiated. */
export function vjp<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
  primals: NoInfer<Readonly<A | Loose<A>>>,
  options?: { readonly hasAux?: false },
): [R, Transformed<[cotangent: R], A>];
export function vjp(f: UserFunction, primals: unknown, options?: AuxOption): unknown[] {
  noMoreArguments("vjp", arguments, 3);
  const call = callAt("vjp", f, primals, options);
  const [outputs, pullback] = vjpFlat("vjp", call.run, call.args.tensors);
  const forAux = call.aux.tensors.map(() => null);
  return call.answer(outputs, function (cotangent: unknown) {
    noMoreArguments("vjp's pullback", arguments, 1);
    return call.args.rebuild(pullback([...call.result.match(cotangent, "cotangent"), ...forAux]));
  });
}
