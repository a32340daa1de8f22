/** The eigenproblem of a general matrix, by way of its Hessenberg and Schur forms. */
import { scalar } from "../core/concrete.ts";
import { complexOf, isComplex } from "../core/dtype.ts";
import type { Tensor } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { runRoutine } from "./language/primitive.ts";
import {
  asColumn,
  asVector,
  diagonalOf,
  greatest,
  isFiniteMatrix,
  like,
  matrixPrimitive,
  padded,
  product,
  sidesOf,
  takeRows,
  toUnitSize,
  transposed,
  unless,
} from "./matrices.ts";
import { basisOf, inverseGaps } from "./orthogonal.ts";
import { balance, hessenberg } from "./routines/reductions.ts";
import * as routines from "./routines/schur.ts";
import { solve } from "./triangular.ts";

export const toComplex = (x: Tensor): Tensor => p.convert(x, complexOf(x.dtype));

/** The Schur form of a matrix that is not empty, and then its transposed basis if wanted. For use in a body. */
export function schurForm(a: Tensor, withBasis: boolean): Tensor[] {
  const [h, v, tau] = runRoutine("hessenberg", [a], hessenberg);
  const [t, unsettled, ...basis] = runRoutine(
    "schur",
    withBasis ? [h, basisOf(v, tau)] : [h],
    (r, h, z) => {
      if (!r.target.fine) return routines.schur(r, h, z);
      throw new TypeError(
        "eig, schur: WebGPU does not run the eigenproblem of a general matrix, which is mostly " +
          'sequential. Move it with await devicePut(a, "wasm"), or use eigh if it is symmetric.',
      );
    },
  );
  const succeeded = p.and(p.eq(unsettled, 0), isFiniteMatrix(a));
  return [t, ...basis].map((x) => unless(succeeded, x));
}

/** A Schur form and its transposed basis, made complex and triangular. For use in a body. */
export const triangularForm = (t: Tensor, z: Tensor): Tensor[] =>
  runRoutine("splitBlocks", [t, z].map(toComplex), routines.splitBlocks);

/** The rows of `x`, each moved down by `by`. */
const shiftRows = (x: Tensor, by: number): Tensor => padded(x, sidesOf(x), by);

/** In a real Schur form, the block [[a, b], [c, a]] has the eigenvalues a ± i √(−b c). */
function eigenvaluesOf(t: Tensor): Tensor {
  if (isComplex(t.dtype)) return diagonalOf(t);
  const [b, c] = [transposed(t), t].map((x) => p.sqrt(p.abs(diagonalOf(shiftRows(x, -1)))));
  const parts = asColumn(p.select(p.eq(c, 0), 0, p.mul(b, c)));
  return p.complex(diagonalOf(t), asVector(p.sub(parts, shiftRows(parts, 1))));
}

/** 1 at the first element of greatest size in each row, and elsewhere 0. */
function peaksOf(rows: Tensor): Tensor {
  const sizes = p.abs(p.stopGradient(rows)), axis = rows.ndim - 1, [, n] = sidesOf(rows);
  const places = p.select(p.eq(sizes, asColumn(greatest(sizes, [axis]))), p.iota(n), n);
  return p.eq(p.iota(n), asColumn(p.reduce(places, "min", [axis])));
}

const rowSums = (x: Tensor): Tensor => asColumn(p.reduce(x, "add", [x.ndim - 1]));

/** As in LAPACK, each row gets length 1, and its greatest element becomes real. */
function normalized(rows: Tensor): Tensor {
  const peaks = peaksOf(rows);
  const unit = p.select(
    peaks,
    scalar(1, rows.dtype),
    p.div(rows, rowSums(p.select(peaks, rows, 0))),
  );
  return p.div(unit, like(rows, p.sqrt(rowSums(p.real(p.mul(unit, p.conj(unit)))))));
}

const eigP = /* @__PURE__ */ matrixPrimitive<{ computeVectors: boolean }>("eig", {
  body([a], { computeVectors }) {
    if (sidesOf(a)[0] === 0) return [diagonalOf(a), ...computeVectors ? [a] : []].map(toComplex);
    const [balanced, order, scales] = runRoutine("balance", [a], balance);
    const [t, z] = schurForm(balanced, computeVectors), w = eigenvaluesOf(t);
    if (!computeVectors) return [w];
    const [triangle, basis] = triangularForm(t, z);
    const [x] = runRoutine("triangularVectors", [toUnitSize(triangle)], routines.triangularVectors);
    const columns = p.mul(transposed(product(x, basis)), like(x, scales));
    const rows = normalized(transposed(takeRows(columns, p.argsort(asVector(order)))));
    if (isComplex(a.dtype)) return [w, transposed(rows)];
    // Rounding must not spoil what a real matrix promises: real vectors, and conjugate pairs.
    const side = asColumn(p.imag(w));
    const paired = p.select(p.lt(side, 0), p.conj(shiftRows(rows, 1)), rows);
    return [w, transposed(p.select(p.eq(side, 0), normalized(toComplex(p.real(rows))), paired))];
  },
  // In V⁻¹ dA V, the diagonal is dw, and the rest is V⁻¹ dV times the gaps between the eigenvalues.
  jvp([a], [da], { computeVectors }) {
    const [w, v] = eig(a, true),
      within = solve(v, product(toComplex(da!), v)),
      dw = diagonalOf(within);
    if (!computeVectors) return [[w], [dw]];
    // Each vector may also move along itself, which it does so as to stay normalized.
    const rows = transposed(v), free = transposed(product(v, p.mul(inverseGaps(w), within)));
    const peaks = peaksOf(rows), atPeak = (x: Tensor) => rowSums(p.select(peaks, x, 0));
    const growth = p.real(rowSums(p.mul(p.conj(rows), free)));
    const turn = p.div(p.imag(atPeak(free)), p.real(atPeak(rows)));
    return [[w, v], [dw, transposed(p.sub(free, p.mul(rows, p.complex(growth, turn))))]];
  },
});

/** The complex eigenvalues of a square matrix, and then its right eigenvectors if wanted. */
export const eig = (a: Tensor, computeVectors: boolean): Tensor[] => eigP([a], { computeVectors });
