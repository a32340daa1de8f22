/** Reversing, rotating and repeating elements. */
import { range, repeated, replaced } from "../core/lists.ts";
import type { Axes, Indices } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import {
  checkWhole,
  listOf,
  optionalSecond,
  toAxes,
  toAxis,
  toShape,
  withOptions,
} from "./arguments.ts";
import { remainder } from "./arithmetic.ts";
import { toIndices } from "./index_plan.ts";
import { unstack } from "./joining.ts";
import { hostIndices, readValues } from "./positions.ts";
import { asTensor, withRank } from "./promotion.ts";
import { insertionPoints } from "./searching.ts";
import { alongAxis, raiseRank, ravel, stretchTo, swapaxes } from "./shapes.ts";
import { takeInBounds } from "./take.ts";

/** Options of `rot90`. */
export interface RotateOptions {
  /** How many quarter turns. The default is 1. */
  readonly k?: number;
  /** The turn goes from the first of these axes toward the second. The default is [0, 1]. */
  readonly axes?: readonly [number, number];
}

/** Options of `repeat`. */
export interface RepeatOptions {
  /** The length of the result's axis, which `jit` needs if the counts are a tensor. */
  readonly totalRepeatLength?: number;
}

/** Reverses the given axes, or all of them. */
export function flip(x: TensorLike, axis?: Axes): Tensor {
  axis = optionalSecond("flip", arguments, axis);
  const a = asTensor("flip", x);
  return p.reverse(a, toAxes("flip", axis, a.ndim));
}

/** Reverses axis 1. */
export function fliplr(x: TensorLike): Tensor {
  noMoreArguments("fliplr", arguments, 1);
  return p.reverse(withRank("fliplr", x, 2), [1]);
}

/** Reverses axis 0. */
export function flipud(x: TensorLike): Tensor {
  noMoreArguments("flipud", arguments, 1);
  return p.reverse(withRank("flipud", x, 1), [0]);
}

/** Turns a matrix by quarter turns, counterclockwise. */
export function rot90(x: TensorLike, options?: number | RotateOptions): Tensor {
  options = optionalSecond("rot90", arguments, options);
  const asked = typeof options === "number" ? { k: options } : options;
  const { k = 1, axes = [0, 1] } = checkOptions<RotateOptions>("rot90", asked, ["k", "axes"]);
  const a = withRank("rot90", x, 2);
  const plane = toAxes("rot90", axes, a.ndim);
  const [from, to] = plane;
  if (plane.length !== 2) throw new TypeError(`rot90: axes must be a pair, not [${axes}].`);
  const turns = checkWhole("rot90", "k", k) & 3;
  const flipped = flip(a, [[], [to], plane, [from]][turns]);
  return turns % 2 === 0 ? flipped : swapaxes(flipped, from, to);
}

function rollAxis(x: Tensor, shift: Tensor | number, axis: number): Tensor {
  const length = x.shape[axis];
  if (shift instanceof Tensor) {
    const sources = p.sub(p.iota(length), remainder(toIndices("roll", shift), length));
    return takeInBounds(x, remainder(sources, length), axis);
  }
  const moved = (checkWhole("roll", "the shift", shift) % length + length) % length || 0;
  return p.concatenate(p.split(x, [length - moved, moved], axis).reverse(), axis);
}

/** Shifts elements along axes, and wraps them around. With no axis, along the flattened tensor. */
export function roll(x: TensorLike, shift: Indices, axis?: Axes): Tensor {
  noMoreArguments("roll", arguments, 3);
  const a = asTensor("roll", x);
  if (axis === undefined || axis === null) return p.reshape(roll(ravel(a), shift, 0), a.shape);
  const shifts = shift instanceof Tensor && shift.ndim > 0
    ? unstack(ravel(shift))
    : listOf<Tensor | number>(shift);
  const axes = listOf(axis);
  const count = shifts.length === 1 ? axes.length : shifts.length;
  if (axes.length !== 1 && axes.length !== count) {
    throw new TypeError(`roll: ${shifts.length} shifts do not pair up with the axes [${axes}].`);
  }
  return range(count).reduce(
    (rolled, i) =>
      rollAxis(rolled, shifts[i] ?? shifts[0], toAxis("roll", axes[i] ?? axes[0], a.ndim)),
    p.reshape(a, a.shape),
  );
}

/** Repeats the whole of x, a number of times along each of the last axes. */
export function tile(x: TensorLike, repetitions: number | readonly number[]): Tensor {
  noMoreArguments("tile", arguments, 2);
  const given = toShape("tile", repetitions);
  const a = raiseRank(asTensor("tile", x), given.length);
  const counts = [...repeated(1, a.ndim - given.length), ...given];
  const spaced = p.reshape(a, a.shape.flatMap((n) => [1, n]));
  const copies = p.broadcastTo(spaced, a.shape.flatMap((n, i) => [counts[i], n]));
  return p.reshape(copies, a.shape.map((n, i) => counts[i] * n));
}

/** Repeats each element along an axis, by one count or by its own. With no axis, flattens first. */
export function repeat(
  x: TensorLike,
  repeats: Indices,
  axis?: number | null | RepeatOptions,
  options?: RepeatOptions,
): Tensor {
  noMoreArguments("repeat", arguments, 4);
  const [given, { totalRepeatLength }] = withOptions("repeat", axis, options, [
    "totalRepeatLength",
  ]);
  const [a, along] = alongAxis("repeat", asTensor("repeat", x), given);
  const length = a.shape[along];
  if (totalRepeatLength !== undefined) {
    const counts = stretchTo("repeat", toIndices("repeat", repeats), [length]);
    const positions = p.iota(checkWhole("repeat", "totalRepeatLength", totalRepeatLength, 0));
    const sources = insertionPoints(p.cumulative(counts, "add", 0, false), positions, "right");
    return takeInBounds(a, p.min(sources, length - 1), along);
  }
  const remedy = "Give plain numbers, or totalRepeatLength.";
  const counts = Array.from(
    repeats instanceof Tensor ? readValues("repeat", repeats, remedy) : listOf(repeats),
    (count) => checkWhole("repeat", "a count", count, 0),
  );
  if (counts.length === 1) {
    const spaced = (n: number) => a.shape.flatMap((size, i) => i === along ? [size, n] : size);
    const copies = p.broadcastTo(p.reshape(a, spaced(1)), toShape("repeat", spaced(counts[0])));
    return p.reshape(copies, replaced(a.shape, along, length * counts[0]));
  }
  if (counts.length !== length) {
    throw new TypeError(
      `repeat: axis ${along} of ${showType(a)} needs 1 count or ${length}, not ` +
        `${describe(repeats)}.`,
    );
  }
  toShape("repeat", counts.reduce((sum, count) => sum + count, 0));
  return takeInBounds(a, hostIndices(counts.flatMap((count, i) => repeated(i, count))), along);
}
