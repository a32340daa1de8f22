/** Functions known at sample points, and polynomials. */
import { scalar } from "../core/concrete.ts";
import { realOf } from "../core/dtype.ts";
import { checkOptions, isOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, toAxis, withOptions } from "./arguments.ts";
import { add, multiply, remainder } from "./arithmetic.ts";
import { unstack } from "./joining.ts";
import { product, PRODUCT_OPTIONS, type ProductOptions } from "./products.ts";
import {
  cast,
  inexactKind,
  operands,
  promoteAll,
  toInexact,
  toReal,
  withRank,
} from "./promotion.ts";
import { checkVector, insertionPoints } from "./searching.ts";
import { stretchTo } from "./shapes.ts";

/** Options of `interp`. */
export interface InterpOptions {
  /** The value before the first sample. The default is that sample's. */
  readonly left?: TensorLike | "extrapolate";
  /** The value after the last sample. The default is that sample's. */
  readonly right?: TensorLike | "extrapolate";
  /** Makes the function periodic. `xp` then need not rise, and there are no ends. */
  readonly period?: TensorLike;
}

/** Options of `trapezoid`. */
export interface TrapezoidOptions {
  /** The spacing of the samples when x is not given. The default is 1. */
  readonly dx?: TensorLike;
}

/** Which overlaps to give: all, as many as the longer operand has elements, or only whole ones. */
export type OverlapMode = "full" | "same" | "valid";

/** The piecewise linear function through the points (xp, fp), at x. `xp` must rise. */
export function interp(
  x: TensorLike,
  xp: TensorLike,
  fp: TensorLike,
  options?: InterpOptions,
): Tensor {
  noMoreArguments("interp", arguments, 4);
  const { period, ...ends } = checkOptions("interp", options, ["left", "right", "period"]);
  const [a, knots, values] = promoteAll(
    "interp",
    [toReal("interp", x), toReal("interp", xp), fp],
    inexactKind,
  );
  const { size } = knots;
  if (size === 0 || knots.ndim !== 1 || values.ndim !== 1 || values.size !== size) {
    throw new TypeError(
      `interp: xp and fp must be vectors of one length, at least 1, not ${showType(knots)} and ` +
        `${showType(values)}.`,
    );
  }
  if (period === undefined) return interpolate(p.real(a), p.real(knots), values, ends);
  if (period === 0) throw new RangeError("interp: the period must not be 0.");
  const [at, places] = [a, knots].map((v) => p.real(v));
  const turn = p.abs(stretchTo("interp", cast(period, at), []));
  const wrapped = remainder(places, turn), order = p.argsort(wrapped);
  // The samples of one period, between the last of the one before and the first of the next.
  const around = (v: Tensor, by: p.Operand) => {
    const sorted = p.gather(v, [order], "clamp");
    const [first, last] = [0, size - 1].map((i) => p.sliceAxis(sorted, 0, i, i + 1));
    return p.concatenate([p.sub(last, by), sorted, p.add(first, by)], 0);
  };
  return interpolate(remainder(at, turn), around(wrapped, turn), around(values, 0), {});
}

/** 1, or a half where the difference of x and y would overflow. */
function room(x: Tensor, y: Tensor): Tensor {
  return p.select(p.eq(p.abs(p.sub(x, y)), Infinity), scalar(0.5, realOf(x.dtype)), 1);
}

function interpolate(x: Tensor, knots: Tensor, values: Tensor, { left, right }: InterpOptions) {
  const { size } = knots;
  const after = p.min(p.max(insertionPoints(knots, x, "right"), 1), size - 1);
  const [[x0, x1], [y0, y1]] = [knots, values].map((v) =>
    [p.max(p.sub(after, 1), 0), after].map((i) => p.gather(v, [i], "clamp"))
  );
  const [first, last] = [0, size - 1].map((i) => p.reshape(p.sliceAxis(knots, 0, i, i + 1), []));
  const isBefore = p.lt(x, left === "extrapolate" ? -Infinity : first);
  const isAfter = p.gt(x, right === "extrapolate" ? Infinity : last);
  const [across, up] = [room(x1, x0), room(y1, y0)];
  const [width, run] = [x1, x].map((to) => p.sub(p.mul(to, across), p.mul(x0, across)));
  const isFlat = p.or(p.eq(width, 0), p.or(isBefore, isAfter));
  const t = p.div(p.select(isFlat, 0, run), p.select(isFlat, 1, width));
  const [from, to] = [y0, y1].map((y) => p.scaled(y, up));
  const line = p.scaled(p.add(from, p.scaled(p.sub(to, from), t)), p.div(1, up));
  const end = (given: InterpOptions["left"], own: Tensor) =>
    given === undefined || given === "extrapolate"
      ? own
      : promoteAll("interp", [given], () => line)[0];
  return p.select(isBefore, end(left, y0), p.select(isAfter, end(right, y1), line));
}

