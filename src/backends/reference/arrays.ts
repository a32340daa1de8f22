/** Dense arrays on the host, and the walks over their indices that the operations are written with. */
import { allocate, type DType, type Elements, isFloat } from "../../core/dtype.ts";
import { type Shape, sizeOf, stridesOf } from "../../core/shape.ts";
import { type Combiner, identityOf } from "../../primitives/mod.ts";
import { SCALAR_FUNCTIONS } from "./elementwise.ts";

export interface HostArray {
  readonly shape: Shape;
  readonly dtype: DType;
  readonly elements: Elements;
}

/** `offset + Σ index[i] · strides[i]` for every index of `shape`, in row-major order. */
export function positions(shape: Shape, strides: readonly number[], offset = 0): Elements {
  const result = allocate("int32", sizeOf(shape));
  if (result.length > 0) result[0] = offset;
  for (
    let axis = shape.length - 1, done = 1;
    axis >= 0 && result.length > 0;
    done *= shape[axis--]
  ) {
    for (let i = done; i < done * shape[axis]; i++) result[i] = result[i - done] + strides[axis];
  }
  return result;
}

/** The positions of some of an array's axes, with the others at index 0. */
export function positionsAlong(x: HostArray, axes: readonly number[]): Elements {
  const strides = stridesOf(x.shape);
  return positions(axes.map((axis) => x.shape[axis]), axes.map((axis) => strides[axis]));
}

export function readAt(
  x: HostArray,
  at: Elements,
  out: Elements = allocate(x.dtype, at.length),
): Elements {
  for (let i = 0; i < at.length; i++) out[i] = x.elements[at[i]];
  return out;
}

export function writeAt(out: Elements, at: Elements, values: Elements): void {
  for (let i = 0; i < at.length; i++) out[at[i]] = values[i];
}

/** The positions in `x` that the elements of a broadcast to `shape` come from. */
export function broadcastPositions(x: HostArray, shape: Shape): Elements {
  const strides = stridesOf(x.shape);
  const extra = shape.length - x.shape.length;
  return positions(
    shape,
    shape.map((_, i) => i < extra || x.shape[i - extra] === 1 ? 0 : strides[i - extra]),
  );
}

/** A combiner and its identity. Floats accumulate in float64, and integers wrap. */
export function accumulator(
  op: Combiner,
  dtype: DType,
): [(a: number, b: number) => number, number] {
  const combine = SCALAR_FUNCTIONS[op](dtype, dtype) as (a: number, b: number) => number;
  const wraps = op === "add" && !isFloat(dtype);
  return [wraps ? (a, b) => a + b | 0 : combine, identityOf(op, dtype)];
}
