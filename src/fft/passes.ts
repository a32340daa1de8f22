/**
 * The transform along one axis, as Stockham's passes. Between passes the axis is a matrix: for each
 * of `rest` interleaved subsequences, its transform of length `done`. A pass joins `radix` of them.
 * It reads slices and writes one concatenation, so it compiles to one kernel and nothing is permuted.
 */
import { repeated } from "../core/lists.ts";
import * as p from "../primitives/mod.ts";
import { both, multiply, type Parts } from "../transforms/complex/functions.ts";
import { butterfly, times } from "./butterflies.ts";
import { chirp, type Pair, root, spectrum, table } from "./tables.ts";

/** Primes up to this have a butterfly, whose length grows with their square. */
const MAX_BUTTERFLY = 13;
/** Primes up to this are a matrix product. Past it, the two longer transforms of a convolution cost less. */
const MAX_MATRIX = 128;

function primeFactors(n: number): number[] {
  const factors = [];
  for (let prime = 2; prime * prime <= n; prime++) {
    for (; n % prime === 0; n /= prime) factors.push(prime);
  }
  return n > 1 ? [...factors, n] : factors;
}

/**
 * The odd primes, and then fours. A pass of eight follows 32 streams of memory that all fall in one
 * set of the cache, so it is used only in place of a four and a two.
 */
function radicesOf(n: number): number[] {
  const primes = primeFactors(n), odd = primes.filter((prime) => prime > 2).reverse();
  const twos = primes.length - odd.length, fours = repeated(4, twos >> 1);
  return twos % 2 === 0 ? [...odd, ...fours] : [...odd, twos > 1 ? 8 : 2, ...fours.slice(1)];
}

/** The least length of at least `n` that has only small factors. */
export function fastLength(n: number): number {
  const lengths = [1, 3, 5, 9, 15].map((odd) =>
    odd * 2 ** Math.max(Math.ceil(Math.log2(n / odd)), 0)
  );
  return Math.min(...lengths);
}

/** `scale` times the forward transform along `axis`. */
export function transform(x: Parts, axis: number, scale = 1): Parts {
  const { shape } = x[0], n = shape[axis], radices = radicesOf(n);
  if (radices[0] > MAX_MATRIX) return bluestein(x, axis, scale);
  let done = 1;
  for (const radix of radices) {
    const rest = n / done / radix;
    const split = [...shape.slice(0, axis), done, radix, rest, ...shape.slice(axis + 1)];
    x = pass(both(x, (a) => p.reshape(a, split)), axis, rest === 1 ? scale : 1);
    done *= radix;
  }
  return both(n === 1 ? times(x, scale) : x, (a) => p.reshape(a, shape));
}

/** From `[done, radix, rest]`, which start at `axis`, to `[radix, done, rest]`. */
function pass(x: Parts, axis: number, scale: number): Parts {
  const { shape, dtype } = x[0], across = axis + 1, [done, radix] = shape.slice(axis);
  const plane = shape.map((n, i) => i === axis || i === across ? n : 1);
  const twiddles = table(
    plane,
    dtype,
    (i) => root(Math.floor(i / radix) * (i % radix), done * radix),
  );
  if (radix > MAX_BUTTERFLY) return byMatrix(done > 1 ? multiply(x, twiddles) : x, axis, scale);

  const pointsOf = (z: Parts): Parts[] => {
    const [re, im] = z.map((a) => p.split(p.stretch(a, shape), repeated(1, radix), across));
    return re.map((a, q) => [a, im[q]]);
  };
  const turns = pointsOf(twiddles);
  const results = butterfly(pointsOf(x).map((z, q) => q && done > 1 ? multiply(z, turns[q]) : z));
  // Both parts go into one array, so that the kernel that makes one also makes the other.
  const pieces = [0, 1].flatMap((part) =>
    results.map((z) => p.moveAxis(p.mul(z[part], scale), across, axis))
  );
  const [re, im] = p.split(p.concatenate(pieces, axis), [radix, radix], axis);
  return [re, im];
}

/** A butterfly that would be too long to write out is a product with the transform's matrix. */
function byMatrix(x: Parts, axis: number, scale: number): Parts {
  const { shape, dtype } = x[0], radix = shape[axis + 1];
  const matrix = table(
    [radix, radix],
    dtype,
    (i) => root(Math.floor(i / radix) * (i % radix), radix),
  );
  const product = multiply(
    times(matrix, scale),
    x,
    (a, b) => p.dot(a, b, { contract: [[1], [axis + 1]], batch: [[], []] }),
  );
  return both(product, (a) => p.moveAxis(a, 0, axis));
}

/** As jk = (j² + k² − (k − j)²) / 2, any transform is a convolution, which may take a fast length. */
function bluestein(x: Parts, axis: number, scale: number): Parts {
  const { shape, dtype } = x[0], n = shape[axis], m = fastLength(2 * n - 1);
  const line = (length: number, at: (i: number) => Pair) =>
    table(shape.map((_, i) => i === axis ? length : 1), dtype, at);
  const turns = chirp(n), weights = line(n, (k) => turns[k]);
  const kernel = (k: number): Pair => {
    const [re, im] = turns[Math.min(k, m - k)] ?? [0, 0];
    return [re * scale / m, -im * scale / m];
  };
  const none = shape.map(() => 0), high = shape.map((_, i) => i === axis ? m - n : 0);
  const padded = both(
    multiply(x, weights),
    (a) => p.pad(a, { low: none, high, interior: none, value: 0 }),
  );
  const product = multiply(transform(padded, axis), line(m, spectrum(kernel, primeFactors(m))));
  const sums = exchanged(transform(exchanged(product), axis));
  return multiply(both(sums, (a) => p.sliceAxis(a, axis, 0, n)), weights);
}

/** Exchanging the parts, before and after, reverses a transform's direction. */
export const exchanged = ([re, im]: Parts): Parts => [im, re];
