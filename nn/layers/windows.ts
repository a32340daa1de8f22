/** The geometry that convolutions and pooling share. Inputs are `[batch, channels, ...space]`. */
import type { Shape } from "../../mod.ts";
import { checkCounts, show } from "../arguments.ts";

/** One number for every spatial axis, or a number for each. */
export type PerAxis = number | readonly number[];

/**
 * "VALID" adds nothing. "SAME" adds enough to keep the size, but for the stride. A number adds that
 * much on both sides, and a list gives a number or `[before, after]` for each spatial axis.
 */
export type Padding = "SAME" | "VALID" | number | readonly (number | readonly [number, number])[];

export type Pads = [number, number][];

/** Refuses sizes that are not positive whole numbers, and a padding of no known form. */
export function checkGeometry(
  name: string,
  sizes: Record<string, PerAxis>,
  padding?: Padding,
): void {
  for (const [what, size] of Object.entries(sizes)) {
    for (const n of [size].flat()) checkCounts(name, { [what]: n });
  }
  if (padding === undefined || padding === "SAME" || padding === "VALID") return;
  const amounts: unknown[] = [padding].flat(2);
  const pairs = [padding].flat().every((pad) => !Array.isArray(pad) || pad.length === 2);
  if (pairs && amounts.every((n) => Number.isInteger(n) && n as number >= 0)) return;
  throw new TypeError(
    `${name}: padding cannot be ${show(padding)}. Use "SAME", "VALID", a number, or a number or ` +
      `[before, after] for each spatial axis.`,
  );
}

/** A setting with an entry for each axis of `space`. */
export function perAxis<T>(name: string, what: string, value: T | readonly T[], space: Shape): T[] {
  if (!Array.isArray(value)) return space.map(() => value as T);
  if (value.length === space.length) return value;
  throw new TypeError(
    `${name}: ${what} is for ${value.length} spatial axes, but the input has ${space.length}, of ` +
      `sizes [${space}]. An example is [channels, ...space], and a batch has one more axis.`,
  );
}

/** Explicit amounts as `[before, after]` for each axis of `space`. */
export function explicitPads(name: string, padding: Exclude<Padding, string>, space: Shape): Pads {
  return perAxis<number | readonly [number, number]>(name, "padding", padding, space)
    .map((pad) => typeof pad === "number" ? [pad, pad] : [pad[0], pad[1]]);
}

/** What to add before and after each axis of `space`, so that at least one window fits. */
export function padsOf(
  name: string,
  padding: Padding,
  space: Shape,
  window: Shape,
  strides: Shape,
): Pads {
  const same = (size: number, axis: number): [number, number] => {
    const total = Math.max(
      (Math.ceil(size / strides[axis]) - 1) * strides[axis] + window[axis] - size,
      0,
    );
    return [Math.floor(total / 2), Math.ceil(total / 2)];
  };
  const pads = padding === "SAME"
    ? space.map(same)
    : explicitPads(name, padding === "VALID" ? 0 : padding, space);
  if (space.every((size, axis) => pads[axis][0] + size + pads[axis][1] >= window[axis])) {
    return pads;
  }
  throw new RangeError(
    `${name}: a window of [${window}] does not fit in [${space}]. Images are channels-first: ` +
      `[channels, height, width]. If yours are, use padding "SAME" or a smaller window.`,
  );
}
