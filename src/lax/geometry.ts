/** The arguments that convolutions and windows share: a size, a step and a padding for each axis. */
import { repeated } from "../core/lists.ts";
import type { Shape } from "../core/shape.ts";
import { span } from "../primitives/mod.ts";

/**
 * "VALID" for none, "SAME" for enough that a stride of 1 keeps the size, or `[before, after]` for each
 * axis. An odd element goes after with "SAME", and before with "SAME_LOWER".
 */
export type Padding = "VALID" | "SAME" | "SAME_LOWER" | readonly (readonly number[])[];

/** A positive whole number for each of `rank` axes. The default is all ones. */
export function perAxis(
  name: string,
  role: string,
  given: readonly number[] | null | undefined,
  rank: number,
): number[] {
  const values = given ?? repeated(1, rank);
  const valid = Array.isArray(values) && values.every((n) => Number.isInteger(n) && n >= 1);
  if (valid && values.length === rank) return [...values];
  throw new RangeError(
    `${name}: ${role} must be an array of ${rank} whole numbers, 1 or more, but got ` +
      `${JSON.stringify(given)}.`,
  );
}

/** The padding before and after each axis of `shape`. */
export function resolvePadding(
  name: string,
  padding: Padding,
  shape: Shape,
  window: Shape,
  strides: readonly number[],
  dilation: readonly number[],
): { low: number[]; high: number[] } {
  if (padding === "VALID") return { low: shape.map(() => 0), high: shape.map(() => 0) };
  if (padding === "SAME" || padding === "SAME_LOWER") {
    const total = shape.map((n, i) =>
      Math.max((Math.ceil(n / strides[i]) - 1) * strides[i] + span(window[i], dilation[i]) - n, 0)
    );
    const low = total.map((n) => padding === "SAME" ? Math.floor(n / 2) : Math.ceil(n / 2));
    return { low, high: total.map((n, i) => n - low[i]) };
  }
  const isPair = (pair: unknown) =>
    Array.isArray(pair) && pair.length === 2 && pair.every(Number.isInteger);
  if (Array.isArray(padding) && padding.length === shape.length && padding.every(isPair)) {
    return { low: padding.map(([before]) => before), high: padding.map(([, after]) => after) };
  }
  throw new TypeError(
    `${name}: the padding must be "SAME", "SAME_LOWER", "VALID" or ${shape.length} pairs of ` +
      `[before, after], but got ${JSON.stringify(padding)}.`,
  );
}
