/**
 * How elementwise primitives are defined. They all broadcast as NumPy does, and they all batch in
 * the same way, so a definition only has to give its derivative.
 */
import { scalar } from "../core/concrete.ts";
import { type DType, isComplex, isFloat, isInteger, realOf } from "../core/dtype.ts";
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { repeated } from "../core/lists.ts";
import { type Batch, Linear, NO_PARAMS, type Primitive, type Tangent } from "../core/primitive.ts";
import { broadcastShapes, sameShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType } from "../core/type.ts";
import { add, mul } from "./arithmetic.ts";
import { broadcastTo, reshape, sumTo } from "./layout.ts";

/** Every elementwise operation. Each backend has a table with one line for each. */
// deno-fmt-ignore
export type ElementwiseOp =
  | "neg" | "abs" | "sign" | "floor" | "ceil" | "round"
  | "add" | "sub" | "mul" | "div" | "rem" | "max" | "min"
  | "sqrt" | "exp" | "expm1" | "log" | "log1p" | "logistic" | "tanh" | "sin" | "cos"
  | "erf" | "erfc" | "pow" | "atan2"
  | "eq" | "ne" | "lt" | "le" | "select"
  | "not" | "and" | "or" | "xor" | "shiftLeft" | "shiftRight"
  | "convert" | "bitcast";

/** A number stands for a scalar of the other operand's dtype. Nothing else is promoted. */
export type Operand = Tensor | number;

export interface Unary {
  (x: Tensor): Tensor;
  readonly primitive: Primitive;
}

export interface Binary {
  (x: Operand, y: Operand): Tensor;
  readonly primitive: Primitive;
}

/** The dtypes that an operation accepts. */
type Domain = "floats" | "numbers" | "integers" | "bits" | "anything";

function accepts(domain: Domain, dtype: DType): boolean {
  if (domain === "floats") return isFloat(dtype);
  if (domain === "integers") return isInteger(dtype);
  if (domain === "bits") return !isFloat(dtype);
  return domain === "anything" || dtype !== "bool";
}

/** The error of an operation that has no meaning for complex numbers. */
export function notReal(name: string, { dtype }: Pick<TensorType, "dtype">): TypeError {
  return new TypeError(
    `${name}: takes real values, not ${dtype}. Use np.real, np.imag or np.abs first.`,
  );
}

/** The shape that the operands broadcast to. */
export function broadcastOperands(name: string, inputs: readonly TensorType[]): Shape {
  let shape: Shape | undefined = inputs[0].shape;
  for (let i = 1; shape && i < inputs.length; i++) shape = broadcastShapes(shape, inputs[i].shape);
  if (shape) return shape;
  throw new TypeError(
    `${name}: cannot broadcast ${inputs.map(showType).join(" with ")}. Counting from the last ` +
      `axis, sizes must be equal or 1: reshape or transpose an operand.`,
  );
}

/** The dtype that the operands share. */
export function commonDType(name: string, inputs: readonly TensorType[]): DType {
  const { dtype } = inputs[0];
  if (inputs.every((x) => x.dtype === dtype)) return dtype;
  throw new TypeError(
    `${name}: the dtypes of ${inputs.map(showType).join(" and ")} differ. Convert one with astype.`,
  );
}

/** Gives mapped operands the same rank, so that their batch axes line up. */
export function alignBatch({ values, mapped, size }: Batch): Tensor[] {
  const rank = Math.max(...values.map((x, i) => x.ndim - Number(mapped[i])));
  return values.map((x, i) =>
    mapped[i] && x.ndim <= rank
      ? reshape(x, [size, ...repeated(1, rank + 1 - x.ndim), ...x.shape.slice(1)])
      : x
  );
}

/** Adds tangents, either of which may be a symbolic zero. */
export function addTangents(a: Tangent, b: Tangent): Tangent {
  return a && b ? add(a, b) : a ?? b;
}

/** One operand's share of the result's tangent, given its own tangent `t`. */
type Term = (t: Tensor, ...operandsThenResult: Tensor[]) => Tensor;

interface Definition {
  readonly on?: Domain;
  /** Whether it also takes complex numbers. "to real" says that its result is then real. */
  readonly complex?: true | "to real";
  /** The result's dtype, if it is not the operands'. */
  readonly gives?: DType;
  /** A term for each operand. Without any, the operation is piecewise constant. */
  readonly jvp?: readonly Term[];
  /** For each operand that the operation is linear in, its cotangent at the result's shape. */
  readonly transpose?: readonly Term[];
}

function define(name: ElementwiseOp, definition: Definition) {
  const { on = "floats", complex, gives, jvp, transpose } = definition;
  const primitive: Primitive = definePrimitive<unknown>(name, {
    elementwise: true,
    type(inputs) {
      let dtype = commonDType(name, inputs);
      if (isComplex(dtype)) {
        if (!complex) throw notReal(name, inputs[0]);
        if (complex === "to real") dtype = realOf(dtype);
      } else if (!accepts(on, dtype)) {
        const takes = on === "bits" ? "integers or booleans" : on;
        throw new TypeError(`${name}: takes ${takes}, not ${showType(inputs[0])}. Use astype.`);
      }
      const weakType = !gives && inputs.every((x) => x.weakType);
      return { shape: broadcastOperands(name, inputs), dtype: gives ?? dtype, weakType };
    },
    jvp(xs, ts, out) {
      let sum: Tangent = null;
      jvp?.forEach((term, i) => sum = addTangents(sum, ts[i] && term(ts[i], ...xs, out)));
      return sum && stretch(sum, out.shape);
    },
    transpose: transpose &&
      ((ct, xs) =>
        xs.map((x, i) =>
          x instanceof Linear ? sumTo(transpose[i](ct, ...xs as Tensor[]), x.shape) : null
        )),
    batch: (batch) => bind1(primitive, alignBatch(batch), NO_PARAMS),
  });
  return primitive;
}

/** Broadcasts a tangent that came from the smaller operand alone. */
export function stretch(t: Tensor, shape: Shape): Tensor {
  return sameShape(t.shape, shape) ? t : broadcastTo(t, shape);
}

/** Defines an operation on one operand. `derivative` gives dy/dx from x and y. */
export function unary(
  name: ElementwiseOp,
  { derivative, ...definition }: Definition & { derivative?(x: Tensor, y: Tensor): Tensor },
): Unary {
  const jvp: Definition["jvp"] = derivative && [(t, x, y) => mul(t, derivative(x, y))];
  const primitive = define(name, { jvp, ...definition });
  return Object.assign((x: Tensor) => bind1(primitive, [x], NO_PARAMS), { primitive });
}

/** Two operands as tensors of one dtype. */
export function pair(x: Operand, y: Operand): Tensor[] {
  if (typeof x !== "number") return [x, typeof y === "number" ? scalar(y, x.dtype) : y];
  return typeof y === "number" ? [scalar(x), scalar(y)] : [scalar(x, y.dtype), y];
}

/** Defines an operation on two operands. */
export function binary(name: ElementwiseOp, definition: Definition): Binary {
  const primitive = define(name, definition);
  const apply = (x: Operand, y: Operand) => bind1(primitive, pair(x, y), NO_PARAMS);
  return Object.assign(apply, { primitive });
}
