/** XLA's general gather and scatter, and reductions by segment. */
import { scalar } from "../core/concrete.ts";
import { merge, omit, pick, range, repeated } from "../core/lists.ts";
import type { Indices } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { sameShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import {
  checkChoice,
  checkWhole,
  toAxes,
  toShape,
  trailingOptions,
  withOptions,
} from "../numpy/arguments.ts";
import { toIndices } from "../numpy/index_plan.ts";
import { gatherWith } from "../numpy/indexing.ts";
import { unstack } from "../numpy/joining.ts";
import { readValues } from "../numpy/positions.ts";
import { asTensor, promote, toNumber, withRank } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";

/** What a gather, a scatter or a segment reduction does with an index out of bounds. */
export interface ScatterOptions {
  /** "clip" moves a block in. "drop" and "fill" skip an update, and read `fillValue`. By default a read clips and an update is skipped. */
  readonly mode?: "promiseInBounds" | "clip" | "drop" | "fill";
  /** A hint, which changes nothing. */
  readonly indicesAreSorted?: boolean;
  /** A hint, which changes nothing. */
  readonly uniqueIndices?: boolean;
}

/** How the axes of a gather line up, as in XLA. */
export interface GatherDimensionNumbers {
  /** The axes of the result that run along a block. */
  readonly offsetDims: readonly number[];
  /** The axes of the operand in which a block has size 1, and which the result lacks. */
  readonly collapsedSliceDims: readonly number[];
  /** The axis of the operand that each component of an index is for. */
  readonly startIndexMap: readonly number[];
  /** Axes of the operand that go in step with axes of the indices. */
  readonly operandBatchingDims?: readonly number[];
  /** Those axes of the indices. */
  readonly startIndicesBatchingDims?: readonly number[];
}

/** How the axes of a scatter line up. Each list is as its twin in `GatherDimensionNumbers`. */
export interface ScatterDimensionNumbers {
  /** As `offsetDims`, for the updates. */
  readonly updateWindowDims: readonly number[];
  /** As `collapsedSliceDims`. */
  readonly insertedWindowDims: readonly number[];
  /** As `startIndexMap`. */
  readonly scatterDimsToOperandDims: readonly number[];
  /** Axes of the operand that go in step with axes of the indices. */
  readonly operandBatchingDims?: readonly number[];
  /** Those axes of the indices. */
  readonly scatterIndicesBatchingDims?: readonly number[];
}

const HINTS = ["mode", "indicesAreSorted", "uniqueIndices"] as const;

function modeOf(name: string, { mode = "promiseInBounds" }: ScatterOptions): string {
  return checkChoice(name, "mode", mode, ["promiseInBounds", "clip", "drop", "fill"]);
}

/** The five lists of either kind of dimension numbers. */
function listsOf<T extends object>(
  name: string,
  numbers: T,
  keys: (keyof T & string)[],
): number[][] {
  const given = checkOptions(name, numbers, keys);
  return keys.map((key) => [...given[key] as number[] | undefined ?? []]);
}

/**
 * For every element of the blocks, its index along each axis of x, and whether its block is in
 * bounds. Blocks that are not are moved in.
 */
function blockElements(
  name: string,
  x: Tensor,
  given: Indices,
  lists: number[][],
  sizes: Shape,
): [Tensor[], Tensor] {
  const [offsets, collapsed, map, batched, partners] = lists, starts = toIndices(name, given);
  const batch = starts.shape.slice(0, -1), spans = omit(range(x.ndim), [...collapsed, ...batched]);
  const rank = batch.length + offsets.length, others = omit(range(rank), offsets);
  toAxes(name, [...map, ...batched], x.ndim);
  const fits = (n: number, axis: number) =>
    Number.isInteger(n) && n >= 0 && n <= x.shape[axis] && (n === 1 || spans.includes(axis));
  const paired = batched.length === partners.length &&
    batched.every((axis, i) => x.shape[axis] === batch[partners[i]]);
  const counted = starts.shape.at(-1) === map.length && spans.length === offsets.length &&
    others.length === batch.length;
  if (x.ndim === 0 || sizes.length !== x.ndim || !sizes.every(fits) || !paired || !counted) {
    throw new TypeError(
      `${name}: the dimension numbers ${
        JSON.stringify(lists)
      } and blocks of [${sizes}] do not fit the ` +
        `operand ${showType(x)} and the indices ${
          showType(starts)
        }, whose last axis holds one index.`,
    );
  }
  const shape = merge(range(rank).map((i) => offsets.includes(i)), pick(sizes, spans), batch);
  const components = unstack(starts, -1).map((i) =>
    p.reshape(i, shape.map((n, k) => offsets.includes(k) ? 1 : n))
  );
  const moved = components.map((i, k) => p.min(p.max(i, 0), x.shape[map[k]] - sizes[map[k]]));
  const inBounds = components.reduce(
    (all, i, k) => p.and(all, p.eq(i, moved[k])),
    asTensor(name, true),
  );
  const indices = range(x.ndim).map((axis) => {
    const runsAlong = offsets[spans.indexOf(axis)] ?? others[partners[batched.indexOf(axis)]];
    const start = moved[map.indexOf(axis)] ?? scalar(0, "int32");
    return p.broadcastTo(
      runsAlong === undefined ? start : p.add(start, p.indexAlong(shape, runsAlong)),
      shape,
    );
  });
  return [indices, inBounds];
}

/** Blocks of the shape `sliceSizes`, at the starts along the last axis of `indices`. `x.slice` is plainer. */
export function gather(
  x: Tensor,
  indices: Tensor,
  numbers: GatherDimensionNumbers,
  sliceSizes: Shape,
  options?: ScatterOptions & { readonly fillValue?: number | boolean },
): Tensor {
  const name = "gather",
    asked = trailingOptions(name, arguments, 4, options, [...HINTS, "fillValue"]);
  const a = asTensor(name, x);
  const lists = listsOf(name, numbers, [
    "offsetDims",
    "collapsedSliceDims",
    "startIndexMap",
    "operandBatchingDims",
    "startIndicesBatchingDims",
  ]);
  const [[first, ...rest], inBounds] = blockElements(
    name,
    a,
    indices,
    lists,
    toShape(name, sliceSizes),
  );
  if (!["fill", "drop"].includes(modeOf(name, asked))) {
    return p.gather(a, [first, ...rest], "clamp");
  }
  return gatherWith(name, a, [p.select(inBounds, first, a.shape[0]), ...rest], {
    mode: "fill",
    fillValue: asked.fillValue,
  });
}

/** Combines blocks of `updates` into x, at the starts along the last axis of `indices`. `x.at` is plainer. */
export type Scatter = (
  x: Tensor,
  indices: Tensor,
  updates: Tensor,
  numbers: ScatterDimensionNumbers,
  options?: ScatterOptions,
) => Tensor;

function scattering(
  name: string,
  op: p.ScatterOp,
  prepare = (updates: Tensor) => updates,
): Scatter {
  return function (x, indices, updates, numbers, options) {
    const asked = trailingOptions(name, arguments, 4, options, HINTS),
      [a, blocks] = promote(name, x, updates);
    const lists = listsOf(name, numbers, [
      "updateWindowDims",
      "insertedWindowDims",
      "scatterDimsToOperandDims",
      "operandBatchingDims",
      "scatterIndicesBatchingDims",
    ]);
    const [window, inserted, , batched] = lists,
      isSpan = range(a.ndim).map((axis) => ![...inserted, ...batched].includes(axis));
    const sizes = merge(isSpan, pick(blocks.shape, window), repeated(1, a.ndim));
    const [[first, ...rest], inBounds] = blockElements(name, a, indices, lists, sizes);
    const leading = modeOf(name, asked) === "clip" ? first : p.select(inBounds, first, a.shape[0]);
    return p.scatter(a, [leading, ...rest], prepare(blocks), op);
  };
}

/** Replaces blocks. Where they overlap, the last one wins. */
export const scatter: Scatter = /* @__PURE__ */ scattering("scatter", "set");
/** Adds to blocks. */
export const scatterAdd: Scatter = /* @__PURE__ */ scattering("scatterAdd", "add");
/** Subtracts from blocks. */
export const scatterSub: Scatter = /* @__PURE__ */ scattering("scatterSub", "add", (x) => p.neg(x));
/** Multiplies blocks. */
export const scatterMul: Scatter = /* @__PURE__ */ scattering("scatterMul", "mul");
/** Keeps the lesser of each element and its updates. */
export const scatterMin: Scatter = /* @__PURE__ */ scattering("scatterMin", "min");
/** Keeps the greater of each element and its updates. */
export const scatterMax: Scatter = /* @__PURE__ */ scattering("scatterMax", "max");

/** Options of the reductions by segment. */
export interface SegmentOptions extends ScatterOptions {
  /** The number of segments, if not given by position. Without it the ids are read, which `jit` and WebGPU cannot do. */
  readonly numSegments?: number;
}

/** Combines the rows of `data` that have the same id. An id that is negative or too great is skipped. */
export type SegmentReduction = (
  data: Tensor,
  ids: Indices,
  numSegments?: number | SegmentOptions,
  options?: SegmentOptions,
) => Tensor;

function bySegment(name: string, op: p.Combiner): SegmentReduction {
  return function (data, ids, numSegments, options) {
    noMoreArguments(name, arguments, 4);
    const [given, asked] = withOptions(name, numSegments, options, [...HINTS, "numSegments"]);
    const rows = withRank(name, op === "add" || op === "mul" ? toNumber(name, data) : data, 1),
      labels = toIndices(name, ids);
    if (!sameShape(labels.shape, rows.shape.slice(0, labels.ndim))) {
      throw new TypeError(
        `${name}: needs an id for each row of ${showType(rows)}, but got ${showType(labels)}.`,
      );
    }
    const count = given ?? asked.numSegments ??
      Math.max(
        readValues(name, p.reduce(labels, "max", range(labels.ndim)), "Give numSegments.")[0] + 1,
        0,
      );
    const shape = [checkWhole(name, "numSegments", count, 0), ...rows.shape.slice(labels.ndim)];
    const places = modeOf(name, asked) === "clip" ? p.min(p.max(labels, 0), count - 1) : labels;
    return p.scatter(
      p.full(typeLike(rows, shape), p.identityOf(op, rows.dtype)),
      [places],
      rows,
      op,
    );
  };
}

/**
 * The sum of each segment.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.segmentSum(np.array([1, 2, 3, 4]), [0, 2, 0, 2], 3)); // [4. 0. 6.]
 * ```
 */
export const segmentSum: SegmentReduction = /* @__PURE__ */ bySegment("segmentSum", "add");
/** The product of each segment. */
export const segmentProd: SegmentReduction = /* @__PURE__ */ bySegment("segmentProd", "mul");
/** The greatest element of each segment, or the dtype's least value for an empty one. */
export const segmentMax: SegmentReduction = /* @__PURE__ */ bySegment("segmentMax", "max");
/** The least element of each segment, or the dtype's greatest value for an empty one. */
export const segmentMin: SegmentReduction = /* @__PURE__ */ bySegment("segmentMin", "min");
