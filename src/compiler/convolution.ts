/** A convolution is a matrix product with the windows of its padded input. */
import { pick, range } from "../core/lists.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import { convPadding, type ConvParams, span } from "../primitives/mod.ts";
import { contract } from "./contraction.ts";
import { bufferFor, type NodeBuilder, type View } from "./nodes.ts";
import { denseIn, memoryOrder, restored } from "./order.ts";
import { pad } from "./padding.ts";
import { permute, repeatAt, slice, type Strided, windows } from "./strides.ts";

/** An image with fewer positions than this makes too thin a matrix on its own. */
const MIN_IMAGE_COLUMNS = 64;
/** This many output channels fill the vectors, and then the windows need not. */
const MIN_CHANNEL_COLUMNS = 16;
const MAX_PHASES = 64;

/** The operands are [batch, group, in, …space] and [group, out, in, …window]. */
export function lowerConv(
  b: NodeBuilder,
  x: View,
  kernel: View,
  params: ConvParams,
  shape: Shape,
): View {
  const axes = params.strides.map((_, i) => phasesOf(params, i, kernel.shape[3 + i], shape[3 + i]));
  const count = sizeOf(axes.map(({ length }) => length));
  if (params.inputDilation.every((n) => n === 1) || count > MAX_PHASES || sizeOf(x.shape) === 0) {
    return convolve(b, pad(b, x, convPadding(params)), kernel, params);
  }

  // A dilated input is mostly zeros. Each phase of the output meets them at the same taps of the
  // kernel, and so is an ordinary convolution with the other taps.
  const met = axes.map((phases) => phases.filter(({ taps }) => taps > 0));
  const low = met.map((phases) => Math.max(0, ...phases.map(({ start }) => -start)));
  const high = met.map((phases, i) =>
    Math.max(0, ...phases.map((phase) => phase.start + extentOf(phase) - x.shape[3 + i]))
  );
  const undilated = { ...params, low, high, inputDilation: low.map(() => 1) };
  const padded = pad(b, x, convPadding(undilated));
  const { dtype } = x.node, buffer = bufferFor(dtype, shape);
  const lastChannels = [0, ...range(3, shape.length), 1, 2];
  const layout = denseIn(wantsChannelsLast(x, kernel) ? lastChannels : range(shape.length), shape);
  const combinations = axes.reduce<Phase[][]>(
    (all, phases) => all.flatMap((earlier) => phases.map((phase) => [...earlier, phase])),
    [[]],
  );
  const writes = combinations.flatMap((phases) => {
    const into = part(layout, phases.map(({ first, period, outputs }) => [first, period, outputs]));
    if (phases.some(({ taps }) => taps === 0)) {
      return b.write(b.literal(0, dtype, into.shape), buffer, into);
    }
    const value = convolve(
      b,
      part(padded, phases.map((phase, i) => [phase.start + low[i], 1, extentOf(phase)])),
      part(kernel, phases.map(({ firstTap, tapStep, taps }) => [firstTap, tapStep, taps])),
      { strides: phases.map((p) => p.stride), kernelDilation: phases.map((p) => p.dilation) },
    );
    return b.write(value, buffer, into);
  });
  return { ...layout, node: b.result(buffer, dtype, shape, writes).node };
}

/** Along one axis: every `period`th output, the taps that meet no zero, and where they read. */
type Phase = Record<
  | "first"
  | "period"
  | "outputs"
  | "firstTap"
  | "tapStep"
  | "taps"
  | "start"
  | "stride"
  | "dilation",
  number
>;

const gcd = (a: number, b: number): number => b === 0 ? a : gcd(b, a % b);

const extentOf = ({ outputs, stride, taps, dilation }: Phase): number =>
  span(outputs, stride) + span(taps, dilation) - 1;

function phasesOf(params: ConvParams, axis: number, window: number, length: number): Phase[] {
  const [stride, dilation] = [params.strides[axis], params.kernelDilation[axis]];
  const gap = params.inputDilation[axis];
  const period = gap / gcd(stride, gap), tapStep = gap / gcd(dilation, gap);
  return range(Math.min(period, length)).map((first) => {
    const position = (tap: number) => first * stride + tap * dilation - params.low[axis];
    const firstTap = range(tapStep).find((tap) => position(tap) % gap === 0) ?? window;
    return {
      first,
      period,
      outputs: Math.ceil((length - first) / period),
      firstTap,
      tapStep,
      taps: Math.max(0, Math.ceil((window - firstTap) / tapStep)),
      start: position(firstTap) / gap,
      stride: period * stride / gap,
      dilation: tapStep * dilation / gap,
    };
  });
}

/** All of the first three axes, and a [start, step, count] of each of the others. */
function part<S extends Strided>(x: S, runs: readonly (readonly number[])[]): S {
  const all = [...x.shape.slice(0, 3).map((n) => [0, 1, n]), ...runs];
  const [starts, steps, shape] = range(3).map((i) => all.map((run) => run[i]));
  return slice(x, { starts, steps, shape });
}

function wantsChannelsLast(x: View, kernel: View): boolean {
  const innermost = memoryOrder(x).findLast((axis) => x.shape[axis] > 1) ?? 0;
  return innermost < 3 || kernel.shape[1] >= MIN_CHANNEL_COLUMNS;
}

/** `x` is the input after padding. */
function convolve(
  b: NodeBuilder,
  x: View,
  kernel: View,
  { strides, kernelDilation }: Pick<ConvParams, "strides" | "kernelDilation">,
): View {
  const rank = x.shape.length, space = range(3, rank);
  const patches = windows(b.stored(x), {
    window: [1, 1, 1, ...kernel.shape.slice(3)],
    strides: [1, 1, 1, ...strides],
    dilation: [1, 1, 1, ...kernelDilation],
  });
  const depth = [2, ...space.map((axis) => rank + axis)];
  const positions = [0, ...space];
  if (wantsChannelsLast(x, kernel)) {
    const rows = pick(positions, memoryOrder(permute(patches, positions)));
    const product = contract(b, permute(patches, [1, ...rows, ...depth]), kernel, 1, depth.length);
    return restored(product, [1, ...rows, 2]);
  }
  if (sizeOf(patches.shape.slice(3, rank)) >= MIN_IMAGE_COLUMNS) {
    const filters = repeatAt(b.stored(kernel), 0, [x.shape[0]]);
    return contract(b, filters, permute(patches, [0, 1, ...space, ...depth]), 2, depth.length);
  }
  const columns = permute(patches, [1, ...positions, ...depth]);
  return restored(contract(b, kernel, columns, 1, depth.length), [1, 2, ...positions]);
}
