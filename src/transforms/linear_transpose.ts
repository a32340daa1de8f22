/** The second half of reverse mode, on its own: a linear function run backward. */
import { isInexact } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import { replay, traceToGraph } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { withStandIns } from "./boundary.ts";
import { transposeGraph } from "./graph_transforms.ts";
import { callAt, realTangents } from "./jvp.ts";
import type { Abstract, Returned, Transformed } from "./types.ts";

/**
 * The transpose of a linear function: from a cotangent of its result to one for each argument. It
 * is `vjp`'s pullback, without running `f`. Only the shapes and dtypes of `primals` matter.
 *
 * @example
 * ```ts
 * import { linearTranspose, np } from "@pullback/pullback";
 *
 * const sumsToTheEnd = linearTranspose((x) => np.cumsum(x), [np.zeros([3])]);
 * console.log(sumsToTheEnd(np.array([1, 2, 3]))[0]); // [6. 5. 3.]
 * ```
 */
export function linearTranspose<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
  primals: NoInfer<Readonly<A | Abstract<A>>>,
): Transformed<[cotangent: R], A> {
  const name = "linearTranspose";
  noMoreArguments(name, arguments, 2);
  const given = withStandIns(name, primals);
  // JAX spreads the primals, and a lone one that is no array can mean nothing else.
  const call = callAt(name, f, Array.isArray(given) ? given : [given]), { args } = call;
  const integer = args.tensors.findIndex((x) => !isInexact(x.dtype));
  if (integer >= 0) {
    throw new TypeError(
      `${name}: ${args.path(integer)} is ${showType(args.tensors[integer])}. Give floats, and ` +
        `close over what the function is not linear in.`,
    );
  }
  const { graph, captured } = traceToGraph(name, args.tensors, call.run);
  const linear = graph.inputs.map((_, i) => i >= captured.length);
  const back = transposeGraph(graph, linear, graph.outputs.map(() => true));
  return function (cotangent: unknown) {
    noMoreArguments(name, arguments, 1);
    const cts = replay(back, [...captured, ...call.result.match(cotangent, "cotangent")]);
    return args.rebuild(realTangents(name, cts, args.tensors)) as A;
  };
}
