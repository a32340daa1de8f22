/**
 * The inverse circular and hyperbolic functions of a complex number, by Kahan's formulas. They work
 * on the parts, so that on a branch cut the sign of a zero picks the side.
 */
import { scalar } from "../core/concrete.ts";
import { realOf } from "../core/dtype.ts";
import type { Tensor } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";

type Elementwise = (x: Tensor) => Tensor;

/** Exchanging the parts, before and after, turns an odd circular function into its hyperbolic twin. */
export function twin(f: Elementwise, z: Tensor): Tensor {
  const exchange = (w: Tensor) => p.complex(p.imag(w), p.real(w));
  return exchange(f(exchange(z)));
}

/** z + by. A complex sum would turn an imaginary −0 into 0. */
const moved = (z: Tensor, by: number): Tensor => p.complex(p.add(p.real(z), by), p.imag(z));

/** √(1 − z) and √(1 + z). */
export const rootsAroundOne = (z: Tensor): Tensor[] =>
  [p.neg(z), z].map((w) => p.sqrt(moved(w, 1)));

/** √(z² − 1), with its cut from −1 to 1. */
export const hyperbolicRoot = (z: Tensor): Tensor =>
  p.mul(p.sqrt(moved(z, -1)), p.sqrt(moved(z, 1)));

/** arcsinh Im(conj(u) · v). A product that could overflow is taken at a quarter, which moves it by log 4. */
function height(u: Tensor, v: Tensor, arcsinh: Elementwise): Tensor {
  const large = p.gt(p.abs(v), 1e15), factor = p.select(large, scalar(0.25, realOf(v.dtype)), 1);
  const y = arcsinh(p.imag(p.mul(p.conj(u), p.scaled(v, factor))));
  return p.select(large, p.add(y, p.mul(p.sign(y), Math.log(4))), y);
}

/** `arcsinh` is the real function. */
export function complexArcsin(z: Tensor, arcsinh: Elementwise): Tensor {
  const [minus, plus] = rootsAroundOne(z);
  return p.complex(p.atan2(p.real(z), p.real(p.mul(minus, plus))), height(minus, plus, arcsinh));
}

/** `arcsinh` is the real function. */
export function complexArccos(z: Tensor, arcsinh: Elementwise): Tensor {
  const [minus, plus] = rootsAroundOne(z);
  return p.complex(p.mul(p.atan2(p.real(minus), p.real(plus)), 2), height(plus, minus, arcsinh));
}

const withSignOf = (x: Tensor, magnitude: Tensor): Tensor =>
  p.select(p.signbit(x), p.neg(magnitude), magnitude);

/** The inverse hyperbolic cosine of z, from its inverse cosine. */
export function arccoshFrom(z: Tensor, arccos: Tensor): Tensor {
  return p.complex(p.abs(p.imag(arccos)), withSignOf(p.imag(z), p.real(arccos)));
}

/** ½ log((1 + z) / (1 − z)), with every square scaled so that it neither overflows nor vanishes. */
export function complexArctanh(z: Tensor): Tensor {
  const x = p.abs(p.real(z)), y = p.imag(z);
  const [below, above] = [p.sub(1, x), p.add(1, x)];
  const distance = p.hypot(below, y);
  const isNear = p.lt(distance, 0.5);
  const near = p.mul(p.sub(p.log(p.hypot(above, y)), p.log(p.select(isNear, distance, 1))), 0.5);
  const far = p.mul(p.log1p(p.mul(p.div(p.legRatio(x, distance), distance), 4)), 0.25);
  const scale = p.max(above, p.abs(y));
  const [u, v, w] = [below, above, y].map((leg) => p.legRatio(leg, scale));
  const angle = p.atan2(p.div(p.mul(w, 2), scale), p.sub(p.mul(u, v), p.mul(w, w)));
  return p.complex(
    withSignOf(p.real(z), p.select(isNear, near, far)),
    p.mul(angle, 0.5),
  );
}
