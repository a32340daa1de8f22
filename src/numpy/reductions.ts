/** Sums, means and extremes over axes. With no axis they take every element. */
import { isFloat } from "../core/dtype.ts";
import { pick } from "../core/lists.ts";
import type {
  Axes,
  ExtremumOptions,
  KeepdimsOptions,
  MaskOptions,
  MeanOptions,
  SumOptions,
  VarianceOptions,
} from "../core/methods.ts";
import { sizeOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { dtypeOr, toAxes, toAxis, withOptions } from "./arguments.ts";
import { subtract } from "./arithmetic.ts";
import { asTensor, cast, floatKind, type Kind, numberKind, toBool } from "./promotion.ts";
import { stretchTo } from "./shapes.ts";

type AnyOptions = SumOptions & VarianceOptions;

/** One call of a reduction, with its arguments checked. */
export class Reduction {
  readonly x: Tensor;
  readonly axes: readonly number[];
  readonly options: AnyOptions;
  /** Which elements take part, if not all. */
  mask: Tensor | undefined;

  constructor(
    readonly operation: string,
    x: TensorLike,
    axis: Axes | AnyOptions | undefined,
    options: AnyOptions | undefined,
    names: readonly (keyof AnyOptions)[],
  ) {
    const [axes, checked] = withOptions<Axes, AnyOptions>(operation, axis, options, names);
    const { where } = this.options = checked;
    this.x = asTensor(operation, x);
    this.axes = toAxes(operation, axes, this.x.ndim);
    if (where !== undefined) {
      this.mask = stretchTo(operation, toBool(operation, where), this.x.shape);
    }
  }

  /** The operand in the dtype that was asked for, or else in its own, after `adjust`. */
  operand(adjust: (kind: Kind) => Kind): Tensor {
    const { x, options: { dtype } } = this;
    const asked = dtype === undefined ? x : p.convert(x, dtypeOr(this.operation, dtype, x.dtype));
    return cast(asked, adjust(asked));
  }

  /** Combines the values that take part. */
  combine(values: Tensor, op: p.Combiner): Tensor {
    const masked = this.mask ? p.select(this.mask, values, p.identityOf(op, values.dtype)) : values;
    // An extreme shares its derivative among the winners, and among none that would be 0 / 0.
    const operand = values.size === 0 ? p.stopGradient(masked) : masked;
    const total = p.reduce(operand, op, this.axes);
    const { initial } = this.options;
    if (initial === undefined) return total;
    if (typeof initial === "object") asTensor(this.operation, initial);
    return p[op](total, stretchTo(this.operation, cast(initial, total), []));
  }

  /** How many elements go into each result. */
  count(kind: Kind): Tensor | number {
    if (this.mask) return p.reduce(cast(this.mask, kind), "add", this.axes);
    return sizeOf(pick(this.x.shape, this.axes));
  }

  /** A result with the reduced axes back in place, at size 1. */
  restore(result: Tensor): Tensor {
    return p.keepAxes(result, this.x.shape, this.axes);
  }

  /** A result in the shape that was asked for. */
  finish(result: Tensor): Tensor {
    return this.options.keepdims ? this.restore(result) : result;
  }

  /** Refuses to take an extreme of nothing. */
  checkNotEmpty(): void {
    const empty = this.axes.find((axis) => this.x.shape[axis] === 0);
    if (empty === undefined || this.options.initial !== undefined) return;
    throw new RangeError(
      `${this.operation}: axis ${empty} of ${showType(this.x)} is empty, so it has no extreme.`,
    );
  }
}

export const SUM_OPTIONS = ["keepdims", "dtype", "where", "initial"] as const;
export const MEAN_OPTIONS = ["keepdims", "dtype", "where"] as const;
export const VARIANCE_OPTIONS = ["keepdims", "dtype", "where", "ddof"] as const;
const EXTREMUM_OPTIONS = ["keepdims", "where", "initial"] as const;

/** Finishes a total or an average, in the dtype that was asked for. */
function deliver(r: Reduction, result: Tensor): Tensor {
  const { dtype } = r.options;
  return r.finish(dtype === undefined ? result : p.convert(result, dtype));
}

export function totalOf(r: Reduction, op: "add" | "mul"): Tensor {
  return deliver(r, r.combine(r.operand(numberKind), op));
}

export function meanOf(r: Reduction): Tensor {
  const x = r.operand(floatKind);
  return deliver(r, p.div(r.combine(x, "add"), r.count(x)));
}

/** Two passes: the mean of squares less the squared mean would cancel to noise. */
export function varianceOf(r: Reduction): Tensor {
  const x = r.operand(floatKind);
  const count = r.count(x);
  const { ddof = 0 } = r.options;
  const deviations = p.sub(x, r.restore(p.div(r.combine(x, "add"), count)));
  const counted = r.mask ? p.select(r.mask, deviations, 0) : deviations;
  const squares = p.reduce(p.integerPow(counted, 2), "add", r.axes);
  const freedom = typeof count === "number"
    ? count > ddof ? count - ddof : NaN
    : p.select(p.gt(count, ddof), p.sub(count, ddof), NaN);
  return deliver(r, p.div(squares, freedom));
}

function extremeOf(r: Reduction, op: "max" | "min"): Tensor {
  if (r.mask && r.options.initial === undefined) {
    throw new TypeError(`${r.operation}: "where" may leave nothing, so it needs "initial" too.`);
  }
  r.checkNotEmpty();
  return r.finish(r.combine(r.x, op));
}

/**
 * The sum over the given axes. Booleans are counted.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const x = np.array([[1, 2], [3, 4]]);
 * console.log(np.sum(x), np.sum(x, 0), np.sum(x, -1, { keepdims: true }));
 * ```
 */
export function sum(x: TensorLike, axis?: Axes | SumOptions, options?: SumOptions): Tensor {
  return totalOf(new Reduction("sum", x, axis, options, SUM_OPTIONS), "add");
}

/** The product over the given axes. Its derivatives are right when factors are zero. */
export function prod(x: TensorLike, axis?: Axes | SumOptions, options?: SumOptions): Tensor {
  return totalOf(new Reduction("prod", x, axis, options, SUM_OPTIONS), "mul");
}

/** The mean over the given axes. */
export function mean(x: TensorLike, axis?: Axes | MeanOptions, options?: MeanOptions): Tensor {
  return meanOf(new Reduction("mean", x, axis, options, MEAN_OPTIONS));
}

/** The variance over the given axes: the squared deviations' sum over n − `ddof`. */
export function variance(
  x: TensorLike,
  axis?: Axes | VarianceOptions,
  options?: VarianceOptions,
): Tensor {
  return varianceOf(new Reduction("var", x, axis, options, VARIANCE_OPTIONS));
}

/** The standard deviation over the given axes. */
export function std(
  x: TensorLike,
  axis?: Axes | VarianceOptions,
  options?: VarianceOptions,
): Tensor {
  return p.sqrt(varianceOf(new Reduction("std", x, axis, options, VARIANCE_OPTIONS)));
}

/** The greatest element over the given axes, or NaN if there is one. Ties share the derivative. */
export function max(
  x: TensorLike,
  axis?: Axes | ExtremumOptions,
  options?: ExtremumOptions,
): Tensor {
  return extremeOf(new Reduction("max", x, axis, options, EXTREMUM_OPTIONS), "max");
}

/** The least element over the given axes, or NaN if there is one. Ties share the derivative. */
export function min(
  x: TensorLike,
  axis?: Axes | ExtremumOptions,
  options?: ExtremumOptions,
): Tensor {
  return extremeOf(new Reduction("min", x, axis, options, EXTREMUM_OPTIONS), "min");
}

/** The greatest element less the least: "peak to peak". */
export function ptp(
  x: TensorLike,
  axis?: Axes | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  const r = new Reduction("ptp", x, axis, options, ["keepdims"]);
  return subtract(extremeOf(r, "max"), extremeOf(r, "min"));
}

/** Whether any element is nonzero, over the given axes. */
export function any(x: TensorLike, axis?: Axes | MaskOptions, options?: MaskOptions): Tensor {
  const r = new Reduction("any", x, axis, options, ["keepdims", "where"]);
  return r.finish(r.combine(toBool("any", r.x), "max"));
}

/** Whether every element is nonzero, over the given axes. */
export function all(x: TensorLike, axis?: Axes | MaskOptions, options?: MaskOptions): Tensor {
  const r = new Reduction("all", x, axis, options, ["keepdims", "where"]);
  return r.finish(r.combine(toBool("all", r.x), "min"));
}

/** How many elements are nonzero, over the given axes. */
export function countNonzero(
  x: TensorLike,
  axis?: Axes | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  const nonzero = toBool("countNonzero", x);
  return totalOf(new Reduction("countNonzero", nonzero, axis, options, ["keepdims"]), "add");
}

function positionOf(
  op: "max" | "min",
  x: TensorLike,
  axisOrOptions?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  const operation = `arg${op}`;
  const [axis = null, asked] = withOptions(operation, axisOrOptions, options, ["keepdims"]);
  const r = new Reduction(operation, x, axis, asked, ["keepdims"]);
  r.checkNotEmpty();
  const along = axis === null ? 0 : toAxis(operation, axis, r.x.ndim);
  const values = p.stopGradient(axis === null ? p.reshape(r.x, [r.x.size]) : r.x);
  const best = p.eq(values, p.keepAxes(p.reduce(values, op, [along]), values.shape, [along]));
  const wins = isFloat(values.dtype) ? p.or(best, p.ne(values, values)) : best;
  const candidates = p.select(wins, p.indexAlong(values.shape, along), values.shape[along]);
  return r.finish(p.reduce(candidates, "min", [along]));
}

/** The index of the first greatest element, or of the first NaN. With no axis, a flat index. */
export function argmax(
  x: TensorLike,
  axis?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  return positionOf("max", x, axis, options);
}

/** The index of the first least element, or of the first NaN. With no axis, a flat index. */
export function argmin(
  x: TensorLike,
  axis?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  return positionOf("min", x, axis, options);
}
