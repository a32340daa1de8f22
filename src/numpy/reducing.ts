/** What the reductions share: reading a call's arguments, masks, and totals that stay in range. */
import { isComplex, realOf } from "../core/dtype.ts";
import { pick } from "../core/lists.ts";
import type { Axes, SumOptions, VarianceOptions } from "../core/methods.ts";
import { sizeOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { dtypeOr, toAxes, withOptions } from "./arguments.ts";
import { maximum, minimum } from "./arithmetic.ts";
import { asTensor, cast, inexactKind, type Kind, numberKind, toBool } from "./promotion.ts";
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

  /** The greatest or the least of the values that take part. */
  extreme(op: "max" | "min"): Tensor {
    const { x, options: { initial } } = this;
    if (!isComplex(x.dtype)) return this.combine(x, op);
    // By real part, and then by imaginary part among the elements that have that real part.
    const worst = p.identityOf(op, x.dtype);
    const best = (values: Tensor, among?: Tensor) =>
      p.reduce(among ? p.select(among, values, worst) : values, op, this.axes);
    const re = best(p.real(x), this.mask);
    const leads = p.or(p.eq(p.real(x), this.restore(re)), p.ne(x, x));
    const found = p.complex(re, best(p.imag(x), this.mask ? p.and(this.mask, leads) : leads));
    return initial === undefined ? found : (op === "max" ? maximum : minimum)(found, initial);
  }

  /** The mean of the values that take part. */
  average(values: Tensor): Tensor {
    if (!this.mask) return p.mean(values, this.axes);
    return p.sumOver(p.select(this.mask, values, 0), this.axes, this.count(values));
  }

  /** How many elements go into each result. */
  count({ dtype, weakType }: Kind): Tensor | number {
    const kind = { dtype: realOf(dtype), weakType };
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
  checkHasExtreme(): void {
    if (this.options.initial !== undefined) return;
    if (this.options.where !== undefined) {
      throw new TypeError(
        `${this.operation}: "where" may leave nothing, so it needs "initial" too.`,
      );
    }
    const empty = this.axes.find((axis) => this.x.shape[axis] === 0);
    if (empty === undefined) return;
    throw new RangeError(
      `${this.operation}: axis ${empty} of ${showType(this.x)} is empty, so it has no extreme.`,
    );
  }
}

export const SUM_OPTIONS = ["keepdims", "dtype", "where", "initial", "promoteIntegers"] as const;
export const MEAN_OPTIONS = ["keepdims", "dtype", "where"] as const;
export const VARIANCE_OPTIONS = [
  "keepdims",
  "dtype",
  "where",
  "ddof",
  "correction",
  "mean",
] as const;
export const EXTREMUM_OPTIONS = ["keepdims", "where", "initial"] as const;

/** Finishes a total or an average, in the dtype that was asked for. */
function deliver(r: Reduction, result: Tensor): Tensor {
  const { dtype } = r.options;
  return r.finish(dtype === undefined ? result : p.convert(result, dtype));
}

export function totalOf(r: Reduction, op: "add" | "mul"): Tensor {
  return deliver(r, r.combine(r.operand(numberKind), op));
}

export function meanOf(r: Reduction): Tensor {
  return deliver(r, r.average(r.operand(inexactKind)));
}

/** Two passes: the mean of squares less the squared mean would cancel to noise. */
export function varianceOf(r: Reduction, root?: "root"): Tensor {
  const { operation, options: { correction, ddof = 0, mean } } = r;
  if (correction !== undefined && ddof !== 0) {
    throw new TypeError(`${operation}: ddof and correction are one option. Give only one.`);
  }
  // The result is real, so a real dtype is asked of it and not of the operand.
  const x = isComplex(r.x.dtype) ? r.x : r.operand(inexactKind);
  const counted = (values: Tensor) => r.mask ? p.select(r.mask, values, 0) : values;
  const centre = mean === undefined ? r.restore(r.average(x)) : cast(mean, x);
  // Scaling costs a pass. Squares leave the dtype's range about when a variance does, but long before its root.
  const scale = root && p.scaleOf(counted(x), r.axes);
  const [a, b] = [x, centre].map((v) => scale ? p.scaled(v, scale) : v);
  const deviations = counted(stretchTo(operation, p.sub(a, b), x.shape));
  const squares = p.reduce(p.squaredMagnitude(deviations), "add", r.axes);
  const count = r.count(x), lost = correction ?? ddof;
  const freedom = typeof count === "number"
    ? count > lost ? count - lost : NaN
    : p.select(p.gt(count, lost), p.sub(count, lost), NaN);
  const spread = p.div(squares, freedom);
  return deliver(r, scale ? p.div(p.sqrt(spread), p.reshape(scale, spread.shape)) : spread);
}

export function extremeOf(r: Reduction, op: "max" | "min"): Tensor {
  r.checkHasExtreme();
  return r.finish(r.extreme(op));
}
