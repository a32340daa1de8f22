/**
 * Turns operands into tensors of one dtype, by JAX's rules. Primitives broadcast but never promote,
 * so every public function starts here.
 */
import { Scalar, scalar } from "../core/concrete.ts";
import { castNumber, complexOf, type DType, isComplex, isInexact } from "../core/dtype.ts";
import { placeNear } from "../core/placement.ts";
import { settings } from "../core/settings.ts";
import { broadcastShapes } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import { broadcastOperands, convert, notReal } from "../primitives/mod.ts";
import { isNumber, type NumberTracer } from "../transforms/numbers/tracer.ts";

/** A type without a shape. */
export interface Kind {
  readonly dtype: DType;
  readonly weakType: boolean;
}

const BOOL: Kind = { dtype: "bool", weakType: false };
const WEAK_INT: Kind = { dtype: "int32", weakType: true };
const weakFloat = (): Kind => ({ dtype: settings.float, weakType: true });

/**
 * On real dtypes JAX's lattice is a chain, and the higher of two operands wins. A complex dtype
 * stands where its parts do, and makes the winner complex.
 */
const STRONG_LEVEL = {
  bool: 0,
  uint32: 3,
  int32: 4,
  float32: 7,
  float64: 8,
  complex64: 7,
  complex128: 8,
};
const WEAK_LEVEL = {
  bool: 0,
  uint32: 1,
  int32: 2,
  float32: 5,
  float64: 6,
  complex64: 5,
  complex128: 6,
};
const level = ({ dtype, weakType }: Kind): number => (weakType ? WEAK_LEVEL : STRONG_LEVEL)[dtype];

/** `x` as a tensor. A number becomes a weak float. */
export function asTensor(operation: string, x: TensorLike): Tensor {
  if (x instanceof Tensor) return placeNear(x);
  if (typeof x === "number") return scalar(x);
  if (typeof x === "boolean") return new Scalar(Number(x), "bool", false);
  const remedy = Array.isArray(x) || ArrayBuffer.isView(x) ? " Wrap it in np.array." : "";
  throw new TypeError(`${operation}: expected a tensor or a number, got ${describe(x)}.${remedy}`);
}

/** What `kind` becomes on meeting a JS number, or one that `jit` is tracing. */
function meetNumber(kind: Kind, x: number | NumberTracer): Kind {
  const float = typeof x === "number" ? undefined : x;
  if (isInexact(kind.dtype)) return float && level(float) > level(kind) ? float : kind;
  const integer = kind.dtype === "bool" ? WEAK_INT : kind;
  const fits = float ? float.fits(integer.dtype) : castNumber(x as number, integer.dtype) === x;
  return fits ? integer : float ?? weakFloat();
}

/** The dtype and weakness that operands are promoted to. */
export function commonKind(operation: string, xs: readonly TensorLike[]): Kind {
  let kind: Kind | undefined, complex = false;
  for (const x of xs) {
    if (isNumber(x)) continue;
    const own = typeof x === "boolean" ? BOOL : asTensor(operation, x);
    if (kind === undefined || level(own) > level(kind)) kind = own;
    complex ||= isComplex(own.dtype);
  }
  kind ??= weakFloat();
  if (complex) return complexKind(kind);
  for (const x of xs) if (isNumber(x)) kind = meetNumber(kind, x);
  return kind;
}

/** `x` in the dtype of `kind`, or `x` itself if it has that dtype. */
export function cast(x: TensorLike, { dtype, weakType }: Kind): Tensor {
  if (typeof x !== "object") return new Scalar(Number(x), dtype, dtype !== "bool");
  return x.dtype === dtype ? x : convert(x, dtype, weakType);
}

/** Raises a kind to one that an operation can take, or refuses it. */
export type Adjust = (kind: Kind, operation: string) => Kind;

/** `kind` if it is a float or complex, and otherwise the default float. */
export function inexactKind(kind: Kind): Kind {
  return isInexact(kind.dtype) ? kind : { dtype: settings.float, weakType: kind.weakType };
}

/** `kind` if it is a float, and otherwise the default float. A complex one is refused. */
export function floatKind(kind: Kind, operation = "np"): Kind {
  return inexactKind(realKind(kind, operation));
}

/** `kind`, unless it is complex. */
export function realKind(kind: Kind, operation: string): Kind {
  if (isComplex(kind.dtype)) throw notReal(operation, kind);
  return kind;
}

/** The complex kind of the same precision, which for an integer is the default float's. */
export function complexKind(kind: Kind): Kind {
  return { dtype: complexOf(inexactKind(kind).dtype), weakType: kind.weakType };
}

/** `kind`, except that booleans count as integers. */
export function numberKind(kind: Kind): Kind {
  return kind.dtype === "bool" ? { dtype: "int32", weakType: false } : kind;
}

/** The operands in one dtype. Their shapes are left alone, and need not broadcast. */
export function promote(operation: string, ...xs: TensorLike[]): Tensor[] {
  return promoteAll(operation, xs);
}

/** `promote` for a list of any length. `adjust` may raise the common kind. */
export function promoteAll(
  operation: string,
  xs: readonly TensorLike[],
  adjust?: Adjust,
): Tensor[] {
  const common = commonKind(operation, xs);
  const kind = adjust ? adjust(common, operation) : common;
  return xs.map((x) => cast(x, kind));
}

/** The two operands of an elementwise function: of one dtype, and sure to broadcast. */
export function operands(
  operation: string,
  x: TensorLike,
  y: TensorLike,
  adjust?: Adjust,
): Tensor[] {
  if (x instanceof Tensor && y instanceof Tensor && !broadcastShapes(x.shape, y.shape)) {
    broadcastOperands(operation, [x, y]);
  }
  return promoteAll(operation, [x, y], adjust);
}

/** `x` as a float or complex tensor: integers and booleans become the default float. */
export function toInexact(operation: string, x: TensorLike): Tensor {
  const tensor = asTensor(operation, x);
  return cast(tensor, inexactKind(tensor));
}

/** `x` as a tensor that is not complex, or an error. */
export function toReal(operation: string, x: TensorLike): Tensor {
  const tensor = asTensor(operation, x);
  realKind(tensor, operation);
  return tensor;
}

/** `x` as a float tensor: integers and booleans become the default float, and complex is refused. */
export function toFloat(operation: string, x: TensorLike): Tensor {
  const tensor = asTensor(operation, x);
  return cast(tensor, floatKind(tensor, operation));
}

/** `x` as a tensor that can be added: booleans become int32. */
export function toNumber(operation: string, x: TensorLike): Tensor {
  const tensor = asTensor(operation, x);
  return cast(tensor, numberKind(tensor));
}

/** Whether each element is nonzero. */
export function toBool(operation: string, x: TensorLike): Tensor {
  return cast(asTensor(operation, x), BOOL);
}

/** `x` as a tensor with at least `rank` axes, or an error. */
export function withRank(operation: string, x: TensorLike, rank: number): Tensor {
  const tensor = asTensor(operation, x);
  if (tensor.ndim >= rank) return tensor;
  const axes = rank === 1 ? "1 axis" : `${rank} axes`;
  throw new TypeError(`${operation}: needs at least ${axes}, but got ${showType(tensor)}.`);
}
