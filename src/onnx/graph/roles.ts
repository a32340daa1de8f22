/** Which of a file's constants are weights, and which of a model's inputs decide its shapes. */
import { isFloat } from "../elements.ts";
import { product } from "../lists.ts";
import { type Input, inputAt } from "../ops/operator.ts";
import { allSteps, type Graph, type Step, subgraphsOf, type Variable } from "./graph.ts";
import type { Constant } from "./link.ts";

type Role = Input["role"];

function inputsOf(step: Step, ...roles: Role[]): Variable[] {
  return step.inputs.filter((v, i) => v && roles.includes(inputAt(step.operator, i).role)) as [];
}

/** What a step's results are computed from. */
function sourcesOf(step: Step, ...roles: Role[]): Variable[] {
  return [...inputsOf(step, ...roles), ...subgraphsOf(step).flatMap((graph) => graph.outputs)];
}

/** `found`, and all that it comes from by way of `sources`. */
function upstream(
  steps: readonly Step[],
  start: Iterable<Variable>,
  sources: (step: Step) => Variable[],
): Set<Variable> {
  const found = new Set(start);
  for (const step of steps.toReversed()) {
    // A subgraph's inputs come from its owner's, which `sources` already gives.
    if (step.outputs.some((v) => v && found.has(v))) sources(step).forEach((v) => found.add(v));
  }
  return found;
}

const valuesRead = (step: Step) => sourcesOf(step, "data", "setting", "static");

/** The variables whose values may decide a shape, a branch or a number of turns. */
export function steering(graph: Graph): Set<Variable> {
  const steps = allSteps(graph);
  const roles = (step: Step): Role[] => subgraphsOf(step).length ? ["setting"] : ["static"];
  return upstream(steps, steps.flatMap((step) => inputsOf(step, ...roles(step))), valuesRead);
}

/**
 * A weight is a float constant through which a gradient can reach an output, and that no shape is
 * computed from. Scalars are literals. So are Constant nodes, unless a layer takes one as its weight,
 * or the exporter keeps all of its weights in them.
 */
export function weightsOf(graph: Graph, constants: ReadonlyMap<Variable, Constant>): Set<Variable> {
  const steps = allSteps(graph);
  const varying = new Set([graph, ...steps.flatMap(subgraphsOf)].flatMap((g) => g.inputs));
  const varies = (step: Step) => valuesRead(step).some((v) => varying.has(v));
  for (const step of steps) if (varies(step)) step.outputs.forEach((v) => v && varying.add(v));

  // What a detector's boxes come from is not fixed, though their number decides a shape.
  const fixed = upstream(
    steps,
    steps.flatMap((step) => inputsOf(step, "static")),
    (step) => varies(step) ? [] : valuesRead(step),
  );
  const learned = upstream(steps, graph.outputs, (step) => sourcesOf(step, "data"));
  const weighed = new Set(steps.flatMap((step) => step.operator.weighs ? step.inputs : []));
  const candidates = [...constants].filter(([v, { stored: { type, shape } }]) =>
    isFloat(type) && product(shape) > 0 && learned.has(v) && !fixed.has(v)
  );
  const usesInitializers = candidates.some(([, { isInitializer }]) => isInitializer);
  const weights = candidates.filter(([v, { stored: { shape }, isInitializer }]) =>
    isInitializer
      ? shape.length > 0 || weighed.has(v)
      : weighed.has(v) || (!usesInitializers && product(shape) > 1)
  );
  return new Set(weights.map(([v]) => v));
}
