/** Index tensors that are worked out on the host. */
import { Concrete } from "../core/concrete.ts";
import { HostStorage } from "../core/device.ts";
import { allocate, castNumber } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import { stridesOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";

/** An int32 vector that belongs to no device, so that it can index a tensor on any. */
export function hostIndices(positions: readonly number[]): Tensor {
  const elements = allocate("int32", positions.length);
  positions.forEach((position, i) => elements[i] = castNumber(position, "int32"));
  const type = { shape: [positions.length], dtype: "int32", weakType: false } as const;
  return new Concrete(type, undefined, new HostStorage(elements));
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
export function nonzeroPositions(operation: string, mask: Tensor): Tensor[] {
  const values = readValues(operation, mask, "Use np.where, or np.nonzero with a size.");
  const flat = range(mask.size).filter((i) => values[i] !== 0);
  return stridesOf(mask.shape).map((stride, axis) =>
    hostIndices(flat.map((i) => Math.floor(i / stride) % mask.shape[axis]))
  );
}
