/**
 * Reads a NumPy index against a shape. An index does three things in turn: it cuts a box out of the
 * tensor, picks positions from the box with index tensors, and lays out the result's axes.
 */
import { scalar } from "../core/concrete.ts";
import { isFloat, isInteger } from "../core/dtype.ts";
import { range, repeated } from "../core/lists.ts";
import type { Index, Indices } from "../core/methods.ts";
import { broadcastShapes, sameShape, type Shape } from "../core/shape.ts";
import { Tensor } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { asTensor } from "./promotion.ts";
import { hostIndices, nonzeroPositions } from "./positions.ts";

/** `count` positions along an axis, from `start`. A negative step runs backwards. */
export interface Run {
  readonly start: number;
  readonly step: number;
  readonly count: number;
}

export interface IndexPlan {
  /** The box: a run for each axis. An axis that a tensor indexes is taken whole. */
  readonly runs: readonly Run[];
  /** The axes that tensors index. */
  readonly pickedAxes: readonly number[];
  /** An int32 tensor for each of those axes, all of one shape, and counted from the front. */
  readonly picks: readonly Tensor[];
  /** The result's shape without the axes of the picks. */
  readonly otherSizes: Shape;
  /** Where the axes of the picks go among the others. */
  readonly picksAt: number;
}

/** A number that is passed to a transformed function arrives as a weak float, even a whole one. */
export function isNumberArgument(x: unknown): boolean {
  return x instanceof Tensor && x.weakType && x.ndim === 0 && isFloat(x.dtype);
}

/** Integer indices as an int32 tensor. */
export function toIndices(operation: string, indices: Indices): Tensor {
  if (typeof indices === "number" && Number.isInteger(indices)) return scalar(indices, "int32");
  if (Array.isArray(indices) && Array.from(indices).every(Number.isInteger)) {
    return hostIndices(indices);
  }
  if (indices instanceof Tensor) {
    if (isInteger(indices.dtype) || isNumberArgument(indices)) {
      const bounded = indices.dtype === "uint32" ? p.min(indices, 2 ** 31 - 1) : indices;
      return p.convert(asTensor(operation, bounded), "int32");
    }
  }
  const remedy = indices instanceof Tensor ? ' Use astype("int32").' : "";
  throw new TypeError(`${operation}: indices must be integers, not ${describe(indices)}.${remedy}`);
}

/** Counts negative indices from the end of an axis. */
export function fromFront(indices: Tensor, length: number): Tensor {
  return p.select(p.lt(indices, 0), p.add(indices, length), indices);
}

const SLICE = /^\s*([+-]?\d+)?\s*:\s*([+-]?\d+)?\s*(?::\s*([+-]?\d+)?\s*)?$/;

/** Python's rules for `start:stop:step`. */
function parseSlice(operation: string, text: string, length: number): Run {
  const [matched, first, last, by = "1"] = SLICE.exec(text) ?? [];
  const step = Number(by);
  if (!matched || step === 0) {
    const hint = text.includes("traced") ? " Traced bounds need lax.dynamicSlice." : "";
    throw new SyntaxError(
      `${operation}: cannot read the index ${JSON.stringify(text)}. Give one argument per axis: ` +
        `a number, "start:stop:step" with a nonzero step, "...", null or a tensor.${hint}`,
    );
  }
  const [least, greatest] = step > 0 ? [0, length] : [-1, length - 1];
  const bound = (n: number) => Math.min(Math.max(n < 0 ? n + length : n, least), greatest);
  const start = first ? bound(Number(first)) : step > 0 ? least : greatest;
  const stop = last ? bound(Number(last)) : step > 0 ? greatest : least;
  const count = Math.max(Math.ceil((stop - start) / step), 0);
  return count > 1 ? { start, step, count } : { start: count * start, step: 1, count };
}

const isMask = (index: Index): index is Tensor => index instanceof Tensor && index.dtype === "bool";

