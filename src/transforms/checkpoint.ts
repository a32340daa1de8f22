/** Rematerialisation: keep a function's arguments for the backward pass, not its intermediates. */
import type { Graph } from "../core/graph.ts";
import { bind } from "../core/interpreter.ts";
import { drop, keep, merge } from "../core/lists.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Primitive } from "../core/primitive.ts";
import { replay, traceToGraph } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";
import { checkFunction, Flat, handOver, isStatic } from "./boundary.ts";
import { wrapperRules } from "./call.ts";
import { FlatCall } from "./flat_call.ts";
import { separateResiduals, splitGraph } from "./graph_transforms.ts";
import { wrapping } from "./numbers/source.ts";
import { isNumber } from "./numbers/tracer.ts";
import type { Returned, Transformed } from "./types.ts";
import { widened } from "./weak_floats.ts";

/** `repeats` marks the second evaluation, which the compiler must not merge with the first. */
export const checkpointP: Primitive<{ readonly graph: Graph; readonly repeats: boolean }> = {
  name: "checkpoint",
  ...wrapperRules(() => checkpointP),
  run: (inputs, { graph }) => replay(graph, inputs),
  split(inputs, unknown, { graph }, stage) {
    const split = splitGraph(graph, unknown);
    const { known, reached } = split;
    // The residuals are thrown away. The staged part starts again from the inputs.
    const [outputs] = separateResiduals(split, known.outputs);
    const now = replay(known.with({ outputs }).pruned(), drop(inputs, unknown));
    const again = graph.with({ outputs: keep(graph.outputs, reached) }).pruned().withoutEffects();
    return merge(reached, stage(checkpointP, inputs, { graph: again, repeats: true }), now);
  },
};

/**
 * The same function, but a gradient recomputes its intermediate values instead of keeping them:
 * less memory for more time.
 *
 * @example
 * ```ts
 * import { checkpoint, grad, np } from "@pullback/pullback";
 *
 * const block = checkpoint((x) => np.sin(np.sin(x)));
 * console.log(grad((x) => block(block(x)))(0).item()); // 1
 * ```
 */
export function checkpoint<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
): Transformed<A, R> {
  noMoreArguments("checkpoint", arguments, 1);
  const name = "checkpoint";
  checkFunction(name, f);
  const checkpointed = (...args: unknown[]): R => {
    const flat = new Flat(name, args, "args", (x) => isStatic(x) || isNumber(x));
    const call = new FlatCall(f, flat, { staticResultIf: isStatic });
    const { graph, captured } = traceToGraph(name, call.args.tensors, call.run);
    const wide = widened(call.args.tensors, [graph]);
    if (wide) return checkpointed(...call.args.rebuild(wide) as unknown[]);
    const outputs = bind(checkpointP, [...captured, ...call.args.tensors], {
      graph,
      repeats: false,
    });
    return call.result.rebuild(handOver(name, outputs)) as R;
  };
  return wrapping(f, checkpointed);
}
