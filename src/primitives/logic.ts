/** Comparisons, bit operations and selection. */
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { Linear, NO_PARAMS, type NoParams, type Primitive } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import {
  alignBatch,
  type Binary,
  binary,
  broadcastOperands,
  commonDType,
  type Operand,
  pair,
  stretch,
  type Unary,
  unary,
} from "./elementwise.ts";
import { sumTo } from "./layout.ts";

export const eq: Binary = binary("eq", { on: "anything", complex: true, gives: "bool" });
export const ne: Binary = binary("ne", { on: "anything", complex: true, gives: "bool" });
export const lt: Binary = binary("lt", { on: "anything", gives: "bool" });
export const le: Binary = binary("le", { on: "anything", gives: "bool" });
export const gt = (x: Operand, y: Operand): Tensor => lt(y, x);
export const ge = (x: Operand, y: Operand): Tensor => le(y, x);

export const not: Unary = unary("not", { on: "bits" });
export const and: Binary = binary("and", { on: "bits" });
export const or: Binary = binary("or", { on: "bits" });
export const xor: Binary = binary("xor", { on: "bits" });
/** A count outside 0 to 31 shifts every bit out. */
export const shiftLeft: Binary = binary("shiftLeft", { on: "integers" });
/** Arithmetic for int32, logical for uint32. A count outside 0 to 31 shifts every bit out. */
export const shiftRight: Binary = binary("shiftRight", { on: "integers" });

export const selectP: Primitive<NoParams> = definePrimitive("select", {
  elementwise: true,
  type(inputs) {
    const [which, x, y] = inputs;
    if (which.dtype !== "bool") {
      throw new TypeError(`select: the condition must be bool, not ${showType(which)}.`);
    }
    const shape = broadcastOperands("select", inputs);
    return { shape, dtype: commonDType("select", [x, y]), weakType: x.weakType && y.weakType };
  },
  jvp: ([which], [, tx, ty], out) => stretch(select(which, tx ?? 0, ty ?? 0), out.shape),
  transpose: (ct, [which, x, y]) => [
    null,
    x instanceof Linear ? sumTo(select(which as Tensor, ct, 0), x.shape) : null,
    y instanceof Linear ? sumTo(select(which as Tensor, 0, ct), y.shape) : null,
  ],
  batch: (batch) => bind1(selectP, alignBatch(batch), NO_PARAMS),
});

/** `x` where `which` holds, and `y` elsewhere. */
export function select(which: Tensor, x: Operand, y: Operand): Tensor {
  return bind1(selectP, [which, ...pair(x, y)], NO_PARAMS);
}
