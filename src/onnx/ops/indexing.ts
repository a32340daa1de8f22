/** Gathers and scatters. An index out of bounds fails the call. */
import { type IndexedUpdate, np, type Shape, type Tensor } from "../../../mod.ts";
import { expect } from "../errors.ts";
import { along, axisOf, listOf, sameShape } from "../lists.ts";
import type { Value } from "../value.ts";
import { choice, INT, int, required } from "./attributes.ts";
import { type Call, operator, type Operators } from "./operator.ts";
import { cut } from "./slicing.ts";

/** Indices counted from the front. `known` spares the compiled code its check. */
export function inBounds(
  indices: Tensor,
  size: number,
  call: Call,
  known?: Value["known"],
): Tensor {
  const problem = `an index is out of bounds for an axis of size ${size}`;
  if (known) expect(known.every((at) => at >= -size && at < size), problem);
  else call.refuse(indices.lt(-size).or(indices.ge(size)), problem);
  return np.where(indices.lt(0), indices.add(size), indices);
}

/** For each axis, the position along it, shaped to broadcast. */
export function positions(shape: Shape, rank = shape.length): Tensor[] {
  return shape.map((n, axis) => np.arange(n).reshape(along(axis, rank, n)));
}

/** An index for every axis: the given one along `axis`, and each element's own elsewhere. */
function elementIndex(x: Tensor, indices: Tensor, given: number, call: Call): Tensor[] {
  const axis = axisOf(given, x.ndim);
  const fits = indices.ndim === x.ndim &&
    x.shape.every((n, i) => i === axis || indices.shape[i] <= n);
  expect(fits, "the indices must have the data's rank, and be no larger off the axis");
  const chosen = inBounds(indices, x.shape[axis], call, call.values[1].known);
  return positions(indices.shape).with(axis, chosen);
}

/** An index for each leading axis, from the rows of `indices`. */
function rowIndex(x: Tensor, indices: Tensor, batch: number, call: Call): Tensor[] {
  const depth = indices.shape.at(-1) ?? Infinity, shared = indices.shape.slice(0, batch);
  expect(
    batch < indices.ndim && batch + depth <= x.ndim && sameShape(shared, x.shape.slice(0, batch)),
    "the indices do not fit the data",
  );
  const columns = listOf(depth, (i) => inBounds(indices.slice("...", i), x.shape[batch + i], call));
  return [...positions(shared, indices.ndim - 1), ...columns];
}

const reduction = choice("none", "add", "mul", "max", "min");
const UPDATES = { none: "set", add: "add", mul: "multiply", max: "max", min: "min" } as const;

function update(part: IndexedUpdate, how: keyof typeof UPDATES, values: Tensor): Tensor {
  return part[UPDATES[how]](values);
}

const scatterElements = (since: number) =>
  operator(
    { since, inputs: "x indices updates", attributes: { axis: int(0), reduction } },
    ([x, indices, updates], { axis, reduction }, call) => {
      expect(
        sameShape(indices.shape, updates.shape),
        "the indices and the updates differ in shape",
      );
      return update(x.at(...elementIndex(x, indices, axis, call)), reduction, updates);
    },
  );

export const INDEXING: Operators = {
  Gather: operator(
    { since: 1, inputs: "x indices", attributes: { axis: int(0) }, moves: "first" },
    ([x, indices], given, call) => {
      const axis = axisOf(given.axis, x.ndim), size = x.shape[axis], { known } = call.values[1];
      const places = inBounds(indices, size, call, known);
      const shape = x.shape.toSpliced(axis, 1, ...indices.shape);
      if (size === 0) return np.zeros(shape, { dtype: x.dtype });
      if (known?.length !== 1) return np.take(x, places, axis, { mode: "clip" });
      return cut(x, axis, (Number(known[0]) + size) % size, 1).reshape(shape);
    },
  ),
  GatherElements: operator(
    { since: 11, inputs: "x indices", attributes: { axis: int(0) }, moves: "first" },
    ([x, indices], { axis }, call) => x.slice(...elementIndex(x, indices, axis, call)),
  ),
  GatherND: operator(
    { since: 11, inputs: "x indices", attributes: { batch_dims: int(0) }, moves: "first" },
    ([x, indices], { batch_dims }, call) => x.slice(...rowIndex(x, indices, batch_dims, call)),
  ),
  Scatter: scatterElements(9),
  ScatterElements: scatterElements(11),
  ScatterND: operator(
    { since: 11, inputs: "x indices updates", attributes: { reduction } },
    ([x, indices, updates], { reduction }, call) =>
      update(x.at(...rowIndex(x, indices, 0, call)), reduction, updates),
  ),

  TensorScatter: operator({
    since: 24,
    inputs: "cache update starts?",
    attributes: { axis: int(-2), mode: choice("linear", "circular") },
  }, ([cache, values, starts], { mode, ...given }, call) => {
    const axis = axisOf(given.axis, cache.ndim), size = cache.shape[axis];
    expect(axis > 0, "the axis must not be the batch's");
    const index = positions(values.shape.slice(0, axis + 1));
    const steps = index[axis].add(starts?.reshape(along(0, axis + 1, -1)) ?? 0);
    const places = mode === "circular" ? steps.mod(size) : inBounds(steps, size, call);
    return cache.at(...index.with(axis, places)).set(values);
  }),

  OneHot: operator({
    since: 9,
    inputs: "~indices depth ~values",
    attributes: { depth: required(INT), axis: int(-1) },
    types: ([, , values]) => [values],
  }, ([indices, , values], given, call) => {
    const rank = indices.ndim + 1, axis = axisOf(given.axis, rank), depth = Math.trunc(given.depth);
    const whole = np.expandDims(indices.astype("int32"), axis);
    const places = call.opset >= 11 ? np.where(whole.lt(0), whole.add(depth), whole) : whole;
    const isHot = places.eq(np.arange(depth).reshape(along(axis, rank, depth)));
    return np.where(isHot, values.slice(1), values.slice(0));
  }),

  ReverseSequence: operator({
    since: 10,
    inputs: "x lengths",
    attributes: { batch_axis: choice(1, 0), time_axis: choice(0, 1) },
  }, ([x, lengths], { batch_axis, time_axis }, call) => {
    expect(batch_axis !== time_axis, "the batch and the time must have different axes");
    call.refuse(lengths.lt(0).or(lengths.gt(x.shape[time_axis])), "a length is out of bounds");
    return reverseSequences(x, lengths, time_axis);
  }),
};

/** Reverses the first `lengths` steps of each sequence. Time and the batch are the first two axes. */
export function reverseSequences(x: Tensor, lengths: Tensor, time: number): Tensor {
  const index = positions(x.shape.slice(0, 2)), steps = index[time];
  const ends = lengths.reshape(along(1 - time, 2, x.shape[1 - time]));
  return x.slice(...index.with(time, np.where(steps.lt(ends), ends.sub(steps).sub(1), steps)));
}
