/** The special functions whose values are complex. */
import { complexOf } from "../../core/dtype.ts";
import { range } from "../../core/lists.ts";
import { noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { fused } from "../../lax/fused.ts";
import { reals } from "../../lax/gamma.ts";
import { checkWhole, trailingOptions } from "../../numpy/arguments.ts";
import * as np from "../../numpy/mod.ts";
import { readValues } from "../../numpy/positions.ts";
import { toInexact } from "../../numpy/promotion.ts";
import {
  abs,
  add,
  complex,
  convert,
  cos,
  div,
  full,
  gt,
  imag,
  le,
  lt,
  mul,
  neg,
  real,
  select,
  sin,
  sqrt,
  stopGradient,
  sub,
} from "../../primitives/mod.ts";
import { byPrecision, cases, product, square } from "../../special/define.ts";
import { alternating, jointly, powerSeries, recur } from "../../special/series.ts";
import { customJvp } from "../../transforms/custom_jvp.ts";
import { ROOT_PI } from "./gaussian.ts";

const timesI = (z: Tensor): Tensor => complex(neg(imag(z)), real(z));

/** Weideman's series in (L + iz) / (L − iz), which maps the upper half plane into the unit disc. */
function upperFaddeeva(z: Tensor): Tensor {
  const terms = byPrecision(real(z), 18, 42), scale = Math.sqrt(terms / Math.SQRT2);
  const angles = range(1 - 2 * terms, 2 * terms).map((k) => k * Math.PI / (2 * terms));
  const fourier = (n: number) =>
    angles.reduce((total, angle) => {
      const t = scale * Math.tan(angle / 2);
      return total + Math.exp(-t * t) * (scale * scale + t * t) * Math.cos(n * angle) / (2 * terms);
    }, 0);
  const below = sub(scale, timesI(z));
  const series = powerSeries(div(add(timesI(z), scale), below), terms, (k) => fourier(k + 1));
  return div(add(div(series, below), 1 / ROOT_PI), below);
}

const faddeeva: (z: Tensor) => Tensor = /* @__PURE__ */ customJvp((z) =>
  fused("wofz", [z], (z) => {
    const lower = lt(imag(z), 0), upper = upperFaddeeva(select(lower, neg(z), z));
    return select(lower, sub(mul(np.exp(neg(square(z))), 2), upper), upper);
  }), ([z], [t]) => {
  const w = faddeeva(z);
  return [w, mul(t, sub(timesI(full(w, 2 / ROOT_PI)), product(z, w, 2)))];
}, { name: "wofz" });

/** Faddeeva's function, exp(−z²) erfc(−iz). Its error is small beside its modulus, not each part. */
export function wofz(z: TensorLike): Tensor {
  noMoreArguments("wofz", arguments, 1);
  const x = toInexact("wofz", z);
  return faddeeva(convert(x, complexOf(x.dtype)));
}

/**
 * The spherical harmonic of degree n and order m, at the polar angle `theta` and the azimuth `phi`.
 * Without `nMax`, the greatest degree, n is read, which `jit` and WebGPU cannot do.
 */
export function sphHarmY(
  n: TensorLike,
  m: TensorLike,
  theta: TensorLike,
  phi: TensorLike,
  options?: { readonly nMax?: number },
): Tensor {
  const name = "sphHarmY", { nMax } = trailingOptions(name, arguments, 4, options, ["nMax"]);
  const all = reals(name, [], n, m, theta, phi), [, , polar, azimuth] = all;
  const [degree, order] = all.slice(0, 2).map(stopGradient), size = abs(order);
  const most = checkWhole(
    name,
    "nMax",
    nMax ?? readValues(name, np.max(degree), "Give nMax.")[0],
    0,
  );
  const [height, radius] = [cos(polar), sin(polar)], first = 1 / (2 * ROOT_PI);
  // Normalized Legendre functions, first along the diagonal to order m, and then up to degree n.
  const [, legendre] = recur(jointly(...all), [1, most + 1], [0, first], (k, before, last) => {
    const ratio = (j: Tensor) =>
      sqrt(abs(div(sub(square(j), square(size)), sub(mul(square(j), 4), 1))));
    const along = le(k, size), diagonal = product(last, radius, neg(sqrt(add(div(0.5, k), 1))));
    const above = div(
      sub(mul(height, last), mul(before, ratio(sub(k, 1)))),
      select(along, 1, ratio(k)),
    );
    return [select(along, 0, last), cases([gt(k, degree), last], [along, diagonal], above)];
  });
  const known = select(
    gt(degree, most),
    NaN,
    select(lt(order, 0), mul(legendre, alternating(size)), legendre),
  );
  const amplitude = select(gt(size, degree), 0, known), turn = mul(order, azimuth);
  return complex(mul(amplitude, cos(turn)), mul(amplitude, sin(turn)));
}
