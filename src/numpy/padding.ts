/** Padding the edges of a tensor. */
import { castNumber, isInexact } from "../core/dtype.ts";
import { range, repeated, replaced } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, checkWhole, listOf, toShape } from "./arguments.ts";
import { hostIndices } from "./positions.ts";
import { asTensor, cast } from "./promotion.ts";
import { max, mean, min } from "./reductions.ts";
import { stretchTo } from "./shapes.ts";
import { median } from "./statistics.ts";
import { takeInBounds } from "./take.ts";

/** One value for every edge, `[before, after]` for every axis, or such a pair for each axis. */
export type PerEdge<T> = T | readonly T[] | readonly (readonly T[])[];

/** What padding holds. */
export type PadMode =
  | "constant"
  | "empty"
  | "edge"
  | "reflect"
  | "symmetric"
  | "wrap"
  | "linear_ramp"
  | "maximum"
  | "minimum"
  | "mean"
  | "median";

/** Options of `pad`. */
export interface PadOptions {
  /**
   * A constant, the default; zeros; the edge; a mirror image without or with the edge; the far end; a
   * ramp from the edge to `endValues`; or a statistic of the axis.
   */
  readonly mode?: PadMode;
  /** The constant. The default is 0. */
  readonly constantValues?: PerEdge<TensorLike>;
  /** Where a ramp ends. The default is 0. */
  readonly endValues?: PerEdge<TensorLike>;
  /** How many elements at each edge a statistic is taken of. The default is all. */
  readonly statLength?: PerEdge<number>;
  /** "odd" also turns a mirror image upside down about the edge's value. The default is "even". */
  readonly reflectType?: "even" | "odd";
}

/** A pair for each axis of `x`. */
function perEdge<T>(x: Tensor, name: string, given: PerEdge<T>): (readonly T[])[] {
  const isNested = Array.isArray(given) && given.every(Array.isArray);
  const pairs = (isNested ? given : [listOf<unknown>(given)]) as T[][];
  const fits = pairs.every((pair) => pair.length === 1 || pair.length === 2);
  if (fits && (pairs.length === 1 || pairs.length === x.ndim)) {
    return x.shape.map((_, axis) => pairs[axis] ?? pairs[0]).map((pair) => [pair[0], pair.at(-1)!]);
  }
  throw new TypeError(
    `pad: ${name} for ${showType(x)} must be one value, [before, after], or such a pair for each ` +
      `axis, not ${describe(given)}.`,
  );
}

const modulo = (i: number, n: number): number => (i % n + n) % n;

/** The element that position `i` repeats, on an axis of length `n`. */
const SOURCES = {
  edge: (i: number, n: number) => Math.min(Math.max(i, 0), n - 1),
  wrap: modulo,
  reflect: (i: number, n: number) => n === 1 ? 0 : n - 1 - Math.abs(modulo(i, 2 * n - 2) - (n - 1)),
  symmetric: (i: number, n: number) => Math.min(modulo(i, 2 * n), modulo(-1 - i, 2 * n)),
};

function padWithConstants(
  x: Tensor,
  widths: (readonly number[])[],
  given: PerEdge<TensorLike>,
): Tensor {
  if (typeof given === "number") {
    const [low, high] = [0, 1].map((side) => widths.map((pair) => pair[side]));
    return p.pad(x, {
      low,
      high,
      interior: repeated(0, x.ndim),
      value: castNumber(given, x.dtype),
    });
  }
  return perEdge(x, "constantValues", given).reduce((padded, values, axis) => {
    const [before, after] = values.map((value, side) => {
      const constant = typeof value === "number" ? value : asTensor("pad", value);
      const type = typeLike(x, replaced(padded.shape, axis, widths[axis][side]));
      return p.broadcastTo(stretchTo("pad", cast(constant, type), []), type.shape);
    });
    return p.concatenate([before, padded, after], axis);
  }, p.reshape(x, x.shape));
}

const STATISTICS = { maximum: max, minimum: min, mean, median };

/** The modes that each option belongs to. */
const OWNERS: Record<Exclude<keyof PadOptions, "mode">, readonly string[]> = {
  constantValues: ["constant"],
  endValues: ["linear_ramp"],
  statLength: ["maximum", "minimum", "mean", "median"],
  reflectType: ["reflect", "symmetric"],
};

/** The `count` elements at the start (0) or the end (1) of an axis. */
function edgeOf(x: Tensor, axis: number, side: number, count = 1): Tensor {
  const start = side * (x.shape[axis] - count);
  return p.sliceAxis(x, axis, start, start + count);
}

