/** Counting values in bins. Every bin holds its left edge, and the last one also its right. */
import { fresh } from "../core/concrete.ts";
import { isInexact } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import { sameShape, type Shape, sizeOf } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, withOptions } from "./arguments.ts";
import { divide } from "./arithmetic.ts";
import { diff } from "./cumulative.ts";
import { trailingOnes } from "./index_plan.ts";
import { unstack } from "./joining.ts";
import { cast, floatKind, promote, promoteAll, toFloat, toNumber } from "./promotion.ts";
import { sum } from "./reductions.ts";
import { checkVector, insertionPoints } from "./searching.ts";
import { ravel } from "./shapes.ts";

/** A number of equal bins, or the edges in order. */
export type Bins = number | Tensor;

/**
 * What all histograms take.
 * @ignore
 */
interface Counting {
  /** What each sample adds to its bin, in place of 1. */
  readonly weights?: Tensor;
  /** Whether to scale the result so that its integral is 1. */
  readonly density?: boolean;
}

/** @ignore */
type Span = Tensor | readonly TensorLike[];

/** Options of `histogram`. */
export interface HistogramOptions extends Counting {
  /** The bins, if they are not given by position. The default is 10. */
  readonly bins?: Bins;
  /** The outer edges of equal bins. By default they are the extremes of the samples. */
  readonly range?: Span;
}

/** Options of `histogram2d` and `histogramdd`. */
export interface HistogramddOptions extends Counting {
  /** The bins of every axis, or a list with each one's. The default is 10. */
  readonly bins?: Bins | readonly Bins[];
  /** The outer edges along each axis. */
  readonly range?: readonly (Span | null)[];
}

const NAMES = ["bins", "range", "weights", "density"] as const;

function edgesOf(name: string, x: Tensor, bins: Bins, span?: Span | null): Tensor {
  if (bins instanceof Tensor) {
    const edges = checkVector(name, "a tensor of bins", toFloat(name, bins));
    checkWhole(name, "the number of edges", edges.size, 2);
    return edges;
  }
  const count = checkWhole(name, "bins", bins, 1);
  const ends = span
    ? [...span]
    : x.size > 0
    ? (["min", "max"] as const).map((op) => p.reduce(x, op, [0]))
    : [0, 1];
  if (
    ends.length !== 2 ||
    (typeof ends[0] === "number" && typeof ends[1] === "number" && !(ends[0] <= ends[1]))
  ) {
    throw new RangeError(`${name}: a range must be [low, high], but got [${ends}].`);
  }
  const [low, high] = ends.map((end) => p.convert(cast(end, x), x.dtype));
  const margin = p.select(p.eq(low, high), 0.5, p.full(low, 0));
  const t = p.div(p.iota(count + 1, x.dtype), count);
  return p.add(p.mul(p.sub(low, margin), p.sub(1, t)), p.mul(p.add(high, margin), t));
}

/** The totals in a grid, from a vector of coordinates and one of edges for each axis. */
function tally(
  name: string,
  columns: Tensor[],
  edges: Tensor[],
  weights: Tensor,
  density?: boolean,
): Tensor {
  const places = columns.map((column, axis) => {
    const [x, at] = promote(name, column, edges[axis]).map(p.stopGradient), last = at.size - 1;
    const after = insertionPoints(at, x, "right");
    return p.select(p.eq(x, p.sliceAxis(at, 0, last, last + 1)), last - 1, p.sub(after, 1));
  });
  const shape = edges.map(({ size }) => size - 1);
  const totals = p.scatter(p.full(typeLike(weights, shape), 0), places, weights, "add");
  if (!density) return totals;
  const widths = edges.map((at, axis) => trailingOnes(diff(at), shape.length - axis));
  return widths.reduce((y, width) => divide(y, width), divide(totals, sum(totals)));
}

/** A weight for each sample, as a vector. Counting in integers stays exact past 2²⁴. */
function weightsOf(name: string, given: Tensor | undefined, shape: Shape): Tensor {
  if (given === undefined) {
    return p.full({ shape: [sizeOf(shape)], dtype: "int32", weakType: false }, 1);
  }
  const weights = toNumber(name, given);
  if (sameShape(weights.shape, shape)) return ravel(weights);
  throw new TypeError(
    `${name}: the weights must have the shape [${shape}], not ${showType(weights)}.`,
  );
}

