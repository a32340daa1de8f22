/** A compiled function as one operation, so that `grad(jit(f))` and `vmap(jit(f))` stay compiled. */
import type { Concrete } from "../core/concrete.ts";
import { compiled } from "../core/execute.ts";
import type { Graph } from "../core/graph.ts";
import { bind } from "../core/interpreter.ts";
import { cut, drop, keep, merge } from "../core/lists.ts";
import type { Primitive, Rules } from "../core/primitive.ts";
import { typeLike } from "../core/type.ts";
import {
  batchGraph,
  isLinear,
  isNonzero,
  jvpGraph,
  knowns,
  nonzeros,
  separateResiduals,
  splitGraph,
  transposeGraph,
} from "./graph_transforms.ts";

/** The rules of a primitive that only wraps a graph: transform the graph, and wrap it again. */
export function wrapperRules<P extends { readonly graph: Graph }>(
  self: () => Primitive<P>,
): Rules<P> {
  return {
    type: (_, { graph }) => graph.outputs.map((atom) => typeLike(atom)),
    body: ({ graph }) => graph,
    jvp(primals, tangents, params) {
      const { graph, reached } = jvpGraph(params.graph, tangents.map(isNonzero));
      const results = bind(self(), [...primals, ...nonzeros(tangents)], { ...params, graph });
      const [outputs, outputTangents] = cut(results, reached.length);
      return [outputs, merge(reached, outputTangents)];
    },
    transpose(cts, inputs, params) {
      const linear = inputs.map(isLinear);
      const graph = transposeGraph(params.graph, linear, cts.map(isNonzero));
      return merge(
        linear,
        bind(self(), [...knowns(inputs), ...nonzeros(cts)], { ...params, graph }),
      );
    },
    batch({ values, mapped, size }, params) {
      const { graph, reached } = batchGraph(params.graph, mapped, size);
      return [bind(self(), values, { ...params, graph }), [...reached]];
    },
  };
}

export const callP: Primitive<{ readonly graph: Graph }> = {
  name: "jit",
  ...wrapperRules(() => callP),
  transparent: true,
  run: (inputs, { graph }) => compiled("jit", graph).run(inputs as Concrete[]),
  split(inputs, unknown, { graph }, stage) {
    const split = splitGraph(graph, unknown);
    const results = bind(callP, drop(inputs, unknown), { graph: split.known });
    const [outputs, residuals] = separateResiduals(split, results);
    const later = stage(callP, [...residuals, ...keep(inputs, unknown)], { graph: split.unknown });
    return merge(split.reached, later, outputs);
  },
};
