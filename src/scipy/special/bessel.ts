/** Bessel functions. */
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import { checkWhole } from "../../numpy/arguments.ts";
import {
  abs,
  add,
  and,
  concatenate,
  convert,
  cumulative,
  div,
  eq,
  full,
  iota,
  lt,
  mul,
  neg,
  reshape,
  select,
  sliceAxis,
  sub,
} from "../../primitives/mod.ts";
import * as modified from "../../special/bessel.ts";
import { epsilonOf } from "../../special/define.ts";
import { alternating } from "../../special/series.ts";
import { scan } from "../../transforms/control/scan.ts";
import { customJvp } from "../../transforms/custom_jvp.ts";

/** I₀(x), the modified Bessel function of order 0. */
export function i0(x: TensorLike): Tensor {
  return modified.i0(...reals("i0", arguments, x));
}

/** I₁(x), the modified Bessel function of order 1. */
export function i1(x: TensorLike): Tensor {
  return modified.i1(...reals("i1", arguments, x));
}

/** e^−|x| I₀(x), which does not overflow. */
export function i0e(x: TensorLike): Tensor {
  return modified.i0e(...reals("i0e", arguments, x));
}

/** e^−|x| I₁(x), which does not overflow. */
export function i1e(x: TensorLike): Tensor {
  return modified.i1e(...reals("i1e", arguments, x));
}

/** Options of `besselJn`. */
export interface BesselJnOptions {
  /** The highest order. */
  readonly v: number;
  /** How far above that order the recurrence starts. The default, 100, serves |z| up to 60. */
  readonly nIter?: number;
}

/** Miller's downward recurrence, on the ratios Jₖ / Jₖ₋₁, scaled by 1 = J₀ + 2J₂ + 2J₄ + ⋯. */
function miller(z: Tensor, highest: number, extra: number): Tensor {
  const zeros = convert(full(z, 0), z.dtype), top = highest + extra;
  const [[, evenSum], ratios] = scan(
    ([above, total], k) => {
      const gap = sub(mul(2, k), mul(z, above));
      const ratio = div(z, select(eq(gap, 0), epsilonOf(z), gap));
      return [[ratio, mul(ratio, add(total, add(alternating(k), 1)))], ratio];
    },
    [zeros, zeros],
    add(iota(top, z.dtype), 1),
    { reverse: true },
  );
  const first = reshape(div(1, add(evenSum, 1)), [1, ...z.shape]);
  const all = cumulative(concatenate([first, ratios], 0), "mul", 0, false);
  // The recurrence took the order above its start to be 0.
  const settled = and(
    lt(abs(z), top),
    lt(abs(sliceAxis(all, 0, top, top + 1)), 100 * epsilonOf(z)),
  );
  return select(settled, sliceAxis(all, 0, 0, highest + 1), NaN);
}

function ordersUpTo(highest: number, extra: number): (z: Tensor) => Tensor {
  return customJvp((z) => miller(z, highest, extra), ([z], [t]) => {
    const all = ordersUpTo(highest + 1, extra)(z);
    const orders = (from: number, count: number) => sliceAxis(all, 0, from, from + count);
    const below = concatenate([neg(orders(1, 1)), orders(0, highest)], 0);
    return [orders(0, highest + 1), mul(t, mul(sub(below, orders(1, highest + 1)), 0.5))];
  }, { name: "besselJn" });
}

/**
 * The Bessel functions J₀(z) to Jᵥ(z), along a new first axis. They are NaN where `nIter` is too
 * small for z.
 */
export function besselJn(z: TensorLike, options: BesselJnOptions): Tensor {
  const name = "besselJn";
  noMoreArguments(name, arguments, 2);
  const { v, nIter = 100 } = checkOptions(name, options, ["v", "nIter"]);
  const f = ordersUpTo(checkWhole(name, "v", v, 0), checkWhole(name, "nIter", nIter, 1));
  return f(reals(name, [], z)[0]);
}
