/** Work on constant weights that `run` does once. */
import { jit, lax, np, type Tensor } from "../../../mod.ts";
import { evaluate } from "../evaluate/evaluate.ts";
import { Faults } from "../evaluate/faults.ts";
import { along } from "../lists.ts";
import { real } from "../ops/attributes.ts";
import { OPERATORS } from "../ops/mod.ts";
import { operator } from "../ops/operator.ts";
import { Value } from "../value.ts";
import { allSteps, Graph, readsOf, rewritten, type Step, type Variable } from "./graph.ts";
import { subgraphsOf } from "./graph.ts";

/** The kernel and the bias of one convolution that does a batch norm's work too. */
const absorbNorm = operator({
  since: 1,
  inputs: "kernel bias? scale shift mean variance",
  outputs: 2,
  attributes: { epsilon: real(1e-5) },
}, ([kernel, bias, scale, shift, mean, variance], { epsilon }) => {
  const gain = scale.mul(lax.rsqrt(variance.add(epsilon)));
  return [
    kernel.mul(gain.reshape(along(0, kernel.ndim, -1))),
    np.subtract(bias ?? 0, mean).mul(gain).add(shift),
  ];
});

function withNormsAbsorbed(graph: Graph, isConstant: (v: Variable) => boolean): Step[] {
  const readers = new Map<Variable, number>();
  for (const v of [...graph.steps.flatMap(readsOf), ...graph.outputs]) {
    readers.set(v, (readers.get(v) ?? 0) + 1);
  }
  const convolutions = new Map(
    graph.steps.filter((step) => step.operator === OPERATORS.get("Conv"))
      .map((step) => [step.outputs[0], step]),
  );
  return graph.steps.flatMap((norm) => {
    const { operator, attributes, inputs: [y, ...statistics], outputs } = norm;
    const conv = operator === OPERATORS.get("BatchNormalization") && convolutions.get(y);
    const isPlain = outputs.length === 1 && !attributes.training_mode && attributes.spatial;
    if (!conv || !isPlain || readers.get(y!) !== 1) return [norm];
    const [x, kernel, bias] = conv.inputs, inputs = [kernel, bias, ...statistics];
    if (!inputs.every((v) => !v || isConstant(v))) return [norm];
    const folded = [{ name: "kernel" }, { name: "bias" }];
    return [
      { ...norm, operator: absorbNorm, inputs, outputs: folded },
      { ...conv, inputs: [x, ...folded], outputs },
    ];
  });
}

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
  const absorbed = rewritten(original, (graph) => withNormsAbsorbed(graph, (v) => fixed.has(v)));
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
