/**
 * The transform along one axis, as Stockham's passes. Between passes the axis is a matrix: for each
 * of `rest` interleaved subsequences, its transform of length `done`. A pass joins `radix` of them.
 * It reads slices and writes one concatenation, so it compiles to one kernel and nothing is permuted.
 */
import { range, repeated } from "../core/lists.ts";
import { sizeOf } from "../core/shape.ts";
import * as p from "../primitives/mod.ts";
import { both, multiply, type Parts } from "../transforms/complex/functions.ts";
import { butterfly, times } from "./butterflies.ts";
import { chirp, type Pair, root, spectrum, table } from "./tables.ts";

/** A pass joins up to 2³ transforms. More would spill far more values than it saves in traffic. */
const MAX_TWOS = 3;
/** A row shorter than this is too few vectors to pay for starting it. */
const MIN_ROW = 16;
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

/** The odd primes, and then the twos in as few and as even groups as will do. */
function radicesOf(n: number): number[] {
  const primes = primeFactors(n), odd = primes.filter((prime) => prime > 2).reverse();
  const twos = primes.length - odd.length, groups = Math.ceil(twos / MAX_TWOS);
  return [...odd, ...range(groups).map((i) => 2 ** Math.floor((twos + groups - 1 - i) / groups))];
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
  const [outer, inner] = [shape.slice(0, axis), shape.slice(axis + 1)];
  const shaped = (...sizes: number[]) =>
    both(x, (a) => p.reshape(a, [...outer, ...sizes, ...inner]));
  // Vectors run along the matrix's rows, so it is turned once its rows have become too short.
  let done = 1, isTurned = false;
  for (const radix of radices) {
    const rest = n / done / radix;
    if (!isTurned && rest * sizeOf(inner) < MIN_ROW) {
      x = both(shaped(done, radix * rest), (a) => p.moveAxis(a, axis, axis + 1));
      isTurned = true;
    }
    const last = rest === 1 ? scale : 1;
    x = isTurned
      ? pass(shaped(radix, rest, done), { from: axis, along: axis + 2, to: axis + 1 }, last)
      : pass(shaped(done, radix, rest), { from: axis + 1, along: axis, to: axis }, last);
    done *= radix;
  }
  return n === 1 ? times(x, scale) : shaped(n);
}

interface PassAxes {
  /** The axis that chooses among the transforms to join. */
  readonly from: number;
  /** The axis of their frequencies. */
  readonly along: number;
  /** Where the axis `from` goes in the result: just before `along`. */
  readonly to: number;
}

function pass(x: Parts, axes: PassAxes, scale: number): Parts {
  const { from, along, to } = axes;
  const { shape, dtype } = x[0], radix = shape[from], done = shape[along];
  const plane = shape.map((n, i) => i === along || i === from ? n : 1);
  const columns = from < along ? done : radix;
  const twiddles = table(
    plane,
    dtype,
    (i) => root(Math.floor(i / columns) * (i % columns), done * radix),
  );
  if (radix > MAX_BUTTERFLY) return byMatrix(done > 1 ? multiply(x, twiddles) : x, axes, scale);

  const pointsOf = (z: Parts): Parts[] => {
    const [re, im] = z.map((a) => p.split(p.stretch(a, shape), repeated(1, radix), from));
    return re.map((a, q) => [a, im[q]]);
  };
  const turns = pointsOf(twiddles);
  const results = butterfly(pointsOf(x).map((z, q) => q && done > 1 ? multiply(z, turns[q]) : z));
  // Both parts go into one array, so that the kernel that makes one also makes the other.
  const pieces = [0, 1].flatMap((part) =>
    results.map((z) => p.moveAxis(p.mul(z[part], scale), from, to))
  );
  const [re, im] = p.split(p.concatenate(pieces, to), [radix, radix], to);
  return [re, im];
}

/** A butterfly that would be too long to write out is a product with the transform's matrix. */
function byMatrix(x: Parts, { from, to }: PassAxes, scale: number): Parts {
  const { shape, dtype } = x[0], radix = shape[from];
  const matrix = table(
    [radix, radix],
    dtype,
    (i) => root(Math.floor(i / radix) * (i % radix), radix),
  );
  const product = multiply(
    times(matrix, scale),
    x,
    (a, b) => p.dot(a, b, { contract: [[1], [from]], batch: [[], []] }),
  );
  return both(product, (a) => p.moveAxis(a, 0, to));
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
