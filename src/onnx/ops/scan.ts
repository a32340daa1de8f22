/** Scan. */
import { lax, np } from "../../../mod.ts";
import { INT64 } from "../elements.ts";
import { expect } from "../errors.ts";
import type { Graph } from "../graph/graph.ts";
import { axisOf, listOf } from "../lists.ts";
import { type Item, Value } from "../value.ts";
import { GRAPH, INT, INTS, required } from "./attributes.ts";
import { type Call, type Operators, valueOperator } from "./operator.ts";
import { valueIn } from "./sequences.ts";
import { changed, scanned, stacked, type Turn } from "./turns.ts";

/** The last states and then the stacked outputs, over the first axis of each of `sequences`. */
function scan(body: Graph, first: Value[], sequences: Value[], call: Call): Value[] {
  const length = sequences[0].shape[0];
  expect(sequences.every(({ shape }) => shape[0] === length), "its sequences differ in length");
  const turn: Turn = (index, values) => call.run(body, values, index);
  const compiled = scanned(turn, first, length, sequences, call);
  if (compiled) return compiled;
  let carried: Item[] = first;
  const rows = listOf(length, (i) => {
    const items = sequences.map((xs) => changed(xs, call, (x) => x.slice(i)));
    const results = turn(Value.known(INT64, [], [i]), [...carried, ...items]);
    carried = results.slice(0, first.length);
    return results.slice(first.length);
  });
  return [...carried.map(valueIn), ...stacked(rows, call)];
}

/** Opset 8 has a batch axis first, and scans each example for its own length. */
function scanBatch(body: Graph, inputs: Value[], count: number, directions: number[], call: Call) {
  const [lengths, ...rest] = inputs, [batch, steps] = rest.at(-1)!.shape;
  const ends = lengths?.read("its lengths") ?? listOf(batch, () => steps);
  const states = rest.length - count;
  const rows = ends.map((end, example) => {
    const own = rest.map((x, i) =>
      changed(x, call, (all) => {
        if (i < states) return all.slice(example);
        const sequence = all.slice(example, `:${end}`);
        return directions[i - states] ? np.flip(sequence, 0) : sequence;
      })
    );
    return scan(body, own.slice(0, states), own.slice(states), call).map((y, i) =>
      i < states
        ? y
        : changed(y, call, (ys) =>
          lax.pad(ys, 0, ys.shape.map((_, axis) => [0, axis ? 0 : steps - end, 0])))
    );
  });
  return stacked(rows, call);
}

export const SCAN: Operators = {
  Scan: valueOperator({
    since: 8,
    inputs: "xs*?",
    outputs: Infinity,
    attributes: {
      body: GRAPH,
      num_scan_inputs: required(INT),
      directions: INTS,
      scan_input_axes: INTS,
      scan_input_directions: INTS,
      scan_output_axes: INTS,
      scan_output_directions: INTS,
    },
  }, (inputs, { body, num_scan_inputs: count, ...given }, call) => {
    expect(count > 0 && count <= inputs.length, `it cannot scan ${count} of its inputs`);
    if (call.opset < 9) return scanBatch(body, inputs, count, given.directions ?? [], call);
    const states = inputs.length - count;
    const sequences = inputs.slice(states).map((xs, i) =>
      changed(xs, call, (x) => {
        const first = np.moveaxis(x, axisOf(given.scan_input_axes?.[i] ?? 0, x.ndim), 0);
        return given.scan_input_directions?.[i] ? np.flip(first, 0) : first;
      })
    );
    const results = scan(body, inputs.slice(0, states), sequences, call);
    const outputs = results.slice(states).map((ys, i) =>
      changed(ys, call, (y) => {
        const ordered = given.scan_output_directions?.[i] ? np.flip(y, 0) : y;
        return np.moveaxis(ordered, 0, axisOf(given.scan_output_axes?.[i] ?? 0, y.ndim));
      })
    );
    return [...results.slice(0, states), ...outputs];
  }),
};
