/** Spreads of values of any size. A float32's square overflows past 2e19, and is lost below 1e-19. */
import { stopGradient, type Tensor } from "../mod.ts";
import * as lax from "../src/lax/mod.ts";
import * as np from "../src/numpy/mod.ts";

const KEEP = { keepdims: true } as const;

/** A factor that brings magnitudes up to `peak` near 1. It is exactly 1 for ordinary sizes. */
function tamer(peak: Tensor): Tensor {
  const limit = peak.dtype === "float64" ? 2 ** 1000 : 2 ** 120;
  const ordinary = np.logicalAnd(peak.lt(2 ** 30), np.logicalOr(peak.gt(2 ** -30), peak.eq(0)));
  return np.where(ordinary, 1, np.divide(1, np.clip(peak, 1 / limit, limit)));
}

function peakOf(x: Tensor, axes: np.Axes): Tensor {
  return np.max(np.abs(stopGradient(x)), axes, x.size === 0 ? { ...KEEP, initial: 0 } : KEEP);
}

/** The root of the mean square along axes, which stay at length 1. `shares` weigh that mean. */
export function rootMeanSquare(x: Tensor, axes: np.Axes, shares?: Tensor): Tensor {
  const factor = tamer(peakOf(x, axes));
  const squares = np.square(x.mul(factor));
  const mean = shares ? np.sum(squares.mul(shares), axes, KEEP) : np.mean(squares, axes, KEEP);
  return np.sqrt(mean).div(factor);
}

/** What is known beforehand: the mean, and the elements that the statistics are taken over. */
interface Known {
  readonly mean?: Tensor | number;
  readonly where?: Tensor;
}

/** `(x - mean) / √(variance + eps)` along axes, and the two statistics. */
export function normalize(
  x: Tensor,
  axes: np.Axes,
  eps: number,
  { mean: given, where }: Known = {},
): { y: Tensor; mean: Tensor; variance: Tensor } {
  const kept = (v: Tensor) => where ? np.where(where, v, 0) : v;
  const count = where && np.sum(kept(np.onesLike(x)), axes, KEEP);
  const average = (v: Tensor) =>
    count ? np.sum(kept(v), axes, KEEP).div(np.maximum(count, 1)) : np.mean(v, axes, KEEP);
  const mean = given === undefined ? average(x) : np.multiply(given, 1);
  const factor = tamer(np.maximum(peakOf(kept(x), axes), Math.sqrt(eps)));
  const centered = (given === 0 ? x : x.sub(mean)).mul(factor);
  const square = average(np.square(centered));
  // Shrinking may wipe out eps. This floor is below any spread that the dtype can tell from 0.
  const floor = np.where(factor.lt(1), x.dtype === "float64" ? 1e-60 : 1e-24, np.zerosLike(factor));
  const y = centered.mul(lax.rsqrt(square.add(np.maximum(factor.mul(eps).mul(factor), floor))));
  return { y, mean, variance: square.div(factor).div(factor) };
}
