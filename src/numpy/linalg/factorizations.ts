/** Factorizations and eigenproblems. Leading axes are batches. */
import { noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import * as general from "../../linalg/general.ts";
import {
  adjoint,
  asColumn,
  asVector,
  hermitianPart,
  takeRows,
  transposed,
} from "../../linalg/matrices.ts";
import * as orthogonal from "../../linalg/orthogonal.ts";
import * as triangular from "../../linalg/triangular.ts";
import * as p from "../../primitives/mod.ts";
import { checkChoice, trailingOptions } from "../arguments.ts";
import { checkFlag, checkSquare, toMatrix, toSquare } from "./operands.ts";

/** Options of `cholesky`. */
export interface CholeskyOptions {
  /** Whether to give the upper triangular factor. */
  readonly upper?: boolean;
  /** Whether to factor (a + aᴴ) / 2, as by default, or to read the lower triangle alone. */
  readonly symmetrizeInput?: boolean;
}

/**
 * The lower triangular l for which a = l lᴴ. It is NaN if `a` is not positive definite.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.linalg.cholesky(np.array([[4, 2], [2, 10]]))); // [[2, 0], [1, 3]]
 * ```
 */
export function cholesky(a: TensorLike, options?: CholeskyOptions | number): Tensor {
  const name = "cholesky";
  const { upper = false, symmetrizeInput = true } = trailingOptions(name, arguments, 1, options, [
    "upper",
    "symmetrizeInput",
  ]);
  const x = toSquare(name, a);
  const l = triangular.cholesky(
    checkFlag(name, "symmetrizeInput", symmetrizeInput) ? hermitianPart(x) : x,
  );
  return checkFlag(name, "upper", upper) ? adjoint(l) : l;
}

/** Options of `qr`. */
export interface QrOptions {
  /**
   * "reduced", the default, gives q only as many columns as it needs, and "complete" makes it
   * square. "r" gives r alone. "raw" gives LAPACK's reflections, transposed, and their factors.
   */
  readonly mode?: "reduced" | "complete" | "r" | "raw";
}

/** With the mode "r", the triangular factor alone. */
export function qr(a: TensorLike, options: { readonly mode: "r" }): Tensor;
/** `[q, r]` for which a = q r, where q has orthonormal columns and r is upper triangular. */
export function qr(a: TensorLike, options?: QrOptions | number): [Tensor, Tensor];
export function qr(a: TensorLike, options?: QrOptions | number): Tensor | Tensor[] {
  const { mode = "reduced" } = trailingOptions("qr", arguments, 1, options, ["mode"]),
    x = toMatrix("qr", a);
  if (checkChoice("qr", "mode", mode, ["reduced", "complete", "r", "raw"]) === "raw") {
    return orthogonal.reflections(x);
  }
  const factors = orthogonal.qr(x, mode === "complete");
  return mode === "r" ? factors[1] : factors;
}

/** Options of `eigh` and `eigvalsh`. */
export interface EighOptions {
  /** The triangle to read if `symmetrizeInput` is false: "L", the default, or "U". */
  readonly UPLO?: "L" | "U" | null;
  /** Whether to use (a + aᴴ) / 2, as by default. */
  readonly symmetrizeInput?: boolean;
}

function hermitianProblem(name: string, args: IArguments, vectors: boolean): Tensor[] {
  const { UPLO, symmetrizeInput = true } = trailingOptions<EighOptions>(name, args, 1, args[1], [
    "UPLO",
    "symmetrizeInput",
  ]);
  const a = toSquare(name, args[0]),
    lower = checkChoice(name, "UPLO", UPLO ?? "L", ["L", "U"]) === "L";
  return orthogonal.eigh(
    checkFlag(name, "symmetrizeInput", symmetrizeInput) ? hermitianPart(a) : a,
    vectors,
    lower,
  );
}

/**
 * `[w, v]`: the eigenvalues of a symmetric or Hermitian matrix in ascending order, and orthonormal
 * eigenvectors as columns. A vector's sign is arbitrary.
 */
export function eigh(a: TensorLike, options?: EighOptions | number): [Tensor, Tensor];
export function eigh(): Tensor[] {
  return hermitianProblem("eigh", arguments, true);
}

/** The eigenvalues of a symmetric or Hermitian matrix, in ascending order. */
export function eigvalsh(a: TensorLike, options?: EighOptions | number): Tensor;
export function eigvalsh(): Tensor {
  return hermitianProblem("eigvalsh", arguments, false)[0];
}

/**
 * `[w, v]`: the complex eigenvalues of a square matrix, in no set order, and eigenvectors of length
 * 1 as columns. It does not run on WebGPU.
 */
export function eig(a: TensorLike): [Tensor, Tensor] {
  noMoreArguments("eig", arguments, 1);
  return general.eig(toSquare("eig", a), true) as [Tensor, Tensor];
}

/** The complex eigenvalues of a square matrix, in no set order. It does not run on WebGPU. */
export function eigvals(a: TensorLike): Tensor {
  noMoreArguments("eigvals", arguments, 1);
  return general.eig(toSquare("eigvals", a), false)[0];
}

/** Options of `svd`. */
export interface SvdOptions {
  /** Whether u and vh are square, as by default, or have one vector for each singular value. */
  readonly fullMatrices?: boolean;
  /** Whether to give the vectors, as by default, or the values alone. */
  readonly computeUv?: boolean;
  /** Whether the matrix is known to be Hermitian, which is faster. */
  readonly hermitian?: boolean;
}

/** s, and then u and vh if wanted. */
export function decompose(name: string, a: Tensor, options: SvdOptions): Tensor[] {
  const { fullMatrices = true, computeUv = true, hermitian = false } = options;
  for (const [key, flag] of Object.entries({ fullMatrices, computeUv, hermitian })) {
    checkFlag(name, key, flag);
  }
  if (!hermitian) return orthogonal.svd(a, { fullMatrices, computeUv });
  const [values, v] = orthogonal.eigh(hermitianPart(checkSquare(name, a)), computeUv);
  const order = p.argsort(p.neg(p.abs(values))),
    w = takeRows(asColumn(values), order),
    s = asVector(p.abs(w));
  if (!computeUv) return [s];
  const rows = takeRows(transposed(v), order);
  return [s, transposed(rows), p.conj(p.select(p.lt(w, 0), p.neg(rows), rows))];
}

/** With `computeUv: false`, the singular values alone. */
export function svd(a: TensorLike, options: SvdOptions & { readonly computeUv: false }): Tensor;
/**
 * `[u, s, vh]` for which a = u diag(s) vh, with the singular values s in descending order.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const [u, s, vh] = np.linalg.svd(np.array([[3, 0], [0, -4], [0, 0]]), { fullMatrices: false });
 * console.log(s); // 4, 3
 * console.log(np.matmul(u.mul(s), vh)); // the matrix again
 * ```
 */
export function svd(a: TensorLike, options?: SvdOptions | number): [Tensor, Tensor, Tensor];
export function svd(a: TensorLike, options?: SvdOptions | number): Tensor | Tensor[] {
  const given = trailingOptions("svd", arguments, 1, options, [
    "fullMatrices",
    "computeUv",
    "hermitian",
  ]);
  const [s, u, vh] = decompose("svd", toMatrix("svd", a), given);
  return u ? [u, s, vh] : s;
}

/** The singular values, in descending order. */
export function svdvals(a: TensorLike): Tensor {
  noMoreArguments("svdvals", arguments, 1);
  return decompose("svdvals", toMatrix("svdvals", a), { computeUv: false })[0];
}
