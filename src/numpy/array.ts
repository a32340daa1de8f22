/** From JS data to tensors, and from one dtype to another. */
import {
  allocate,
  boundsOf,
  checkDType,
  type DType,
  type Elements,
  isComplex,
  isInteger,
  realOf,
} from "../core/dtype.ts";
import { LIMITS } from "../core/limits.ts";
import { repeated } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { fromElements, placeOnDefault } from "../core/placement.ts";
import { checkShape, sameShape, type Shape, sizeOf } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { describe } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, dtypeOr, toShape } from "./arguments.ts";
import { onHost } from "./positions.ts";
import { asTensor, commonKind, type Kind } from "./promotion.ts";
import { resolveShape } from "./shapes.ts";

/** What `np.array` takes: numbers, booleans, typed arrays and tensors, nested in arrays. */
export type ArrayData = TensorLike | ArrayLike<number> | ArrayLike<bigint> | readonly ArrayData[];

/** Options of `np.array`. */
export interface ArrayOptions {
  /** By default: the default float for numbers, and the data's own type for anything else. */
  readonly dtype?: DType;
  /**
   * Reshapes the data. One size may be -1. With a complex dtype, data of twice this size is read as
   * re, im, re, im, …, as `data()` and `toArray()` give it.
   */
  readonly shape?: Shape;
  /** The least rank. Axes of size 1 are put in front. */
  readonly ndmin?: number;
  /** Accepted as in JAX. Tensors are immutable, so a copy cannot be told from its original. */
  readonly copy?: boolean;
}

type Row = ArrayLike<unknown>;

const isTyped = (data: unknown): data is ArrayLike<number> =>
  ArrayBuffer.isView(data) && !(data instanceof DataView);
const isRow = (data: unknown): data is Row => Array.isArray(data) || isTyped(data);
const isValue = (data: unknown): data is number | boolean =>
  typeof data === "number" || typeof data === "boolean";
const showPath = (path: readonly number[]): string => `data${path.map((i) => `[${i}]`).join("")}`;

/** A typed array's kind, such as "Uint8Array", which a subclass shares. */
const tagOf = (data: ArrayLike<number>): string => (data as Uint8Array)[Symbol.toStringTag];

/** Integers of every other width become int32. */
function dtypeOfTyped(data: ArrayLike<number>): DType {
  if (data instanceof Float64Array) return "float64";
  if (data instanceof Uint32Array) return "uint32";
  return tagOf(data).startsWith("Float") ? "float32" : "int32";
}

/** The shape that the data has if it is regular, read along its first elements. */
function leadingShape(data: unknown): Shape {
  const shape: number[] = [];
  for (; isRow(data); data = data[0]) {
    if (shape.push(data.length) > LIMITS.rank) {
      throw new RangeError(`array: the data contains itself, or is over ${LIMITS.rank} deep.`);
    }
  }
  return checkShape("array", data instanceof Tensor ? [...shape, ...data.shape] : shape);
}

/** Checks that the data has `shape` throughout, and finds out what it holds. */
function survey(data: unknown, shape: Shape): { dtype: DType; hasTensors: boolean } {
  const path: number[] = [];
  const typed = new Set<DType>();
  const tensors: Tensor[] = [];
  let hasNumbers = false, hasBooleans = false;
  const visit = (item: unknown): void => {
    const axis = path.length;
    if (axis === shape.length && isValue(item)) {
      if (typeof item === "number") hasNumbers = true;
      else hasBooleans = true;
    } else if (item instanceof Tensor && sameShape(item.shape, shape.slice(axis))) {
      tensors.push(item);
    } else if (!isRow(item) || item.length !== shape[axis]) {
      throw misfit(item, path, shape);
    } else if (isTyped(item) && axis === shape.length - 1) {
      typed.add(dtypeOfTyped(item));
    } else {
      for (path.push(0); path[axis] < item.length; path[axis]++) visit(item[path[axis]]);
      path.pop();
    }
  };
  visit(data);

  const samples: TensorLike[] = [...typed].map((dtype) => p.full(strong(dtype), 0));
  if (hasBooleans) samples.push(true);
  if (tensors.length > 0) collectNumbers(data, samples);
  else if (hasNumbers) samples.push(0.5);
  const { dtype } = commonKind("array", samples.concat(tensors));
  return { dtype, hasTensors: tensors.length > 0 };
}

const strong = (dtype: DType): Kind & { shape: Shape } => ({ shape: [], dtype, weakType: false });

/** Beside tensors, numbers are weakly typed, so their values have a say in the dtype. */
function collectNumbers(data: unknown, into: TensorLike[]): void {
  if (typeof data === "number") into.push(data);
  else if (Array.isArray(data)) data.forEach((item) => collectNumbers(item, into));
}

