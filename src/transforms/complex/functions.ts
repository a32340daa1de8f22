/**
 * Elementwise functions of z = a + bi, on the two parts. They are only ever run, never
 * differentiated. On a branch cut the sign of a zero picks the side, as in C and NumPy.
 */
import { scalar } from "../../core/concrete.ts";
import type { Tensor } from "../../core/tensor.ts";
import * as p from "../../primitives/mod.ts";

/** A complex value as two float tensors of its shape. */
export type Parts = readonly [re: Tensor, im: Tensor];

export const both = ([a, b]: Parts, f: (part: Tensor) => Tensor): Parts => [f(a), f(b)];

export const choose = (which: Tensor, x: Parts, y: Parts): Parts => [
  p.select(which, x[0], y[0]),
  p.select(which, x[1], y[1]),
];

/** Any product that is linear in each operand: elementwise, of matrices, or a convolution. */
export function multiply(
  [a, b]: Parts,
  [c, d]: Parts,
  times: (x: Tensor, y: Tensor) => Tensor = p.mul,
): Parts {
  return [p.sub(times(a, c), times(b, d)), p.add(times(a, d), times(b, c))];
}

/** `factor` where a part is so large that a sum of two could overflow, and elsewhere 1. */
function shrinking(parts: readonly Tensor[], factor: number): Tensor {
  const { dtype } = parts[0];
  const largest = parts.map((x) => p.abs(x)).reduce((x, y) => p.max(x, y));
  return p.select(p.gt(largest, dtype === "float32" ? 1e38 : 1e307), scalar(factor, dtype), 1);
}

/** Smith's method: dividing through by the divisor's larger part avoids its square. */
export function divide(x: Parts, y: Parts): Parts {
  const scale = shrinking([...x, ...y], 0.5);
  const [a, b, c, d] = [...x, ...y].map((part) => p.mul(part, scale));
  const turns = p.lt(p.abs(c), p.abs(d));
  const [long, short] = choose(turns, [d, p.neg(c)], [c, d]);
  const [u, v] = choose(turns, [b, p.neg(a)], [a, b]);
  const ratio = p.div(short, p.select(p.eq(long, 0), 1, long));
  const divisor = p.add(long, p.mul(short, ratio));
  return both([p.add(u, p.mul(v, ratio)), p.sub(v, p.mul(u, ratio))], (n) => p.div(n, divisor));
}

export function integerPow(z: Parts, exponent: number): Parts {
  const one: Parts = [p.full(z[0], 1), p.full(z[0], 0)];
  if (exponent <= 0) return exponent === 0 ? one : divide(one, integerPow(z, -exponent));
  if (exponent === 1) return z;
  const even = integerPow(multiply(z, z), Math.floor(exponent / 2));
  return exponent % 2 === 0 ? even : multiply(even, z);
}

export function sqrt([a, b]: Parts): Parts {
  const shrink = shrinking([a, b], 0.5);
  const [x, y] = both([a, b], (part) => p.mul(part, p.mul(shrink, shrink)));
  // The root's larger part comes from a sum that cannot cancel, and the other from a quotient.
  const long = p.div(p.sqrt(p.mul(p.add(p.abs(x), p.hypot(x, y)), 0.5)), shrink);
  const isEdge = p.or(p.eq(long, 0), p.eq(p.abs(b), Infinity));
  const short = p.select(isEdge, long, p.div(p.abs(b), p.select(isEdge, 1, p.mul(long, 2))));
  const [re, im] = choose(p.lt(a, 0), [short, long], [long, short]);
  return [re, p.select(p.signbit(b), p.neg(im), im)];
}

/** x · y, except that a zero x stays zero though y has overflowed. */
const scaled = (x: Tensor, y: Tensor): Tensor => p.mul(x, p.select(p.eq(x, 0), 1, y));

export function exp([a, b]: Parts): Parts {
  // eᵃ overflows before eᵃ cos b does, so a large one is multiplied in by halves.
  const large = p.gt(a, 80);
  const first = p.exp(p.select(large, p.mul(a, 0.5), a));
  const second = p.select(large, first, 1);
  return both([p.cos(b), p.sin(b)], (part) => scaled(scaled(part, first), second));
}

export function expm1([a, b]: Parts): Parts {
  const half = p.sin(p.mul(b, 0.5));
  return [p.sub(p.mul(p.expm1(a), p.cos(b)), p.mul(2, p.mul(half, half))), exp([a, b])[1]];
}

export function log([a, b]: Parts): Parts {
  const long = p.max(p.abs(a), p.abs(b)), short = p.min(p.abs(a), p.abs(b));
  // Near the unit circle |z|² − 1 is formed directly, since rounding |z| would lose it.
  const near = p.and(p.gt(long, 0.5), p.lt(long, 2));
  const excess = p.add(p.mul(p.sub(long, 1), p.add(long, 1)), p.mul(short, short));
  const ratio = p.legRatio(short, long);
  const rest = p.mul(p.log1p(p.select(near, excess, p.mul(ratio, ratio))), 0.5);
  return [p.add(p.log(p.select(near, 1, long)), rest), p.atan2(b, a)];
}

export function log1p([a, b]: Parts): Parts {
  const [far, angle] = log([p.add(a, 1), b]);
  const small = p.lt(p.max(p.abs(a), p.abs(b)), 0.5);
  const excess = p.select(small, p.add(p.mul(a, p.add(a, 2)), p.mul(b, b)), 0);
  return [p.select(small, p.mul(p.log1p(excess), 0.5), far), angle];
}

/** (u cosh b, v sinh b). Both are e^|b| / 2 times a factor near 1, and that goes in last, by halves. */
function hyperbolic(u: Tensor, v: Tensor, b: Tensor): Parts {
  const decay = p.expm1(p.mul(p.abs(b), -2)), root = p.exp(p.mul(p.abs(b), 0.5));
  const odd = p.select(p.signbit(b), decay, p.abs(decay));
  return both(
    [p.mul(u, p.add(decay, 2)), p.mul(v, odd)],
    (part) => scaled(scaled(p.mul(part, 0.5), root), root),
  );
}

export const sin = ([a, b]: Parts): Parts => hyperbolic(p.sin(a), p.cos(a), b);
export const cos = ([a, b]: Parts): Parts => hyperbolic(p.cos(a), p.neg(p.sin(a)), b);

/** (sinh 2a + i sin 2b) / (cosh 2a + cos 2b), in terms of q = e^(−2|a|), which cannot overflow. */
export function tanh([a, b]: Parts): Parts {
  const twice = p.mul(p.abs(a), -2), cosine = p.cos(b);
  const q = p.exp(twice), gap = p.abs(p.expm1(twice));
  const weight = p.mul(p.mul(q, 4), cosine);
  const re = p.mul(gap, p.add(q, 1));
  const divisor = p.add(p.mul(gap, gap), p.mul(weight, cosine));
  return both(
    [p.select(p.signbit(a), p.neg(re), re), p.mul(weight, p.sin(b))],
    (part) => p.div(part, divisor),
  );
}

const isZero = ([a, b]: Parts): Tensor => p.and(p.eq(a, 0), p.eq(b, 0));

/** exp(y log x). Anything to the power 0 is 1, and 0 to a power with a positive real part is 0. */
export function pow(x: Parts, y: Parts): Parts {
  const vanishes = p.and(isZero(x), p.gt(y[0], 0));
  const one: Parts = [scalar(1, x[0].dtype), scalar(0, x[0].dtype)];
  const power = exp(multiply(y, log(choose(p.or(vanishes, isZero(y)), one, x))));
  return both(power, (part) => p.select(vanishes, 0, part));
}
