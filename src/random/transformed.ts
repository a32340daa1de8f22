/** Distributions that are a formula of uniform or normal samples, and so have gradients. */
import { isFloat } from "../core/dtype.ts";
import { isOptions } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import { checkShape, sameShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import { checkChoice, checkWhole } from "../numpy/arguments.ts";
import { multiply, sign } from "../numpy/arithmetic.ts";
import { cholesky, eigh, qr, svd } from "../numpy/linalg/factorizations.ts";
import { diagonal } from "../numpy/matrices.ts";
import { matmul } from "../numpy/products.ts";
import { expandDims, matrixTranspose } from "../numpy/shapes.ts";
import * as p from "../primitives/mod.ts";
import { epsilonOf, square } from "../special/define.ts";
import {
  branch,
  checkKey,
  floatParameters,
  fractionsOf,
  sample,
  type SampleOptions,
  sampleShape,
  shapeAndOptions,
  type ShapeOr,
  type Source,
} from "./arguments.ts";
import { between, normal, positive, signed, toExponential, toNormal } from "./continuous.ts";
import { randomFractions } from "./threefry.ts";

/** Standard Cauchy samples. */
export function cauchy(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function cauchy(): Tensor {
  return sample("random.cauchy", arguments, [], (source) => {
    const u = fractionsOf(source), angle = p.mul(p.sub(between(u, epsilonOf(u), 1), 0.5), Math.PI);
    return p.div(p.sin(angle), p.cos(angle));
  });
}

/** Standard Laplace samples. */
export function laplace(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function laplace(): Tensor {
  return sample("random.laplace", arguments, [], (source) => {
    const u = signed(fractionsOf(source));
    return p.mul(p.sign(u), p.log1p(p.neg(p.abs(u))));
  });
}

/** Standard logistic samples. */
export function logistic(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function logistic(): Tensor {
  return sample("random.logistic", arguments, [], (source) => {
    const u = positive(fractionsOf(source));
    return p.add(p.log(u), toExponential(u));
  });
}

/** Pareto samples, which are 1 or more, with the tail index `b`. */
export function pareto(
  key: Tensor,
  b: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function pareto(): Tensor {
  return sample(
    "random.pareto",
    arguments,
    ["b"],
    (source, b) => p.exp(p.div(toExponential(fractionsOf(source)), b)),
  );
}

/** Rayleigh samples. */
export function rayleigh(
  key: Tensor,
  scale: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function rayleigh(): Tensor {
  return sample(
    "random.rayleigh",
    arguments,
    ["scale"],
    (source, scale) => p.mul(scale, p.sqrt(p.mul(p.log(positive(fractionsOf(source))), -2))),
  );
}

/** Weibull samples. */
export function weibullMin(
  key: Tensor,
  scale: Tensor | number,
  concentration: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function weibullMin(): Tensor {
  return sample(
    "random.weibullMin",
    arguments,
    ["scale", "concentration"],
    (source, scale, concentration) =>
      p.mul(p.pow(toExponential(fractionsOf(source)), p.div(1, concentration)), scale),
  );
}

/** The exponential of a normal sample with the deviation `sigma`, which is 1 by default. */
export function lognormal(
  key: Tensor,
  sigma?: Tensor | number | (SampleOptions & { readonly shape?: Shape }),
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function lognormal(key: Tensor, sigma: unknown = 1, ...rest: unknown[]): Tensor {
  const args = isOptions(sigma) ? [key, 1, sigma, ...rest] : [key, sigma, ...rest];
  return sample(
    "random.lognormal",
    args,
    ["sigma"],
    (source, sigma) => p.exp(p.mul(toNormal(fractionsOf(source)), sigma)),
  );
}

/** Triangular samples between `left` and `right`, densest at `mode`. */
export function triangular(
  key: Tensor,
  left: Tensor | number,
  mode: Tensor | number,
  right: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function triangular(): Tensor {
  return sample(
    "random.triangular",
    arguments,
    ["left", "mode", "right"],
    (source, left, mode, right) => {
      const u = fractionsOf(source), width = p.sub(right, left), rise = p.sub(mode, left);
      const isLeft = p.lt(u, p.div(rise, width));
      const area = p.select(isLeft, p.mul(u, rise), p.mul(p.sub(1, u), p.sub(right, mode)));
      const reach = p.sqrt(p.mul(area, width));
      return p.select(isLeft, p.add(left, reach), p.sub(right, reach));
    },
  );
}

/** Wald, or inverse Gaussian, samples with the given mean and a shape of 1. */
export function wald(
  key: Tensor,
  mean: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function wald(): Tensor {
  return sample("random.wald", arguments, ["mean"], (source, mean) => {
    // Michael, Schucany and Haas choose between two roots, whose product is the mean squared.
    const h = p.mul(p.mul(mean, square(toNormal(fractionsOf(branch(source, 0))))), 0.5);
    const ratio = p.add(p.add(h, 1), p.sqrt(p.mul(h, p.add(h, 2))));
    const isSmaller = p.le(fractionsOf(branch(source, 1)), p.div(ratio, p.add(ratio, 1)));
    return p.select(isSmaller, p.div(mean, ratio), p.mul(mean, ratio));
  });
}

/** −1 or 1. */
export function drawSign({ key, shape, dtype }: Source): Tensor {
  const coin = p.lt(randomFractions(key, shape, dtype === "float64" ? dtype : settings.float), 0.5);
  return p.sub(p.mul(p.convert(coin, dtype), 2), 1);
}

/** −1 or 1 with equal chances, as int32 by default. */
export function rademacher(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function rademacher(key: Tensor): Tensor {
  const name = "random.rademacher",
    { shape, dtype = "int32" } = shapeAndOptions(name, arguments, 1);
  checkChoice(name, "the dtype", dtype, ["int32", "float32", "float64"]);
  const args = [key, shape, { dtype: isFloat(dtype) ? dtype : undefined }];
  return p.convert(sample(name, args, [], drawSign), dtype);
}

function drawMaxwell(source: Source): Tensor {
  const velocity = toNormal(fractionsOf({ ...source, shape: [...source.shape, 3] }));
  return p.sqrt(p.reduce(square(velocity), "add", [source.shape.length]));
}

/** Maxwell samples: the lengths of standard normal vectors in three dimensions. */
export function maxwell(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function maxwell(): Tensor {
  return sample("random.maxwell", arguments, [], drawMaxwell);
}

/**
 * `loc` plus `scale` times a Maxwell sample of either sign. As in JAX, the parameters' shape goes
 * after `shape`, and an empty `shape` stands for theirs too.
 */
export function doubleSidedMaxwell(
  key: Tensor,
  loc: Tensor | number,
  scale: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
export function doubleSidedMaxwell(
  key: Tensor,
  loc: Tensor | number,
  scale: Tensor | number,
): Tensor {
  const name = "random.doubleSidedMaxwell",
    { shape = [], dtype } = shapeAndOptions(name, arguments, 3);
  const own = p.broadcastOperands(name, floatParameters(name, { loc, scale })[1]);
  const whole = [...checkShape(name, shape).length > 0 ? shape : own, ...own];
  return sample(
    name,
    [key, loc, scale, whole, { dtype }],
    ["loc", "scale"],
    (source, loc, scale) =>
      p.add(p.mul(p.mul(drawSign(branch(source, 1)), drawMaxwell(branch(source, 0))), scale), loc),
  );
}

/** Options of `multivariateNormal`. */
export interface MultivariateNormalOptions extends SampleOptions {
  /** How the covariance is factored. The default, "cholesky", gives NaN for a singular one. */
  readonly method?: "cholesky" | "eigh" | "svd";
}

/** A matrix whose product with its transpose is `cov`. */
function factorOf(cov: Tensor, method: string): Tensor {
  if (method === "cholesky") return cholesky(cov);
  const [vectors, values] = method === "svd" ? svd(cov) : eigh(cov).reverse();
  return p.mul(vectors, p.sqrt(expandDims(values, -2)));
}

/**
 * Normal vectors. `shape` is that of the batch, and the vector's axis follows it.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 *
 * const cov = np.array([[2, 1], [1, 1]]);
 * console.log(random.multivariateNormal(random.key(0), np.zeros(2), cov, [5]).shape); // [ 5, 2 ]
 * ```
 */
export function multivariateNormal(
  key: Tensor,
  mean: Tensor,
  cov: Tensor,
  shape?: ShapeOr<MultivariateNormalOptions>,
  options?: MultivariateNormalOptions,
): Tensor;
export function multivariateNormal(key: Tensor, mean: Tensor, cov: Tensor): Tensor {
  const name = "random.multivariateNormal";
  const asked = shapeAndOptions<MultivariateNormalOptions>(name, arguments, 3, ["method"]);
  const method = checkChoice(name, "method", asked.method ?? "cholesky", [
    "cholesky",
    "eigh",
    "svd",
  ]);
  const [dtype, [centre, spread]] = floatParameters(name, { mean, cov }, asked.dtype);
  const n = centre.shape.at(-1);
  if (n === undefined || !sameShape(spread.shape.slice(-2), [n, n])) {
    throw new TypeError(
      `${name}: needs a mean of shape [..., n] and a covariance of shape [..., n, n], but got ` +
        `${showType(centre)} and ${showType(spread)}.`,
    );
  }
  const batches = [centre, spread].map((x, i) => typeLike(x, x.shape.slice(0, -1 - i)));
  const z = normal(checkKey(name, key), [...sampleShape(name, asked.shape, batches), n], { dtype });
  const factor = matrixTranspose(factorOf(spread, method));
  return p.add(centre, p.reshape(matmul(expandDims(z, -2), factor), z.shape));
}

/** Options of `orthogonal`. */
export interface OrthogonalOptions extends SampleOptions {
  /** The number of columns. The default is n. */
  readonly m?: number;
}

/** Uniformly random n × m matrices whose rows, or columns if they are fewer, are orthonormal. */
export function orthogonal(
  key: Tensor,
  n: number,
  shape?: ShapeOr<OrthogonalOptions>,
  options?: OrthogonalOptions,
): Tensor;
export function orthogonal(key: Tensor, n: number): Tensor {
  const name = "random.orthogonal";
  const { shape = [], dtype, m = n } = shapeAndOptions<OrthogonalOptions>(name, arguments, 2, [
    "m",
  ]);
  const sizes = [checkWhole(name, "n", n, 0), checkWhole(name, "m", m, 0)].sort((a, b) => b - a);
  const [q, r] = qr(normal(checkKey(name, key), [...checkShape(name, shape), ...sizes], { dtype }));
  // The factorization's own signs would favour some directions.
  const tall = multiply(q, expandDims(sign(diagonal(r, { axis1: -2, axis2: -1 })), -2));
  return n < m ? matrixTranspose(tall) : tall;
}
