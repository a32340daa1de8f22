/** The factorizations into orthonormal columns: QR, the Hermitian eigenproblem and the SVD. */
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { runRoutine } from "./language/primitive.ts";
import {
  adjoint,
  asColumn,
  asRow,
  asVector,
  columnsOf,
  diagonalOf,
  isFiniteMatrix,
  like,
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
  withoutDerivative,
} from "./matrices.ts";
import { householder, productOf } from "./routines/householder.ts";
import { bidiagonalize, tridiagonalize } from "./routines/reductions.ts";
import { diagonalize, singularValues } from "./routines/iterations.ts";
import { solveFromRight, UPPER } from "./triangular.ts";

/** The first `columns` columns of a product of reflections, transposed. */
export const basisOf = (v: Tensor, tau: Tensor, columns: number = sidesOf(v)[1]): Tensor =>
  runRoutine(`basis${columns}`, [v, tau], (r, v, tau) => productOf(r, v, tau, columns))[0];

function refuseExtraColumns(name: string, a: Tensor, remedy: string): never {
  throw new TypeError(
    `${name}: the columns that complete the basis of ${showType(a)} are arbitrary, and have no ` +
      `derivative. Use ${remedy}.`,
  );
}

const qrP = /* @__PURE__ */ matrixPrimitive<{ fullMatrices: boolean }>("qr", {
  body([a], { fullMatrices }) {
    const [m, n] = sidesOf(a), k = fullMatrices ? m : Math.min(m, n);
    const [r, v, tau] = runRoutine("householder", [transposed(a)], householder);
    return [transposed(basisOf(v, tau, k)), upperPart(rowsOf(transposed(r), 0, k))];
  },
  // Qᴴ dA R⁻¹ is the skew Qᴴ dQ plus the upper triangular dR R⁻¹, whose diagonal is real.
  jvp([a], [da], { fullMatrices }) {
    const [m, n] = sidesOf(a), k = Math.min(m, n), [q, r] = qr(a, fullMatrices);
    if (fullMatrices && m > n) refuseExtraColumns("qr", a, "the reduced factorization");
    const moved = solveFromRight(columnsOf(r, 0, k), columnsOf(da!, 0, k), UPPER);
    const within = product(adjoint(q), moved);
    const half = p.select(onDiagonal([k, k]), p.mul(within, 0.5), lowerPart(within));
    const skew = p.sub(half, adjoint(half));
    const dr = upperPart(p.sub(product(adjoint(q), da!), product(skew, r)));
    return [[q, r], [p.add(product(q, p.sub(skew, within)), moved), dr]];
  },
});

/** q, with orthonormal columns, and the upper triangular r, for which a = q r. */
export const qr = (a: Tensor, fullMatrices: boolean): Tensor[] => qrP([a], { fullMatrices });

const reflectionsP = /* @__PURE__ */ withoutDerivative("rawQr", ([a]) => {
  const [r, v, tau] = runRoutine("householder", [transposed(a)], householder);
  return [p.add(lowerPart(r), padded(upperPart(v, 1), sidesOf(r))), asVector(tau)];
});

/** What LAPACK's QR leaves, transposed: r and the reflections in one matrix, and their τ. */
export const reflections = (a: Tensor): Tensor[] => reflectionsP([a], {});

/** 1 / (x[j] − x[i]) at (i, j), and 0 on the diagonal. */
export function inverseGaps(x: Tensor): Tensor {
  const diagonal = onDiagonal([x.shape.at(-1)!, x.shape.at(-1)!]);
  return p.select(diagonal, 0, p.div(1, p.select(diagonal, 1, p.sub(asRow(x), asColumn(x)))));
}

const eighP = /* @__PURE__ */ matrixPrimitive<{ lower: boolean; computeVectors: boolean }>("eigh", {
  body([given], { lower, computeVectors }) {
    const half = lowerPart(lower ? given : adjoint(given));
    const a = p.select(
      onDiagonal(sidesOf(half)),
      like(half, p.real(half)),
      p.add(half, adjoint(half)),
    );
    if (sidesOf(a)[0] === 0) return [p.real(diagonalOf(a)), ...computeVectors ? [a] : []];
    const [d, e, v, tau] = runRoutine("tridiagonalize", [a], tridiagonalize);
    const bases = computeVectors ? [basisOf(v, tau)] : [];
    const [values, unsettled, ...vectors] = runRoutine(
      "diagonalize",
      [d, e, ...bases],
      diagonalize,
    );
    const succeeded = p.and(p.eq(unsettled, 0), isFiniteMatrix(a)),
      order = p.argsort(asVector(values));
    const [w, ...sorted] = [values, ...vectors].map((x) => unless(succeeded, takeRows(x, order)));
    return [asVector(w), ...sorted.map(transposed)];
  },
  // In Vᴴ dA V, the diagonal is dw, and the rest is Vᴴ dV times the gaps between the eigenvalues.
  jvp([a], [da], { lower, computeVectors }) {
    const [w, v] = eigh(a, true, lower), moved = product(da!, v);
    const dw = p.real(p.reduce(p.mul(p.conj(v), moved), "add", [a.ndim - 2]));
    if (!computeVectors) return [[w], [dw]];
    return [[w, v], [dw, product(v, p.mul(like(a, inverseGaps(w)), product(adjoint(v), moved)))]];
  },
});

