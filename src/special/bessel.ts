/**
 * The modified Bessel functions I₀ and I₁: a power series, and beyond it an asymptotic one. The
 * closed forms of most of their derivatives cancel, at 0 or far out, and those of the series do not.
 */
import type { Tensor } from "../core/tensor.ts";
import { div, exp, lt, mul, neg, select, sign, sqrt } from "../primitives/mod.ts";
import { byPrecision, type Formula, isInfinite, product, special, square } from "./define.ts";
import { powerSeries, productTo } from "./series.ts";

/** Iᵥ(x), or e^−|x| Iᵥ(x) if `scaled`. */
function besselI(order: 0 | 1, scaled: boolean, x: Tensor): Tensor {
  const size = mul(x, sign(x)), limit = byPrecision(x, 9, 20), isNear = lt(size, limit);
  const half = mul(select(isNear, x, 0), 0.5), far = select(isNear, limit, size);
  const series = powerSeries(
    square(half),
    byPrecision(x, 16, 35),
    (k) => 1 / (productTo(k) * productTo(k + order)),
  );
  const asymptotic = powerSeries(
    div(1, far),
    byPrecision(x, 12, 26),
    (k) => productTo(k, (j) => ((2 * j - 1) ** 2 - 4 * order) / (8 * j)) / Math.sqrt(2 * Math.PI),
  );
  const inner = order === 0 ? series : mul(series, half);
  const outer = div(order === 0 ? asymptotic : mul(asymptotic, sign(x)), sqrt(far));
  if (scaled) return select(isNear, mul(inner, exp(neg(size))), outer);
  // In two halves, because eˣ overflows before Iᵥ does.
  const growth = exp(mul(far, 0.5));
  return select(
    isNear,
    inner,
    product(select(isInfinite(x), order ? x : size, outer), growth, growth),
  );
}

export const i0: Formula = /* @__PURE__ */ special("i0", (x) => besselI(0, false, x), (x) => i1(x));
export const i1: Formula = /* @__PURE__ */ special("i1", (x) => besselI(1, false, x));
export const i0e: Formula = /* @__PURE__ */ special("i0e", (x) => besselI(0, true, x));
export const i1e: Formula = /* @__PURE__ */ special("i1e", (x) => besselI(1, true, x));
