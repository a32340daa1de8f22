/** Cutting and padding. */
import { lax, np, type Tensor } from "../../../mod.ts";
import { expect } from "../errors.ts";
import { along, axesOf, axisOf, between, clamp, listOf } from "../lists.ts";
import { choice, flag, INT, int, INTS, real, required } from "./attributes.ts";
import { operator, type Operators } from "./operator.ts";

/** `count` elements along an axis, from `start`. */
export function cut(x: Tensor, axis: number, start: number, count: number, step = 1): Tensor {
  if (count === x.shape[axis] && step === 1) return x;
  const stop = start + (count - 1) * step + Math.sign(step);
  const run = count <= 0 ? "0:0" : `${start}:${stop < 0 ? "" : stop}:${step}`;
  return x.slice(...listOf(axis, () => ":"), run);
}

function sliceAxis(x: Tensor, axis: number, start: number, end: number, step: number): Tensor {
  expect(step !== 0, "a step is 0");
  const n = x.shape[axis], [from, to] = [start, end].map((at) => at < 0 ? at + n : at);
  const first = step > 0 ? clamp(from, 0, n) : clamp(from, 0, n - 1);
  const stop = step > 0 ? clamp(to, 0, n) : clamp(to, -1, n - 1);
  const count = Math.max(Math.ceil((stop - first) / step), 0);
  return cut(x, axis, first, count, count > 1 ? step : 1);
}

export function pieces(x: Tensor, axis: number, sizes: readonly number[]): Tensor[] {
  const total = sizes.reduce((sum, n) => sum + n, 0);
  expect(
    total === x.shape[axis] && sizes.every((n) => n >= 0),
    `the sizes [${sizes}] do not add up to the ${x.shape[axis]} of axis ${axis}`,
  );
  let start = 0;
  return np.split(x, sizes.slice(0, -1).map((n) => start += n), axis);
}

/** Pads by `[before, after]` on the last axes. A negative amount crops. */
export function padLast(
  x: Tensor,
  pads: readonly (readonly number[])[],
  value: Tensor | number = 0,
) {
  if (pads.flat().every((n) => n === 0)) return x;
  const unpadded = listOf(x.ndim - pads.length, () => [0, 0]);
  return lax.pad(x, value, [...unpadded, ...pads].map((pair) => [...pair, 0]));
}

export const SLICING: Operators = {
  Slice: operator({
    since: 1,
    inputs: "x starts? ends? axes? steps?",
    attributes: { starts: required(INTS), ends: required(INTS), axes: INTS, steps: INTS },
    moves: "first",
  }, ([x], { starts, ends, axes = between(0, starts.length), steps = starts.map(() => 1) }) => {
    const even = [ends, axes, steps].every((list) => list.length === starts.length);
    expect(even, "the starts, ends, axes and steps must be equally many");
    return axesOf(axes, x.ndim)
      .reduce((y, axis, i) => sliceAxis(y, axis, starts[i], ends[i], steps[i]), x);
  }),

  Split: operator({
    since: 2,
    inputs: "x split?",
    outputs: Infinity,
    attributes: { axis: int(0), split: INTS, num_outputs: INT },
    types: ([x]) => [x],
    moves: "first",
  }, ([x], { split, num_outputs, ...given }, call) => {
    const axis = axisOf(given.axis, x.ndim), n = x.shape[axis], count = call.outputs;
    const asked = split?.length || (num_outputs ?? count);
    expect(asked === count, `it has ${count} outputs for ${asked} parts`);
    if (split?.length) return pieces(x, axis, split);
    expect(call.opset >= 18 || n % count === 0, `${n} does not divide into ${count} equal parts`);
    const each = Math.ceil(n / count);
    return pieces(x, axis, listOf(count, (i) => clamp(n - i * each, 0, each)));
  }),

  Pad: operator({
    since: 2,
    inputs: "x pads? ~constant? axes?",
    attributes: {
      pads: required(INTS),
      axes: INTS,
      value: real(0),
      mode: choice("constant", "reflect", "edge", "wrap"),
    },
  }, ([x, , constant], { pads, mode, value, ...given }) => {
    const axes = axesOf(given.axes, x.ndim);
    expect(pads.length === 2 * axes.length, `the pads [${pads}] must be two for each axis`);
    const pairs = listOf(x.ndim, (axis) => {
      const i = axes.indexOf(axis);
      return i < 0 ? [0, 0] : [pads[i], pads[i + axes.length]];
    });
    if (mode === "constant") {
      return padLast(x, pairs, constant?.size ? constant.reshape([]) : value);
    }
    const cropped = padLast(x, pairs.map((pair) => pair.map((n) => Math.min(n, 0))));
    return np.pad(cropped, pairs.map(([a, b]) => [Math.max(a, 0), Math.max(b, 0)] as const), mode);
  }),

  CenterCropPad: operator(
    { since: 18, inputs: "x shape", attributes: { shape: required(INTS), axes: INTS } },
    ([x], { shape, ...given }) => {
      const axes = axesOf(given.axes, x.ndim);
      expect(shape.length === axes.length, `the shape [${shape}] must have a size for each axis`);
      const growth = x.shape.map((n, axis) => (shape[axes.indexOf(axis)] ?? n) - n);
      return padLast(x, growth.map((n) => [Math.trunc(n / 2) || 0, n - Math.trunc(n / 2)]));
    },
  ),

  Trilu: operator(
    { since: 14, inputs: "x ~k?", attributes: { upper: flag(true) }, saturates: (_, i) => i === 1 },
    ([x, k], { upper }) => {
      expect(x.ndim >= 2, "the input must have rows and columns");
      const [rows, columns] = x.shape.slice(-2).map((n) => np.arange(n));
      const diagonal = columns.sub(rows.reshape(along(0, 2, rows.size))),
        edge = k?.reshape([]) ?? 0;
      return np.where(upper ? diagonal.ge(edge) : diagonal.le(edge), x, np.zerosLike(x));
    },
  ),
};
