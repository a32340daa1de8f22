/** Windows that slide over padded sequences, so that each sequence gives what it would alone. */
import type { Shape, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { countTo } from "../arguments.ts";
import { expectInput } from "./expect.ts";
import { givenOf, type Padded, place, placeOn, Steps } from "./steps.ts";
import { type Padding, type Pads, padsOf } from "./windows.ts";

export function spaceOf(name: string, x: Tensor): Shape {
  expectInput(name, x, x.ndim > 2, "[batch, channels, ...space]");
  return x.shape.slice(2);
}

/** The steps of `[batch, channels, time, ...]`. Pooling also takes time in the channels' place. */
export function timeOfPooling(name: string, x: Tensor, padded: Padded): Steps | undefined {
  // A mask says nothing of an image that happens to be as high as the mask is long.
  return place(name, x, padded, givenOf(padded).lengths || x.ndim === 3 ? 2 : undefined);
}

/** The same for a convolution, which mixes the channels. */
export function timeInSpace(name: string, x: Tensor, padded: Padded): Steps | undefined {
  const steps = timeOfPooling(name, x, padded);
  return steps?.axis === 1 ? placeOn(name, x, steps, 2) : steps;
}

/** Reads, for each of `count` steps t, the step of each sequence that `from(t)` gives. */
export function readSteps(
  x: Tensor,
  axis: number,
  from: (t: Tensor) => Tensor,
  count = x.shape[axis],
): Tensor {
  const rows = countTo(x.shape[0], x).slice(":", null);
  const columns = np.clip(from(countTo(count, x)), 0, x.shape[axis] - 1);
  return np.moveaxis(np.moveaxis(x, axis, 1).slice(rows, columns), 1, axis);
}

/** What windows should read in place of `x`, the pads still to add, and the output's real steps. */
export function slide(
  name: string,
  x: Tensor,
  steps: Steps | undefined,
  { padding, window, strides }: { padding: Padding; window: Shape; strides: Shape },
  padValue: number,
): { x: Tensor; pads: Pads; steps?: Steps } {
  const pads = padsOf(name, padding, x.shape.slice(2), window, strides);
  if (!steps) return { x, pads };
  const { axis, lengths } = steps, i = axis - 2;
  const size = window[i], stride = strides[i], added = pads[i][0] + pads[i][1];
  const count = Math.floor((x.shape[axis] + added - size) / stride) + 1;
  const filled = steps.fill(x, padValue);
  if (stride === 1 && count === x.shape[axis]) return { x: filled, pads, steps };
  const reach = lengths.add(padding === "SAME" ? stride - 1 : added - size + stride);
  const windows = np.where(lengths.gt(0), np.floorDivide(np.maximum(reach, 0), stride), 0);
  const after = steps.resized(count, windows);
  if (padding !== "SAME") return { x: filled, pads, steps: after };
  // How much "SAME" adds in front depends on the length, so each sequence is moved by its own amount.
  const lacking = np.maximum(windows.sub(1).mul(stride).add(size).sub(lengths), 0);
  const from = (t: Tensor) => t.sub(np.floorDivide(lacking, 2).slice(":", null));
  const span = (count - 1) * stride + size, source = from(countTo(span, x));
  const inside = np.logicalAnd(source.ge(0), source.lt(x.shape[axis]));
  const moved = new Steps(axis, inside, {}).fill(readSteps(filled, axis, from, span), padValue);
  return { x: moved, pads: pads.map((pad, a) => a === i ? [0, 0] : pad), steps: after };
}
