/** Index helpers, and NumPy's other spellings of what is elsewhere. */
import { fresh, scalar } from "../core/concrete.ts";
import { pick, range, repeated, replaced } from "../core/lists.ts";
import type { Axes, DTypeOptions, Indices } from "../core/methods.ts";
import { checkOptions, isOptions, noMoreArguments } from "../core/options.ts";
import { broadcastShapes, type Shape, sizeOf } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkFunction } from "../transforms/boundary.ts";
import {
  checkChoice,
  checkWhole,
  optionalSecond,
  soleKeyword,
  toAxes,
  toAxis,
  toShape,
  trailingOptions,
  withOptions,
} from "./arguments.ts";
import { add, remainder } from "./arithmetic.ts";
import { arrayEqual } from "./comparison.ts";
import { ones } from "./creation.ts";
import { cumprod, cumsum } from "./cumulative.ts";
import { toIndices } from "./index_plan.ts";
import { split } from "./joining.ts";
import { diag, type Diagonal, type TriangleOptions, trilIndices, triuIndices } from "./matrices.ts";
import { readValues } from "./positions.ts";
import { matmul } from "./products.ts";
import { asTensor, promote, withRank } from "./promotion.ts";
import { all } from "./reductions.ts";
import { checkVector } from "./searching.ts";
import { expandDims, moveaxis, ravel, squeeze } from "./shapes.ts";
import { nonzero } from "./take.ts";

/** What an index out of bounds does. "raise" reads the values, which `jit` and WebGPU cannot do. */
export type BoundsMode = "raise" | "clip" | "wrap";

export function intoBounds(
  name: string,
  indices: Tensor,
  length: number,
  mode: BoundsMode,
): Tensor {
  if (checkChoice(name, "mode", mode, ["raise", "clip", "wrap"]) === "wrap") {
    return remainder(indices, length);
  }
  if (mode === "clip") return p.min(p.max(indices, 0), length - 1);
  const values = Array.from(readValues(name, indices, 'Use the mode "clip" or "wrap".'));
  const outside = values.find((i) => i < 0 || i >= length);
  if (outside === undefined) return indices;
  throw new RangeError(
    `${name}: the index ${outside} is not from 0 to ${length - 1}. Use the mode "clip" or "wrap".`,
  );
}

/** Options of `ravelMultiIndex`. */
export interface RavelIndexOptions {
  /** The default is "raise". "ignore" checks nothing. */
  readonly mode?: BoundsMode | "ignore";
  /** "C", the default, counts along the last axis first, and "F" along the first. */
  readonly order?: "C" | "F";
}

/** Flat indices, from an index for each axis of `shape`. It undoes `unravelIndex`. */
export function ravelMultiIndex(
  indices: Tensor | readonly Indices[],
  shape: Shape,
  options?: RavelIndexOptions,
): Tensor {
  const name = "ravelMultiIndex";
  const { mode = "raise", order = "C" } = trailingOptions(name, arguments, 2, options, [
    "mode",
    "order",
  ]);
  const sizes = toShape(name, shape), each = [...indices];
  if (each.length !== sizes.length) {
    throw new TypeError(
      `${name}: the shape [${sizes}] needs ${sizes.length} indices, not ${each.length}.`,
    );
  }
  const axes = checkChoice(name, "order", order, ["C", "F"]) === "C"
    ? range(sizes.length)
    : range(sizes.length).reverse();
  return axes.reduce((flat, axis) => {
    const index = toIndices(name, each[axis]);
    return add(
      p.mul(flat, sizes[axis]),
      mode === "ignore" ? index : intoBounds(name, index, sizes[axis], mode),
    );
  }, scalar(0, "int32"));
}

