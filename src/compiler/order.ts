/**
 * Memory order. A node is computed in the order that its operands lie in memory, whatever the order
 * of their axes, and its result is a transposed view of it. So transposes meet and cancel, and a
 * network on channels-last images never moves them.
 */
import { invert, range } from "../core/lists.ts";
import type { View } from "./nodes.ts";
import { permute, repeats, type Strided } from "./strides.ts";

/** Axes, from the one with the longest stride to the one with the shortest. */
export type Order = readonly number[];

/** Axes that go nowhere keep their places. */
export function memoryOrder({ shape, strides }: Omit<Strided, "offset">): Order {
  const moves = (axis: number) => shape[axis] > 1 && strides[axis] !== 0;
  const axes = range(shape.length);
  const sorted = axes.filter(moves).sort((a, b) => Math.abs(strides[b]) - Math.abs(strides[a]));
  let next = 0;
  return axes.map((axis) => moves(axis) ? sorted[next++] : axis);
}

export const isNatural = (order: Order): boolean => order.every((axis, i) => axis === i);

/** A product fuses only in its own order, and an elementwise node can still be given another. */
const VOTES: Partial<Record<string, number>> = { matmul: 4, map: 1, literal: 0, index: 0 };

/** The order that suits most of the operands, unless that is the one that they have. */
export function sharedOrder(operands: readonly View[]): Order | undefined {
  if (operands[0].shape.length < 2) return undefined;
  const votes = new Map<string, number>();
  let best: Order | undefined, most = 0;
  for (const x of operands) {
    if (repeats(x, Infinity)) continue;
    const order = memoryOrder(x), weight = VOTES[x.node.work.kind] ?? 2;
    const total = (votes.get(`${order}`) ?? 0) + weight;
    votes.set(`${order}`, total);
    if (total > most || (total === most && isNatural(order))) [best, most] = [order, total];
  }
  return most > 0 && !isNatural(best!) ? best : undefined;
}

export const orderOf = (...operands: View[]): Order =>
  sharedOrder(operands) ?? range(operands[0].shape.length);

/** A value whose axes are in `order`, with them put back. */
export const restored = <S extends Strided>(x: S, order: Order): S => permute(x, invert(order));

/** Strides for a new array that lies in `order`. */
export function denseIn(order: Order, shape: readonly number[]): Strided {
  const strides: number[] = [];
  order.reduceRight((stride, axis) => (strides[axis] = stride) * shape[axis], 1);
  return { offset: 0, shape, strides };
}
