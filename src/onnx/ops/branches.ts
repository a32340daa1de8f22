/** If. A condition that can be read picks its branch at once, and any other becomes `lax.cond`. */
import { evalShape, lax, np, type Tensor } from "../../../mod.ts";
import type { ElementType } from "../elements.ts";
import { expect, NeedsValue } from "../errors.ts";
import type { Graph } from "../graph/graph.ts";
import { Value } from "../value.ts";
import { GRAPH } from "./attributes.ts";
import { type Call, type Operators, valueOperator } from "./operator.ts";

type Results = readonly Pick<Value, "type" | "shape">[];

function valuesOf(graph: Graph, call: Call): Value[] {
  const items = call.run(graph, []);
  if (items.every((item) => item instanceof Value)) return items;
  throw new NeedsValue("its condition chooses a sequence, and so must be known.");
}

function choose(condition: Tensor, branches: (() => Value[])[], call: Call): Value[] {
  let types: ElementType[] = [];
  const [onTrue, onFalse] = branches.map((branch) => () =>
    call.contain(() => {
      const values = branch();
      types = values.map(({ type }) => type);
      return values.map((y) => y.tensor(call.dtypeOf(y.type)));
    })
  );
  const [ys, code] = lax.cond(condition, onTrue, onFalse);
  call.raise(code);
  return ys.map((y, i) => Value.of(types[i], y));
}

/** What a branch gives, or why it cannot run on inputs of these shapes. */
function trial(graph: Graph, call: Call): Results | Error {
  try {
    let results: Results = [];
    evalShape(() => void ([results] = call.contain(() => valuesOf(graph, call))))();
    return results;
  } catch (error) {
    if (error instanceof NeedsValue) throw error;
    return error as Error;
  }
}

/** One branch is often for inputs of another size. Only taking it is then an error. */
function withOneFailing(graphs: Graph[], call: Call): (() => Value[])[] {
  const trials = graphs.map((graph) => trial(graph, call));
  const sound = trials.filter((results): results is Results => !(results instanceof Error));
  if (sound.length === 0) throw trials[0];
  const [shapes, others = shapes] = sound.map((all) => all.map((y) => `[${y.shape}]`).join(", "));
  if (shapes !== others) {
    throw new NeedsValue(
      `its branches give ${shapes} and ${others}, so its condition must be known. Give the input ` +
        `that it depends on as plain numbers, or call apply eagerly on WASM.`,
    );
  }
  return trials.map((failure, i) => () => {
    if (!(failure instanceof Error)) return valuesOf(graphs[i], call);
    call.refuse(np.array(true), `its branch fails at ${failure.message.replace(/\.$/, "")}`);
    return sound[0].map(({ type, shape }) =>
      Value.of(type, np.zeros(shape, { dtype: type.dtype }))
    );
  });
}

function traced(condition: Tensor, graphs: Graph[], call: Call): Value[] {
  try {
    return choose(condition, graphs.map((graph) => () => valuesOf(graph, call)), call);
  } catch (error) {
    if (error instanceof NeedsValue) throw error;
    return choose(condition, withOneFailing(graphs, call), call);
  }
}

export const BRANCHES: Operators = {
  If: valueOperator({
    since: 1,
    inputs: "~condition",
    outputs: Infinity,
    attributes: { then_branch: GRAPH, else_branch: GRAPH },
  }, ([condition], { then_branch, else_branch }, call) => {
    expect(condition.size === 1, "its condition must be a single element");
    expect(then_branch.outputs.length === else_branch.outputs.length, "its branches are unalike");
    const known = condition.peek();
    if (known) return call.run(known[0] ? then_branch : else_branch, []);
    return traced(condition.tensor().reshape([]), [then_branch, else_branch], call);
  }),
};
