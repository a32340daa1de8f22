/**
 * Distributions of counts. A small mean is counted out one waiting time after another, and a large
 * one is drawn by Hörmann's transformed rejection.
 */
import { checkDType } from "../core/dtype.ts";
import type { Tensor } from "../core/tensor.ts";
import { withRank } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";
import { square } from "../special/define.ts";
import { logBinomial, logPoisson } from "../special/incomplete.ts";
import { scan } from "../transforms/control/scan.ts";
import {
  branch,
  checkInteger,
  floatParameters,
  fractionsOf,
  repeatWhile,
  sample,
  type SampleOptions,
  shapeAndOptions,
  type ShapeOr,
  type Source,
} from "./arguments.ts";
import { split } from "./keys.ts";
import { subkey } from "./threefry.ts";

/** How many waiting times in a row fit in `limit`. `turn` makes one, and the next key. */
function arrivals(
  { key }: Source,
  limit: Tensor,
  fits: (time: Tensor, limit: Tensor) => Tensor,
  turn: (key: Tensor) => [next: Tensor, wait: Tensor],
): Tensor {
  const start = { key, time: p.full(limit, 0), count: p.full(limit, -1) };
  return repeatWhile(({ time }) => fits(time, limit), ({ key, time, count }) => {
    const [next, wait] = turn(key);
    return {
      key: next,
      time: p.add(time, wait),
      count: p.select(fits(time, limit), p.add(count, 1), count),
    };
  }, start).count;
}

/** A curve above a distribution, in the letters of Hörmann's papers. */
interface Hat {
  readonly a: Tensor;
  readonly b: Tensor;
  readonly centre: Tensor;
  readonly height: Tensor;
  /** Below this a point in the middle is accepted with no more work. */
  readonly squeeze: Tensor;
}

function transformedRejection(source: Source, hat: Hat, logChance: (k: Tensor) => Tensor): Tensor {
  const { a, b, centre, height, squeeze } = hat, count = p.full(centre, -1);
  const start = { key: source.key, count, pending: p.lt(count, 0) };
  return repeatWhile(({ pending }) => pending, ({ key, count, pending }) => {
    const [first, v] = [1, 2].map((i) => fractionsOf(branch({ ...source, key }, i)));
    const u = p.sub(first, 0.5), edge = p.sub(0.5, p.abs(u));
    const k = p.floor(p.add(p.mul(p.add(p.div(p.mul(a, 2), edge), b), u), centre));
    const level = p.log(p.div(p.mul(v, height), p.add(p.div(a, square(edge)), b)));
    const under = p.and(p.ge(k, 0), p.le(level, logChance(k)));
    const accepted = p.or(p.and(p.ge(edge, 0.07), p.le(v, squeeze)), under);
    // As in JAX, a later success replaces an earlier one.
    return {
      key: subkey(key, 0),
      count: p.select(accepted, k, count),
      pending: p.and(pending, p.not(accepted)),
    };
  }, start).count;
}

/** `offset + slope · x`. */
const line = (offset: number, slope: number, x: Tensor): Tensor => p.add(p.mul(x, slope), offset);

function drawPoisson(source: Source, given: Tensor): Tensor {
  const rate = p.broadcastTo(p.stopGradient(given), source.shape), large = p.ge(rate, 10);
  const few = arrivals(source, p.select(large, 0, rate), p.lt, (key) => [
    subkey(key, 0),
    p.neg(p.log(fractionsOf(branch({ ...source, key }, 1)))),
  ]);
  const mean = p.select(large, p.min(rate, 2 ** 33), 1e5), b = line(0.931, 2.53, p.sqrt(mean));
  const many = transformedRejection(source, {
    a: line(-0.059, 0.02483, b),
    b,
    centre: p.add(mean, 0.43),
    height: line(1.1239, 1.1328, p.div(1, p.sub(b, 3.4))),
    squeeze: line(0.9277, -3.6224, p.div(1, p.sub(b, 2))),
  }, (k) => logPoisson(k, mean));
  return p.select(large, many, p.select(p.eq(rate, 0), 0, few));
}