/** The indices of the main diagonal of a cube with sides of n, in `ndim` dimensions, 2 by default. */
export function diagIndices(n: number, ndim: number | { readonly ndim?: number } = 2): Tensor[] {
  noMoreArguments("diagIndices", arguments, 2);
  const rank = typeof ndim === "number"
    ? ndim
    : checkOptions("diagIndices", ndim, ["ndim"]).ndim ?? 2;
  return range(checkWhole("diagIndices", "ndim", rank, 0)).map(() =>
    p.iota(checkWhole("diagIndices", "n", n, 0))
  );
}

export function checkEqualSides(name: string, x: Tensor): void {
  if (x.shape.every((n) => n === x.shape[0])) return;
  throw new TypeError(`${name}: every axis must have the same length, but got ${showType(x)}.`);
}

/** `diagIndices` for the shape of x. */
export function diagIndicesFrom(x: TensorLike): Tensor[] {
  noMoreArguments("diagIndicesFrom", arguments, 1);
  const a = withRank("diagIndicesFrom", x, 2);
  checkEqualSides("diagIndicesFrom", a);
  return diagIndices(a.shape[0], a.ndim);
}

function triangleOf(
  name: string,
  args: IArguments,
  x: TensorLike,
  k?: Diagonal,
): [number, TriangleOptions] {
  const offset = soleKeyword(name, optionalSecond(name, args, k), "k"), a = asTensor(name, x);
  if (a.ndim === 2) return [a.shape[0], { k: offset, m: a.shape[1] }];
  throw new TypeError(`${name}: needs a matrix, not ${showType(a)}.`);
}

/** `trilIndices` for the shape of a matrix. */
export function trilIndicesFrom(x: TensorLike, k?: Diagonal): [Tensor, Tensor] {
  return trilIndices(...triangleOf("trilIndicesFrom", arguments, x, k));
}

/** `triuIndices` for the shape of a matrix. */
export function triuIndicesFrom(x: TensorLike, k?: Diagonal): [Tensor, Tensor] {
  return triuIndices(...triangleOf("triuIndicesFrom", arguments, x, k));
}

/** The indices that a function such as `triu` keeps of an n × n matrix. */
export function maskIndices(
  n: number,
  mask: (x: Tensor, k: number) => Tensor,
  k?: number | { readonly k?: number; readonly size?: number },
  options?: { readonly k?: number; readonly size?: number },
): Tensor[] {
  noMoreArguments("maskIndices", arguments, 4);
  const [given, asked] = withOptions("maskIndices", k, options, ["k", "size"]);
  checkFunction("maskIndices", mask);
  return nonzero(mask(ones([n, n]), given ?? asked.k ?? 0), { size: asked.size });
}

/** Vectors of indices, each along an axis of its own, so that together they index a block. */
export function ix_(...vectors: Indices[]): Tensor[] {
  if (isOptions(vectors.at(-1))) noMoreArguments("ix_", vectors, vectors.length - 1);
  return vectors.map((given, axis) => {
    const indices = checkVector("ix_", "each operand", toIndices("ix_", given));
    return p.reshape(indices, vectors.map((_, i) => i === axis ? indices.size : 1));
  });
}

/** A matrix with the flattened x on its kth diagonal. */
export function diagflat(x: TensorLike, k?: Diagonal): Tensor {
  const offset = soleKeyword("diagflat", optionalSecond("diagflat", arguments, k), "k");
  return diag(ravel(x), offset);
}

/** Moves an axis to just before the axis `start`. `moveaxis` is plainer. */
export function rollaxis(x: TensorLike, axis: number, start: number = 0): Tensor {
  noMoreArguments("rollaxis", arguments, isOptions(start) ? 2 : 3);
  const a = asTensor("rollaxis", x), from = toAxis("rollaxis", axis, a.ndim);
  const before = start === a.ndim ? start : toAxis("rollaxis", start, a.ndim);
  return moveaxis(a, from, before > from ? before - 1 : before);
}

/** `split` along the third axis. */
export function dsplit(x: TensorLike, sections: number | readonly number[]): Tensor[] {
  noMoreArguments("dsplit", arguments, 2);
  return split(withRank("dsplit", x, 3), sections, 2);
}

