/** Reverse mode: linearize, then transpose. No primitive needs a second derivative rule for it. */
import { keep } from "../core/lists.ts";
import type { Tangent } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { type FlatFunction, handOver } from "./boundary.ts";
import { callAt, realTangents } from "./jvp.ts";
import { linearizeFlat } from "./linearize.ts";
import { backwardPass } from "./transpose.ts";
import type { Loose, Transformed } from "./types.ts";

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
export function vjp<A extends unknown[] = Tensor[], R = Tensor>(
  f: (...args: A) => R,
  primals: NoInfer<Readonly<A | Loose<A>>>,
): [R, Transformed<[cotangent: R], A>] {
  const call = callAt("vjp", f, primals);
  const [outputs, pullback] = vjpFlat("vjp", call.run, call.args.tensors);
  const { args, result } = call;
  return [
    result.rebuild(outputs) as R,
    (cotangent: unknown) => args.rebuild(pullback(result.match(cotangent, "cotangent"))) as A,
  ];
}