/** The integral of the samples y along an axis, the last by default, at the points x if given. */
export function trapezoid(
  y: TensorLike,
  x?: Tensor | null | TrapezoidOptions,
  axis?: number | TrapezoidOptions,
  options?: TrapezoidOptions,
): Tensor {
  noMoreArguments("trapezoid", arguments, 4);
  if (isOptions(x)) return trapezoid(y, null, -1, x as TrapezoidOptions);
  const [given = -1, { dx = 1 }] = withOptions("trapezoid", axis, options, ["dx"]);
  const neighbours = (samples: TensorLike, along: number): Tensor[] => {
    const a = toInexact("trapezoid", withRank("trapezoid", samples, 1));
    const last = a.ndim - 1;
    const rows = p.moveAxis(a, toAxis("trapezoid", along, a.ndim), last);
    const count = Math.max(rows.shape[last] - 1, 0);
    return [0, rows.shape[last] - count].map((i) => p.sliceAxis(rows, last, i, i + count));
  };
  const points = x as Tensor | null | undefined;
  const [y0, y1] = neighbours(y, given);
  const ends = points !== undefined && points !== null &&
    neighbours(points, points.ndim === 1 ? 0 : given);
  const [heights, widths] = operands(
    "trapezoid",
    p.add(p.mul(y0, 0.5), p.mul(y1, 0.5)),
    ends ? p.sub(ends[1], ends[0]) : dx,
  );
  const areas = p.mul(heights, widths);
  return p.reduce(areas, "add", [areas.ndim - 1]);
}

/** Options of `convolve` and `correlate`. */
export interface OverlapOptions extends ProductOptions {
  /** Which overlaps to give. */
  readonly mode?: OverlapMode;
}

function overlaps(
  operation: "convolve" | "correlate",
  x: TensorLike,
  y: TensorLike,
  fallback: OverlapMode,
  given?: OverlapMode | OverlapOptions,
): Tensor {
  const options = typeof given === "string" ? { mode: given } : given;
  const asked = checkOptions<OverlapOptions>(operation, options, ["mode", ...PRODUCT_OPTIONS]);
  const mode = checkChoice(operation, "mode", asked.mode ?? fallback, ["full", "same", "valid"]);
  const pair = promoteAll(operation, [x, y], inexactKind).map((v) =>
    checkVector(operation, "each operand", v)
  );
  return product(
    operation,
    pair,
    asked,
    (a, b) => slide(operation, [a, operation === "correlate" ? p.conj(b) : b], mode),
  );
}

function slide(operation: "convolve" | "correlate", pair: Tensor[], mode: OverlapMode): Tensor {
  const swaps = pair[0].size < pair[1].size;
  const [signal, window] = swaps ? pair.reverse() : pair;
  const n = window.size;
  if (n === 0) throw new RangeError(`${operation}: the operands must not be empty.`);
  const low = { full: n - 1, same: n >> 1, valid: 0 }[mode];
  const high = mode === "same" ? n - 1 - low : low;
  const kernel = operation === "convolve" ? p.reverse(window, [0]) : window;
  const [input, weights] = [signal, kernel].map((v) => p.reshape(v, [1, 1, 1, v.size]));
  const sums = p.conv(input, weights, {
    strides: [1],
    low: [low],
    high: [high],
    inputDilation: [1],
    kernelDilation: [1],
  });
  const result = p.reshape(sums, [sums.size]);
  return swaps && operation === "correlate" ? p.reverse(result, [0]) : result;
}

/** The convolution of two vectors. The default mode is "full". */
export function convolve(
  x: TensorLike,
  y: TensorLike,
  mode?: OverlapMode | OverlapOptions,
): Tensor {
  noMoreArguments("convolve", arguments, 3);
  return overlaps("convolve", x, y, "full", mode);
}

/** The cross-correlation of two vectors, with y conjugated. The default mode is "valid". */
export function correlate(
  x: TensorLike,
  y: TensorLike,
  mode?: OverlapMode | OverlapOptions,
): Tensor {
  noMoreArguments("correlate", arguments, 3);
  return overlaps("correlate", x, y, "valid", mode);
}

/** A polynomial at x, by Horner's rule. The coefficients run from the highest power down. Integers stay integers. `unroll` is accepted as in JAX. */
export function polyval(
  coefficients: TensorLike,
  x: TensorLike,
  options?: { readonly unroll?: number },
): Tensor {
  noMoreArguments("polyval", arguments, 3);
  checkOptions("polyval", options, ["unroll"]);
  const [c, a] = promoteAll("polyval", [withRank("polyval", coefficients, 1), x]);
  const shape = p.broadcastOperands("polyval", [{ ...c, shape: c.shape.slice(1) }, a]);
  const [leading = p.full({ ...c, shape: [] }, 0), ...rest] = unstack(c);
  return rest.reduce((sum, term) => add(multiply(sum, a), term), p.broadcastTo(leading, shape));
}
