/** Diagonals and triangles of matrices. */
import { omit, range, repeated } from "../core/lists.ts";
import type { DTypeOptions } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { fromElements, placeOnDefault } from "../core/placement.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, optionalSecond, soleKeyword, toAxes, toShape } from "./arguments.ts";
import { diagonalNumbers } from "./creation.ts";
import { asTensor, toNumber, withRank } from "./promotion.ts";
import { sum } from "./reductions.ts";
import { checkVector } from "./searching.ts";

/** Which diagonal, bare or as `{ k }`: 0 is the main one, and positive ones lie above it. */
export type Diagonal = number | { readonly k?: number };

/** Options of `diagonal` and `trace`. */
export interface DiagonalOptions {
  /** Which diagonal: 0 is the main one, and positive ones lie above it. */
  readonly offset?: number;
  /** The axis of the rows. The default is 0. */
  readonly axis1?: number;
  /** The axis of the columns. The default is 1. */
  readonly axis2?: number;
}

/** Options of `trilIndices` and `triuIndices`. */
export interface TriangleOptions {
  /** The diagonal that bounds the triangle. The default is 0, the main one. */
  readonly k?: number;
  /** The number of columns, if the matrix is not square. */
  readonly m?: number;
}

function triangle(operation: string, keeps: typeof p.ge, x: TensorLike, k?: Diagonal): Tensor {
  const a = withRank(operation, x, 2);
  const [rows, columns] = a.shape.slice(-2);
  return p.select(keeps(diagonalNumbers(rows, columns), soleKeyword(operation, k, "k")), a, 0);
}

/** Zeroes everything above a diagonal, in each matrix of a batch. */
export function tril(x: TensorLike, k?: Diagonal): Tensor {
  k = optionalSecond("tril", arguments, k);
  return triangle("tril", p.le, x, k);
}

/** Zeroes everything below a diagonal, in each matrix of a batch. */
export function triu(x: TensorLike, k?: Diagonal): Tensor {
  k = optionalSecond("triu", arguments, k);
  return triangle("triu", p.ge, x, k);
}

function triangleIndices(
  operation: string,
  side: 1 | -1,
  n: number,
  options?: number | TriangleOptions,
): [Tensor, Tensor] {
  const given = typeof options === "number" ? { k: options } : options;
  const { k = 0, m = n } = checkOptions<TriangleOptions>(operation, given, ["k", "m"]);
  toShape(operation, [n, m]);
  checkWhole(operation, "k", k);
  placeOnDefault();
  const columns = range(n).map((i) => range(m).filter((j) => side * (j - i - k) >= 0));
  const vector = (items: number[]) => fromElements(Int32Array.from(items), [items.length], "int32");
  return [vector(columns.flatMap((row, i) => repeated(i, row.length))), vector(columns.flat())];
}

/** The rows and the columns of the elements that `tril` keeps of an n × n matrix. */
export function trilIndices(n: number, options?: number | TriangleOptions): [Tensor, Tensor] {
  options = optionalSecond("trilIndices", arguments, options);
  return triangleIndices("trilIndices", -1, n, options);
}

/** The rows and the columns of the elements that `triu` keeps of an n × n matrix. */
export function triuIndices(n: number, options?: number | TriangleOptions): [Tensor, Tensor] {
  options = optionalSecond("triuIndices", arguments, options);
  return triangleIndices("triuIndices", 1, n, options);
}

/** A diagonal of two axes, as the last axis. In a flattened matrix it is a strided slice. */
export function diagonalOf(x: Tensor, offset: number, plane: readonly number[]): Tensor {
  const [rows, columns] = plane.map((axis) => x.shape[axis]);
  const batch = omit(x.shape, plane);
  const matrices = p.transpose(x, [...omit(range(x.ndim), plane), ...plane]);
  const row = Math.max(-offset, 0);
  const column = Math.max(offset, 0);
  const count = Math.max(Math.min(rows - row, columns - column), 0);
  return p.slice(p.reshape(matrices, [...batch, rows * columns]), {
    starts: [...repeated(0, batch.length), count === 0 ? 0 : row * columns + column],
    steps: [...repeated(1, batch.length), columns + 1],
    shape: [...batch, count],
  });
}

const PLANE = ["offset", "axis1", "axis2"] as const;

function askedDiagonal(operation: string, x: TensorLike, asked: DiagonalOptions): Tensor {
  const { offset = 0, axis1 = 0, axis2 = 1 } = asked;
  const a = withRank(operation, x, 2);
  const plane = toAxes(operation, [axis1, axis2], a.ndim);
  return diagonalOf(a, checkWhole(operation, "offset", offset), plane);
}

/** A diagonal of two axes, the first two by default. It becomes the last axis. */
export function diagonal(x: TensorLike, options?: number | DiagonalOptions): Tensor {
  options = optionalSecond("diagonal", arguments, options);
  const given = typeof options === "number" ? { offset: options } : options;
  return askedDiagonal("diagonal", x, checkOptions<DiagonalOptions>("diagonal", given, PLANE));
}

/** The sum along a diagonal. */
export function trace(x: TensorLike, options?: number | DiagonalOptions & DTypeOptions): Tensor {
  options = optionalSecond("trace", arguments, options);
  const given = typeof options === "number" ? { offset: options } : options;
  const asked = checkOptions<DiagonalOptions & DTypeOptions>("trace", given, [...PLANE, "dtype"]);
  return sum(askedDiagonal("trace", x, asked), -1, { dtype: asked.dtype });
}

/** From a vector, a matrix with it on a diagonal. From a matrix, that diagonal. */
export function diag(x: TensorLike, k?: Diagonal): Tensor {
  k = optionalSecond("diag", arguments, k);
  const a = asTensor("diag", x);
  const offset = soleKeyword("diag", k, "k");
  if (a.ndim === 2) return diagonalOf(a, offset, [0, 1]);
  if (a.ndim !== 1) throw new TypeError(`diag: takes a vector or a matrix, not ${showType(a)}.`);
  const [low, high] = [[Math.max(offset, 0)], [Math.max(-offset, 0)]];
  const row = p.pad(a, { low, high, interior: [0], value: 0 });
  return p.select(p.eq(diagonalNumbers(row.size, row.size), offset), row, 0);
}

/** A column for each power of a vector: `n` of them, from the highest unless `increasing`. */
export function vander(
  x: TensorLike,
  options?: { readonly n?: number; readonly increasing?: boolean },
): Tensor {
  noMoreArguments("vander", arguments, 2);
  const a = checkVector("vander", "x", toNumber("vander", x));
  const { n = a.size, increasing } = checkOptions("vander", options, ["n", "increasing"]);
  const column = p.reshape(a, [a.size, 1]);
  if (checkWhole("vander", "n", n, 0) === 0) return p.sliceAxis(column, 1, 0, 0);
  return p.concatenate(range(n).map((i) => p.integerPow(column, increasing ? i : n - 1 - i)), 1);
}
