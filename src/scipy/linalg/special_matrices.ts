/** Matrices with a pattern. Those that are made from vectors take batches of them. */
import { complexOf, type DType, realOf } from "../../core/dtype.ts";
import { range } from "../../core/lists.ts";
import { checkOptions, isOptions, noMoreArguments } from "../../core/options.ts";
import { settings } from "../../core/settings.ts";
import { broadcastShapes } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { asColumn, asRow, columnsOf, sidesOf } from "../../linalg/matrices.ts";
import { checkChoice, checkWhole, dtypeOr } from "../../numpy/arguments.ts";
import { array } from "../../numpy/array.ts";
import { checkFlag } from "../../numpy/linalg/operands.ts";
import { type Adjust, asTensor, inexactKind, promoteAll } from "../../numpy/promotion.ts";
import { raiseRank } from "../../numpy/shapes.ts";
import * as p from "../../primitives/mod.ts";

const lengthOf = (x: Tensor): number => x.shape.at(-1)!;

/** Vectors of one dtype, with their leading axes broadcast together. */
function vectors(name: string, operands: TensorLike[], least = 0, adjust?: Adjust): Tensor[] {
  const xs = promoteAll(name, operands, adjust).map((x) => raiseRank(x, 1));
  const batch = broadcastShapes(xs[0].shape.slice(0, -1), xs.at(-1)!.shape.slice(0, -1));
  if (batch && lengthOf(xs[0]) >= least) {
    return xs.map((x) => p.broadcastTo(x, [...batch, lengthOf(x)]));
  }
  const need = batch ? `${least} or more elements` : "leading axes that broadcast";
  throw new TypeError(`${name}: needs ${need}, but got ${xs.map(showType).join(" and ")}.`);
}

/** Element (i, j) is that of the joined vectors at `position(i, j)`, or zero if there is none. */
function arranged(
  parts: Tensor[],
  m: number,
  n: number,
  position: (i: Tensor, j: Tensor) => Tensor,
): Tensor {
  const last = parts[0].ndim - 1, joined = p.moveAxis(p.concatenate(parts, last), last, 0);
  const at = p.broadcastTo(position(asColumn(p.iota(m)), p.iota(n)), [m, n]);
  return p.transpose(p.gather(joined, [at], "zero"), [...range(2, last + 2), 0, 1]);
}

/** A matrix of constants, worked out in double precision. */
function tabulated(
  m: number,
  n: number,
  element: (i: number, j: number) => number,
  dtype: DType = settings.float,
): Tensor {
  return array(Float64Array.from({ length: m * n }, (_, k) => element(Math.floor(k / n), k % n)), {
    shape: [m, n],
    dtype,
  });
}

function sizeArgument(name: string, args: IArguments, count: number, least = 0): number {
  noMoreArguments(name, args, count);
  return checkWhole(name, "n", args[0], least);
}

/** The matrices along a diagonal, with zeros elsewhere. A vector counts as one row. */
export function blockDiag(...matrices: TensorLike[]): Tensor {
  for (const x of matrices) if (isOptions(x)) noMoreArguments("blockDiag", [x], 0);
  if (matrices.length === 0) return tabulated(1, 0, () => 0);
  const blocks = promoteAll("blockDiag", matrices).map((x) => {
    if (x.ndim <= 2) return raiseRank(x, 2);
    throw new TypeError(
      `blockDiag: a block has at most 2 axes, but got ${showType(x)}. Use vmap for batches.`,
    );
  });
  let before = 0, after = blocks.reduce((sum, x) => sum + lengthOf(x), 0);
  return p.concatenate(
    blocks.map((x) => {
      const low = [0, before], high = [0, after -= sidesOf(x)[1]];
      before += sidesOf(x)[1];
      return p.pad(x, { low, high, interior: [0, 0], value: 0 });
    }),
    0,
  );
}

/** Constant along diagonals, with the first column c and the first row r, by default c's conjugate. */
export function toeplitz(c: TensorLike, r?: TensorLike | null): Tensor {
  noMoreArguments("toeplitz", arguments, 2);
  const [column, row] = vectors("toeplitz", [c, r ?? p.conj(asTensor("toeplitz", c))]),
    m = lengthOf(column);
  return arranged(
    [column, row],
    m,
    lengthOf(row),
    (i, j) => p.select(p.ge(i, j), p.sub(i, j), p.add(p.sub(j, i), m)),
  );
}

