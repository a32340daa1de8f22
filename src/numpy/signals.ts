/** Evenly or unevenly sampled signals: their slopes, their phases, and windows to taper them. */
import { scalar } from "../core/concrete.ts";
import type { DType } from "../core/dtype.ts";
import type { Axes } from "../core/methods.ts";
import { checkOptions, isOptions, noMoreArguments } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import { sameShape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { i0 as besselI0, i0e } from "../special/bessel.ts";
import {
  checkChoice,
  checkWhole,
  toAxes,
  toAxis,
  trailingOptions,
  withOptions,
} from "./arguments.ts";
import { astype } from "./array.ts";
import { less } from "./comparison.ts";
import { ones } from "./creation.ts";
import { diff } from "./cumulative.ts";
import { trailingOnes } from "./index_plan.ts";
import { floatKind, inexactKind, promoteAll, toFloat, toNumber } from "./promotion.ts";
import { ravel } from "./shapes.ts";

/** Options of `gradient`. */
export interface GradientOptions {
  /** The axes to differentiate along. The default is all. */
  readonly axis?: Axes;
  /** The order of the one-sided differences at the ends. The default is 1. */
  readonly edgeOrder?: 1 | 2;
}

/** The slope along the first axis: that of the parabola through each point and its neighbours. */
function slopeAlong(y: Tensor, spacing: Tensor, edgeOrder: number): Tensor {
  const n = checkWhole("gradient", "the length of an axis", y.shape[0], edgeOrder + 1);
  if (spacing.ndim > 0 && !sameShape(spacing.shape, [n])) {
    throw new TypeError(
      `gradient: a spacing is a scalar, or the ${n} coordinates of its axis, not ${
        showType(spacing)
      }.`,
    );
  }
  const steps = trailingOnes(
    spacing.ndim > 0 ? diff(spacing) : p.broadcastTo(spacing, [n - 1]),
    y.ndim,
  );
  const chords = p.div(diff(y, 0), steps),
    from = (x: Tensor, start: number, count: number) => p.sliceAxis(x, 0, start, start + count);
  const [before, after] = [0, 1].map((i) => from(steps, i, n - 2));
  const bends = p.div(diff(chords, 0), p.add(before, after));
  const [left, right] = [0, 1].map((i) => from(chords, i, n - 2));
  // With even steps the middle point drops out, and must not bring a NaN in.
  const rise = spacing.ndim === 0
    ? p.sub(from(y, 2, n - 2), from(y, 0, n - 2))
    : p.add(p.mul(left, after), p.mul(right, before));
  const inner = p.div(rise, p.add(before, after));
  let first = from(chords, 0, 1), last = from(chords, n - 2, 1);
  if (edgeOrder === 2) {
    first = p.sub(first, from(p.mul(bends, before), 0, 1));
    last = p.add(last, from(p.mul(bends, after), n - 3, 1));
  }
  return p.concatenate([first, inner, last], 0);
}

/** The slopes along several axes. */
export function gradient(
  y: TensorLike,
  ...rest: [
    ...TensorLike[],
    GradientOptions & { readonly axis: readonly [number, number, ...number[]] },
  ]
): Tensor[];
/**
 * Slopes by central differences. A spacing is a step or a vector of coordinates: give none, one for
 * all axes, or one for each. Along several axes the result is a list, which destructures as a tensor does.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.gradient(np.array([0, 1, 4, 9]), 0.5)); // [ 2.  4.  8. 10.]
 * ```
 */
export function gradient(y: TensorLike, ...rest: (TensorLike | GradientOptions)[]): Tensor;
export function gradient(
  y: TensorLike,
  ...rest: (TensorLike | GradientOptions)[]
): Tensor | Tensor[] {
  const name = "gradient",
    options = isOptions(rest.at(-1)) ? rest.pop() as GradientOptions : undefined;
  const { axis, edgeOrder = 1 } = checkOptions(name, options, ["axis", "edgeOrder"]);
  checkChoice(name, "edgeOrder", edgeOrder, [1, 2]);
  const [a, ...spacings] = promoteAll(
    name,
    [y, ...rest.length ? rest as TensorLike[] : [1]],
    inexactKind,
  );
  const axes = toAxes(name, axis, a.ndim);
  if (spacings.length !== 1 && spacings.length !== axes.length) {
    throw new TypeError(
      `${name}: got ${spacings.length} spacings for ${axes.length} axes. Give one, or one for each.`,
    );
  }
  const slopes = axes.map((along, i) =>
    p.moveAxis(slopeAlong(p.moveAxis(a, along, 0), spacings[i] ?? spacings[0], edgeOrder), 0, along)
  );
  return slopes.length === 1 ? slopes[0] : slopes;
}

/** The differences of consecutive elements, flattened, with `toBegin` before them and `toEnd` after. */
export function ediff1d(
  x: TensorLike,
  options?: { readonly toBegin?: TensorLike; readonly toEnd?: TensorLike } | number,
): Tensor {
  const { toBegin, toEnd } = trailingOptions("ediff1d", arguments, 1, options, [
    "toBegin",
    "toEnd",
  ]);
  const steps = diff(ravel(toNumber("ediff1d", x)));
  const parts = [toBegin, steps, toEnd].filter((part) => part !== undefined);
  return p.concatenate(parts.map((part) => ravel(astype(part, steps.dtype))), 0);
}

/** Options of `unwrap`. */
export interface UnwrapOptions {
  /** The axis, if it is not given by position. The default is the last. */
  readonly axis?: number;
  /** The default is 2π. */
  readonly period?: TensorLike;
  /** Jumps smaller than this stay. The default is half the period. */
  readonly discont?: TensorLike;
}

/** Phases with whole periods added, so that no step is more than half a period. */
export function unwrap(
  x: TensorLike,
  axis?: number | UnwrapOptions,
  options?: UnwrapOptions,
): Tensor {
  const name = "unwrap";
  noMoreArguments(name, arguments, 3);
  const [given, asked] = withOptions(name, axis, options, ["axis", "period", "discont"]);
  const [a, period] = promoteAll(name, [x, asked.period ?? 2 * Math.PI], floatKind);
  const along = toAxis(name, given ?? asked.axis ?? -1, a.ndim), half = p.mul(period, 0.5);
  const steps = diff(
    p.concatenate([p.sliceAxis(a, along, 0, Math.min(a.shape[along], 1)), a], along),
    along,
  );
  const turns = p.mul(p.sign(steps), p.ceil(p.sub(p.div(p.abs(steps), period), 0.5)));
  const counted = p.select(less(p.abs(steps), asked.discont ?? half), 0, turns);
  return p.sub(a, p.mul(p.cumulative(counted, "add", along, false), period));
}

/** I₀(x), the modified Bessel function of order 0. */
export function i0(x: TensorLike): Tensor {
  noMoreArguments("i0", arguments, 1);
  return besselI0(toFloat("i0", x));
}

/** A symmetric window, from its height at n places from −1 to 1. */
function taper(
  name: string,
  args: ArrayLike<unknown>,
  n: number,
  height: (x: Tensor) => Tensor,
  dtype: DType = settings.float,
): Tensor {
  noMoreArguments(name, args, 1);
  if (checkWhole(name, "the length", n) <= 1) return ones(Math.max(n, 0), { dtype });
  return height(p.div(p.sub(p.mul(p.iota(n, dtype), 2), n - 1), n - 1));
}

const cosines = (constant: number, ...weights: number[]) => (x: Tensor): Tensor =>
  weights.reduce(
    (y, weight, k) => p.add(y, p.mul(p.cos(p.mul(x, (k + 1) * Math.PI)), weight)),
    scalar(constant, x.dtype),
  );

/** The triangular window of n points. */
export function bartlett(n: number): Tensor {
  return taper("bartlett", arguments, n, (x) => p.sub(1, p.abs(x)));
}

/** Blackman's window of n points. */
export function blackman(n: number): Tensor {
  return taper("blackman", arguments, n, cosines(0.42, 0.5, 0.08));
}

/** Hamming's window of n points. */
export function hamming(n: number): Tensor {
  return taper("hamming", arguments, n, cosines(0.54, 0.46));
}

/** Hann's window of n points. */
export function hanning(n: number): Tensor {
  return taper("hanning", arguments, n, cosines(0.5, 0.5));
}

/** Kaiser's window of n points, which is narrower the greater `beta` is. */
export function kaiser(n: number, beta: TensorLike): Tensor {
  noMoreArguments("kaiser", arguments, 2);
  const size = p.abs(toFloat("kaiser", beta));
  return taper("kaiser", [], n, (x) => {
    // The scaled function does not overflow.
    const z = p.mul(size, p.sqrt(p.max(p.mul(p.sub(1, x), p.add(1, x)), 0)));
    return p.mul(p.div(i0e(z), i0e(size)), p.exp(p.sub(z, size)));
  }, size.dtype);
}
