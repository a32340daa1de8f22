/** The general matrix product, as in StableHLO's `dot_general`. */
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { invert, omit, pick, range } from "../core/lists.ts";
import { Linear, type Primitive } from "../core/primitive.ts";
import { sameShape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType } from "../core/type.ts";
import { addTangents, commonDType } from "./elementwise.ts";
import { moveAxis, shifted, transpose } from "./layout.ts";
import { checkCombiner } from "./reduction.ts";

/** Axes of the left operand, and the axes of the right one that they are paired with. */
type Paired = readonly [readonly number[], readonly number[]];

/** The result has the batch axes, then the left operand's free axes, then the right one's. */
export interface DotParams {
  readonly contract: Paired;
  readonly batch: Paired;
}

/** The axes of the left (0) or right (1) operand that are neither contracted nor batched. */
export function freeAxes(rank: number, { contract, batch }: DotParams, side: 0 | 1): number[] {
  return omit(range(rank), [...contract[side], ...batch[side]]);
}

export const dotP: Primitive<DotParams> = definePrimitive("dot", {
  type([x, y], params) {
    for (
      const [kind, [left, right]] of [["inner", params.contract], ["batch", params.batch]] as const
    ) {
      const [a, b] = [pick(x.shape, left), pick(y.shape, right)];
      if (sameShape(a, b)) continue;
      throw new TypeError(
        `dot: cannot multiply ${showType(x)} by ${showType(y)}: ${kind} sizes ${a} and ${b} ` +
          `differ.`,
      );
    }
    checkCombiner("dot", "mul", x);
    const shape = [
      ...pick(x.shape, [...params.batch[0], ...freeAxes(x.shape.length, params, 0)]),
      ...pick(y.shape, freeAxes(y.shape.length, params, 1)),
    ];
    return { shape, dtype: commonDType("dot", [x, y]), weakType: x.weakType && y.weakType };
  },
  // Run backward, this order is done with the weights y before it makes their gradient, so an
  // optimizer that is fused onto that gradient can overwrite them.
  jvp: ([x, y], [tx, ty], _out, params) =>
    addTangents(ty && dot(x, ty, params), tx && dot(tx, y, params)),
  transpose: (ct, [x, y], params) =>
    x instanceof Linear
      ? [cotangent(ct, x, y as Tensor, params, 0), null]
      : [null, cotangent(ct, y, x, params, 1)],
  batch({ values: [x, y], mapped }, params) {
    const lift = ([left, right]: Paired): Paired => [
      mapped[0] ? shifted(left) : left,
      mapped[1] ? shifted(right) : right,
    ];
    const contract = lift(params.contract);
    const batch = lift(params.batch);
    if (mapped[0] && mapped[1]) {
      return dot(x, y, { contract, batch: [[0, ...batch[0]], [0, ...batch[1]]] });
    }
    // The mapped axis is the first free axis of its operand.
    const position = mapped[0] ? batch[0].length : x.ndim - contract[0].length;
    return moveAxis(dot(x, y, { contract, batch }), position, 0);
  },
});

export function dot(x: Tensor, y: Tensor, params: DotParams): Tensor {
  return bind1(dotP, [x, y], params);
}

/** The cotangent of the operand on `side`: contracts `ct` with the other over that one's free axes. */
function cotangent(ct: Tensor, own: TensorType, other: Tensor, params: DotParams, side: 0 | 1) {
  const otherSide = side === 0 ? 1 : 0;
  const ownFree = freeAxes(own.shape.length, params, side);
  const otherFree = freeAxes(other.ndim, params, otherSide);
  const ctBatch = range(params.batch[0].length);
  const otherBatch = params.batch[otherSide];
  const ctFree = otherFree.map((_, i) => ctBatch.length + (side === 0 ? ownFree.length : 0) + i);
  // The contracted axes come out in the order that the other operand has them.
  const partner = params.contract[otherSide];
  const order = range(partner.length).sort((i, j) => partner[i] - partner[j]);
  const contracted = pick(params.contract[side], order);
  // Keeping the operands on their sides leaves an ordinary matmul with nothing to transpose.
  const [product, axes] = side === 0
    ? [dot(ct, other, { contract: [ctFree, otherFree], batch: [ctBatch, otherBatch] }), [
      ...ownFree,
      ...contracted,
    ]]
    : [dot(other, ct, { contract: [otherFree, ctFree], batch: [otherBatch, ctBatch] }), [
      ...contracted,
      ...ownFree,
    ]];
  return transpose(product, invert([...params.batch[side], ...axes]));
}