/** How many of the tensor's axes an index uses up. */
function axesUsed(index: Index): number {
  return index === null || index === "..." ? 0 : isMask(index) ? index.ndim : 1;
}

/** How many axes the index leaves to "...". */
function spareAxes(operation: string, x: Tensor, index: readonly Index[]): number {
  if (index.indexOf("...") !== index.lastIndexOf("...")) {
    throw new TypeError(`${operation}: an index may have only one "...".`);
  }
  const used = index.reduce((sum: number, item) => sum + axesUsed(item), 0);
  if (used <= x.ndim) return x.ndim - used;
  throw new RangeError(`${operation}: ${used} indices are too many for ${showType(x)}.`);
}

function maskPositions(operation: string, x: Tensor, mask: Tensor, axis: number): Tensor[] {
  if (mask.ndim > 0 && sameShape(mask.shape, x.shape.slice(axis, axis + mask.ndim))) {
    return nonzeroPositions(operation, mask);
  }
  throw new TypeError(
    `${operation}: the mask ${showType(mask)} does not match ${showType(x)} from axis ${axis}.`,
  );
}

function broadcastPicks(operation: string, picks: readonly Tensor[]): Tensor[] {
  const shape = picks.reduce<Shape | undefined>((s, i) => s && broadcastShapes(s, i.shape), []);
  if (shape) return picks.map((pick) => p.broadcastTo(pick, shape));
  throw new TypeError(
    `${operation}: the index tensors ${picks.map(showType).join(", ")} do not broadcast together.`,
  );
}

/** A number inside its axis is a run of one. Outside, it is a pick, which knows what to do there. */
export function planIndex(
  operation: string,
  x: Tensor,
  index: readonly Index[],
): IndexPlan {
  const spare = spareAxes(operation, x, index);
  const runs: Run[] = x.shape.map((count) => ({ start: 0, step: 1, count }));
  const pickedAxes: number[] = [];
  const picks: Tensor[] = [];
  const otherSizes: number[] = [];
  // The positions in the index of the numbers and tensors, which NumPy calls advanced.
  const advanced: number[] = [];
  let axis = 0, picksAt = 0;
  const addPick = (pick: Tensor) => {
    picks.push(pick);
    pickedAxes.push(axis++);
  };

  (index.includes("...") ? index : [...index, "..."]).forEach((item, position) => {
    const length = x.shape[axis];
    if (item === null) otherSizes.push(1);
    else if (item === "...") otherSizes.push(...x.shape.slice(axis, axis += spare));
    else if (typeof item === "string") {
      otherSizes.push((runs[axis++] = parseSlice(operation, item, length)).count);
    } else {
      if (advanced.push(position) === 1) picksAt = otherSizes.length;
      if (isMask(item)) maskPositions(operation, x, item, axis).forEach(addPick);
      else if (isInside(item, length)) {
        runs[axis++] = { start: item < 0 ? item + length : item, step: 1, count: 1 };
      } else addPick(fromFront(toIndices(operation, item), length));
    }
  });

  // The picks' axes stand where the advanced indices did if those are adjacent, and else in front.
  const adjacent = advanced.every((position, i) => position === advanced[0] + i);
  return {
    runs,
    pickedAxes,
    picks: broadcastPicks(operation, picks),
    otherSizes,
    picksAt: adjacent ? picksAt : 0,
  };
}

function isInside(index: Index, length: number): index is number {
  return typeof index === "number" && Number.isInteger(index) && index >= -length && index < length;
}

/** The order of axes that takes `[…picks, …others]` to the result. */
export function resultOrder({ picks, otherSizes, picksAt }: IndexPlan): number[] {
  const rank = picks[0]?.ndim ?? 0;
  const others = range(rank, rank + otherSizes.length);
  return [...others.slice(0, picksAt), ...range(rank), ...others.slice(picksAt)];
}

/** `values`, with axes of size 1 after it until it has `rank`. */
export function trailingOnes(values: Tensor, rank: number): Tensor {
  return p.reshape(values, [...values.shape, ...repeated(1, rank - values.ndim)]);
}
