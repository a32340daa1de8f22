/**
 * Reading and writing at computed positions. Both primitives take one int32 tensor, all of one
 * shape, for each of the operand's leading axes. The other axes are taken whole.
 */
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { Linear, NO_PARAMS, type NoParams, type Primitive } from "../core/primitive.ts";
import { sameShape, type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../core/type.ts";
import { div, mul, sub } from "./arithmetic.ts";
import { convert } from "./conversion.ts";
import { addTangents, commonDType } from "./elementwise.ts";
import {
  broadcastTo,
  full,
  indexAlong,
  instantiate,
  iota,
  mapAll,
  moveAxis,
  reshape,
} from "./layout.ts";
import { eq, select } from "./logic.ts";
import { checkCombiner, type Combiner } from "./reduction.ts";

/** The shape of what the indices select. */
function selection(name: string, x: TensorType, indices: readonly TensorType[]): Shape {
  const fits = (i: TensorType) => i.dtype === "int32" && sameShape(i.shape, indices[0].shape);
  if (indices.length > 0 && indices.length <= x.shape.length && indices.every(fits)) {
    return [...indices[0].shape, ...x.shape.slice(indices.length)];
  }
  throw new TypeError(`${name}: cannot index ${showType(x)} with ${indices.map(showType)}.`);
}

/** Batched indices, after one more that picks each example's own operand. */
function withBatchIndex(indices: readonly Tensor[]): Tensor[] {
  return [broadcastTo(indexAlong(indices[0].shape, 0), indices[0].shape), ...indices];
}

/**
 * An index out of bounds reads the nearest element, or zero. As in JAX, it passes no gradient back
 * either way, because the transposed scatter drops it.
 */
export type OutOfBounds = "clamp" | "zero";

export const gatherP: Primitive<{ outOfBounds: OutOfBounds }> = definePrimitive("gather", {
  type: ([x, ...indices]) => typeLike(x, selection("gather", x, indices)),
  jvp: "linear",
  transpose: (ct, [x, ...indices]) => [scatter(full(x, 0), indices as Tensor[], ct, "add")],
  batch({ values: [x, ...rest], mapped: [xMapped, ...mapped], size }, { outOfBounds }) {
    if (!mapped.includes(true)) {
      return moveAxis(gather(moveAxis(x, 0, rest.length), rest, outOfBounds), rest[0].ndim, 0);
    }
    const indices = mapAll({ values: rest, mapped, size });
    return gather(x, xMapped ? withBatchIndex(indices) : indices, outOfBounds);
  },
});

export function gather(x: Tensor, indices: readonly Tensor[], outOfBounds: OutOfBounds): Tensor {
  return bind1(gatherP, [x, ...indices], { outOfBounds });
}

/** How an update meets the element that is there. Of repeated "set"s, the last one wins. */
export type ScatterOp = Combiner | "set";

export const scatterP: Primitive<{ op: ScatterOp }> = definePrimitive("scatter", {
  type([x, updates, ...indices], { op }) {
    const shape = selection("scatter", x, indices);
    if (!sameShape(shape, updates.shape)) {
      throw new TypeError(`scatter: the updates must be [${shape}], not ${showType(updates)}.`);
    }
    commonDType("scatter", [x, updates]);
    if (op === "max" || op === "min") checkCombiner("scatter", op, x);
    return typeLike(x);
  },
  jvp([x, updates, ...indices], [tx, tu], out, { op }) {
    const sumInto = (base: Tensor, terms: Tensor) => scatter(base, indices, terms, "add");
    const [dx, du] = [instantiate(tx, x), instantiate(tu, updates)];
    if (op === "add" || op === "set") return scatter(dx, indices, du, op);
    if (op === "mul") {
      const viaUpdates = tu && mul(x, productTangent(x, indices, updates, tu));
      return addTangents(tx && mul(tx, scatter(full(x, 1), indices, updates, "mul")), viaUpdates);
    }
    // Whichever values equal the extremum share its derivative.
    const xWon = convert(eq(x, out), x.dtype);
    const updateWon = convert(eq(updates, gather(out, indices, "zero")), x.dtype);
    return div(sumInto(mul(dx, xWon), mul(du, updateWon)), sumInto(xWon, updateWon));
  },
  transpose(ct, [x, updates, ...rest], { op }) {
    const indices = rest as Tensor[];
    const ctX = () => op === "add" ? ct : scatter(ct, indices, full(updates, 0), "set");
    const ctUpdates = () => {
      const read = gather(ct, indices, "zero");
      return op === "add" ? read : select(isLastWrite(x, indices), read, 0);
    };
    return [x instanceof Linear ? ctX() : null, updates instanceof Linear ? ctUpdates() : null];
  },
  batch(batch, { op }) {
    const [x, updates, ...indices] = mapAll(batch);
    return scatter(x, withBatchIndex(indices), updates, op);
  },
});

/** `x` with the updates combined in. An index out of bounds is dropped. */
export function scatter(
  x: Tensor,
  indices: readonly Tensor[],
  updates: Tensor,
  op: ScatterOp,
): Tensor {
  return bind1(scatterP, [x, updates, ...indices], { op });
}

/** Whether each update is the last one to its position, in a shape that broadcasts to theirs. */
function isLastWrite(x: TensorType, indices: readonly Tensor[]): Tensor {
  const { shape } = indices[0];
  const order = reshape(iota(sizeOf(shape)), shape);
  const none = full(typeLike(order, x.shape.slice(0, indices.length)), -1);
  const isLast = eq(order, gather(scatter(none, indices, order, "max"), indices, "zero"));
  return reshape(isLast, [...shape, ...x.shape.slice(indices.length).map(() => 1)]);
}

/** The tangent of the product of the updates at each position, right even if some are zero. */
function productTangent(x: Tensor, indices: readonly Tensor[], updates: Tensor, t: Tensor): Tensor {
  const combine = (start: number, terms: Tensor, op: Combiner) =>
    gather(scatter(full(x, start), indices, terms, op), indices, "zero");
  const isZero = eq(updates, 0);
  const [nonzero, zeros] = [select(isZero, 1, updates), select(isZero, updates, 0)];
  const own = convert(isZero, x.dtype);
  const otherZeros = sub(combine(0, own, "add"), own);
  // A single other zero enters as itself, not as a constant, to keep the second derivative.
  const lone = select(eq(otherZeros, 1), sub(combine(0, zeros, "add"), zeros), 0);
  const others = mul(div(combine(1, nonzero, "mul"), nonzero), select(eq(otherZeros, 0), 1, lone));
  return scatter(full(x, 0), indices, mul(t, others), "add");
}

export const argsortP: Primitive<NoParams> = definePrimitive("argsort", {
  type: ([{ shape }]) => ({ shape, dtype: "int32", weakType: false }),
  jvp: () => null,
  batch: ({ values: [x] }) => argsort(x),
});

/** The stable ascending order along the last axis. NaN goes last, and -0 equals 0. */
export function argsort(x: Tensor): Tensor {
  return bind1(argsortP, [x], NO_PARAMS);
}
