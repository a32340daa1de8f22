/**
 * The gamma distribution, and those that are made of it. A sample comes from rejection, which has
 * no derivative. It moves with its parameter as the quantile at its own probability would (Figurnov,
 * Mohamed and Mnih, "Implicit reparameterization gradients").
 */
import { isOptions } from "../core/options.ts";
import { checkShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { typeLike } from "../core/type.ts";
import { checkWhole } from "../numpy/arguments.ts";
import { withRank } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";
import { special, square } from "../special/define.ts";
import { gammaQuantileSlope } from "../special/incomplete.ts";
import { log1pmx, timesLog } from "../special/series.ts";
import {
  branch,
  fractionsOf,
  repeatWhile,
  sample,
  type SampleOptions,
  shapeAndOptions,
  type ShapeOr,
  type Source,
} from "./arguments.ts";
import { toExponential, toNormal } from "./continuous.ts";
import { counters, hash, threefry, toFraction, type Words } from "./threefry.ts";
import { drawSign } from "./transformed.ts";

/** The state of Marsaglia and Tsang's method. Every element has keys of its own, as in JAX. */
type Attempt = {
  key: Tensor[];
  normalKey: Tensor[];
  uniformKey: Tensor[];
  /** Whether the last normal sample was out of range, so that only it is drawn again. */
  again: Tensor;
  rejected: Tensor;
  cube: Tensor;
};

/** A gamma sample of shape d + ⅓ ≥ 1, over d. */
function acceptedCube(key: Words, d: Tensor): Tensor {
  const c = p.div(1 / 3, p.sqrt(d));
  const fraction = (key: Tensor[]) => toFraction(hash(key, 0), d.dtype);
  const never = p.full({ ...typeLike(d), dtype: "bool", weakType: false }, 0);
  const start = {
    key,
    normalKey: key,
    uniformKey: key,
    again: never,
    rejected: p.not(never),
    cube: d,
  };
  return repeatWhile<Attempt>(({ rejected }) => rejected, (last) => {
    const [key, normalKey, uniformKey] = [last.key, last.normalKey, last.uniformKey]
      .map((old, i) =>
        hash(last.key, i).map((word, half) => p.select(last.again, old[half], word))
      );
    const x = toNormal(fraction(hash(normalKey, 1))), t = p.mul(x, c), u = fraction(uniformKey);
    const cube = p.integerPow(p.add(t, 1), 3), again = p.le(t, -1);
    const excess = p.mul(t, p.add(p.mul(t, p.add(t, 3)), 3));
    const bound = p.add(p.mul(square(x), 0.5), p.mul(d, log1pmx(p.max(excess, -1))));
    return {
      key,
      normalKey: hash(normalKey, 0),
      uniformKey,
      again,
      rejected: p.and(last.rejected, p.or(again, p.ge(p.log(u), bound))),
      cube: p.select(last.rejected, cube, last.cube),
    };
  }, start).cube;
}

/** A sample of shape a, or a + 1 if a is under 1, and a fraction with which to take that 1 off. */
function raisedSample({ key, shape, dtype }: Source, a: Tensor): [Tensor, Tensor] {
  const keys = threefry(key, counters(shape)), small = p.lt(a, 1);
  const d = p.broadcastTo(p.sub(p.select(small, p.add(a, 1), a), 1 / 3), shape);
  const x = p.mul(d, acceptedCube(hash(keys, 0), d));
  return [
    p.select(p.lt(a, 0), NaN, x),
    p.select(small, toFraction(hash(hash(keys, 1), 0), dtype), 0),
  ];
}

const movingSample = /* @__PURE__ */ special(
  "gamma",
  (_a, x) => x,
  (a, _, x) => p.select(p.eq(x, 0), 0, p.mul(x, gammaQuantileSlope(a, p.log(x)))),
);

const movingLogSample = /* @__PURE__ */ special(
  "loggamma",
  (_a, logX) => logX,
  (a, _, logX) => gammaQuantileSlope(a, logX),
);

function drawGamma(source: Source, a: Tensor): Tensor {
  const fixed = p.stopGradient(a), [x, u] = raisedSample(source, fixed);
  return movingSample(a, p.mul(x, p.pow(p.sub(1, u), p.div(1, fixed))));
}

function drawLogGamma(source: Source, a: Tensor): Tensor {
  const fixed = p.stopGradient(a), [x, u] = raisedSample(source, fixed);
  return movingLogSample(a, p.add(p.log(x), timesLog(p.log1p(p.neg(u)), p.div(1, fixed))));
}

/**
 * Gamma samples of shape `a` and scale 1, differentiable in `a`.
 *
 * @example
 * ```ts
 * import { grad, random, type Tensor } from "@pullback/pullback";
 *
 * const mean = (a: Tensor | number) => random.gamma(random.key(0), a, [1000]).mean();
 * console.log(mean(3).item(), grad(mean)(3).item()); // about 3 and 1
 * ```
 */
export function gamma(
  key: Tensor,
  a: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function gamma(): Tensor {
  return sample("random.gamma", arguments, ["a"], drawGamma);
}

/** The logarithms of gamma samples, which do not underflow for small `a`. */
export function loggamma(
  key: Tensor,
  a: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function loggamma(): Tensor {
  return sample("random.loggamma", arguments, ["a"], drawLogGamma);
}

/** Beta samples. */
export function beta(
  key: Tensor,
  a: Tensor | number,
  b: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function beta(): Tensor {
  return sample(
    "random.beta",
    arguments,
    ["a", "b"],
    (source, a, b) =>
      p.logistic(p.sub(drawLogGamma(branch(source, 0), a), drawLogGamma(branch(source, 1), b))),
  );
}

/** Dirichlet samples. `shape` is that of the batch, and the last axis of `alpha` follows it. */
export function dirichlet(
  key: Tensor,
  alpha: Tensor,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function dirichlet(key: Tensor, alpha: Tensor): Tensor {
  const name = "random.dirichlet", { shape, dtype } = shapeAndOptions(name, arguments, 2);
  const own = withRank(name, alpha, 1).shape;
  const whole = shape === undefined ? own : [...checkShape(name, shape), own.at(-1)!];
  return sample(name, [key, alpha, whole, { dtype }], ["alpha"], (source, alpha) => {
    const logs = drawLogGamma(source, alpha), last = [whole.length - 1];
    const over = (x: Tensor, op: p.Combiner) => p.keepAxes(p.reduce(x, op, last), whole, last);
    const scaled = p.exp(p.sub(logs, over(p.stopGradient(logs), "max")));
    return p.div(scaled, over(scaled, "add"));
  });
}

/** Chi-squared samples with `df` degrees of freedom. */
export function chisquare(
  key: Tensor,
  df: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function chisquare(): Tensor {
  return sample(
    "random.chisquare",
    arguments,
    ["df"],
    (source, df) => p.mul(drawGamma(source, p.mul(df, 0.5)), 2),
  );
}

/** Samples of Fisher and Snedecor's F. */
export function f(
  key: Tensor,
  dfnum: Tensor | number,
  dfden: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function f(): Tensor {
  return sample("random.f", arguments, ["dfnum", "dfden"], (source, dfnum, dfden) => {
    const [below, above] = [dfden, dfnum].map((df, i) =>
      drawLogGamma(branch(source, i), p.mul(df, 0.5))
    );
    return p.mul(p.exp(p.sub(above, below)), p.div(dfden, dfnum));
  });
}

/** Samples of Student's t with `df` degrees of freedom. */
export function t(
  key: Tensor,
  df: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function t(): Tensor {
  return sample("random.t", arguments, ["df"], (source, df) => {
    const half = p.mul(df, 0.5), variance = p.div(half, drawGamma(branch(source, 1), half));
    return p.mul(toNormal(fractionsOf(branch(source, 0))), p.sqrt(variance));
  });
}

function drawGeneralizedNormal(source: Source, power: Tensor): Tensor {
  const a = p.div(1, power);
  return p.mul(drawSign(branch(source, 1)), p.exp(p.mul(drawLogGamma(branch(source, 0), a), a)));
}

/** Samples whose density is proportional to exp(−|x|ᵖ), where p is `power`. */
export function generalizedNormal(
  key: Tensor,
  power: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function generalizedNormal(): Tensor {
  return sample("random.generalizedNormal", arguments, ["p"], drawGeneralizedNormal);
}

/** Options of `ball`. */
export interface BallOptions extends SampleOptions {
  /** The order of the norm. The default is 2. */
  readonly p?: Tensor | number;
}

/** Uniform points in the unit ball of the p-norm in `d` dimensions, which follow `shape`. */
export function ball(
  key: Tensor,
  d: number,
  power?: Tensor | number | (BallOptions & { readonly shape?: Shape }),
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function ball(key: Tensor, d: number, given?: unknown): Tensor {
  const name = "random.ball", named = isOptions(given);
  const asked = shapeAndOptions<BallOptions>(name, arguments, named ? 2 : 3, named ? ["p"] : []);
  const args = [key, (named ? asked.p : given) ?? 2, asked.shape, { dtype: asked.dtype }];
  checkWhole(name, "d", d, 0);
  return sample(`${name} in ${d} dimensions`, args, ["p"], (source, order) => {
    const { shape } = source, column = (x: Tensor) => p.reshape(x, [...x.shape, 1]);
    const x = drawGeneralizedNormal({ ...branch(source, 0), shape: [...shape, d] }, column(order));
    const total = p.reduce(p.pow(p.abs(x), column(order)), "add", [shape.length]);
    const slack = toExponential(fractionsOf(branch(source, 1)));
    return p.div(x, column(p.pow(p.add(total, slack), p.div(1, order))));
  });
}
