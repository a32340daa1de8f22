/** `customJvp` for a solver in the library, whose rule is too large to trace before it is needed. */
import type { Graph } from "../../core/graph.ts";
import { bind } from "../../core/interpreter.ts";
import { cut, memo } from "../../core/lists.ts";
import type { Tangent } from "../../core/primitive.ts";
import type { Tensor } from "../../core/tensor.ts";
import { typeLike } from "../../core/type.ts";
import { convertLike, instantiate } from "../../primitives/mod.ts";
import type { FlatFunction } from "../boundary.ts";
import { customJvpP } from "../custom_jvp.ts";
import { graphOf } from "../graph_transforms.ts";

/** The tangents of the outputs. `graph` is the function's own. Missing tangents are zero. */
type Rule = (primals: Tensor[], tangents: Tangent[], outputs: Tensor[], graph: Graph) => Tangent[];

/** Applies `f`, with derivatives from `rule`. Neither may close over a tracer. */
export function applyWithRule(
  name: string,
  f: FlatFunction,
  rule: Rule,
  operands: readonly Tensor[],
): Tensor[] {
  const types = operands.map((x) => typeLike(x)), graph = graphOf(types, f);
  const rules = new Map<string, Graph>();
  const ruleFor = (nonzero: readonly boolean[] = types.map(() => true)): Graph =>
    memo(rules, `${nonzero}`, () =>
      graphOf([...types, ...types], (inputs) => {
        const [primals, given] = cut(inputs, types.length), outputs = apply(primals);
        const tangents = rule(primals, given.map((t, i) => nonzero[i] ? t : null), outputs, graph);
        return [...outputs, ...outputs.map((y, i) => convertLike(instantiate(tangents[i], y), y))];
      }));
  const params = { name, graph, captured: 0, rule: ruleFor };
  const apply = (inputs: readonly Tensor[]) => bind(customJvpP, inputs, params);
  return apply(operands);
}
