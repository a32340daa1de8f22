/** The factorizations with unitary factors, under SciPy's names and defaults. */
import { sameShape } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { schurForm, triangularForm } from "../../linalg/general.ts";
import { runRoutine } from "../../linalg/language/primitive.ts";
import {
  adjoint,
  asColumn,
  asRow,
  asVector,
  columnsOf,
  hermitianPart,
  like,
  matrixPrimitive,
  onDiagonal,
  padded,
  product,
  sidesOf,
  takeRows,
  toUnitSize,
  transposed,
  withoutDerivative,
} from "../../linalg/matrices.ts";
import * as orthogonal from "../../linalg/orthogonal.ts";
import * as reductions from "../../linalg/routines/reductions.ts";
import { cholesky, LOWER, triangularSolve, UPPER } from "../../linalg/triangular.ts";
import { checkChoice, checkWhole } from "../../numpy/arguments.ts";
import * as linalg from "../../numpy/linalg.ts";
import { toMatrix, toSquare } from "../../numpy/linalg/operands.ts";
import { floatKind, inexactKind, promoteAll, withRank } from "../../numpy/promotion.ts";
import * as p from "../../primitives/mod.ts";
import { customJvp } from "../../transforms/custom_jvp.ts";
import { type Hints, optionsOf } from "./options.ts";
import { longestFirst } from "./routines.ts";

/** Square matrices of one shape and dtype. */
export function alike(name: string, ...operands: TensorLike[]): Tensor[] {
  const xs = promoteAll(name, operands, inexactKind).map((x) => toSquare(name, x));
  if (xs.every((x) => sameShape(x.shape, xs[0].shape))) return xs;
  throw new TypeError(`${name}: ${xs.map(showType).join(" and ")} must have the same shape.`);
}

/** Options of `svd`. */
export interface SvdOptions extends Hints, Omit<linalg.SvdOptions, "hermitian"> {}

/** With `computeUv: false`, the singular values alone. */
export function svd(a: TensorLike, options: SvdOptions & { readonly computeUv: false }): Tensor;
/** `[u, s, vh]`, as `np.linalg.svd` gives them. */
export function svd(a: TensorLike, options?: SvdOptions): [Tensor, Tensor, Tensor];
export function svd(a: TensorLike, options?: object): Tensor | Tensor[] {
  return linalg.svd(
    a,
    optionsOf<SvdOptions>("svd", arguments, 1, options, { fullMatrices: true, computeUv: true }),
  );
}

/** Options of `eigh`. */
export interface EighOptions extends Hints {
  /** A positive definite matrix, which makes the problem a v = w b v, with vᴴ b v = 1. */
  readonly b?: TensorLike | null;
  /** As in JAX it changes nothing, since (a + aᴴ) / 2 is used. */
  readonly lower?: boolean;
  /** Whether to give the eigenvalues alone. */
  readonly eigvalsOnly?: boolean;
}

/** With `eigvalsOnly`, the eigenvalues alone. */
export function eigh(a: TensorLike, options: EighOptions & { readonly eigvalsOnly: true }): Tensor;
/** `[w, v]`: the eigenvalues of a Hermitian matrix in ascending order, and its eigenvectors as columns. */
export function eigh(a: TensorLike, options?: EighOptions): [Tensor, Tensor];
export function eigh(a: TensorLike, options?: object): Tensor | Tensor[] {
  const { b, eigvalsOnly } = optionsOf<EighOptions>("eigh", arguments, 1, options, {
    b: null,
    lower: true,
    eigvalsOnly: false,
  });
  const [x, metric] = alike("eigh", a, ...b === null ? [] : [b]).map(hermitianPart),
    l = metric && cholesky(metric);
  const reduced = l
    ? hermitianPart(triangularSolve(l, adjoint(triangularSolve(l, x, LOWER)), LOWER))
    : x;
  const [w, v] = orthogonal.eigh(reduced, !eigvalsOnly);
  return eigvalsOnly ? w : [w, l ? triangularSolve(adjoint(l), v, UPPER) : v];
}

/** Options of `eighTridiagonal`. */
export interface EighTridiagonalOptions extends Hints {
  /** Whether to give the eigenvalues alone. */
  readonly eigvalsOnly?: boolean;
  /** "a" for all of them, or "i" for those in `selectRange`. */
  readonly select?: "a" | "i";
  /** The positions, in ascending order, of the first and the last that are wanted. */
  readonly selectRange?: readonly [number, number] | null;
}

