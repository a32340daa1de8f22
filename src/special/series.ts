/**
 * Series, recurrences and quadrature. Every loop has a fixed length, so all elements take the same
 * path, a NaN cannot hang it, and a GPU can run it with no word from the host.
 */
import { Concrete, scalar } from "../core/concrete.ts";
import { HostStorage } from "../core/device.ts";
import { type DType, ELEMENTS } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import type { Tensor } from "../core/tensor.ts";
import { typeLike } from "../core/type.ts";
import {
  abs,
  add,
  and,
  broadcastOperands,
  convert,
  div,
  eq,
  exp,
  expm1,
  full,
  gt,
  iota,
  log,
  log1p,
  lt,
  mul,
  neg,
  type Operand,
  rem,
  round,
  select,
  sin,
  sqrt,
  stopGradient,
  sub,
} from "../primitives/mod.ts";
import { scan } from "../transforms/control/scan.ts";
import { byPrecision, isInfinite, square } from "./define.ts";

/** The Bernoulli numbers B₂, B₄, …, B₂₀. */
export const evenBernoulli = (): number[] => [
  1 / 6,
  -1 / 30,
  1 / 42,
  -1 / 30,
  5 / 66,
  -691 / 2730,
  7 / 6,
  -3617 / 510,
  43867 / 798,
  -174611 / 330,
];

/** The product of `factor(1)` to `factor(n)`. By default that is n!. */
export function productTo(n: number, factor: (k: number) => number = (k) => k): number {
  return range(1, n + 1).reduce((total, k) => total * factor(k), 1);
}

/** Σ coefficient(k) xᵏ over the first `terms` powers. */
export function powerSeries(x: Tensor, terms: number, coefficient: (k: number) => number): Tensor {
  return range(terms - 1).reduceRight(
    (rest, k) => add(mul(rest, x), coefficient(k)),
    scalar(coefficient(terms - 1), x.dtype),
  );
}

/** Numbers as a float vector that belongs to no device. */
export function constants(values: readonly number[], dtype: DType): Tensor {
  const elements = new ELEMENTS[dtype](Float64Array.from(values));
  const type = { shape: [values.length], dtype, weakType: false };
  return new Concrete(type, undefined, new HostStorage(elements));
}

/**
 * Applies `step` to a state for k = `from`, …, `to`, upward or downward. The state starts in the
 * shape of `like`.
 */
export function recur(
  like: Tensor,
  [from, to]: readonly [number, number],
  start: readonly Operand[],
  step: (k: Tensor, ...state: Tensor[]) => Tensor[],
): Tensor[] {
  const state = start.map((x) => add(full({ ...typeLike(like), weakType: false }, 0), x));
  const ks = add(iota(Math.abs(to - from) + 1, like.dtype), Math.min(from, to));
  return scan((state, k) => [step(k, ...state), null], state, ks, { reverse: to < from })[0];
}

/** Zeros in the shape that the operands broadcast to. */
export function jointly(...xs: Tensor[]): Tensor {
  return full(typeLike(xs[0], broadcastOperands("special function", xs)), 0);
}

/** The nodes and weights of Gauss and Legendre's rule on [0, 1], by Newton's method. */
function gaussLegendre(n: number): number[][] {
  const pairs = range(n).map((i) => {
    let x = Math.cos(Math.PI * (i + 0.75) / (n + 0.5)), slope = 0;
    for (let turn = 0; turn < 6; turn++) {
      let [before, value] = [1, x];
      for (let k = 2; k <= n; k++) {
        [before, value] = [value, ((2 * k - 1) * x * value - (k - 1) * before) / k];
      }
      slope = n * (before - x * value) / ((1 - x) * (1 + x));
      x -= value / slope;
    }
    return [(1 - x) / 2, 1 / ((1 - x) * (1 + x) * slope * slope)];
  });
  return [0, 1].map((column) => pairs.map((pair) => pair[column]));
}

/** The integral of a smooth function from 0 to `end`, which has the shape of the result. */
export function integral(f: (s: Tensor) => Tensor, end: Tensor): Tensor {
  const rule = gaussLegendre(byPrecision(end, 14, 28)).map((xs) => constants(xs, end.dtype));
  const [mean] = scan(
    (total, [node, weight]) => [add(total, mul(weight, f(mul(end, node)))), null],
    convert(full(end, 0), end.dtype),
    rule,
  );
  return mul(mean, end);
}

/**
 * ∫₀^∞ exp(−rate · s − bend(s)) ds, where `bend` is convex and starts as curvature · s² / 2. The
 * range ends where the integrand falls below rounding, so the cost is the same for any parameters.
 */
export function decayIntegral(
  rate: Tensor,
  curvature: Tensor,
  bend: (s: Tensor) => Tensor,
): Tensor {
  const depth = byPrecision(rate, 17, 37);
  const exponent = (s: Tensor) => add(mul(rate, s), bend(s));
  const guess = stopGradient(div(depth, add(rate, mul(sqrt(curvature), Math.sqrt(depth / 2)))));
  // A bisection of the logarithm, by factors of 2, √2, and so on.
  const [end, slack] = recur(guess, [1, 4], [guess, 4], (_, s, last) => {
    const factor = sqrt(last);
    return [select(gt(exponent(s), depth), div(s, factor), mul(s, factor)), factor];
  });
  return integral((s) => exp(neg(exponent(s))), mul(end, slack));
}

/** log(1 + x) − x, with no cancellation near 0. */
export function log1pmx(x: Tensor): Tensor {
  const r = div(x, add(x, 2)), r2 = square(r);
  const atanhTail = mul(r2, powerSeries(r2, byPrecision(x, 7, 16), (k) => 2 / (2 * k + 3)));
  return select(lt(abs(x), 0.5), mul(r, sub(atanhTail, x)), sub(log1p(x), x));
}

/** eˣ − 1 − x, with no cancellation near 0. */
export function expm1mx(x: Tensor): Tensor {
  const near = powerSeries(x, byPrecision(x, 9, 17), (k) => 1 / productTo(k + 2));
  return select(lt(abs(x), 1), mul(square(x), near), sub(expm1(x), x));
}

/** log(1 − eˣ), for x ≤ 0. */
export function log1mexp(x: Tensor): Tensor {
  return select(gt(x, -Math.LN2), log(neg(expm1(x))), log1p(neg(exp(x))));
}

/** x · y, where y is a logarithm, and 0 times an infinite one is 0. */
export function timesLog(x: Tensor, y: Tensor): Tensor {
  return select(and(eq(x, 0), isInfinite(y)), 0, mul(x, y));
}

/** (−1)ⁿ, for a whole n. */
export function alternating(n: Tensor): Tensor {
  return sub(1, mul(2, abs(rem(stopGradient(n), 2))));
}

/** sin πx. The whole part of x is taken off exactly, before π can round it. */
export function sinPi(x: Tensor): Tensor {
  const n = round(x);
  return mul(alternating(n), sin(mul(Math.PI, sub(x, n))));
}

/** cos πx. */
export function cosPi(x: Tensor): Tensor {
  const n = round(x);
  return mul(alternating(n), sin(mul(Math.PI, sub(0.5, abs(sub(x, n))))));
}