/** The padding for one side of an axis, in a mode that computes it. */
function margin(x: Tensor, axis: number, side: number, width: number, asked: PadOptions): Tensor {
  const shape = replaced(x.shape, axis, width), n = x.shape[axis];
  const kind = isInexact(x.dtype) ? x : { dtype: settings.float, weakType: false };
  if (asked.mode === "linear_ramp") {
    const end = cast(perEdge(x, "endValues", asked.endValues ?? 0)[axis][side], kind);
    const t = p.div(cast(p.indexAlong(shape, axis), kind), width);
    const ramp = p.add(p.mul(end, p.sub(1, t)), p.mul(cast(edgeOf(x, axis, side), kind), t));
    const values = cast(kind === x ? ramp : p.floor(ramp), x);
    return side === 0 ? values : p.reverse(values, [axis]);
  }
  const length = perEdge(x, "statLength", asked.statLength ?? n)[axis][side];
  const sample = edgeOf(x, axis, side, Math.min(checkWhole("pad", "statLength", length, 1), n));
  const value = STATISTICS[asked.mode as "mean"](sample, axis, { keepdims: true });
  return p.broadcastTo(cast(value.dtype === x.dtype ? value : p.round(value), x), shape);
}

/** Odd mirror images, each of what is there so far, until the widths are reached. */
function mirrorOddly(x: Tensor, axis: number, widths: number[], skip: number): Tensor {
  const most = x.shape[axis] - skip;
  return widths.reduce((padded, width, side) => {
    for (; width > 0; width -= most) {
      const count = Math.min(width, most);
      const seen = edgeOf(edgeOf(padded, axis, side, count + skip), axis, 1 - side, count);
      const image = p.sub(p.mul(2, edgeOf(padded, axis, side)), p.reverse(seen, [axis]));
      padded = p.concatenate(side === 0 ? [image, padded] : [padded, image], axis);
    }
    return padded;
  }, x);
}

/**
 * Adds elements before and after each axis.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const x = np.array([1, 2, 3]);
 * console.log(np.pad(x, [2, 1])); // 0, 0, 1, 2, 3, 0
 * console.log(np.pad(x, 2, { mode: "reflect" })); // 3, 2, 1, 2, 3, 2, 1
 * ```
 */
export function pad(x: TensorLike, width: PerEdge<number>, options?: PadMode | PadOptions): Tensor {
  noMoreArguments("pad", arguments, 3);
  const given = typeof options === "string" ? { mode: options } : options;
  const names = Object.keys(OWNERS) as (keyof typeof OWNERS)[];
  const asked = checkOptions<PadOptions>("pad", given, ["mode", ...names]);
  const { mode = "constant", constantValues, reflectType = "even" } = asked;
  const a = asTensor("pad", x);
  checkChoice("pad", "mode", mode, [
    "constant",
    "empty",
    "linear_ramp",
    ...Object.keys({ ...SOURCES, ...STATISTICS }),
  ]);
  checkChoice("pad", "reflectType", reflectType, ["even", "odd"]);
  const stray = names.find((name) => asked[name] !== undefined && !OWNERS[name].includes(mode));
  if (stray) {
    throw new TypeError(
      `pad: ${stray} needs the mode "${OWNERS[stray].join('" or "')}", not "${mode}".`,
    );
  }
  for (const n of [width].flat(2)) checkWhole("pad", "a width", n, 0);
  const widths = perEdge(a, "the width", width);
  toShape("pad", widths.map(([before, after], axis) => before + a.shape[axis] + after));
  if (mode === "constant" || mode === "empty") {
    return padWithConstants(a, widths, constantValues ?? 0);
  }
  return widths.reduce((padded, [before, after], axis) => {
    const n = a.shape[axis];
    if (before + after === 0) return padded;
    if (n === 0) throw new RangeError(`pad: axis ${axis} of ${showType(a)} has nothing to repeat.`);
    const skip = Number(mode === "reflect");
    if (reflectType === "odd" && n > skip) return mirrorOddly(padded, axis, [before, after], skip);
    if (!(mode in SOURCES)) {
      const [low, high] = [before, after].map((w, side) => margin(padded, axis, side, w, asked));
      return p.concatenate([low, padded, high], axis);
    }
    const sources = range(-before, n + after).map((i) => SOURCES[mode as "edge"](i, n));
    return takeInBounds(padded, hostIndices(sources), axis);
  }, p.reshape(a, a.shape));
}