/** With `eigvalsOnly`, the eigenvalues alone. */
export function eighTridiagonal(
  d: TensorLike,
  e: TensorLike,
  options: EighTridiagonalOptions & { readonly eigvalsOnly: true },
): Tensor;
/** `[w, v]` for the real symmetric matrix with the diagonal d, and e beside it. It costs what `eigh` does. */
export function eighTridiagonal(
  d: TensorLike,
  e: TensorLike,
  options?: EighTridiagonalOptions,
): [Tensor, Tensor];
export function eighTridiagonal(d: TensorLike, e: TensorLike, options?: object): Tensor | Tensor[] {
  const name = "eighTridiagonal",
    usual = { eigvalsOnly: false, select: "a", selectRange: null } as const;
  const { eigvalsOnly, select, selectRange } = optionsOf<EighTridiagonalOptions>(
    name,
    arguments,
    2,
    options,
    usual,
  );
  const [middle, side] = promoteAll(name, [d, e], floatKind).map((x) => withRank(name, x, 1)),
    n = middle.shape.at(-1)!;
  if (!sameShape(side.shape, [...middle.shape.slice(0, -1), n - 1])) {
    throw new TypeError(
      `${name}: e must be one shorter than d, but got ${showType(middle)} and ${showType(side)}.`,
    );
  }
  const range = checkChoice(name, "select", select, ["a", "i"]) === "a" ? [0, n - 1] : selectRange;
  const first = checkWhole(name, "the start of selectRange", range?.[0], 0);
  const stop = checkWhole(name, "the end of selectRange", range?.[1], first) + 1;
  if (stop > n) {
    throw new RangeError(`${name}: selectRange [${range}] goes past the ${n} eigenvalues.`);
  }
  const spread = (x: Tensor, size: number) => p.select(onDiagonal([size, size]), asRow(x), 0);
  const below = padded(spread(side, n - 1), [n, n], 1);
  const [w, v] = orthogonal.eigh(
    p.add(spread(middle, n), p.add(below, transposed(below))),
    !eigvalsOnly,
  );
  return eigvalsOnly
    ? columnsOf(w, first, stop)
    : [columnsOf(w, first, stop), columnsOf(v, first, stop)];
}

const columnOrderP = /* @__PURE__ */ matrixPrimitive("columnOrder", {
  body([a]) {
    const [order] = runRoutine("longestFirst", [transposed(toUnitSize(a))], longestFirst);
    return [p.convert(asVector(order), "int32")];
  },
  jvp: (a): [Tensor[], null[]] => [columnOrderP(a, {}), [null]],
});

function pivotedQr(a: Tensor, fullMatrices: boolean, pivoting: boolean): Tensor[] {
  if (!pivoting) return orthogonal.qr(a, fullMatrices);
  const [order] = columnOrderP([a], {});
  return [...orthogonal.qr(transposed(takeRows(transposed(a), order)), fullMatrices), order];
}

/** Options of `qr`. */
export interface QrOptions extends Hints {
  /** "full", the default, makes q square, "economic" gives it only the columns it needs, and "r" leaves it out. */
  readonly mode?: "full" | "economic" | "r";
  /** Whether to take the columns in the order that makes r's diagonal fall in size, and give that order last. */
  readonly pivoting?: boolean;
}

/** `[q, r]` for which a = q r, where q has orthonormal columns and r is upper triangular. */
export function qr(a: TensorLike, options?: QrOptions): Tensor[] {
  const { mode, pivoting } = optionsOf<QrOptions>("qr", arguments, 1, options, {
    mode: "full",
    pivoting: false,
  });
  checkChoice("qr", "mode", mode, ["full", "economic", "r"]);
  const x = toMatrix("qr", a), [q, r, ...order] = pivotedQr(x, mode === "full", pivoting);
  return mode === "r" ? [padded(r, sidesOf(x)), ...order] : [q, r, ...order];
}

/** Options of `qrMultiply`. */
export interface QrMultiplyOptions extends Hints, Pick<QrOptions, "pivoting"> {
  /** "right", the default, for c q, or "left" for q c. */
  readonly mode?: "left" | "right";
  /** Whether to use the conjugate of q. */
  readonly conjugate?: boolean;
}

/** `[c q, r]` from the economic QR of `a`. */
export function qrMultiply(a: TensorLike, c: TensorLike, options?: QrMultiplyOptions): Tensor[] {
  const name = "qrMultiply", usual = { mode: "right", pivoting: false, conjugate: false } as const;
  const { mode, pivoting, conjugate } = optionsOf<QrMultiplyOptions>(
    name,
    arguments,
    2,
    options,
    usual,
  );
  const isLeft = checkChoice(name, "mode", mode, ["left", "right"]) === "left";
  const [x, y] = promoteAll(name, [a, c], inexactKind);
  const [q, ...rest] = pivotedQr(toMatrix(name, x), false, pivoting),
    factor = conjugate ? p.conj(q) : q;
  return [isLeft ? linalg.matmul(factor, y) : linalg.matmul(y, factor), ...rest];
}

