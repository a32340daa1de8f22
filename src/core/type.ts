import type { DType } from "./dtype.ts";
import { sameShape, type Shape } from "./shape.ts";

/** What is known of a tensor without its values. */
export interface TensorType {
  /** The length of each axis. */
  readonly shape: Shape;
  /** The type of the elements. */
  readonly dtype: DType;
  /** Whether it came from a JS number, and so takes the dtype of the tensor that it meets. */
  readonly weakType: boolean;
}

/** A plain type, which keeps no tensor alive, with the dtype of `like`. */
export function typeLike(like: TensorType, shape: Shape = like.shape): TensorType {
  return { shape, dtype: like.dtype, weakType: like.weakType };
}

/** Whether shapes and dtypes agree. Weakness does not change how values are stored. */
export function sameType(a: TensorType, b: TensorType): boolean {
  return a.dtype === b.dtype && sameShape(a.shape, b.shape);
}

/** For example `float32[32,7]`. */
export function showType(type: Pick<TensorType, "shape" | "dtype">): string {
  return `${type.dtype}[${type.shape}]`;
}

/** Names a value that is not what was expected, for an error message. */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === "string") return `the string ${JSON.stringify(value)}`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object") return `the ${typeof value} ${String(value)}`;
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if ("dtype" in value && "shape" in value) return showType(value as TensorType);
  const name = Object.getPrototypeOf(value)?.constructor?.name ?? "Object";
  return name === "Object" ? `an object with keys {${Object.keys(value)}}` : `a ${name}`;
}
