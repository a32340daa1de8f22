/** What rests on dropping small singular values. Leading axes are batches. */
import { scalar } from "../../core/concrete.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { sameShape } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import {
  adjoint,
  asColumn,
  asRow,
  asVector,
  epsilonOf,
  greatest,
  like,
  product,
  sidesOf,
} from "../../linalg/matrices.ts";
import * as p from "../../primitives/mod.ts";
import { customJvp } from "../../transforms/custom_jvp.ts";
import { trailingOptions } from "../arguments.ts";
import { asTensor, inexactKind, promoteAll, toFloat } from "../promotion.ts";
import { decompose } from "./factorizations.ts";
import { toMatrix } from "./operands.ts";

/** Gives the pseudo-inverse `x` of `a` the derivative of Golub and Pereyra, which needs no gaps between singular values. */
const asPseudoInverse: (a: Tensor, x: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (_a: Tensor, x: Tensor) => x,
  ([a, given], [da]) => {
    const x = asPseudoInverse(a, given), [m, n] = sidesOf(a);
    const tangent = (a: Tensor, x: Tensor, da: Tensor) => {
      // For a tall matrix, this order of products makes no m by m matrix.
      const back = adjoint(da), left = product(product(x, adjoint(x)), back);
      const right = product(product(back, adjoint(x)), x);
      const inside = p.add(
        product(p.add(product(x, da), product(left, a)), x),
        product(product(x, a), right),
      );
      return p.sub(p.add(left, right), inside);
    };
    return [x, m >= n ? tangent(a, x, da) : adjoint(tangent(adjoint(a), adjoint(x), adjoint(da)))];
  },
  { name: "pinv" },
);

/** A tolerance for each matrix, in a shape that broadcasts with its singular values. */
const toTolerance = (name: string, tolerance: TensorLike, s: Tensor): Tensor =>
  asColumn(
    like(s, typeof tolerance === "number" ? scalar(tolerance, s.dtype) : toFloat(name, tolerance)),
  );

const largestOf = (s: Tensor): Tensor => asColumn(greatest(s, [s.ndim - 1]));

/** The pseudo-inverse as a product of two matrices, with s, and which of s are not under `rtol` of the largest. */
function truncated(name: string, a: Tensor, rtol: TensorLike, hermitian?: boolean) {
  const [s, ...vectors] = decompose(name, a, { fullMatrices: false, hermitian });
  const [values, u, vh] = [s, ...vectors].map(p.stopGradient);
  const dropped = p.le(values, p.mul(toTolerance(name, rtol, s), largestOf(values)));
  const left = p.div(adjoint(vh), like(a, asRow(p.select(dropped, 1, values))));
  return { s, dropped, factors: [p.select(asRow(dropped), 0, left), adjoint(u)] };
}

const countOf = (flags: Tensor): Tensor =>
  p.reduce(p.convert(flags, "int32"), "add", [flags.ndim - 1]);

function oneOf(
  name: string,
  options: Record<string, TensorLike | null | undefined>,
): TensorLike | undefined {
  const given = Object.values(options).filter((x) => x !== undefined && x !== null);
  if (given.length < 2) return given[0];
  throw new TypeError(
    `${name}: ${Object.keys(options).join(" and ")} mean the same. Give only one.`,
  );
}

/** Options of `pinv`. */
export interface PinvOptions {
  /** Singular values up to this fraction of the largest count as zero. By default 10 · max(m, n) · ε. */
  readonly rtol?: TensorLike | null;
  /** Another name for `rtol`. */
  readonly rcond?: TensorLike | null;
  /** Whether the matrix is known to be Hermitian, which is faster. */
  readonly hermitian?: boolean;
}

/** The Moore–Penrose pseudo-inverse. */
export function pinv(a: TensorLike, options?: PinvOptions | number): Tensor {
  const { rtol, rcond, hermitian } = trailingOptions("pinv", arguments, 1, options, [
    "rtol",
    "rcond",
    "hermitian",
  ]);
  const x = toMatrix("pinv", a), usual = 10 * Math.max(...sidesOf(x)) * epsilonOf(x.dtype);
  const { factors } = truncated(
    "pinv",
    p.stopGradient(x),
    oneOf("pinv", { rtol, rcond }) ?? usual,
    hermitian,
  );
  return asPseudoInverse(x, product(...factors));
}

