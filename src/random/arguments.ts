/** The checks that the samplers share. */
import { Scalar } from "../core/concrete.ts";
import { checkDType, type DType, isFloat } from "../core/dtype.ts";
import { settings } from "../core/settings.ts";
import { broadcastShapes, checkShape, sameShape, type Shape } from "../core/shape.ts";
import { Tensor } from "../core/tensor.ts";
import { describe, showType, type TensorType } from "../core/type.ts";
import { broadcastOperands, convert } from "../primitives/mod.ts";
import { toTensor } from "../transforms/boundary.ts";

export type Float = "float32" | "float64";

export function checkKey(name: string, key: unknown): Tensor {
  if (key instanceof Tensor && key.dtype === "uint32" && sameShape(key.shape, [2])) {
    return toTensor(name, key, () => "the key");
  }
  const remedy = key instanceof Tensor && key.dtype === "uint32" && key.shape.at(-1) === 2
    ? "Take one key from it, or map over it with vmap."
    : "Make one with random.key(seed).";
  throw new TypeError(`${name}: a key is uint32[2], but got ${describe(key)}. ${remedy}`);
}

export function checkFloat(name: string, dtype: DType = settings.float): Float {
  if (isFloat(checkDType(name, dtype))) return dtype as Float;
  throw new TypeError(`${name}: the dtype must be float32 or float64, not ${dtype}.`);
}

/** A distribution's parameter, in the dtype of the sample. */
export function parameter(name: string, role: string, value: unknown, dtype: DType): Tensor {
  if (typeof value === "number") return new Scalar(value, dtype, false);
  return convert(toTensor(name, value, () => role), dtype);
}

/** The shape of a sample: that of its parameters, unless given one that they broadcast to. */
export function sampleShape(
  name: string,
  shape: Shape | undefined,
  parameters: readonly TensorType[],
): Shape {
  if (shape === undefined) return broadcastOperands(name, parameters);
  checkShape(name, shape);
  const misfit = parameters.find((x) => !sameShape(broadcastShapes(shape, x.shape) ?? [-1], shape));
  if (!misfit) return shape;
  throw new TypeError(
    `${name}: a parameter is ${showType(misfit)}, which does not broadcast to the shape ` +
      `[${shape}]. Give a shape that ends in the parameter's.`,
  );
}

/**
 * A traced number, which stands for a whole one, in a dtype that holds all of its digits. Asking for
 * float64 is what makes `jit` pass it in unrounded. WebGPU has only float32.
 */
export function unrounded(x: Tensor): Tensor {
  return x.weakType && isFloat(x.dtype) && settings.nearby.name !== "webgpu"
    ? convert(x, "float64")
    : x;
}
