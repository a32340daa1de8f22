/** Transforms of a few points, each point a whole array. Each becomes one kernel with no loop of its own. */
import { range } from "../core/lists.ts";
import * as p from "../primitives/mod.ts";
import { both, type Parts } from "../transforms/complex/functions.ts";
import { root } from "./tables.ts";

export const plus = (x: Parts, y: Parts): Parts => [p.add(x[0], y[0]), p.add(x[1], y[1])];
export const minus = (x: Parts, y: Parts): Parts => [p.sub(x[0], y[0]), p.sub(x[1], y[1])];
export const times = (x: Parts, factor: number): Parts => both(x, (part) => p.mul(part, factor));

/** x − iy and x + iy, with no multiplication. */
function crossed([a, b]: Parts, [c, d]: Parts): Parts[] {
  return [[p.add(a, d), p.sub(b, c)], [p.sub(a, d), p.add(b, c)]];
}

/** x + wy and x − wy, for w = e^(−2πik/n) a whole number of eighths of a turn, up to three. */
function turned(x: Parts, y: Parts, k: number, n: number): Parts[] {
  const [c, d] = y;
  if (k === 0) return [plus(x, y), minus(x, y)];
  if (4 * k === n) return crossed(x, y);
  const eighth = times([p.add(c, d), p.sub(d, c)], Math.SQRT1_2);
  return k === 1 ? [plus(x, eighth), minus(x, eighth)] : crossed(x, eighth);
}

/** The discrete Fourier transform of 2, 4, 8 or an odd number of points. */
export function butterfly(xs: readonly Parts[]): readonly Parts[] {
  const n = xs.length;
  if (n === 1) return xs;
  if (n % 2 === 1) return oddButterfly(xs);
  const [even, odd] = [0, 1].map((parity) => butterfly(xs.filter((_, i) => i % 2 === parity)));
  const pairs = even.map((x, k) => turned(x, odd[k], k, n));
  return [0, 1].flatMap((half) => pairs.map((pair) => pair[half]));
}

/** Points q and n − q share a cosine and a sine, and so do results k and n − k. */
function oddButterfly(xs: readonly Parts[]): Parts[] {
  const n = xs.length, half = range(1, (n + 1) / 2);
  const sums = half.map((q) => plus(xs[q], xs[n - q]));
  const differences = half.map((q) => minus(xs[q], xs[n - q]));
  const pairs = half.map((k) =>
    crossed(
      sums.map((x, i) => times(x, root(k * half[i], n)[0])).reduce(plus, xs[0]),
      differences.map((x, i) => times(x, -root(k * half[i], n)[1])).reduce(plus),
    )
  );
  return [sums.reduce(plus, xs[0]), ...pairs.map(([y]) => y), ...pairs.map(([, y]) => y).reverse()];
}
