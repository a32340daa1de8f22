/** Index tensors that are worked out on the host. */
import { Concrete } from "../core/concrete.ts";
import { HostStorage } from "../core/device.ts";
import { allocate, castNumber, type DType, type Elements } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import { type Shape, stridesOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";

/** A tensor that belongs to no device, so that it can meet a tensor on any. */
export function onHost(elements: Elements, shape: Shape, dtype: DType): Tensor {
  return new Concrete({ shape, dtype, weakType: false }, undefined, new HostStorage(elements));
}

/** Positions as an int32 vector. One past its range is clamped, and so stays out of bounds. */
export function hostIndices(positions: readonly number[]): Tensor {
  const elements = allocate("int32", positions.length);
  positions.forEach((position, i) => elements[i] = castNumber(position, "int32"));
  return onHost(elements, [positions.length], "int32");
}

/** The values of a tensor that decides a shape. They are unknown under `jit`, and on WebGPU. */
export function readValues(operation: string, x: Tensor, remedy: string): ArrayLike<number> {
  try {
    return x.dataSync();
  } catch (cause) {
    throw new TypeError(
      `${operation}: the result's shape depends on the values of ${showType(x)}, which cannot be ` +
        `read here. ${remedy} (${(cause as Error).message})`,
      { cause },
    );
  }
}

/** For each axis of `mask`, the indices of its nonzero elements. */
export function nonzeroPositions(
  operation: string,
  mask: Tensor,
  remedy = "Use np.where, or np.nonzero with a size.",
): Tensor[] {
  const values = readValues(operation, mask, remedy);
  const flat = range(mask.size).filter((i) => values[i] !== 0);
  return stridesOf(mask.shape).map((stride, axis) =>
    hostIndices(flat.map((i) => Math.floor(i / stride) % mask.shape[axis]))
  );
}
