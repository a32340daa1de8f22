/** The gamma function's family, and Bessel's, as `jax.lax` spells them. */
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { floatKind, promoteAll } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";
import * as bessel from "../special/bessel.ts";
import * as complete from "../special/gamma.ts";
import * as incomplete from "../special/incomplete.ts";

/** All the arguments of an elementwise function of reals, as floats of one dtype that broadcast. */
export function reals(name: string, given: ArrayLike<unknown>, ...xs: TensorLike[]): Tensor[] {
  noMoreArguments(name, given, xs.length);
  const floats = promoteAll(name, xs, floatKind);
  p.broadcastOperands(name, floats);
  return floats;
}

/** log |Γ(x)|. */
export function lgamma(x: TensorLike): Tensor {
  return complete.lgamma(...reals("lgamma", arguments, x));
}

/** ψ(x), the derivative of `lgamma`. */
export function digamma(x: TensorLike): Tensor {
  return complete.digamma(...reals("digamma", arguments, x));
}

/** The nth derivative of `digamma`. It is NaN unless n is whole and not negative. */
export function polygamma(n: TensorLike, x: TensorLike): Tensor {
  return complete.polygamma(...reals("polygamma", arguments, n, x));
}

/** Hurwitz's zeta function, the sum of (q + k)⁻ˢ over k from 0, for s > 1. */
export function zeta(s: TensorLike, q: TensorLike): Tensor {
  return complete.zeta(...reals("zeta", arguments, s, q));
}

/** P(a, x), the regularized lower incomplete gamma function. */
export function igamma(a: TensorLike, x: TensorLike): Tensor {
  return incomplete.igamma(...reals("igamma", arguments, a, x));
}

/** 1 − P(a, x), which stays accurate for large x. */
export function igammac(a: TensorLike, x: TensorLike): Tensor {
  return incomplete.igammac(...reals("igammac", arguments, a, x));
}

/** Iₓ(a, b), the regularized incomplete beta function. */
export function betainc(a: TensorLike, b: TensorLike, x: TensorLike): Tensor {
  return incomplete.betainc(...reals("betainc", arguments, a, b, x));
}

/** e^−|x| I₀(x), the scaled modified Bessel function of order 0. */
export function besselI0e(x: TensorLike): Tensor {
  return bessel.i0e(...reals("besselI0e", arguments, x));
}

/** e^−|x| I₁(x), the scaled modified Bessel function of order 1. */
export function besselI1e(x: TensorLike): Tensor {
  return bessel.i1e(...reals("besselI1e", arguments, x));
}