/** Poisson samples with the mean `lam`, as int32 by default. A negative or NaN mean gives −1. */
export function poisson(
  key: Tensor,
  lam: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function poisson(key: Tensor, lam: Tensor | number): Tensor {
  const name = "random.poisson", { shape, dtype } = shapeAndOptions(name, arguments, 2);
  const counts = sample(name, [key, lam, shape, { dtype: "float32" }], ["lam"], drawPoisson);
  return p.convert(counts, dtype === undefined ? "int32" : checkDType(name, dtype));
}

function drawBinomial(source: Source, trials: Tensor, success: Tensor): Tensor {
  const [given, chance] = [trials, success].map((x) =>
    p.broadcastTo(p.stopGradient(x), source.shape)
  );
  // The rarer outcome is the one that is counted.
  const direct = p.lt(chance, 0.5), rarer = p.select(direct, chance, p.sub(1, chance));
  const valid = p.and(p.ge(given, 0), p.ge(rarer, 0)), finite = p.and(valid, p.lt(given, Infinity));
  const large = p.and(finite, p.gt(p.mul(given, rarer), 10)), whole = p.floor(given);
  const logMiss = p.log1p(p.neg(p.select(finite, rarer, 0.5)));
  const limit = p.select(p.and(finite, p.not(large)), whole, 0);
  const few = arrivals(source, limit, p.le, (key) => [
    subkey(key, 1),
    p.ceil(p.abs(p.div(p.log(fractionsOf(branch({ ...source, key }, 0))), logMiss))),
  ]);
  const n = p.select(large, whole, 1e4), q = p.select(large, rarer, 0.5);
  const deviation = p.sqrt(p.mul(p.mul(n, q), p.sub(1, q))), b = line(1.15, 2.53, deviation);
  const logMass = (k: Tensor) => p.select(p.le(k, n), logBinomial(k, p.sub(n, k), q), -Infinity);
  const peak = logMass(p.floor(p.mul(p.add(n, 1), q)));
  const many = transformedRejection(source, {
    a: p.add(line(-0.0873, 0.0248, b), p.mul(q, 0.01)),
    b,
    centre: p.add(p.mul(n, q), 0.5),
    height: p.mul(line(2.83, 5.1, p.div(1, b)), deviation),
    squeeze: line(0.92, -4.2, p.div(1, b)),
  }, (k) => p.sub(logMass(k), peak));
  const count = p.select(large, many, few);
  return p.select(
    finite,
    p.select(direct, count, p.sub(whole, count)),
    p.select(valid, given, NaN),
  );
}

/** The number of successes in `n` trials, as floats. They are NaN for impossible parameters. */
export function binomial(
  key: Tensor,
  n: Tensor | number,
  probability: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function binomial(): Tensor {
  return sample("random.binomial", arguments, ["n", "p"], drawBinomial);
}

/** How `n` trials fall among the outcomes along the last axis. `shape` includes that axis. */
export function multinomial(
  key: Tensor,
  n: Tensor | number,
  probabilities: Tensor,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function multinomial(key: Tensor, n: Tensor | number, probabilities: Tensor): Tensor {
  const name = "random.multinomial", { shape, dtype } = shapeAndOptions(name, arguments, 3);
  const [, [trials]] = floatParameters(name, { n });
  const args = [
    key,
    p.reshape(trials, [...trials.shape, 1]),
    withRank(name, probabilities, 1),
    shape,
  ];
  const counts = sample(name, args, ["n", "p"], ({ key, shape, dtype }, trials, chances) => {
    // Each outcome takes a binomial share of the trials that are left.
    const batch = shape.slice(0, -1),
      rows = p.moveAxis(p.broadcastTo(chances, shape), batch.length, 0);
    const left = p.cumulative(rows, "add", 0, true);
    const shares = p.min(p.max(p.div(rows, p.select(p.eq(left, 0), 1, left)), 0), 1);
    const [, taken] = scan(
      (remaining, [key, share]) => {
        const count = drawBinomial({ key, shape: batch, dtype }, remaining, share);
        return [p.sub(remaining, count), count];
      },
      p.reshape(p.broadcastTo(trials, [...batch, 1]), batch),
      [split(key, rows.shape[0]), shares],
    );
    return p.moveAxis(taken, 0, batch.length);
  });
  return dtype === undefined ? counts : p.convert(counts, checkDType(name, dtype));
}

/** The number of trials up to the first success, as int32 by default. */
export function geometric(
  key: Tensor,
  probability: Tensor | number,
  shape?: ShapeOr,
  options?: SampleOptions,
): Tensor;
/** @ignore */
export function geometric(key: Tensor, probability: Tensor | number): Tensor {
  const name = "random.geometric", { shape, dtype } = shapeAndOptions(name, arguments, 2);
  const trials = sample(name, [key, probability, shape], ["p"], (source, chance) => {
    const u = fractionsOf(source);
    return p.add(p.floor(p.div(p.log(p.select(p.eq(u, 0), 1, u)), p.log1p(p.neg(chance)))), 1);
  });
  return p.convert(trials, checkInteger(name, dtype));
}
