/** Distributions over vectors. */
import { range } from "../../core/lists.ts";
import { noMoreArguments } from "../../core/options.ts";
import { sameShape, sizeOf } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { LOWER, triangularSolve } from "../../linalg/triangular.ts";
import * as np from "../../numpy/mod.ts";
import { floatKind, promoteAll, withRank } from "../../numpy/promotion.ts";
import {
  abs,
  add,
  and,
  broadcastOperands,
  broadcastTo,
  concatenate,
  eq,
  exp,
  ge,
  gt,
  log,
  lt,
  mul,
  not,
  reshape,
  select,
  sqrt,
  sub,
} from "../../primitives/mod.ts";
import { isNan, isWhole, square } from "../../special/define.ts";
import { lgamma } from "../../special/gamma.ts";
import { logPoisson } from "../../special/incomplete.ts";
import { LOG_ROOT_TWO_PI } from "../special/gaussian.ts";
import { xlogy } from "../special/logarithms.ts";
import { norm } from "./bell.ts";

/** A density over vectors. */
export interface VectorDensity<Arguments extends unknown[]> {
  /** The density. */
  pdf(...args: Arguments): Tensor;
  /** The logarithm of the density. */
  logpdf(...args: Arguments): Tensor;
}

/** A method that takes `count` tensors, and its logarithm. */
function withLogarithm<Kind extends string>(
  family: string,
  kind: Kind,
  count: number,
  logOf: (name: string, ...xs: Tensor[]) => Tensor,
) {
  const call = (name: string, args: TensorLike[]) => {
    noMoreArguments(name, args, count);
    return logOf(name, ...promoteAll(name, range(count).map((i) => args[i]), floatKind));
  };
  return {
    [kind]: (...args: TensorLike[]) => exp(call(`${family}.${kind}`, args)),
    [`log${kind}`]: (...args: TensorLike[]) => call(`${family}.log${kind}`, args),
  } as Record<Kind | `log${Kind}`, (...args: TensorLike[]) => Tensor>;
}

const total = (x: Tensor, axis: number): Tensor => np.sum(x, axis);

/** The normal log density of the vectors in `offsets`, for a covariance with the factor `lower`. */
export function logNormal(offsets: Tensor, lower: Tensor): Tensor {
  const n = offsets.shape.at(-1)!, vectors = offsets.shape.slice(0, -1);
  const batch = np.broadcastShapes(vectors, lower.shape.slice(0, -2));
  // With one covariance, all the vectors are right-hand sides of one system.
  const [a, b] = lower.ndim === 2 ? [lower, reshape(offsets, [sizeOf(vectors), n]).T] : [
    broadcastTo(lower, [...batch, n, n]),
    np.expandDims(broadcastTo(offsets, [...batch, n]), -1),
  ];
  const distance = reshape(total(square(triangularSolve(a, b, LOWER)), -2), batch);
  const logVolume = total(log(np.linalg.diagonal(lower)), -1);
  return sub(mul(distance, -0.5), add(logVolume, n * LOG_ROOT_TWO_PI));
}

/**
 * The normal distribution of the vectors along the last axis. `cov` is a matrix, a batch of them, or
 * one variance for all. A matrix that is not positive definite gives NaN.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { stats } from "@pullback/pullback/scipy";
 *
 * console.log(stats.multivariateNormal.logpdf(np.ones([3, 2]), np.zeros(2), np.eye(2)));
 * ```
 */
export const multivariateNormal: VectorDensity<[x: TensorLike, mean: TensorLike, cov: TensorLike]> =
  /* @__PURE__ */ withLogarithm("multivariateNormal", "pdf", 3, (name, x, mean, cov) => {
    broadcastOperands(name, [x, mean]);
    if (mean.ndim === 0) return norm.logpdf(x, mean, sqrt(cov));
    if (cov.ndim === 0) return total(norm.logpdf(x, mean, sqrt(cov)), -1);
    const offsets = sub(x, mean), n = offsets.shape.at(-1)!;
    if (sameShape(cov.shape.slice(-2), [n, n])) return logNormal(offsets, np.linalg.cholesky(cov));
    throw new TypeError(
      `${name}: vectors of ${n} need a covariance of shape [..., ${n}, ${n}], or a scalar, but got ` +
        `${showType(cov)}. For a vector of variances, use np.diag.`,
    );
  });

/**
 * Dirichlet's distribution. As in SciPy, the components of x lie along its first axis, and the last
 * of them may be left out.
 */
export const dirichlet: VectorDensity<[x: TensorLike, alpha: TensorLike]> =
  /* @__PURE__ */ withLogarithm("dirichlet", "pdf", 2, (name, given, alpha) => {
    const missing = alpha.size - given.shape[0];
    if (alpha.ndim !== 1 || (missing !== 0 && missing !== 1)) {
      throw new TypeError(
        `${name}: alpha must be a vector, and x must have as many rows or one fewer, but got x ` +
          `${showType(given)} and alpha ${showType(alpha)}.`,
      );
    }
    const x = missing
      ? concatenate([given, sub(1, np.sum(given, 0, { keepdims: true }))], 0)
      : given;
    const onSimplex = and(np.all(ge(x, 0), 0), lt(abs(sub(total(x, 0), 1)), 1e-6));
    const logs = xlogy(sub(alpha, 1), np.moveaxis(select(onSimplex, x, 1), 0, -1));
    const logpdf = add(total(sub(logs, lgamma(alpha)), -1), lgamma(total(alpha, 0)));
    const defined = and(np.all(gt(alpha, 0)), not(isNan(total(x, 0))));
    return select(defined, select(onSimplex, logpdf, -Infinity), NaN);
  });

/** How `n` trials fall among the outcomes along the last axis. */
export const multinomial: {
  /** The probability of the counts x. */
  pmf(x: TensorLike, n: TensorLike, p: TensorLike): Tensor;
  /** The logarithm of `pmf`. */
  logpmf(x: TensorLike, n: TensorLike, p: TensorLike): Tensor;
} = /* @__PURE__ */ withLogarithm("multinomial", "pmf", 3, (name, x, n, p) => {
  broadcastOperands(name, [withRank(name, x, 1), withRank(name, p, 1)]);
  const counts = select(lt(x, 0), 0, x),
    possible = and(np.all(and(ge(x, 0), isWhole(x)), -1), eq(total(x, -1), n));
  // Independent Poisson counts, given their sum. Unlike factorials, no term is much above the result.
  const means = mul(np.expandDims(n, -1), p), excess = mul(n, sub(total(p, -1), 1));
  const logpmf = add(sub(total(logPoisson(counts, means), -1), logPoisson(n, n)), excess);
  return select(np.all(ge(p, 0), -1), select(possible, logpmf, -Infinity), NaN);
});
