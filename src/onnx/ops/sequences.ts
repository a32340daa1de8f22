/** Sequences and optionals. They live within a graph, as lists whose lengths are known while tracing. */
import { np } from "../../../mod.ts";
import { BOOL, INT64 } from "../elements.ts";
import { expect } from "../errors.ts";
import { axisOf, listOf } from "../lists.ts";
import { type Item, Value } from "../value.ts";
import { flag, GRAPH, INT, int, INTS, required, TYPE } from "./attributes.ts";
import { itemOperator, type Operators, valueOperator } from "./operator.ts";
import { pieces } from "./slicing.ts";

function listIn(item: Item): readonly Value[] {
  expect(Array.isArray(item), "its input must be a sequence");
  return item;
}

export function valueIn(item: Item | undefined): Value {
  expect(item instanceof Value, "it got a sequence or an optional where it needs a tensor");
  return item;
}

function placeIn(length: number, position: number, last = length - 1): number {
  expect(position >= -length && position <= last, `${length} items have no position ${position}`);
  return position < 0 ? position + length : position;
}

export const SEQUENCES: Operators = {
  SequenceEmpty: itemOperator({ since: 11, inputs: "", attributes: { dtype: TYPE } }, () => [[]]),
  SequenceConstruct: valueOperator({ since: 11, inputs: "xs*" }, (xs) => [xs]),
  SequenceLength: itemOperator(
    { since: 11, inputs: "#list" },
    ([list]) => [Value.known(INT64, [], [listIn(list).length])],
  ),
  SequenceAt: itemOperator(
    { since: 11, inputs: "list position", attributes: { position: required(INT) } },
    ([list], { position }) => [listIn(list)[placeIn(listIn(list).length, position)]],
  ),
  SequenceInsert: itemOperator(
    { since: 11, inputs: "list x position?", attributes: { position: INT } },
    ([list, x], { position }) => {
      const { length } = listIn(list);
      return [listIn(list).toSpliced(placeIn(length, position ?? length, length), 0, valueIn(x))];
    },
  ),
  SequenceErase: itemOperator(
    { since: 11, inputs: "list position?", attributes: { position: int(-1) } },
    ([list], { position }) => [listIn(list).toSpliced(placeIn(listIn(list).length, position), 1)],
  ),
  SequenceMap: itemOperator(
    { since: 17, inputs: "list others*?", outputs: Infinity, attributes: { body: GRAPH } },
    (inputs, { body }, call) => {
      const results = listIn(inputs[0]).map((_, i) => {
        const items = inputs.map((input) => valueIn(Array.isArray(input) ? input[i] : input));
        return call.run(body, items, Value.known(INT64, [], [i]));
      });
      return body.outputs.map((_, output) => results.map((items) => valueIn(items[output])));
    },
  ),

  SplitToSequence: valueOperator({
    since: 11,
    inputs: "x split?",
    attributes: { split: INTS, axis: int(0), keepdims: flag(true) },
  }, ([{ type }, given], { split, keepdims, ...rest }, call) => {
    const x = call.values[0].tensor(call.dtypeOf(type)), axis = axisOf(rest.axis, x.ndim);
    const size = x.shape[axis], each = split?.[0] ?? 1, isList = given?.shape.length === 1;
    expect(isList || each > 0, `it cannot make parts of the size ${each}`);
    const sizes = isList
      ? split!
      : listOf(Math.ceil(size / each), (i) => Math.min(each, size - i * each));
    const parts = sizes.length > 0 ? pieces(x, axis, sizes) : [];
    return [parts.map((part) => Value.of(type, split || keepdims ? part : part.squeeze(axis)))];
  }),
  ConcatFromSequence: itemOperator(
    { since: 11, inputs: "list", attributes: { axis: required(INT), new_axis: flag() } },
    ([list], { axis, new_axis }, call) => {
      const values = listIn(list), xs = values.map((x) => x.tensor(call.dtypeOf(x.type)));
      expect(xs.length > 0, "the sequence is empty");
      return [Value.of(values[0].type, new_axis ? np.stack(xs, axis) : np.concatenate(xs, axis))];
    },
  ),

  Optional: itemOperator(
    { since: 15, inputs: "x?", attributes: { type: { kind: "type" } } },
    ([x]) => [x ?? null],
  ),
  OptionalHasElement: itemOperator(
    { since: 15, inputs: "#x?" },
    ([x]) => [Value.known(BOOL, [], [x ? 1 : 0])],
  ),
  OptionalGetElement: itemOperator({ since: 15, inputs: "x" }, ([x]) => {
    expect(x, "the optional is empty");
    return [x];
  }),
};
