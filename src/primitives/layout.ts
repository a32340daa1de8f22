/** Operations that repeat or rearrange elements. The compiler turns them all into strides. */
import { fresh, Scalar } from "../core/concrete.ts";
import type { DType } from "../core/dtype.ts";
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { invert, pick, range } from "../core/lists.ts";
import type { Batch, Primitive, Tangent } from "../core/primitive.ts";
import { broadcastShapes, checkShape, sameShape, type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../core/type.ts";
import { reduce } from "./reduction.ts";

/** Axes as they are numbered once a batch axis is put in front. */
export function shifted(axes: readonly number[]): number[] {
  return axes.map((axis) => axis + 1);
}

export const broadcastP: Primitive<{ shape: Shape }> = definePrimitive("broadcast", {
  type([x], { shape }) {
    const common = broadcastShapes(checkShape("broadcastTo", shape), x.shape);
    if (common && sameShape(common, shape)) return typeLike(x, shape);
    throw new TypeError(
      `broadcastTo: cannot broadcast ${showType(x)} to [${shape}]. Counting from the last axis, ` +
        `each size must be equal or 1.`,
    );
  },
  jvp: "linear",
  transpose: (ct, [x]) => [sumTo(ct, x.shape)],
  batch({ values: [x], size }, { shape }) {
    const ones = shape.slice(0, shape.length + 1 - x.ndim).map(() => 1);
    return broadcastTo(reshape(x, [size, ...ones, ...x.shape.slice(1)]), [size, ...shape]);
  },
});

export function broadcastTo(x: Tensor, shape: Shape): Tensor {
  if (sameShape(x.shape, shape)) return fresh("broadcastTo", x);
  return bind1(broadcastP, [x], { shape: [...shape] });
}

/** The transpose of broadcasting: sums `x` down to `shape`. */
export function sumTo(x: Tensor, shape: Shape): Tensor {
  if (sameShape(x.shape, shape)) return x;
  const extra = x.ndim - shape.length;
  const axes = range(x.ndim).filter((i) => i < extra || shape[i - extra] !== x.shape[i]);
  return reshape(reduce(x, "add", axes), shape);
}

/** A tensor of one repeated value. */
export function full({ shape, dtype, weakType }: TensorType, value: number): Tensor {
  return broadcastTo(new Scalar(value, dtype, weakType), shape);
}

/** A tangent as a real tensor, even if it is a symbolic zero. */
export function instantiate(tangent: Tangent, type: TensorType): Tensor {
  return tangent ?? full(type, 0);
}

/** Every operand with a batch axis: those that had none are repeated. */
export function mapAll({ values, mapped, size }: Batch): Tensor[] {
  return values.map((x, i) => mapped[i] ? x : broadcastTo(x, [size, ...x.shape]));
}

export const reshapeP: Primitive<{ shape: Shape }> = definePrimitive("reshape", {
  keepsBytes: () => true,
  type([x], { shape }) {
    if (sizeOf(checkShape("reshape", shape)) === sizeOf(x.shape)) return typeLike(x, shape);
    throw new TypeError(
      `reshape: cannot reshape ${showType(x)} to [${shape}]: it has ${sizeOf(x.shape)} elements, ` +
        `not ${sizeOf(shape)}.`,
    );
  },
  jvp: "linear",
  transpose: (ct, [x]) => [reshape(ct, x.shape)],
  batch: ({ values: [x], size }, { shape }) => reshape(x, [size, ...shape]),
});

export function reshape(x: Tensor, shape: Shape): Tensor {
  if (sameShape(x.shape, shape)) return fresh("reshape", x);
  return bind1(reshapeP, [x], { shape: [...shape] });
}

export const transposeP: Primitive<{ axes: readonly number[] }> = definePrimitive("transpose", {
  type([x], { axes }) {
    if (axes.length === x.shape.length && x.shape.every((_, i) => axes.includes(i))) {
      return typeLike(x, pick(x.shape, axes));
    }
    throw new TypeError(`transpose: [${axes}] must name each axis of ${showType(x)} once.`);
  },
  jvp: "linear",
  transpose: (ct, _, { axes }) => [transpose(ct, invert(axes))],
  batch: ({ values: [x] }, { axes }) => transpose(x, [0, ...shifted(axes)]),
});

/** Axis i of the result is axis `axes[i]` of `x`. */
export function transpose(x: Tensor, axes: readonly number[]): Tensor {
  if (sameShape(axes, range(x.ndim))) return fresh("transpose", x);
  return bind1(transposeP, [x], { axes: [...axes] });
}

export function moveAxis(x: Tensor, from: number, to: number): Tensor {
  if (from === to) return x;
  const axes = range(x.ndim).filter((axis) => axis !== from);
  axes.splice(to, 0, from);
  return transpose(x, axes);
}

export const reverseP: Primitive<{ axes: readonly number[] }> = definePrimitive("reverse", {
  type: ([x]) => typeLike(x),
  jvp: "linear",
  transpose: (ct, _, { axes }) => [reverse(ct, axes)],
  batch: ({ values: [x] }, { axes }) => reverse(x, shifted(axes)),
});

export function reverse(x: Tensor, axes: readonly number[]): Tensor {
  return bind1(reverseP, [x], { axes: [...axes] });
}

export const iotaP: Primitive<{ length: number; dtype: DType }> = definePrimitive("iota", {
  type: (_, { length, dtype }) => ({ shape: [length], dtype, weakType: false }),
  // It has no operands, so nothing ever varies and neither rule is reached.
  jvp: () => null,
  batch: ({ size }, { length, dtype }) => broadcastTo(iota(length, dtype), [size, length]),
});

/** 0, 1, …, length - 1. */
export function iota(length: number, dtype: DType = "int32"): Tensor {
  return bind1(iotaP, [], { length, dtype });
}

/** Each element's index along `axis`, in a shape that broadcasts to `shape`. */
export function indexAlong(shape: Shape, axis: number): Tensor {
  return reshape(iota(shape[axis]), shape.map((n, i) => i === axis ? n : 1));
}
