/** Work on constant weights that `run` does once. */
import { jit, type Tensor } from "../../../mod.ts";
import { evaluate } from "../evaluate/evaluate.ts";
import { Faults } from "../evaluate/faults.ts";
import { Value } from "../value.ts";
import {
  allSteps,
  Graph,
  readsOf,
  rewritten,
  type Step,
  subgraphsOf,
  type Variable,
} from "./graph.ts";
import { withMatrixCentered, withNormsAbsorbed } from "./rewrites.ts";

/** The steps whose results are constants. */
function constantSteps(graph: Graph, constants: Iterable<Variable>): [Step[], Set<Variable>] {
  const fixed = new Set(constants);
  const steps = allSteps(graph).filter((step) => {
    const { operator, outputs } = step;
    const isOpaque = operator.random || subgraphsOf(step).length > 0;
    if (isOpaque || !readsOf(step).every((v) => fixed.has(v))) return false;
    outputs.forEach((v) => v && fixed.add(v));
    return true;
  });
  return [steps, fixed];
}

/**
 * The graph without the steps that depend on constants alone, and the constants that it then needs.
 * Those steps are compiled as one program, which costs far less than running each by itself.
 */
export function folded(
  original: Graph,
  constant: (variable: Variable) => Value,
): [Graph, (variable: Variable) => Value] {
  const [, fixed] = constantSteps(original, original.captures);
  const isConstant = (v: Variable) => fixed.has(v);
  const absorbed = rewritten(
    original,
    (graph) =>
      withNormsAbsorbed(graph, isConstant).flatMap((step) => withMatrixCentered(step, isConstant)),
  );
  const [steps] = constantSteps(absorbed, absorbed.captures), early = new Set(steps);
  const rest = rewritten(absorbed, (graph) => graph.steps.filter((step) => !early.has(step)));
  const fromFile = new Set(original.captures);
  const needed = rest.captures.filter((v) => !fromFile.has(v));

  const faults = new Faults();
  let values: Value[] = [], tensors: (Tensor | null)[];
  try {
    tensors = jit(() => {
      const context = { float: "float32", faults } as const;
      values = evaluate(new Graph([], steps, needed), [], constant, context) as Value[];
      return values.map((value) => value.known ? null : value.tensor());
    })();
  } catch {
    // The step at fault may be in a branch that is never taken. If not, the call will report it.
    return [original, constant];
  }
  if (faults.code) return [original, constant];
  const results = new Map(
    needed.map((v, i) => [v, tensors[i] ? Value.of(values[i].type, tensors[i]) : values[i]]),
  );
  return [rest, (v) => results.get(v) ?? constant(v)];
}
