/**
 * Transforms of real values along the last axis. For an even length, the even and the odd samples
 * go as the two parts of one complex signal of half the length, and are told apart by symmetry.
 */
import type { Tensor } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { both, multiply, type Parts } from "../transforms/complex/functions.ts";
import { minus, plus, times } from "./butterflies.ts";
import { exchanged, transform } from "./passes.ts";
import { root, table } from "./tables.ts";

const cut = (x: Parts, start: number, stop: number): Parts =>
  both(x, (a) => p.sliceAxis(a, a.ndim - 1, start, stop));

const join = (...xs: Parts[]): Parts => [
  p.concatenate(xs.map(([re]) => re), xs[0][0].ndim - 1),
  p.concatenate(xs.map(([, im]) => im), xs[0][0].ndim - 1),
];

/** Reversed and conjugated, as the other half of a real signal's spectrum is. */
function mirrored(x: Parts): Parts {
  const [re, im] = both(x, (a) => p.reverse(a, [a.ndim - 1]));
  return [re, p.neg(im)];
}

const asComplex = (x: Tensor): Parts => [x, p.full(x, 0)];

/**
 * With y the mirror image of x, (x + y) / 2 ∓ i e^(∓2πik/n) (x − y) / 2 for 0 < k < n / 2. That
 * leads from the half-length spectrum to the real one, and with the lower signs back.
 */
function untangle(x: Parts, n: number, direction: 1 | -1): Parts {
  const y = mirrored(x);
  const twiddles = table([n / 2 - 1], x[0].dtype, (i) => {
    const [re, im] = root(i + 1, n);
    return [im / 2, -direction * re / 2];
  });
  return plus(times(plus(x, y), 0.5), multiply(minus(x, y), twiddles));
}

/** Frequencies 0 to n / 2 of the transform. */
export function realTransform(x: Tensor): Parts {
  const last = x.ndim - 1, n = x.shape[last], half = Math.floor(n / 2);
  if (n % 2 === 1) return cut(transform(asComplex(x), last), 0, half + 1);
  const shape = [...x.shape.slice(0, last), half];
  const [even, odd] = p.split(p.reshape(x, [...shape, 2]), [1, 1], last + 1).map((a) =>
    p.reshape(a, shape)
  );
  const z = transform([even, odd], last), [a, b] = cut(z, 0, 1);
  return join(asComplex(p.add(a, b)), untangle(cut(z, 1, half), n, 1), asComplex(p.sub(a, b)));
}

/** The n real values that have these frequencies. The first and the middle one count as real. */
export function inverseRealTransform(x: Parts, n: number): Tensor {
  const last = x[0].ndim - 1, half = Math.floor(n / 2), [first] = cut(x, 0, 1);
  if (n % 2 === 1) {
    const rest = cut(x, 1, half + 1);
    return transform(exchanged(join(asComplex(first), rest, mirrored(rest))), last, 1 / n)[1];
  }
  const [middle] = cut(x, half, half + 1);
  const ends = times([p.add(first, middle), p.sub(first, middle)], 0.5);
  const z = join(ends, untangle(cut(x, 1, half), n, -1));
  const samples = exchanged(transform(exchanged(z), last, 1 / half));
  const pairs = p.concatenate(samples.map((a) => p.reshape(a, [...a.shape, 1])), last + 1);
  return p.reshape(pairs, [...first.shape.slice(0, last), n]);
}