const THIN = { fullMatrices: false, computeUv: true };

/** u vh of a matrix that is not wide. Its derivative needs no gaps between the singular values. */
const nearestUnitary: (a: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (a: Tensor) => product(...orthogonal.svd(a, THIN).slice(1)),
  ([a], [da]) => {
    const [s, u, vh] = orthogonal.svd(a, THIN),
      moved = product(da, adjoint(vh)),
      within = product(adjoint(u), moved);
    const turn = p.div(p.sub(within, adjoint(within)), like(a, p.add(asRow(s), asColumn(s))));
    const beyond = () => p.div(p.sub(moved, product(u, within)), like(a, asRow(s)));
    const [m, n] = sidesOf(a), du = m > n ? p.add(product(u, turn), beyond()) : product(u, turn);
    return [product(u, vh), product(du, vh)];
  },
  { name: "polar" },
);

/** Options of `polar`. */
export interface PolarOptions {
  /** "right", the default, for a = u p, or "left" for a = p u. */
  readonly side?: "left" | "right";
  /** Both give the same factors, which are found by the SVD. */
  readonly method?: "qdwh" | "svd";
}

/** `[u, p]`: the nearest matrix with orthonormal columns or rows, and a positive semidefinite factor. */
export function polar(a: TensorLike, options?: PolarOptions): [Tensor, Tensor] {
  const { side, method } = optionsOf<PolarOptions>("polar", arguments, 1, options, {
    side: "right",
    method: "qdwh",
  });
  checkChoice("polar", "method", method, ["qdwh", "svd"]);
  const isLeft = checkChoice("polar", "side", side, ["left", "right"]) === "left";
  const x = toMatrix("polar", a), [m, n] = sidesOf(x);
  const u = m < n ? adjoint(nearestUnitary(adjoint(x))) : nearestUnitary(x);
  return [u, hermitianPart(isLeft ? product(x, adjoint(u)) : product(adjoint(u), x))];
}

const hessenbergP = /* @__PURE__ */ withoutDerivative("hessenberg", ([a]) => {
  if (a.size === 0) return [a, a];
  const [h, v, tau] = runRoutine("hessenberg", [a], reductions.hessenberg);
  return [h, transposed(orthogonal.basisOf(v, tau))];
});

/** With `calcQ`, `[h, q]` for which a = q h qᴴ. */
export function hessenberg(
  a: TensorLike,
  options: Hints & { readonly calcQ: true },
): [Tensor, Tensor];
/** A similar matrix that is zero below its first subdiagonal. It has no derivative. */
export function hessenberg(a: TensorLike, options?: Hints & { readonly calcQ?: false }): Tensor;
export function hessenberg(a: TensorLike, options?: object): Tensor | Tensor[] {
  const { calcQ } = optionsOf<{ calcQ: boolean }>("hessenberg", arguments, 1, options, {
    calcQ: false,
  });
  const results = hessenbergP([toSquare("hessenberg", a)], {});
  return calcQ ? results : results[0];
}

const schurP = /* @__PURE__ */ withoutDerivative("schur", ([a]) => {
  const [t, z] = a.size === 0 ? [a, a] : schurForm(a, true);
  return [t, transposed(z)];
});

const rsf2csfP = /* @__PURE__ */ withoutDerivative("rsf2csf", ([real, basis]) => {
  const [t, z] = triangularForm(real, transposed(basis));
  return [t, transposed(z)];
});

/** The triangular Schur form and its basis. A real matrix's real eigenvalues stay exactly real. */
export const complexSchur = (a: Tensor): Tensor[] => rsf2csfP(schurP([a], {}), {});

/**
 * `[t, z]` for which a = z t zᴴ, where z is unitary and t is upper triangular. Unless `output` is
 * "complex", a real matrix keeps a 2 by 2 block for each pair of complex eigenvalues. It has no
 * derivative, and does not run on WebGPU.
 */
export function schur(
  a: TensorLike,
  options?: Hints & { readonly output?: "real" | "complex" },
): [Tensor, Tensor] {
  const { output } = optionsOf<{ output: string }>("schur", arguments, 1, options, {
      output: "real",
    }),
    x = toSquare("schur", a);
  const isReal = checkChoice("schur", "output", output, ["real", "complex"]) === "real";
  return (isReal ? schurP([x], {}) : complexSchur(x)) as [Tensor, Tensor];
}

/** A real Schur form and its basis, as a complex and triangular one. */
export function rsf2csf(t: TensorLike, z: TensorLike, options?: Hints): [Tensor, Tensor] {
  optionsOf("rsf2csf", arguments, 2, options, {});
  return rsf2csfP(alike("rsf2csf", t, z), {}) as [Tensor, Tensor];
}