/**
 * `[x, residuals, rank, s]`, where x is the shortest of the vectors that minimise |a x − b|, for
 * each column of b, and `residuals` holds those minima squared. Singular values s up to `rcond` of the
 * largest count as zero: by default max(m, n) · ε.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const [line] = np.linalg.lstsq(np.array([[0, 1], [1, 1], [2, 1]]), np.array([1, 3, 5]));
 * console.log(line); // slope 2, intercept 1
 * ```
 */
export function lstsq(
  a: TensorLike,
  b: TensorLike,
  options?: { readonly rcond?: TensorLike | null },
): [Tensor, Tensor, Tensor, Tensor] {
  noMoreArguments("lstsq", arguments, 3);
  const { rcond } = checkOptions("lstsq", options, ["rcond"]);
  const [matrix, given] = promoteAll("lstsq", [a, b], inexactKind), m = toMatrix("lstsq", matrix);
  const isVector = given.ndim === m.ndim - 1, y = isVector ? asColumn(given) : given;
  if (!sameShape(m.shape.slice(0, -1), y.shape.slice(0, -1))) {
    throw new TypeError(
      `lstsq: cannot fit ${showType(m)} to ${
        showType(given)
      }. They must have the same rows and leading axes.`,
    );
  }
  const epsilon = epsilonOf(m.dtype),
    asked = like(p.real(m), toFloat("lstsq", rcond ?? Math.max(...sidesOf(m)) * epsilon));
  const { s, dropped, factors: [left, right] } = truncated(
    "lstsq",
    m,
    p.select(p.lt(asked, 0), epsilon, asked),
  );
  // The factors applied in turn give the more accurate value, and their product the derivative.
  const moving = product(asPseudoInverse(m, product(left, right)), y);
  const fit = (b: Tensor) => product(left, product(right, p.stopGradient(b))), first = fit(y);
  // Fitting what is left over wins back the digits that columns of unlike sizes cost.
  const x = withValue(moving, p.add(first, fit(p.sub(y, product(m, first)))));
  const residuals = p.reduce(p.squaredMagnitude(p.sub(y, product(m, x))), "add", [y.ndim - 2]);
  return [isVector ? asVector(x) : x, residuals, countOf(p.not(dropped)), s];
}

/** `value`, with the derivatives of `x`. */
const withValue: (x: Tensor, value: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (_x: Tensor, value: Tensor) => value,
  ([x, value], [dx]) => [withValue(x, value), dx],
  { name: "lstsq" },
);

/** Options of `matrixRank`. */
export interface MatrixRankOptions {
  /** Singular values up to this count as zero. By default max(m, n) · ε times the largest. */
  readonly tol?: TensorLike | null;
  /** Another name for `tol`. As in JAX, it is not scaled by the largest singular value. */
  readonly rtol?: TensorLike | null;
  /** Whether the matrix is known to be Hermitian, which is faster. */
  readonly hermitian?: boolean;
}

/** How many singular values are not negligible. */
export function matrixRank(a: TensorLike, options?: MatrixRankOptions | number): Tensor {
  const name = "matrixRank";
  const { rtol, tol, hermitian } = trailingOptions(name, arguments, 1, options, [
    "rtol",
    "tol",
    "hermitian",
  ]);
  const x = p.stopGradient(asTensor(name, a));
  const matrix = toMatrix(name, x.ndim < 2 ? p.reshape(x, [1, x.size]) : x),
    given = oneOf(name, { rtol, tol });
  const [s] = decompose(name, matrix, { computeUv: false, hermitian });
  const usual = () => p.mul(largestOf(s), Math.max(...sidesOf(matrix)) * epsilonOf(s.dtype));
  return countOf(p.gt(s, given === undefined ? usual() : toTolerance(name, given, s)));
}
