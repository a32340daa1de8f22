/** Gather and scatter. StableHLO's clamp a read and drop a write that is out of bounds, as ours do. */
import { omit, pick, range } from "../../../core/lists.ts";
import { type Shape, sizeOf } from "../../../core/shape.ts";
import type { Tensor } from "../../../core/tensor.ts";
import { typeLike } from "../../../core/type.ts";
import * as p from "../../../primitives/mod.ts";
import type { Block, Rule, Value } from "../block.ts";
import { axisLists, integer, integers, type Type } from "../syntax.ts";
import { combiner } from "./reductions.ts";

/** The axis along which a value counts 0, 1, 2, …, if it is seen to. With `shifted`, from anywhere. */
function countsAlong({ origin, shape }: Value, shifted = false): number | undefined {
  if (!origin) return undefined;
  const { name, operands: [x, y] } = origin;
  if (name === "iota") return 0;
  const keeps = name === "broadcast" || name === "reshape" ||
    (name === "add" && shifted && y.shape.length === 0);
  const axis = keeps ? countsAlong(x, shifted) : undefined;
  if (axis === undefined || x.shape[axis] === 1) return undefined;
  if (name !== "reshape") return axis + shape.length - x.shape.length;
  const length = x.shape[axis];
  return sizeOf(shape) === length && shape.includes(length) ? shape.indexOf(length) : undefined;
}

/** Indices as StableHLO takes them. */
interface Addressing {
  /** The operand's axes that `vectors` holds an index for, along its own last axis. */
  readonly indexed: number[];
  readonly vectors: Value;
  /** The operand's other leading axes, and the axis of the indices that each goes in step with. */
  readonly batched: number[];
  readonly partners: number[];
}

/**
 * An index that only counts the examples, as under `vmap`, becomes a batching axis. XLA can then
 * divide the operation among devices, where otherwise each would need the whole operand.
 */
function addressing(b: Block, x: Type, indices: readonly Value[]): Addressing {
  const { shape } = indices[0], batched: number[] = [], partners: number[] = [];
  indices.forEach((index, axis) => {
    const along = countsAlong(index);
    if (along === undefined || partners.includes(along) || shape[along] !== x.shape[axis]) return;
    if (batched.length === indices.length - 1) return;
    batched.push(axis);
    partners.push(along);
  });
  const indexed = omit(range(indices.length), batched);
  const columns = pick(indices, indexed).map((index) => b.reshape(index, [...shape, 1]));
  const type: Type = { shape: [...shape, columns.length], dtype: "int32" };
  const vectors = columns.length === 1
    ? columns[0]
    : b.op("concatenate", columns, type, { dimension: integer(shape.length) });
  return { indexed, vectors, batched, partners };
}

/** The nearest elements of `x` to those that the indices name. */
export function gather(b: Block, x: Value, indices: readonly Value[]): Value {
  const { indexed, vectors, batched, partners } = addressing(b, x, indices);
  const rank = indices[0].shape.length, row = x.shape.slice(indices.length);
  return b.op("gather", [x, vectors], { shape: [...indices[0].shape, ...row], dtype: x.dtype }, {
    dimension_numbers: axisLists("gather", {
      offset_dims: range(rank, rank + row.length),
      collapsed_slice_dims: indexed,
      operand_batching_dims: batched,
      start_indices_batching_dims: partners,
      start_index_map: indexed,
      index_vector_dim: rank,
    }),
    slice_sizes: integers([...indices.map(() => 1), ...row]),
  });
}

/** Which of repeated "set"s wins is not defined here. */
export function scatter(
  b: Block,
  x: Value,
  indices: readonly Value[],
  updates: Value,
  op: p.ScatterOp,
): Value {
  const { indexed, vectors, batched, partners } = addressing(b, x, indices);
  const rank = indices[0].shape.length;
  return b.op("scatter", [x, vectors, updates], x, {
    scatter_dimension_numbers: axisLists("scatter", {
      update_window_dims: range(rank, updates.shape.length),
      inserted_window_dims: indexed,
      input_batching_dims: batched,
      scatter_indices_batching_dims: partners,
      scatter_dims_to_operand_dims: indexed,
      index_vector_dim: rank,
    }),
  }, combiner(b, op, x.dtype));
}

function zeroOutside(shape: Shape, read: Tensor, indices: readonly Tensor[]): Tensor {
  const inside = indices.map((index, axis) => p.and(p.ge(index, 0), p.lt(index, shape[axis])))
    .reduce((a, b) => p.and(a, b));
  const ones = shape.slice(indices.length).map(() => 1);
  return p.select(p.reshape(inside, [...inside.shape, ...ones]), read, 0);
}

/** Whether no two updates can have the same position. */
function areDistinct(indices: readonly Value[]): boolean {
  const counted = indices.map((index) => countsAlong(index, true));
  return indices[0].shape.every((length, axis) => length === 1 || counted.includes(axis));
}

/** The last of the indices, out of bounds wherever a later update has the same position. */
function withoutOverwritten(shape: Shape, indices: readonly Tensor[]): Tensor {
  const turns = p.reshape(p.iota(indices[0].size), indices[0].shape);
  const never = p.full(typeLike(turns, shape.slice(0, indices.length)), -1);
  const lastTurns = p.gather(p.scatter(never, indices, turns, "max"), indices, "clamp");
  return p.select(p.eq(turns, lastTurns), indices.at(-1)!, -1);
}

export const INDEXING: Record<string, Rule> = {
  gather(b, [x, ...indices], { outOfBounds }: { outOfBounds: p.OutOfBounds }, out) {
    if (sizeOf(x.shape) === 0) return b.full(out, 0);
    const read = gather(b, x, indices);
    if (outOfBounds === "clamp") return read;
    return b.compose([read, ...indices], (read, ...at) => zeroOutside(x.shape, read, at));
  },
  scatter(b, [x, updates, ...indices], { op }: { op: p.ScatterOp }) {
    if (sizeOf(updates.shape) === 0) return x;
    if (op !== "set" || areDistinct(indices)) return scatter(b, x, indices, updates, op);
    const last = b.compose(indices, (...at) => withoutOverwritten(x.shape, at));
    return scatter(b, x, [...indices.slice(0, -1), ...last], updates, op);
  },
};
