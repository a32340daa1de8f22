/** Checks of matrices, and of the right-hand sides that go with them. */
import { broadcastShapes } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { describe, showType } from "../../core/type.ts";
import { asColumn, asVector, batchOf, sidesOf } from "../../linalg/matrices.ts";
import { sideBySide } from "../../linalg/triangular.ts";
import * as p from "../../primitives/mod.ts";
import { inexactKind, promoteAll, toInexact, withRank } from "../promotion.ts";

/** A matrix or a batch of them, in floats or complex numbers. */
export const toMatrix = (operation: string, x: TensorLike): Tensor =>
  withRank(operation, toInexact(operation, x), 2);

export function checkSquare(operation: string, a: Tensor): Tensor {
  const [m, n] = sidesOf(a);
  if (m === n) return a;
  throw new TypeError(
    `${operation}: ${showType(a)} is not square. Its last two axes must be equal.`,
  );
}

export const toSquare = (operation: string, x: TensorLike): Tensor =>
  checkSquare(operation, toMatrix(operation, x));

/** Returns `value` if it is true or false. */
export function checkFlag(operation: string, name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw new TypeError(`${operation}: ${name} must be true or false, but got ${describe(value)}.`);
}

/**
 * Calls `solve` on a square matrix and right-hand sides, as matrices with the same leading axes. A
 * `b` of one axis is a vector. So is one with an axis fewer than `a`, if `stacked` and it fits.
 */
export function solveSystem(
  operation: string,
  operands: readonly TensorLike[],
  solve: (a: Tensor, b: Tensor) => Tensor,
  stacked = false,
): Tensor {
  const [matrix, given] = promoteAll(operation, operands, inexactKind);
  const a = toSquare(operation, matrix), [n] = sidesOf(a);
  const isStack = given.ndim === a.ndim - 1 && given.shape.at(-1) === n;
  const isVector = given.ndim === 1 || (stacked && isStack);
  const b = isVector ? asColumn(given) : given, batch = broadcastShapes(batchOf(a), batchOf(b));
  if (b.ndim < 2 || sidesOf(b)[0] !== n || !batch) {
    throw new TypeError(
      `${operation}: cannot solve ${showType(a)} for ${
        showType(given)
      }. Give a vector of ${n}, or ` +
        `matrices of ${n} rows whose leading axes broadcast. For a batch of vectors, add a last axis.`,
    );
  }
  // Along the axes that only b has, each matrix is factored once.
  const left = p.broadcastTo(a, [...batch.slice(batch.length + 2 - a.ndim), n, n]);
  const x = sideBySide(left, p.broadcastTo(b, [...batch, ...sidesOf(b)]), (b) => solve(left, b));
  return isVector ? asVector(x) : x;
}