function misfit(item: unknown, path: readonly number[], shape: Shape): TypeError {
  const found = `${showPath(path)} is ${describe(item)}`;
  if (!isRow(item) && !isValue(item) && !(item instanceof Tensor)) {
    return new TypeError(`array: ${found}. Use numbers, booleans, typed arrays or tensors.`);
  }
  const rest = shape.slice(path.length);
  const expected = rest.length === 0 ? "is a single value" : `has the shape [${rest}]`;
  return new TypeError(
    `array: the data is ragged: ${found}, but ${showPath(path.map(() => 0))} ${expected}. ` +
      `Give every row the same length.`,
  );
}

/** Copies regular data that holds no tensors. */
function copyValues(data: unknown, shape: Shape, dtype: DType, path: number[] = []): Elements {
  const elements = allocate(dtype, sizeOf(shape));
  if (isComplex(dtype)) {
    copyValues(data, shape, realOf(dtype), path).forEach((x, i) => elements[2 * i] = x);
    return elements;
  }
  const [least, greatest] = boundsOf(dtype);
  const checksRange = isInteger(dtype);
  let next = 0;
  const copyRow = (row: Row): void => {
    if (isTyped(row) && typeof row[0] === "number" && alwaysFits(row, dtype)) {
      elements.set(row, next);
      next += row.length;
      return;
    }
    for (let i = 0; i < row.length; i++) {
      const value = Number(row[i]);
      if (checksRange && !(value > least - 1 && value < greatest + 1)) {
        throw new RangeError(
          `array: ${showPath([...path, ...pathOf(next, shape)])} is ${row[i]}, which does not ` +
            `fit ${dtype}. Use values from ${least} to ${greatest}, or a float dtype.`,
        );
      }
      elements[next++] = dtype === "bool" ? Number(value !== 0) : value;
    }
  };
  const copy = (item: Row, axis: number): void => {
    if (axis >= shape.length - 1) return copyRow(item);
    for (let i = 0; i < item.length; i++) copy(item[i] as Row, axis + 1);
  };
  copy(shape.length === 0 ? [data] : data as Row, 0);
  return elements;
}

function alwaysFits(row: ArrayLike<number>, dtype: DType): boolean {
  if (dtype === "uint32") return tagOf(row).startsWith("Uint");
  return dtype === "int32" ? dtypeOfTyped(row) === "int32" : dtype !== "bool";
}

function pathOf(position: number, shape: Shape): number[] {
  return shape.map((n, axis) => Math.floor(position / sizeOf(shape.slice(axis + 1))) % n);
}

/** Stacks regular data that holds tensors, so that derivatives flow through it. */
function fromTensors(data: unknown, shape: Shape, dtype: DType, path: number[] = []): Tensor {
  if (data instanceof Tensor) return p.convert(data, dtype);
  if (!Array.isArray(data) || data.length === 0) {
    return onHost(copyValues(data, shape, dtype, path), shape, dtype);
  }
  const rest = shape.slice(1);
  const rows = data.map((x, i) => fromTensors(x, rest, dtype, [...path, i]));
  return p.concatenate(rows.map((row) => p.reshape(row, [1, ...rest])), 0);
}

/**
 * A tensor that holds a copy of the data. Numbers become the default float, float32. A typed array
 * keeps its type, except that integers of other widths become int32.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.array([[1, 2], [3, 4]]));
 * console.log(np.array([1, 0], { dtype: "int32" }));
 * console.log(np.array(new Float64Array(6), { shape: [2, 3] }));
 * ```
 */
export function array(data: ArrayData, options?: ArrayOptions): Tensor {
  noMoreArguments("array", arguments, 2);
  const asked = checkOptions("array", options, ["dtype", "shape", "ndmin", "copy"]);
  placeOnDefault();
  const shape = leadingShape(data);
  const found = survey(data, shape);
  const dtype = dtypeOr("array", asked.dtype, found.dtype);
  const interleaved = isComplex(dtype) && !found.hasTensors && Array.isArray(asked.shape) &&
    sizeOf(shape) === 2 * sizeOf(asked.shape);
  const wanted = interleaved
    ? toShape("array", asked.shape!)
    : asked.shape === undefined
    ? shape
    : resolveShape("array", { shape, dtype }, asked.shape);
  const missing = checkWhole("array", "ndmin", asked.ndmin ?? 0, 0) - wanted.length;
  const finalShape = missing > 0
    ? checkShape("array", [...repeated(1, missing), ...wanted])
    : wanted;
  if (found.hasTensors) return p.reshape(fromTensors(data, shape, dtype), finalShape);
  return fromElements(
    copyValues(data, shape, interleaved ? realOf(dtype) : dtype),
    finalShape,
    dtype,
  );
}

/** The same as `array`. Tensors are immutable, so neither copies one. */
export function asarray(data: ArrayData, options?: ArrayOptions): Tensor {
  noMoreArguments("asarray", arguments, 2);
  return array(data, options);
}

/** `x` in another dtype. Floats become integers by truncation, and saturate. Complex stays complex. */
export function astype(x: TensorLike, dtype: DType): Tensor {
  noMoreArguments("astype", arguments, 2);
  checkDType("astype", dtype);
  return typeof x === "number" ? p.full(strong(dtype), x) : p.convert(asTensor("astype", x), dtype);
}