/** From one triangle of a Hermitian matrix: its eigenvalues, ascending, and then its vectors if wanted. */
export const eigh = (a: Tensor, computeVectors: boolean, lower = true): Tensor[] =>
  eighP([a], { lower, computeVectors });

export interface SvdParams {
  readonly fullMatrices: boolean;
  readonly computeUv: boolean;
}

/** s, u and v. Only a square matrix is reduced directly: a tall one goes by its QR. */
function decompose(a: Tensor, options: SvdParams): Tensor[] {
  const [m, n] = sidesOf(a), { fullMatrices, computeUv } = options;
  if (m < n) {
    const [s, ...vectors] = decompose(adjoint(a), options);
    return [s, ...vectors.reverse()];
  }
  if (m > n) {
    const [q, r] = qr(a, fullMatrices), [s, u, v] = decompose(rowsOf(r, 0, n), options);
    if (!computeUv) return [s];
    const turned = product(columnsOf(q, 0, n), u);
    return [s, fullMatrices ? p.concatenate([turned, columnsOf(q, n, m)], a.ndim - 1) : turned, v];
  }
  if (n === 0) return [p.real(diagonalOf(a)), ...computeUv ? [a, a] : []];
  const [d, e, ...reflections] = runRoutine("bidiagonalize", [a], bidiagonalize);
  const bases = computeUv ? [0, 2].map((i) => basisOf(reflections[i], reflections[i + 1])) : [];
  const [values, unsettled, u, v] = runRoutine("singularValues", [d, e, ...bases], singularValues);
  const succeeded = p.and(p.eq(unsettled, 0), isFiniteMatrix(a)), sizes = p.abs(values);
  const order = p.argsort(p.neg(asVector(sizes)));
  const unsorted = computeUv ? [sizes, u, p.select(p.lt(values, 0), p.neg(v), v)] : [sizes];
  const [s, ...vectors] = unsorted.map((x) => unless(succeeded, takeRows(x, order)));
  return [asVector(s), ...vectors.map(transposed)];
}

const svdP = /* @__PURE__ */ matrixPrimitive<SvdParams>("svd", {
  body([a], options) {
    const [s, u, v] = decompose(a, options);
    return options.computeUv ? [s, u, adjoint(v)] : [s];
  },
  // In Uᴴ dA V, the diagonal is ds. The Hermitian part gives Uᴴ dU + Vᴴ dV, and the skew part their difference.
  jvp([a], [da], { fullMatrices, computeUv }) {
    const [m, n] = sidesOf(a);
    if (computeUv && fullMatrices && m !== n) {
      refuseExtraColumns("svd", a, "{ fullMatrices: false }");
    }
    const [s, u, vh] = svd(a, { fullMatrices: false, computeUv: true }), v = adjoint(vh);
    const moved = product(da!, v),
      ds = p.real(p.reduce(p.mul(p.conj(u), moved), "add", [a.ndim - 2]));
    if (!computeUv) return [[s], [ds]];
    const within = product(adjoint(u), moved), half = p.mul(within, 0.5);
    const reciprocal = (x: Tensor) =>
      like(a, p.select(p.eq(x, 0), 0, p.div(1, p.select(p.eq(x, 0), 1, x))));
    const together = p.mul(p.add(half, adjoint(half)), like(a, inverseGaps(s)));
    const apart = p.mul(p.sub(half, adjoint(half)), reciprocal(p.add(asRow(s), asColumn(s))));
    // As in JAX, a complex pair of vectors turns its phase in u alone.
    const phase = p.select(onDiagonal(sidesOf(within)), apart, 0);
    let du = product(u, p.add(p.add(together, apart), phase));
    let dv = product(v, p.add(p.sub(together, apart), phase));
    const beyond = (x: Tensor, inside: Tensor) => p.mul(p.sub(x, inside), reciprocal(asRow(s)));
    if (m > n) du = p.add(du, beyond(moved, product(u, within)));
    if (m < n) dv = p.add(dv, beyond(product(adjoint(da!), u), product(v, adjoint(within))));
    return [[s, u, vh], [ds, du, adjoint(dv)]];
  },
});

/** The singular values s in descending order, and then if wanted u and vh, for which a = u diag(s) vh. */
export const svd = (a: Tensor, { fullMatrices, computeUv }: SvdParams): Tensor[] =>
  svdP([a], { fullMatrices: fullMatrices && computeUv, computeUv });
