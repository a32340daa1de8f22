/** Statistics of samples. */
import { range } from "../../core/lists.ts";
import type { KeepdimsOptions } from "../../core/methods.ts";
import { noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { checkChoice, withOptions } from "../../numpy/arguments.ts";
import * as np from "../../numpy/mod.ts";
import { asTensor, floatKind, toFloat } from "../../numpy/promotion.ts";
import { alongAxis } from "../../numpy/shapes.ts";
import {
  add,
  and,
  broadcastTo,
  convert,
  cumulative,
  div,
  eq,
  iota,
  keepAxes,
  mul,
  ne,
  not,
  or,
  select,
  sqrt,
  stopGradient,
  sub,
} from "../../primitives/mod.ts";
import { isNan } from "../../special/define.ts";

/** What a statistic does with NaN. */
export interface NanOptions {
  /** "omit" leaves NaN out. The default is "propagate". */
  readonly nanPolicy?: "propagate" | "omit";
}

const omits = (name: string, { nanPolicy = "propagate" }: NanOptions): boolean =>
  checkChoice(name, "nanPolicy", nanPolicy, ["propagate", "omit"]) === "omit";

/** For each element of sorted rows, whether it starts a run of equals, and that run's ends. */
function runsOf(sorted: Tensor): { starts: Tensor; first: Tensor; last: Tensor } {
  const axis = sorted.ndim - 1,
    n = sorted.shape[axis],
    place = iota(n),
    before = np.roll(sorted, 1, axis);
  const starts = or(eq(place, 0), and(ne(before, sorted), not(isNan(before))));
  return {
    starts,
    first: cumulative(select(starts, place, 0), "max", axis, false),
    last: cumulative(select(np.roll(starts, -1, axis), place, n), "min", axis, true),
  };
}

/** Options of `mode`. */
export interface ModeOptions extends KeepdimsOptions, NanOptions {}

/**
 * The commonest value along an axis, the first by default, and how often it occurs. Of a tie the
 * least wins. NaNs count as one value.
 */
export function mode(
  x: TensorLike,
  axis?: number | null | ModeOptions,
  options?: ModeOptions,
): [mode: Tensor, count: Tensor] {
  noMoreArguments("mode", arguments, 3);
  const [given = 0, asked] = withOptions("mode", axis, options, ["keepdims", "nanPolicy"]);
  const whole = np.atleast1d(asTensor("mode", x)), [a, along] = alongAxis("mode", whole, given);
  if (a.shape[along] === 0) {
    throw new RangeError(`mode: ${showType(whole)} has no elements to count.`);
  }
  const sorted = np.sort(np.moveaxis(a, along, -1)), { first, last } = runsOf(sorted);
  const lengths = add(sub(last, first), 1);
  const counts = omits("mode", asked) ? select(isNan(sorted), 0, lengths) : lengths;
  const best = np.argmax(counts, -1, { keepdims: true });
  const axes = given === null ? range(whole.ndim) : [along];
  const [value, count] = [sorted, counts].map((y) => np.squeeze(np.takeAlongAxis(y, best), -1))
    .map((y) => asked.keepdims ? keepAxes(y, whole.shape, axes) : y);
  return [value, count];
}

/** Which rank equal elements get. */
export type RankMethod = "average" | "min" | "max" | "dense" | "ordinal";

/** Options of `rankdata`. */
export interface RankOptions extends NanOptions {
  /** The default is "average". */
  readonly method?: RankMethod;
  /** The axis to rank along. By default the tensor is flattened. */
  readonly axis?: number | null;
}

/** Each element's place in order, from 1, as a float. */
export function rankdata(
  x: TensorLike,
  ties?: RankMethod | RankOptions,
  options?: RankOptions,
): Tensor {
  const name = "rankdata";
  noMoreArguments(name, arguments, 3);
  const [given, asked] = withOptions(name, ties, options, ["method", "axis", "nanPolicy"]);
  const [a, along] = alongAxis(name, stopGradient(asTensor(name, x)), asked.axis);
  const rows = np.moveaxis(a, along, -1), order = np.argsort(rows);
  const { starts, first, last } = runsOf(np.takeAlongAxis(rows, order));
  const float = (y: Tensor) => convert(y, floatKind(a).dtype);
  const places = {
    average: () => mul(add(float(first), float(last)), 0.5),
    min: () => float(first),
    max: () => float(last),
    dense: () => float(sub(np.cumsum(starts, -1), 1)),
    ordinal: () => float(broadcastTo(iota(a.shape[along]), rows.shape)),
  };
  const chosen = given ?? asked.method ?? "average";
  checkChoice(name, "method", chosen, Object.keys(places));
  const ranks = np.takeAlongAxis(add(places[chosen](), 1), np.argsort(order));
  const unknown = omits(name, asked) ? isNan(rows) : np.any(isNan(rows), -1, { keepdims: true });
  return np.moveaxis(select(unknown, NaN, ranks), -1, along);
}

/** Options of `sem`. */
export interface SemOptions extends KeepdimsOptions, NanOptions {
  /** The variance is divided by n − ddof. The default is 1. */
  readonly ddof?: number;
}

/** The standard error of the mean along an axis, the first by default. */
export function sem(
  x: TensorLike,
  axis?: number | null | SemOptions,
  options?: SemOptions,
): Tensor {
  noMoreArguments("sem", arguments, 3);
  const [along = 0, asked] = withOptions("sem", axis, options, ["ddof", "keepdims", "nanPolicy"]);
  const { ddof = 1, keepdims } = asked, a = toFloat("sem", x);
  const where = omits("sem", asked) ? not(isNan(a)) : true;
  const count = np.sum(np.onesLike(a), along, { keepdims, where });
  return div(np.std(a, along, { ddof, keepdims, where }), sqrt(count));
}
