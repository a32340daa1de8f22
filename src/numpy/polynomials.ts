/** Polynomials, as vectors of coefficients from the highest power down. */
import { fresh, scalar } from "../core/concrete.ts";
import { complexOf, realOf } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { scan } from "../transforms/control/scan.ts";
import { checkWhole, optionalSecond, trailingOptions, withOptions } from "./arguments.ts";
import { add, multiply, subtract } from "./arithmetic.ts";
import { trimZeros } from "./editing.ts";
import { trailingOnes } from "./index_plan.ts";
import { eigvals } from "./linalg/factorizations.ts";
import { lstsq } from "./linalg/least_squares.ts";
import { norm } from "./linalg/norms.ts";
import { inv } from "./linalg/solving.ts";
import { vander } from "./matrices.ts";
import { matmul, outer } from "./products.ts";
import { inexactKind, promoteAll, toInexact, withRank } from "./promotion.ts";
import { argmax } from "./reductions.ts";
import { finfo } from "./representation.ts";
import { convolve } from "./sampled.ts";
import { checkVector } from "./searching.ts";
import { raiseRank, stretchTo, transpose } from "./shapes.ts";

/** Options of `polymul` and `polydiv`. */
export interface TrimOptions {
  /** Whether to drop leading zeros. That reads the values, which `jit` and WebGPU cannot do. */
  readonly trimLeadingZeros?: boolean;
}

const polynomials = (name: string, ...xs: TensorLike[]): Tensor[] =>
  promoteAll(name, xs, inexactKind).map((x) => checkVector(name, "a polynomial", raiseRank(x, 1)));

/** Zeros before the coefficients, and after them. */
function padded(x: Tensor, before: number, after = 0): Tensor {
  const along = (n: number) => x.shape.map((_, axis) => axis === 0 ? n : 0);
  return p.pad(x, { low: along(before), high: along(after), interior: along(0), value: 0 });
}

function aligned(name: string, x: TensorLike, y: TensorLike): [Tensor, Tensor] {
  const [a, b] = [x, y].map((c) => withRank(name, c, 1)), n = Math.max(a.shape[0], b.shape[0]);
  return [padded(a, n - a.shape[0]), padded(b, n - b.shape[0])];
}

/** The sum of two polynomials. */
export function polyadd(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("polyadd", arguments, 2);
  return add(...aligned("polyadd", x, y));
}

/** The difference of two polynomials. */
export function polysub(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("polysub", arguments, 2);
  return subtract(...aligned("polysub", x, y));
}

/** The product of two polynomials. */
export function polymul(x: TensorLike, y: TensorLike, options?: TrimOptions): Tensor {
  const { trimLeadingZeros } = trailingOptions("polymul", arguments, 2, options, [
    "trimLeadingZeros",
  ]);
  const [a, b] = polynomials("polymul", x, y).map((c) => trimLeadingZeros ? trimZeros(c, "f") : c)
    .map((c) => c.size === 0 ? padded(c, 1) : c);
  return convolve(a, b);
}

/** `[quotient, remainder]`. The remainder has the length of x, unless its leading zeros are trimmed. */
export function polydiv(x: TensorLike, y: TensorLike, options?: TrimOptions): [Tensor, Tensor] {
  const { trimLeadingZeros } = trailingOptions("polydiv", arguments, 2, options, [
    "trimLeadingZeros",
  ]);
  const [a, b] = polynomials("polydiv", x, y),
    length = a.size - checkWhole("polydiv", "the divisor's length", b.size, 1) + 1;
  let quotient = p.full(typeLike(a, [1]), 0), rest = fresh("polydiv", a);
  if (length > 0) {
    // Each turn clears the leading coefficient, and moves the rest up.
    const divisor = padded(b, 0, length - 1),
      head = (c: Tensor) => p.reshape(p.sliceAxis(c, 0, 0, 1), []);
    [rest, quotient] = scan(
      (left: Tensor) => {
        const digit = p.div(head(left), head(b));
        return [padded(p.sub(left, p.mul(digit, divisor)), -1, 1), digit];
      },
      a,
      null,
      { length },
    );
    rest = padded(rest, length, -length);
  }
  return [quotient, trimLeadingZeros ? trimZeros(rest, "f") : rest];
}

/** n, n − 1, …, 1, in the dtype of `like`. */
const countdown = (n: number, like: Tensor): Tensor => p.convert(p.sub(n, p.iota(n)), like.dtype);

/** The mth derivative of a polynomial, the first by default. */
export function polyder(x: TensorLike, m?: number | { readonly m?: number }): Tensor {
  const given = optionalSecond("polyder", arguments, m);
  const order = typeof given === "number" ? given : checkOptions("polyder", given, ["m"]).m ?? 1;
  return range(checkWhole("polyder", "m", order, 0)).reduce((c) => {
    const n = Math.max(c.size - 1, 0);
    return p.mul(p.sliceAxis(c, 0, 0, n), countdown(n, c));
  }, fresh("polyder", polynomials("polyder", x)[0]));
}

/** Options of `polyint`. */
export interface PolyintOptions {
  /** How many times to integrate, if that is not given by position. The default is 1. */
  readonly m?: number;
  /** The constant of each integration, or one for all. The default is 0. */
  readonly k?: TensorLike;
}

/** The mth antiderivative of a polynomial. */
export function polyint(
  x: TensorLike,
  m?: number | PolyintOptions,
  options?: PolyintOptions,
): Tensor {
  noMoreArguments("polyint", arguments, 3);
  const [given, asked] = withOptions("polyint", m, options, ["m", "k"]);
  const order = checkWhole("polyint", "m", given ?? asked.m ?? 1, 0),
    [a, k] = polynomials("polyint", x, asked.k ?? 0);
  const constants = stretchTo("polyint", k, [order]);
  return range(order).reduce(
    (c, i) =>
      p.concatenate([p.div(c, countdown(c.size, c)), p.sliceAxis(constants, 0, i, i + 1)], 0),
    fresh("polyint", a),
  );
}

