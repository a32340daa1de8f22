/** A graph with its names resolved and its functions inlined, and the ways to walk one. */
import type { Operator } from "../ops/operator.ts";

/** One edge. Names may repeat in nested graphs, so a variable is known by its identity. */
export interface Variable {
  readonly name: string;
}

export interface Step {
  /** The operator and the node, for errors. */
  readonly label: string;
  readonly operator: Operator;
  readonly opset: number;
  readonly attributes: Readonly<Record<string, unknown>>;
  /** An optional input or output that is left out is undefined. */
  readonly inputs: readonly (Variable | undefined)[];
  readonly outputs: readonly (Variable | undefined)[];
}

export class Graph {
  /** What it reads from outside: constants, and the variables of enclosing graphs. */
  readonly captures: readonly Variable[];
  /** The steps that the outputs need. */
  readonly steps: readonly Step[];
  /** For each step, the variables that nothing reads after it. */
  readonly dying: readonly (readonly Variable[])[];

  constructor(
    readonly inputs: readonly Variable[],
    steps: readonly Step[],
    readonly outputs: readonly Variable[],
  ) {
    const live = new Set(outputs), kept: Step[] = [], dying: Variable[][] = [];
    for (const step of steps.toReversed()) {
      if (step.outputs.filter((v) => v && live.delete(v)).length === 0) continue;
      kept.push(step);
      dying.push(readsOf(step).filter((v) => !live.has(v) && live.add(v)));
    }
    for (const input of inputs) live.delete(input);
    [this.steps, this.dying, this.captures] = [kept.reverse(), dying.reverse(), [...live]];
  }
}

export function subgraphsOf(step: Step): Graph[] {
  return Object.values(step.attributes).filter((value) => value instanceof Graph);
}

export function readsOf(step: Step): Variable[] {
  return [...step.inputs.filter((v) => !!v), ...subgraphsOf(step).flatMap((g) => g.captures)];
}

/** Every step in an order in which it could run, with those of a subgraph before their owner. */
export function allSteps(graph: Graph): Step[] {
  return graph.steps.flatMap((step) => [...subgraphsOf(step).flatMap(allSteps), step]);
}

/** A copy in which `change` has been applied to the steps of the graph and of each subgraph. */
export function rewritten(graph: Graph, change: (graph: Graph) => readonly Step[]): Graph {
  const steps = change(graph).map((step) => {
    if (subgraphsOf(step).length === 0) return step;
    const entries = Object.entries(step.attributes)
      .map(([name, value]) => [name, value instanceof Graph ? rewritten(value, change) : value]);
    return { ...step, attributes: Object.fromEntries(entries) };
  });
  return new Graph(graph.inputs, steps, graph.outputs);
}