function operandOf(name: string, args: IArguments, x: TensorLike): Tensor {
  noMoreArguments(name, args, 1);
  return asTensor(name, x);
}

/** The same values, which outlive the donation or disposal of x. */
export function copy(x: TensorLike): Tensor {
  return fresh("copy", operandOf("copy", arguments, x));
}

/** The shape of a tensor or a number. */
export function shape(x: TensorLike): Shape {
  return operandOf("shape", arguments, x).shape;
}

/** The number of axes. */
export function ndim(x: TensorLike): number {
  return operandOf("ndim", arguments, x).ndim;
}

/** The number of elements, in all or along the given axes. */
export function size(x: TensorLike, axis?: Axes): number {
  const given = optionalSecond("size", arguments, axis), a = asTensor("size", x);
  if (isOptions(given)) noMoreArguments("size", arguments, 1);
  return sizeOf(pick(a.shape, toAxes("size", given, a.ndim)));
}

/** Whether x is a number, a boolean, or a tensor with no axes. */
export function isscalar(x: unknown): boolean {
  noMoreArguments("isscalar", arguments, isOptions(x) ? 0 : 1);
  return x instanceof Tensor ? x.ndim === 0 : typeof x === "number" || typeof x === "boolean";
}

/** Whether two tensors broadcast, and are then equal. */
export function arrayEquiv(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("arrayEquiv", arguments, 2);
  const [a, b] = promote("arrayEquiv", x, y);
  return broadcastShapes(a.shape, b.shape) ? all(p.eq(a, b)) : arrayEqual(a, b);
}

/** Matrices times vectors, in batches that broadcast. */
export function matvec(matrix: TensorLike, vector: TensorLike): Tensor {
  noMoreArguments("matvec", arguments, 2);
  return squeeze(
    matmul(withRank("matvec", matrix, 2), expandDims(withRank("matvec", vector, 1), -1)),
    -1,
  );
}

/** Conjugated vectors times matrices, in batches that broadcast. */
export function vecmat(vector: TensorLike, matrix: TensorLike): Tensor {
  noMoreArguments("vecmat", arguments, 2);
  return squeeze(
    matmul(expandDims(p.conj(withRank("vecmat", vector, 1)), -2), withRank("vecmat", matrix, 2)),
    -2,
  );
}

/** Options of `cumulativeSum` and `cumulativeProd`. */
export interface RunningOptions extends DTypeOptions {
  /** The axis, if it is not given by position. Only a vector needs none. */
  readonly axis?: number;
  /** Whether to start with the total of nothing. */
  readonly includeInitial?: boolean;
}

function running(name: string, args: IArguments, f: typeof cumsum, value: number): Tensor {
  noMoreArguments(name, args, 3);
  const [given, asked] = withOptions<number, RunningOptions>(name, args[1], args[2], [
    "axis",
    "dtype",
    "includeInitial",
  ]);
  const a = withRank(name, args[0], 1),
    axis = toAxis(name, given ?? asked.axis ?? (a.ndim === 1 ? 0 : undefined), a.ndim);
  const none = repeated(0, a.ndim), low = replaced(none, axis, asked.includeInitial ? 1 : 0);
  return p.pad(f(a, axis, { dtype: asked.dtype }), { low, high: none, interior: none, value });
}

/** Running sums, as the array API standard spells them. */
export function cumulativeSum(
  x: TensorLike,
  axis?: number | RunningOptions,
  options?: RunningOptions,
): Tensor;
export function cumulativeSum(): Tensor {
  return running("cumulativeSum", arguments, cumsum, 0);
}

/** Running products, as the array API standard spells them. */
export function cumulativeProd(
  x: TensorLike,
  axis?: number | RunningOptions,
  options?: RunningOptions,
): Tensor;
export function cumulativeProd(): Tensor {
  return running("cumulativeProd", arguments, cumprod, 1);
}
