/** The geometry that convolutions and pools share. */
import type { Shape, Tensor } from "../../../mod.ts";
import { expect } from "../errors.ts";
import { listOf, product, unravel } from "../lists.ts";
import { choice, INTS, type ValuesOf } from "./attributes.ts";
import { cut } from "./slicing.ts";

export const WINDOW = {
  auto_pad: choice("NOTSET", "VALID", "SAME_UPPER", "SAME_LOWER", ""),
  kernel_shape: INTS,
  strides: INTS,
  dilations: INTS,
  pads: INTS,
};

export type WindowAttributes = Partial<ValuesOf<typeof WINDOW>>;

export interface Window {
  readonly kernel: Shape;
  readonly strides: readonly number[];
  readonly dilations: readonly number[];
  /** How many elements a window reaches across. */
  readonly spans: readonly number[];
  readonly pads: readonly (readonly [before: number, after: number])[];
}

/** Padding shared between two sides. The odd element goes after, or else before. */
export function shared(total: number, oddAfter: boolean): [number, number] {
  const half = Math.floor(total / 2);
  return oddAfter ? [half, total - half] : [total - half, half];
}

export function windowOf(space: Shape, kernel: Shape, given: WindowAttributes): Window {
  const rank = space.length;
  const list = (name: string, values: Shape | undefined, length: number, least: number) => {
    const found = values?.length ? values : listOf(length, () => least);
    const fits = found.length === length && found.every((n) => n >= least);
    expect(fits, `its ${name} [${found}] must be ${length} numbers of at least ${least}`);
    return found;
  };
  list("kernel_shape", kernel, rank, 1);
  const strides = list("strides", given.strides, rank, 1);
  const dilations = list("dilations", given.dilations, rank, 1);
  const spans = kernel.map((k, i) => (k - 1) * dilations[i] + 1);
  const amounts = list("pads", given.auto_pad === "VALID" ? [] : given.pads, 2 * rank, 0);
  const pads = space.map((n, i): [number, number] => {
    if (!given.auto_pad?.startsWith("SAME")) return [amounts[i], amounts[rank + i]];
    const needed = (Math.ceil(n / strides[i]) - 1) * strides[i] + spans[i] - n;
    return shared(Math.max(needed, 0), given.auto_pad === "SAME_UPPER");
  });
  return { kernel, strides, dilations, spans, pads };
}

/** How many windows fit along each axis. */
export function countsOf(space: Shape, { strides, spans, pads }: Window): number[] {
  const counts = space.map((n, i) =>
    Math.floor((n + pads[i][0] + pads[i][1] - spans[i]) / strides[i]) + 1
  );
  expect(counts.every((n) => n > 0), `a window of [${spans}] does not fit in [${space}]`);
  return counts;
}

/** For each element of the kernel, what it meets in every window of the padded last axes. */
export function tapsOf(padded: Tensor, counts: Shape, window: Window): Tensor[] {
  const { kernel, strides, dilations } = window, first = padded.ndim - kernel.length;
  return listOf(product(kernel), (tap) =>
    unravel(tap, kernel).reduce(
      (x, at, i) => cut(x, first + i, at * dilations[i], counts[i], strides[i]),
      padded,
    ));
}