/** The edges that `histogram` would use. */
export function histogramBinEdges(
  x: TensorLike,
  bins?: Bins | Omit<HistogramOptions, "density">,
  options?: Omit<HistogramOptions, "density">,
): Tensor {
  const name = "histogramBinEdges";
  noMoreArguments(name, arguments, 3);
  const [given, asked] = withOptions(name, bins, options, ["bins", "range", "weights"]);
  return fresh(
    name,
    edgesOf(name, ravel(toFloat(name, x)), given ?? asked.bins ?? 10, asked.range),
  );
}

/**
 * How many elements fall in each bin, as floats, and the edges of the bins.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.histogram(np.array([0, 1, 1, 4]), 2)); // [ [3. 1.], [0. 2. 4.] ]
 * ```
 */
export function histogram(
  x: TensorLike,
  bins?: Bins | HistogramOptions,
  options?: HistogramOptions,
): [counts: Tensor, edges: Tensor] {
  const name = "histogram";
  noMoreArguments(name, arguments, 3);
  const [given, asked] = withOptions(name, bins, options, NAMES);
  const a = toFloat(name, x), flat = ravel(a);
  const edges = edgesOf(name, flat, given ?? asked.bins ?? 10, asked.range);
  const totals = tally(
    name,
    [flat],
    [edges],
    weightsOf(name, asked.weights, a.shape),
    asked.density,
  );
  return [isInexact(totals.dtype) ? totals : p.convert(totals, a.dtype), fresh(name, edges)];
}

/** @ignore */
type Grid = Bins | readonly Bins[] | HistogramddOptions;

function grid(
  name: string,
  columns: Tensor[],
  bins?: Grid,
  options?: HistogramddOptions,
): [Tensor, Tensor[]] {
  const [given, asked] = withOptions(name, bins, options, NAMES),
    chosen = given ?? asked.bins ?? 10;
  const each: readonly Bins[] = Array.isArray(chosen) ? chosen : columns.map(() => chosen as Bins);
  if (each.length !== columns.length || (asked.range ?? each).length !== columns.length) {
    throw new TypeError(
      `${name}: a list of bins or of ranges needs an item for each of ${columns.length} axes.`,
    );
  }
  const edges = columns.map((x, axis) =>
    fresh(name, edgesOf(name, x, each[axis], asked.range?.[axis]))
  );
  const totals = tally(
    name,
    columns,
    edges,
    weightsOf(name, asked.weights, columns[0].shape),
    asked.density,
  );
  return [totals, edges];
}

/** The counts of the points (x, y) in a grid, and its edges along x and along y. */
export function histogram2d(
  x: TensorLike,
  y: TensorLike,
  bins?: Grid,
  options?: HistogramddOptions,
): [counts: Tensor, xEdges: Tensor, yEdges: Tensor] {
  const name = "histogram2d";
  noMoreArguments(name, arguments, 4);
  const columns = promoteAll(name, [x, y], floatKind);
  if (columns[0].ndim !== 1 || !sameShape(columns[0].shape, columns[1].shape)) {
    throw new TypeError(
      `${name}: needs two vectors of one length, not ${columns.map(showType).join(" and ")}.`,
    );
  }
  const [totals, edges] = grid(name, columns, bins, options);
  return [totals, edges[0], edges[1]];
}

/** The counts in a grid of the points that are the rows of `sample`, and the edges along each axis. */
export function histogramdd(
  sample: TensorLike,
  bins?: Grid,
  options?: HistogramddOptions,
): [counts: Tensor, edges: Tensor[]] {
  const name = "histogramdd";
  noMoreArguments(name, arguments, 3);
  const points = toFloat(name, sample);
  if (points.ndim === 2 && points.shape[1] > 0) {
    return grid(name, unstack(points, 1), bins, options);
  }
  throw new TypeError(
    `${name}: needs a matrix with a row for each point, not ${showType(points)}.`,
  );
}
