/** Triangular systems, and the factorizations that lead to them. */
import { range } from "../core/lists.ts";
import { sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { customLinearSolve } from "../transforms/implicit/linear_solve.ts";
import { jit } from "../transforms/jit.ts";
import { runRoutine } from "./language/primitive.ts";
import {
  adjoint,
  asVector,
  columnsOf,
  lowerPart,
  matrixPrimitive,
  onDiagonal,
  padded,
  product,
  rowsOf,
  sidesOf,
  takeRows,
  transposed,
  unless,
  upperPart,
} from "./matrices.ts";
import * as routines from "./routines/elimination.ts";

/** Which triangle of a matrix is read, and whether its diagonal is taken to be ones. */
export interface Triangle {
  readonly lower: boolean;
  readonly unitDiagonal: boolean;
}

export const LOWER: Triangle = { lower: true, unitDiagonal: false };
export const UPPER: Triangle = { lower: false, unitDiagonal: false };
const UNIT_LOWER: Triangle = { lower: true, unitDiagonal: true };

export const flipped = ({ lower, unitDiagonal }: Triangle): Triangle => ({
  lower: !lower,
  unitDiagonal,
});

/** With fewer right-hand sides than this, vectors run along each one and not across them. */
const FEW_SIDES = 4;

const triangularSolveP = /* @__PURE__ */ matrixPrimitive<Triangle>("triangularSolve", {
  body([a, b], { lower, unitDiagonal }) {
    const rows = a.ndim - 2, byRows = sidesOf(b)[1] < FEW_SIDES;
    // An upper triangular system is a lower one, read backwards.
    const oriented = (x: Tensor, ...axes: number[]) => lower ? x : p.reverse(x, axes);
    const held = (x: Tensor) => byRows ? transposed(x) : x;
    const [x] = runRoutine(
      unitDiagonal ? "substituteUnit" : "substitute",
      [oriented(a, rows, rows + 1), held(oriented(b, rows))],
      (r, l, x) => routines.solveLower(r, l, x, unitDiagonal, byRows),
    );
    return [oriented(held(x), rows)];
  },
  jvp([a, b], [da, db], triangle) {
    const x = triangularSolve(a, b, triangle), k = Number(triangle.unitDiagonal);
    const drift = da && p.neg(product(triangle.lower ? lowerPart(da, -k) : upperPart(da, k), x));
    return [[x], [triangularSolve(a, p.addTangents(db, drift)!, triangle)]];
  },
  transpose: (
    [ct],
    [a],
    triangle,
  ) => [null, triangularSolve(transposed(a as Tensor), ct!, flipped(triangle))],
  batch(batch, triangle) {
    const [a, b] = batch.mapped[0] ? p.mapAll(batch) : batch.values;
    return [[sideBySide(a, b, (b) => triangularSolve(a, b, triangle))], [true]];
  },
});

/** The x for which a x = b. */
export const triangularSolve = (a: Tensor, b: Tensor, { lower, unitDiagonal }: Triangle): Tensor =>
  triangularSolveP([a, b], { lower, unitDiagonal })[0];

/** The x for which x a = b. */
export const solveFromRight = (a: Tensor, b: Tensor, triangle: Triangle): Tensor =>
  transposed(triangularSolve(transposed(a), transposed(b), flipped(triangle)));

/** Solves with any leading axes that `b` has and `a` lacks as further right-hand sides. */
export function sideBySide(a: Tensor, b: Tensor, solve: (b: Tensor) => Tensor): Tensor {
  const extra = b.ndim - a.ndim;
  if (extra === 0) return solve(b);
  const moved = p.transpose(b, [...range(extra, b.ndim), ...range(extra)]);
  const x = solve(
    p.reshape(moved, [...a.shape.slice(0, -1), sizeOf(moved.shape.slice(a.ndim - 1))]),
  );
  return p.transpose(p.reshape(x, moved.shape), [...range(a.ndim, b.ndim), ...range(a.ndim)]);
}

const choleskyP = /* @__PURE__ */ matrixPrimitive("cholesky", {
  body([a]) {
    const [u, definite] = runRoutine("cholesky", [transposed(a)], routines.cholesky);
    return [lowerPart(unless(p.eq(definite, 1), transposed(u)))];
  },
  // From dA = dL Lᴴ + L dLᴴ: L⁻¹ dL is the lower half of L⁻¹ dA L⁻ᴴ.
  jvp([a], [da]) {
    const l = cholesky(a),
      whole = triangularSolve(l, solveFromRight(adjoint(l), da!, UPPER), LOWER);
    return [[l], [
      product(l, p.select(onDiagonal(sidesOf(a)), p.mul(whole, 0.5), lowerPart(whole))),
    ]];
  },
});

/** The lower triangular l for which l lᴴ has the lower triangle of a. NaN if there is none. */
export const cholesky = (a: Tensor): Tensor => choleskyP([a], {})[0];

/** The x for which l lᴴ x = b. */
export const choleskySolve = (l: Tensor, b: Tensor): Tensor =>
  triangularSolve(adjoint(l), triangularSolve(l, b, LOWER), UPPER);

const luP = /* @__PURE__ */ matrixPrimitive("lu", {
  body([a]) {
    const [factors, ...rows] = runRoutine("lu", [a], routines.lu);
    return [factors, ...rows.map((x) => p.convert(asVector(x), "int32"))];
  },
  // From P dA = dL U + L dU: in L⁻¹ P dA U⁻¹, the part below the diagonal is L⁻¹ dL, and the rest dU U⁻¹.
  jvp([a], [da]) {
    const results = lu(a), [factors, , order] = results, [m, n] = sidesOf(a), k = Math.min(m, n);
    const [l, u] = [
      completed(lowerPart(columnsOf(factors, 0, k), -1), m, 0),
      completed(upperPart(rowsOf(factors, 0, k)), n, k),
    ];
    const whole = solveFromRight(u, triangularSolve(l, takeRows(da!, order), UNIT_LOWER), UPPER);
    return [results, [
      p.add(product(l, lowerPart(whole, -1)), product(upperPart(whole), u)),
      null,
      null,
    ]];
  },
});

/** `x` padded to a square, with ones added on the diagonal from position `first` on. */
function completed(x: Tensor, size: number, first: number): Tensor {
  const ones = p.and(onDiagonal([size, size]), p.ge(p.iota(size), first));
  return p.select(ones, 1, padded(x, [size, size]));
}

/** l and u in one matrix, the row swapped in at each step, and the order of rows for which a[order] = l u. */
export const lu = (a: Tensor): Tensor[] => luP([a], {});

/** The x for which a x = b, or with `transpose` aᵀ x = b, from what `lu` gives. */
export function luSolve(factors: Tensor, order: Tensor, b: Tensor, transpose = false): Tensor {
  if (!transpose) {
    return triangularSolve(
      factors,
      triangularSolve(factors, takeRows(b, order), UNIT_LOWER),
      UPPER,
    );
  }
  const flip = transposed(factors);
  return takeRows(
    triangularSolve(flip, triangularSolve(flip, b, LOWER), flipped(UNIT_LOWER)),
    p.argsort(order),
  );
}

/**
 * The x for which a x = b. Its derivatives are further solves with the same factors. It is compiled
 * whole, since an eager call on a small matrix would otherwise be mostly overhead.
 */
export const solve: (a: Tensor, b: Tensor) => Tensor = /* @__PURE__ */ jit(
  (a: Tensor, b: Tensor) => {
    const [factors, , order] = lu(p.stopGradient(a));
    return customLinearSolve(
      (x: Tensor) => product(a, x),
      b,
      (_, b) => luSolve(factors, order, b),
      {
        transposeSolve: (_, b) => luSolve(factors, order, b, true),
      },
    );
  },
);