/** The polynomial with the given roots, or a square matrix's characteristic one. It leads with 1. */
export function poly(x: TensorLike): Tensor {
  noMoreArguments("poly", arguments, 1);
  const a = toInexact("poly", x), [zeros] = polynomials("poly", a.ndim === 2 ? eigvals(a) : a);
  const one = padded(p.full({ ...typeLike(zeros, [1]), weakType: false }, 1), 0, zeros.size);
  if (zeros.size === 0) return p.reshape(one, []);
  return scan((c, root) => [p.sub(c, p.mul(root, padded(c, 1, -1))), null], one, zeros)[0];
}

/**
 * The complex roots of a polynomial: the eigenvalues of its companion matrix, which WebGPU does not
 * find. Leading zeros are dropped, which reads the values. With `stripZeros: false` each gives a
 * NaN, and `jit` can run it.
 */
export function roots(x: TensorLike, options?: { readonly stripZeros?: boolean } | number): Tensor {
  const { stripZeros = true } = trailingOptions("roots", arguments, 1, options, ["stripZeros"]);
  const [given] = polynomials("roots", x),
    a = stripZeros ? trimZeros(given, "f") : given,
    n = a.size - 1;
  if (n < 1) return p.convert(p.sliceAxis(a, 0, 0, 0), complexOf(a.dtype));
  // Leading zeros are rolled to the end, where they add as many roots at 0.
  const degree = p.sub(n, argmax(p.ne(a, 0))), place = p.iota(n);
  const [lead, rest] = p.split(p.gather(a, [p.add(p.iota(n + 1), p.sub(n, degree))], "zero"), [
    1,
    n,
  ], 0);
  const top = p.reshape(p.neg(p.div(rest, p.select(p.eq(lead, 0), 1, lead))), [1, n]);
  const shift = p.convert(p.eq(p.indexAlong([n - 1, n], 0), place), a.dtype);
  const found = eigvals(p.concatenate([top, shift], 0));
  const zerosLast = p.gather(found, [p.argsort(p.convert(p.eq(found, 0), "int32"))], "clamp");
  const real = p.and(p.lt(place, degree), p.ne(lead, 0)), missing = scalar(NaN, realOf(a.dtype));
  return p.select(real, zerosLast, p.complex(missing, missing));
}

/** Options of `polyfit`. */
export interface PolyfitOptions {
  /** Singular values under this share of the greatest count as 0. The default is n · epsilon. */
  readonly rcond?: number;
  /** A factor for each point's residual: 1 over its deviation. */
  readonly w?: Tensor;
  /** Give `[coefficients, residuals, rank, singular values, rcond]`. */
  readonly full?: boolean;
  /** Give `[coefficients, their covariance]`. "unscaled" trusts `w`, and ignores the residuals. */
  readonly cov?: boolean | "unscaled";
}

/** The coefficients, and then what `full` or `cov` asks for. */
export function polyfit(
  x: TensorLike,
  y: TensorLike,
  degree: number,
  options: PolyfitOptions & ({ readonly full: true } | { readonly cov: true | "unscaled" }),
): Tensor[];
/**
 * The polynomial nearest to the points (x, y) by least squares. Each column of a matrix y gets its own.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.polyfit(np.array([0, 1, 2]), np.array([1, 3, 5]), 1)); // [2. 1.]
 * ```
 */
export function polyfit(
  x: TensorLike,
  y: TensorLike,
  degree: number,
  options?: PolyfitOptions,
): Tensor;
export function polyfit(
  x: TensorLike,
  y: TensorLike,
  degree: number,
  options?: PolyfitOptions,
): Tensor | Tensor[] {
  const name = "polyfit",
    asked = trailingOptions(name, arguments, 3, options, ["rcond", "w", "full", "cov"]);
  const [at, values, w] = promoteAll(name, [x, y, asked.w ?? 1], inexactKind);
  const n = checkVector(name, "x", at).size, terms = checkWhole(name, "the degree", degree, 0) + 1;
  if (n === 0 || values.shape[0] !== n || values.ndim > 2) {
    throw new TypeError(
      `${name}: needs points, and a row of y for each, but got ${showType(at)} and ${
        showType(values)
      }.`,
    );
  }
  const weights = stretchTo(name, w, [n]), rcond = asked.rcond ?? n * finfo(at.dtype).eps;
  // Columns of one length keep the problem well conditioned.
  const powers = p.mul(vander(at, { n: terms }), trailingOnes(weights, 2)),
    lengths = norm(powers, 0);
  const scale = p.convert(p.select(p.eq(lengths, 0), 1, lengths), at.dtype),
    design = p.div(powers, scale);
  const [fit, residuals, ...rest] = lstsq(
    design,
    p.mul(values, trailingOnes(weights, values.ndim)),
    { rcond },
  );
  const coefficients = p.div(fit, trailingOnes(scale, fit.ndim));
  if (asked.full) return [coefficients, residuals, ...rest, scalar(rcond, realOf(at.dtype))];
  if (!asked.cov) return coefficients;
  const base = p.div(inv(matmul(transpose(design), design)), outer(scale, scale));
  const spread = trailingOnes(base, values.ndim + 1);
  if (asked.cov === "unscaled") return [coefficients, spread];
  checkWhole(name, "for cov, the number of points", n, terms + 1);
  return [coefficients, multiply(spread, p.div(residuals, n - terms))];
}