/** Constant along antidiagonals, with the first column c and the last row r, by default zeros. */
export function hankel(c: TensorLike, r?: TensorLike | null): Tensor {
  noMoreArguments("hankel", arguments, 2);
  const [column, row] = vectors("hankel", [c, r ?? p.full(asTensor("hankel", c), 0)]),
    n = lengthOf(row);
  return arranged([column, columnsOf(row, Math.min(n, 1), n)], lengthOf(column), n, p.add);
}

/** Each column is the one before, rolled down by one. The first is c. */
export function circulant(c: TensorLike): Tensor {
  noMoreArguments("circulant", arguments, 1);
  const [x] = vectors("circulant", [c]), n = lengthOf(x);
  return arranged([x], n, n, (i, j) => p.rem(p.add(p.sub(i, j), n), n));
}

/** The matrix whose product with a vector of n elements is `np.convolve` of `a` with it. */
export function convolutionMatrix(
  a: TensorLike,
  n: number,
  options?: { readonly mode?: "full" | "same" | "valid" },
): Tensor {
  noMoreArguments("convolutionMatrix", arguments, 3);
  const name = "convolutionMatrix",
    [x] = vectors(name, [a], 1),
    { mode = "full" } = checkOptions(name, options, ["mode"]);
  const trim = Math.min(checkWhole(name, "n", n, 1), lengthOf(x)) - 1;
  const cuts = { full: [0, 0], same: [trim >> 1, trim], valid: [trim, 2 * trim] };
  const [first, lost] = cuts[checkChoice(name, "mode", mode, ["full", "same", "valid"])];
  return arranged([x], lengthOf(x) + n - 1 - lost, n, (i, j) => p.add(p.sub(i, j), first));
}

/** A first row, over a subdiagonal. */
function bordered(row: Tensor, below: Tensor): Tensor {
  const n = lengthOf(row);
  return arranged(
    [row, below],
    n,
    n,
    (i, j) => p.select(p.eq(i, 0), j, p.select(p.eq(i, p.add(j, 1)), p.add(j, n), -1)),
  );
}

/** A polynomial's coefficients after the first, divided by minus the first, and as many ones. */
function monic(name: string, args: IArguments, least: number): Tensor[] {
  noMoreArguments(name, args, 1);
  const [a] = vectors(name, [args[0]], least, inexactKind);
  const rest = p.neg(p.div(columnsOf(a, 1, lengthOf(a)), columnsOf(a, 0, 1)));
  return [rest, p.full(rest, 1)];
}

/** A matrix whose eigenvalues are the roots of the polynomial with these coefficients, highest first. */
export function companion(a: TensorLike): Tensor;
export function companion(): Tensor {
  const [row, ones] = monic("companion", arguments, 2);
  return bordered(row, ones);
}

/** Like `companion`, but with only five diagonals. */
export function fiedlerCompanion(a: TensorLike): Tensor;
export function fiedlerCompanion(): Tensor {
  const parts = monic("fiedlerCompanion", arguments, 1), n = lengthOf(parts[0]);
  const position = (i: number, j: number) => {
    if (i % 2 === 1) return j === Math.max(i - 2, 0) ? n : -1;
    return j === Math.max(i - 1, 0) ? i : j === i + 1 ? j : j === i + 2 ? n : -1;
  };
  return arranged(parts, n, n, () => tabulated(n, n, position, "int32"));
}

/** A population's matrix, from each age's fecundity f and its rate s of survival to the next. */
export function leslie(f: TensorLike, s: TensorLike): Tensor {
  noMoreArguments("leslie", arguments, 2);
  const [births, survival] = vectors("leslie", [f, s], 2);
  if (lengthOf(survival) === lengthOf(births) - 1) return bordered(births, survival);
  throw new TypeError(
    `leslie: s must be one shorter than f, but got ${showType(births)} and ${showType(survival)}.`,
  );
}

/** |a[i] − a[j]|. */
export function fiedler(a: TensorLike): Tensor {
  noMoreArguments("fiedler", arguments, 1);
  const [x] = vectors("fiedler", [a]);
  return p.abs(p.sub(asColumn(x), asRow(x)));
}

