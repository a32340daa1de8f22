/** A density estimated from samples, as a sum of normal bumps. */
import { noMoreArguments } from "../../core/options.ts";
import { sameShape, type Shape } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType, typeLike } from "../../core/type.ts";
import { checkChoice, trailingOptions } from "../../numpy/arguments.ts";
import * as np from "../../numpy/mod.ts";
import { asTensor, promote, toFloat } from "../../numpy/promotion.ts";
import { convert, div, exp, full, mul, pow, sqrt, sub } from "../../primitives/mod.ts";
import * as random from "../../random/mod.ts";
import { square } from "../../special/define.ts";
import { logsumexp } from "../special/logarithms.ts";
import { norm } from "./bell.ts";
import { logNormal } from "./multivariate.ts";

/** Options of `gaussianKde`. */
export interface KdeOptions {
  /** The bumps' width over the data's: a rule, a factor, or a function. The default is "scott". */
  readonly bwMethod?: "scott" | "silverman" | TensorLike | ((data: KdeData) => TensorLike);
  /** A weight for each sample. */
  readonly weights?: Tensor;
}

/** What a density is estimated from. */
export interface KdeData {
  /** The samples, a column each. */
  readonly dataset: Tensor;
  /** Their weights, which sum to 1. */
  readonly weights: Tensor;
  /** The number of dimensions. */
  readonly d: number;
  /** The number of samples. */
  readonly n: number;
  /** The number of equal weights that would be worth as much. */
  readonly neff: Tensor;
}

/** An estimated density. Points are columns, as the samples are. */
export interface Kde extends KdeData {
  /** The covariance of each bump. */
  readonly covariance: Tensor;
  /** Its inverse. */
  readonly invCov: Tensor;
  /** The density at each point. */
  pdf(points: TensorLike): Tensor;
  /** The same as `pdf`. */
  evaluate(points: TensorLike): Tensor;
  /** The logarithm of the density, which does not underflow. */
  logpdf(points: TensorLike): Tensor;
  /** The integral of the density times a normal one. */
  integrateGaussian(mean: TensorLike, cov: TensorLike): Tensor;
  /** The integral of the density times another estimate. */
  integrateKde(other: Kde): Tensor;
  /** The probability of an interval, in one dimension. */
  integrateBox1d(low: TensorLike, high: TensorLike): Tensor;
  /** New samples, of shape `[d, ...shape]`. */
  resample(key: Tensor, shape?: Shape): Tensor;
}

const NAME = "gaussianKde";

function bandwidth(data: KdeData, rule: KdeOptions["bwMethod"] = "scott"): TensorLike {
  if (typeof rule !== "string") return typeof rule === "function" ? rule(data) : rule;
  const isScott = checkChoice(NAME, "bwMethod", rule, ["scott", "silverman"]) === "scott";
  return pow(mul(data.neff, isScott ? 1 : (data.d + 2) / 4), -1 / (data.d + 4));
}

function dataOf(samples: TensorLike, given?: Tensor): KdeData {
  const dataset = np.atleast2d(toFloat(NAME, samples)), [d, n] = dataset.shape;
  const raw = given === undefined
    ? full(typeLike(dataset, [n]), 1)
    : convert(asTensor(NAME, given), dataset.dtype);
  if (dataset.ndim !== 2 || n < 2 || !sameShape(raw.shape, [n])) {
    throw new TypeError(
      `${NAME}: needs a vector of two or more samples, or a matrix with a column each, and a weight ` +
        `for each, but got ${showType(dataset)} and weights ${showType(raw)}.`,
    );
  }
  const weights = raw.div(raw.sum());
  return { dataset, weights, d, n, neff: div(1, square(weights).sum()) };
}

/**
 * A kernel density estimate, from a vector of samples or a matrix with a column for each.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { stats } from "@pullback/pullback/scipy";
 *
 * const kde = stats.gaussianKde(np.array([1, 2, 2.5, 7]));
 * console.log(kde.pdf(np.array([2, 5])));
 * ```
 */
export function gaussianKde(samples: TensorLike, options?: KdeOptions | number): Kde {
  const asked = trailingOptions(NAME, arguments, 1, options, ["bwMethod", "weights"]);
  const data = dataOf(samples, asked.weights), { dataset, weights, d, n, neff } = data;
  const centred = dataset.sub(np.expandDims(dataset.matmul(weights), 1));
  const spread = centred.mul(weights).matmul(centred.T).div(sub(1, div(1, neff)));
  const factor = bandwidth(data, asked.bwMethod), covariance = spread.mul(factor).mul(factor);

  /** The log density at each point, with the bumps widened by the covariance `extra`. */
  function logDensity(points: TensorLike, extra: TensorLike = 0): Tensor {
    const given = np.atleast2d(points),
      columns = d > 1 && sameShape(given.shape, [1, d]) ? given.T : given;
    if (columns.ndim !== 2 || columns.shape[0] !== d) {
      throw new TypeError(`${NAME}: points must have the shape [${d}, m], not ${showType(given)}.`);
    }
    const offsets = np.expandDims(columns.T, 1).sub(dataset.T),
      lower = np.linalg.cholesky(covariance.add(extra));
    const [x, l] = promote(NAME, offsets, lower);
    return logsumexp(logNormal(x, l), 1, { b: weights });
  }

  /** A method, which refuses more than `count` arguments. */
  const taking =
    <A extends unknown[]>(count: number, f: (...args: A) => Tensor) => (...args: A) => {
      noMoreArguments(NAME, args, count);
      return f(...args);
    };
  const pdf = taking(1, (points: TensorLike) => exp(logDensity(points)));
  return {
    ...data,
    covariance,
    invCov: np.linalg.inv(covariance),
    pdf,
    evaluate: pdf,
    logpdf: taking(1, (points) => logDensity(points)),
    integrateGaussian: taking(
      2,
      (mean, cov) => exp(logDensity(np.reshape(mean, [d, 1]), np.reshape(cov, [d, d]))).sum(),
    ),
    integrateKde: taking(
      1,
      (other) => exp(logDensity(other.dataset, other.covariance)).dot(other.weights),
    ),
    integrateBox1d: taking(2, (low, high) => {
      if (d !== 1) throw new TypeError(`${NAME}: integrateBox1d needs one dimension, not ${d}.`);
      const below = (x: TensorLike) => norm.cdf(np.reshape(x, []), dataset, sqrt(covariance));
      return below(high).sub(below(low)).mul(weights).sum();
    }),
    resample: taking(2, (key, shape = []) => {
      const [first, second] = random.split(key), origin = full(typeLike(dataset, [d]), 0);
      const noise = random.multivariateNormal(second, origin, covariance, shape);
      return np.take(dataset, random.choice(first, n, shape, { p: weights }), 1).add(
        np.moveaxis(noise, -1, 0),
      );
    }),
  };
}
