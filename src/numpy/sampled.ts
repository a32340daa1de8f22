/** Functions known at sample points, and polynomials. */
import { checkOptions, isOptions } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, toAxis, withOptions } from "./arguments.ts";
import { unstack } from "./joining.ts";
import { floatKind, operands, promoteAll, toFloat, withRank } from "./promotion.ts";
import { checkVector, insertionPoints } from "./searching.ts";

/** Options of `interp`. */
export interface InterpOptions {
  /** The value before the first sample. The default is that sample's. */
  readonly left?: TensorLike;
  /** The value after the last sample. The default is that sample's. */
  readonly right?: TensorLike;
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
  const { left, right } = checkOptions("interp", options, ["left", "right"]);
  const [a, knots, values] = promoteAll("interp", [x, xp, fp], floatKind);
  const { size } = knots;
  if (size === 0 || knots.ndim !== 1 || values.ndim !== 1 || values.size !== size) {
    throw new TypeError(
      `interp: xp and fp must be vectors of one length, at least 1, not ${showType(knots)} and ` +
        `${showType(values)}.`,
    );
  }
  const after = p.min(p.max(insertionPoints(knots, a, "right"), 1), size - 1);
  const [[x0, x1], [y0, y1]] = [knots, values].map((v) =>
    [p.max(p.sub(after, 1), 0), after].map((i) => p.gather(v, [i], "clamp"))
  );
  const [first, last] = [0, size - 1].map((i) => p.reshape(p.sliceAxis(knots, 0, i, i + 1), []));
  const [isBefore, isAfter] = [p.lt(a, first), p.gt(a, last)];
  const width = p.sub(x1, x0);
  const isFlat = p.or(p.eq(width, 0), p.or(isBefore, isAfter));
  const t = p.div(p.select(isFlat, 0, p.sub(a, x0)), p.select(isFlat, 1, width));
  const line = p.add(y0, p.mul(t, p.sub(y1, y0)));
  const [, low, high] = promoteAll("interp", [line, left ?? y0, right ?? y1], () => line);
  return p.select(isBefore, low, p.select(isAfter, high, line));
}

/** The integral of the samples y along an axis, the last by default, at the points x if given. */
export function trapezoid(
  y: TensorLike,
  x?: Tensor | null | TrapezoidOptions,
  axis?: number | TrapezoidOptions,
  options?: TrapezoidOptions,
): Tensor {
  if (isOptions(x)) return trapezoid(y, null, -1, x as TrapezoidOptions);
  const [given = -1, { dx = 1 }] = withOptions("trapezoid", axis, options, ["dx"]);
  const neighbours = (samples: TensorLike, along: number): Tensor[] => {
    const a = toFloat("trapezoid", withRank("trapezoid", samples, 1));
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
    p.add(y0, y1),
    ends ? p.sub(ends[1], ends[0]) : dx,
  );
  const areas = p.mul(heights, widths);
  return p.mul(p.reduce(areas, "add", [areas.ndim - 1]), 0.5);
}

type ModeArgument = OverlapMode | { readonly mode?: OverlapMode };

function overlaps(
  operation: "convolve" | "correlate",
  x: TensorLike,
  y: TensorLike,
  fallback: OverlapMode,
  given?: ModeArgument,
): Tensor {
  const mode = typeof given === "string"
    ? given
    : checkOptions(operation, given, ["mode"]).mode ?? fallback;
  checkChoice(operation, "mode", mode, ["full", "same", "valid"]);
  const pair = promoteAll(operation, [x, y], floatKind).map((v) =>
    checkVector(operation, "each operand", v)
  );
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
  mode?: OverlapMode | { readonly mode?: OverlapMode },
): Tensor {
  return overlaps("convolve", x, y, "full", mode);
}

/** The cross-correlation of two vectors. The default mode is "valid". */
export function correlate(
  x: TensorLike,
  y: TensorLike,
  mode?: OverlapMode | { readonly mode?: OverlapMode },
): Tensor {
  return overlaps("correlate", x, y, "valid", mode);
}

/** A polynomial at x, by Horner's rule. The coefficients run from the highest power down. */
export function polyval(coefficients: TensorLike, x: TensorLike): Tensor {
  const [c, a] = promoteAll("polyval", [withRank("polyval", coefficients, 1), x], floatKind);
  const shape = p.broadcastOperands("polyval", [{ ...c, shape: c.shape.slice(1) }, a]);
  const [leading = p.full({ ...c, shape: [] }, 0), ...rest] = unstack(c);
  return rest.reduce((sum, term) => p.add(p.mul(sum, a), term), p.broadcastTo(leading, shape));
}
