/** Padding the edges of a tensor. */
import { range, repeated, replaced } from "../core/lists.ts";
import { checkOptions } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, checkWhole, listOf, toShape } from "./arguments.ts";
import { hostIndices } from "./positions.ts";
import { asTensor, cast } from "./promotion.ts";
import { stretchTo } from "./shapes.ts";
import { takeInBounds } from "./take.ts";

/** One value for every edge, `[before, after]` for every axis, or such a pair for each axis. */
export type PerEdge<T> = T | readonly T[] | readonly (readonly T[])[];

/** What padding holds. */
export type PadMode = "constant" | "edge" | "reflect" | "symmetric" | "wrap";

/** Options of `pad`. */
export interface PadOptions {
  /** A constant, the default; the edge; a mirror image without or with the edge; or the far end. */
  readonly mode?: PadMode;
  /** The constant. The default is 0. */
  readonly constantValues?: PerEdge<TensorLike>;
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

function padWithConstants(x: Tensor, widths: number[][], given: PerEdge<TensorLike>): Tensor {
  if (typeof given === "number") {
    const [low, high] = [0, 1].map((side) => widths.map((pair) => pair[side]));
    return p.pad(x, { low, high, interior: repeated(0, x.ndim), value: cast(given, x).item() });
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
  const given = typeof options === "string" ? { mode: options } : options;
  const asked = checkOptions<PadOptions>("pad", given, ["mode", "constantValues"]);
  const { mode = "constant", constantValues } = asked;
  const a = asTensor("pad", x);
  checkChoice("pad", "mode", mode, ["constant", ...Object.keys(SOURCES)]);
  const widths = perEdge(a, "the width", width)
    .map((pair) => pair.map((n) => checkWhole("pad", "a width", n, 0)));
  toShape("pad", widths.map(([before, after], axis) => before + a.shape[axis] + after));
  if (mode === "constant") return padWithConstants(a, widths, constantValues ?? 0);
  if (constantValues !== undefined) {
    throw new TypeError(`pad: constantValues needs the mode "constant", not "${mode}".`);
  }
  return widths.reduce((padded, [before, after], axis) => {
    const n = a.shape[axis];
    if (before + after === 0) return padded;
    if (n === 0) throw new RangeError(`pad: axis ${axis} of ${showType(a)} has nothing to repeat.`);
    const sources = range(-before, n + after).map((i) => SOURCES[mode](i, n));
    return takeInBounds(padded, hostIndices(sources), axis);
  }, p.reshape(a, a.shape));
}