/** 1 / (i + j + 1), which is famously ill-conditioned. */
export function hilbert(n: number): Tensor {
  return tabulated(sizeArgument("hilbert", arguments, 1), n, (i, j) => 1 / (i + j + 1));
}

const binomial = (n: number, k: number): number =>
  k > n ? 0 : range(Math.min(k, n - k)).reduce((x, i) => Math.round(x * (n - i) / (i + 1)), 1);

/** The inverse of `hilbert(n)`, from its formula. */
export function invhilbert(n: number): Tensor {
  return tabulated(
    sizeArgument("invhilbert", arguments, 1),
    n,
    (i, j) =>
      (-1) ** (i + j) * (i + j + 1) * binomial(n + i, n - j - 1) * binomial(n + j, n - i - 1) *
      binomial(i + j, i) ** 2,
  );
}

/** Options of `pascal` and `invpascal`. */
export interface PascalOptions {
  /** "symmetric", the default, or one of its triangular factors. */
  readonly kind?: "symmetric" | "lower" | "upper" | null;
}

function ofBinomials(
  name: string,
  n: number,
  options: PascalOptions | undefined,
  sign: number,
  symmetric: (i: number, j: number) => number,
): Tensor {
  const { kind } = checkOptions<PascalOptions>(name, options, ["kind"]);
  const lower = (i: number, j: number) => j > i ? 0 : sign ** (i - j) * binomial(i, j);
  const elements = { symmetric, lower, upper: (i: number, j: number) => lower(j, i) };
  return tabulated(
    n,
    n,
    elements[checkChoice(name, "kind", kind ?? "symmetric", ["symmetric", "lower", "upper"])],
  );
}

/** Pascal's triangle as a matrix. */
export function pascal(n: number, options?: PascalOptions): Tensor {
  sizeArgument("pascal", arguments, 2);
  return ofBinomials("pascal", n, options, 1, (i, j) => binomial(i + j, i));
}

/** The inverse of `pascal(n)`, from its formula. */
export function invpascal(n: number, options?: PascalOptions): Tensor {
  sizeArgument("invpascal", arguments, 2);
  return ofBinomials(
    "invpascal",
    n,
    options,
    -1,
    (i, j) =>
      (-1) ** (i + j) * range(n).reduce((sum, k) => sum + binomial(k, i) * binomial(k, j), 0),
  );
}

/** Sylvester's orthogonal matrix of ±1, by default in int32. n is a power of two. */
export function hadamard(n: number, options?: { readonly dtype?: DType }): Tensor {
  sizeArgument("hadamard", arguments, 2, 1);
  if (n & (n - 1)) throw new RangeError(`hadamard: n must be a power of two, but got ${n}.`);
  const sign = (bits: number): number => bits === 0 ? 1 : -sign(bits & (bits - 1));
  const dtype = dtypeOr("hadamard", checkOptions("hadamard", options, ["dtype"]).dtype, "int32");
  return tabulated(n, n, (i, j) => sign(i & j), dtype);
}

/** Helmert's orthonormal contrasts. `full` puts the constant row before them. */
export function helmert(n: number, options?: { readonly full?: boolean }): Tensor {
  sizeArgument("helmert", arguments, 2, 1);
  const skipped = Number(
    !checkFlag("helmert", "full", checkOptions("helmert", options, ["full"]).full ?? false),
  );
  return tabulated(n - skipped, n, (row, j) => {
    const i = row + skipped;
    return i === 0 ? n ** -0.5 : (j < i ? 1 : j === i ? -i : 0) / Math.sqrt(i * (i + 1));
  });
}

/** The matrix of the discrete Fourier transform. `scale` divides it by √n or by n. */
export function dft(
  n: number,
  options?: { readonly scale?: "sqrtn" | "n" | null; readonly dtype?: DType },
): Tensor {
  sizeArgument("dft", arguments, 2);
  const { scale = null, dtype } = checkOptions("dft", options, ["scale", "dtype"]);
  const divisor = checkChoice("dft", "scale", scale, [null, "sqrtn", "n"]) === "n"
    ? n
    : scale
    ? Math.sqrt(n)
    : 1;
  const real = realOf(complexOf(dtypeOr("dft", dtype, settings.float)));
  const [re, im] = [Math.cos, Math.sin].map((f) =>
    tabulated(n, n, (i, j) => f(-2 * Math.PI * (i * j % n) / n) / divisor, real)
  );
  return p.complex(re, im);
}
