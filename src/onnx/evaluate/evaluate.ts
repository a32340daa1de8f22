/** Runs a graph, one step after another. Under a transformation, that traces it. */
import { type DType, random, type Tensor } from "../../../mod.ts";
import type { ElementType } from "../elements.ts";
import { expect } from "../errors.ts";
import type { Graph, Step, Variable } from "../graph/graph.ts";
import { type Call, inputAt } from "../ops/operator.ts";
import { type Item, Value } from "../value.ts";
import { Fault, type Faults } from "./faults.ts";
import { onHost } from "./host.ts";
import { onTensors } from "./tensors.ts";

/** What holds for a whole call of a model. */
export interface Context {
  /** What holds the floats: float64 if the caller gave any such tensor for a narrower one. */
  readonly float: DType;
  readonly faults: Faults;
  readonly key?: Tensor;
}

type Environment = Map<Variable, Item>;

/** The errors that already name their node. */
const located = new WeakSet<object>();

function locate(error: unknown, step: Step, inputs: readonly (Item | undefined)[]): unknown {
  if (!(error instanceof Error) || error instanceof Fault || located.has(error)) return error;
  const types = inputs.flatMap((x) => x instanceof Value ? `${x.type.name}[${x.shape}]` : []);
  const operands = types.length > 0 ? `, given ${types.slice(0, 8).join(", ")}` : "";
  error.message = `the ${step.label}${operands}: ${error.message}`;
  located.add(error);
  return error;
}

export function heldAs(type: ElementType, { float }: Context): DType {
  return type.dtype === "float32" ? float : type.dtype;
}

function callOf(
  step: Step,
  place: number,
  values: Value[],
  env: Environment,
  context: Context,
): Call {
  const { faults } = context, key = () => context.key && random.foldIn(context.key, place);
  return {
    opset: step.opset,
    outputs: step.outputs.length,
    values,
    dtypeOf: (type) => heldAs(type, context),
    refuse: (bad, problem) => faults.refuse(bad, `the ${step.label}: ${problem}.`),
    key() {
      expect(context.key, "it draws random numbers, so pass { key: random.key(seed) } as options");
      return key()!;
    },
    run(graph, inputs, turn) {
      const inner = turn && context.key ? random.foldIn(key()!, turn.tensor()) : key();
      return evaluate(graph, inputs, (v) => env.get(v)!, { ...context, key: inner });
    },
    contain: (f) => faults.contain(f),
    raise: (code) => faults.raise(code),
  };
}

function runStep(step: Step, items: (Item | undefined)[], call: Call): Item[] {
  const { operator } = step, attributes = { ...step.attributes };
  items.forEach((item, i) => {
    if (item === undefined) return;
    const { name, role } = inputAt(operator, i);
    expect(item instanceof Value || operator.takesItems, `its input ${name} must be a tensor`);
    if (role !== "static") return;
    const { kind } = operator.attributes![name], numbers = (item as Value).read(`its ${name}`);
    const isList = kind.endsWith("s");
    expect(isList || numbers.length === 1, `its ${name} must be a single number`);
    attributes[name] = isList ? numbers : numbers[0];
    if (operator.onTensors) items[i] = undefined;
  });
  if (operator.onItems) return operator.onItems(items as Item[], attributes, call);
  const operation = { operator, attributes, call };
  return onHost(operation) ?? onTensors(operation);
}

/** The graph's outputs. `outer` gives the values that it captures. */
export function evaluate(
  graph: Graph,
  inputs: readonly Item[],
  outer: (variable: Variable) => Item,
  context: Context,
): Item[] {
  const count = graph.inputs.length;
  expect(inputs.length === count, `a subgraph takes ${count} inputs, but gets ${inputs.length}`);
  const env: Environment = new Map(graph.inputs.map((v, i) => [v, inputs[i]]));
  for (const variable of graph.captures) env.set(variable, outer(variable));
  graph.steps.forEach((step, place) => {
    const given = step.inputs.map((v) => v && env.get(v)), items = [...given];
    try {
      const results = runStep(step, items, callOf(step, place, items as Value[], env, context));
      expect(results.length >= step.outputs.length, `it gives only ${results.length} outputs`);
      step.outputs.forEach((v, i) => v && env.set(v, results[i]));
    } catch (error) {
      throw locate(error, step, given);
    }
    for (const variable of graph.dying[place]) env.delete(variable);
  });
  return graph.outputs.map((v) => env.get(v)!);
}
