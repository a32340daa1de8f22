/** If. A condition that can be read picks its branch at once, and any other becomes `lax.cond`. */
import { evalShape, lax, np, type Tensor } from "../../../mod.ts";
import type { ElementType } from "../elements.ts";
import { expect, NeedsValue } from "../errors.ts";
import type { Graph } from "../graph/graph.ts";
import { sameShape } from "../lists.ts";
import { Value } from "../value.ts";
import { GRAPH } from "./attributes.ts";
import { type Call, type Operators, valueOperator } from "./operator.ts";

type Results = readonly Pick<Value, "type" | "shape">[];

/** What a branch gives, or why it cannot run on inputs of these shapes. */
function trial(graph: Graph, call: Call): Results | Error {
  try {
    let results: Results = [];
    evalShape(() => {
      results = call.contain(() => call.run(graph, []))[0].map((item) => {
        if (item instanceof Value) return { type: item.type, shape: item.shape };
        throw new NeedsValue("its condition chooses a sequence, and so must be known.");
      });
    })();
    return results;
  } catch (error) {
    if (error instanceof NeedsValue) throw error;
    return error as Error;
  }
}

function traced(condition: Tensor, graphs: Graph[], call: Call): Value[] {
  const trials = graphs.map((graph) => trial(graph, call));
  const sound = trials.filter((results): results is Results => !(results instanceof Error));
  if (sound.length === 0) throw trials[0];
  const [results, others = results] = sound;
  if (!results.every(({ shape }, i) => sameShape(shape, others[i].shape))) {
    const [a, b] = [results, others].map((list) =>
      list.map(({ shape }) => `[${shape}]`).join(", ")
    );
    throw new NeedsValue(
      `its branches give ${a} and ${b}, so its condition must be known. Give the input that it ` +
        `depends on as plain numbers, or call apply eagerly on WASM.`,
    );
  }
  const held = (type: ElementType) => ({ dtype: call.dtypeOf(type) });
  const [onTrue, onFalse] = graphs.map((graph, i) => () =>
    call.contain(() => {
      const failure = trials[i];
      if (!(failure instanceof Error)) {
        return (call.run(graph, []) as Value[]).map((y) => y.tensor(call.dtypeOf(y.type)));
      }
      // One branch is often for inputs of another size. Only taking it is an error.
      call.refuse(np.array(true), `its branch fails at ${failure.message.replace(/\.$/, "")}`);
      return results.map(({ type, shape }) => np.zeros(shape, held(type)));
    })
  );
  const [ys, code] = lax.cond(condition, onTrue, onFalse);
  call.raise(code);
  return ys.map((y, i) => Value.of(results[i].type, y));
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
