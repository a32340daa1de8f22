/** Tensors made from nothing. */
import { np } from "../../../mod.ts";
import { FLOAT, isFloat, isWide } from "../elements.ts";
import { expect } from "../errors.ts";
import { listOf, product } from "../lists.ts";
import { MAX_KNOWN, Value } from "../value.ts";
import { INT, int, INTS, REAL, required, TYPE, VALUE } from "./attributes.ts";
import { roundFloat } from "./narrowing.ts";
import { operator, type Operators, valueOperator } from "./operator.ts";

const bound = required(REAL);

export const CREATION: Operators = {
  ConstantOfShape: valueOperator(
    { since: 9, inputs: "shape", attributes: { shape: required(INTS), value: VALUE } },
    (_, { shape, value = Value.known(FLOAT, [], [0]) }, call) => {
      expect(value.size === 1, "its value must be a single element");
      expect(shape.every((n) => n >= 0), `the shape [${shape}] has a negative size`);
      const { type, known } = value, size = product(shape);
      if (size <= MAX_KNOWN) return [Value.known(type, shape, listOf(size, () => known![0]))];
      return [Value.of(type, np.broadcastTo(value.tensor(call.dtypeOf(type)).reshape([]), shape))];
    },
  ),

  Range: valueOperator({
    since: 11,
    inputs: "start limit delta",
    attributes: { start: bound, limit: bound, delta: bound, stash_type: INT },
  }, ([first], { start, limit, delta }, call) => {
    const { type } = first, count = Math.max(Math.ceil((limit - start) / delta), 0);
    expect(count < 2 ** 31, `from ${start} to ${limit} by ${delta} is no list`);
    const last = start + (count - 1) * delta, reach = Math.max(Math.abs(start), Math.abs(last));
    if (!isFloat(type) && count <= MAX_KNOWN && Number.isSafeInteger(reach)) {
      return [Value.known(type, [count], listOf(count, (i) => start + i * delta))];
    }
    expect(!isWide(type) || reach < 2 ** 31, "its values do not fit the int32 that holds them");
    const steps = np.arange(count).astype(call.dtypeOf(type)).mul(delta).add(start);
    return [Value.of(type, roundFloat(steps, type))];
  }),

  EyeLike: operator({
    since: 9,
    inputs: "#x",
    attributes: { dtype: TYPE, k: int(0) },
    types: (_, { dtype }) => [dtype],
  }, (_, { k, dtype }, call) => {
    const { shape, type } = call.values[0];
    expect(shape.length === 2, "the input must be a matrix");
    const [rows, columns] = shape.map((n) => np.arange(n));
    return columns.sub(np.expandDims(rows, 1)).eq(k).astype((dtype ?? type).dtype);
  }),
};
