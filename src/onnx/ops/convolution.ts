/** Convolutions, and their transposes. */
import { lax, np, type Tensor } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { expect } from "../errors.ts";
import { along, between, product, sameShape } from "../lists.ts";
import { choice, int, INTS, required, type ValuesOf } from "./attributes.ts";
import { operator, type Operators } from "./operator.ts";
import { cut, padLast } from "./slicing.ts";
import { countsOf, shared, tapsOf, WINDOW, type Window, windowOf } from "./windows.ts";

export const CONV = { ...WINDOW, group: int(1) };

export function withBias(y: Tensor, bias?: Tensor): Tensor {
  return bias ? y.add(bias.reshape(along(1, y.ndim, y.shape[1]))) : y;
}

export function kernelWindow(x: Tensor, w: Tensor, given: Partial<ValuesOf<typeof CONV>>): Window {
  expect(x.ndim > 2 && x.ndim === w.ndim, "the input and the kernel must have one rank, over 2");
  const kernel = w.shape.slice(2), declared = given.kernel_shape ?? kernel;
  expect(sameShape(kernel, declared), `the kernel_shape [${declared}] is not the kernel's`);
  return windowOf(x.shape.slice(2), kernel, given);
}

export function convolve(x: Tensor, w: Tensor, given: Partial<ValuesOf<typeof CONV>>): Tensor {
  const window = kernelWindow(x, w, given);
  countsOf(x.shape.slice(2), window);
  return lax.convGeneralDilated(x, w, window.strides, window.pads, {
    rhsDilation: window.dilations,
    featureGroupCount: given.group,
  });
}

const TRANSPOSED = { ...CONV, output_padding: INTS, output_shape: INTS };

function convolveTransposed(x: Tensor, w: Tensor, given: ValuesOf<typeof TRANSPOSED>): Tensor {
  const { strides, dilations, spans, pads, kernel } = kernelWindow(x, w, given);
  const { group, auto_pad } = given, space = x.shape.slice(2);
  const wanted = given.output_shape?.slice(-space.length) ??
    (auto_pad.startsWith("SAME") ? space.map((n, i) => n * strides[i]) : undefined);
  const padding = space.map((n, i) => {
    const extra = given.output_padding?.[i] ?? 0;
    const surplus = wanted ? (n - 1) * strides[i] + spans[i] + extra - wanted[i] : 0;
    const [before, after] = !wanted
      ? pads[i]
      : surplus < 0
      ? [0, surplus]
      : shared(surplus, auto_pad === "SAME_UPPER");
    return [spans[i] - 1 - before, spans[i] - 1 - after + extra] as const;
  });
  const [ins, outs] = w.shape;
  const swapped = w.reshape([group, ins / group, outs, ...kernel]).swapaxes(1, 2)
    .reshape([group * outs, ins / group, ...kernel]);
  const flipped = np.flip(swapped, between(2, w.ndim));
  return lax.convGeneralDilated(x, flipped, space.map(() => 1), padding, {
    lhsDilation: strides,
    rhsDilation: dilations,
    featureGroupCount: group,
  });
}

export const CONVOLUTION: Operators = {
  Conv: operator(
    { since: 1, inputs: "x w bias?", attributes: CONV, weighs: true },
    ([x, w, bias], given) => withBias(convolve(x, w, given), bias),
  ),
  ConvTranspose: operator(
    { since: 1, inputs: "x w bias?", attributes: TRANSPOSED, weighs: true },
    ([x, w, bias], given) => withBias(convolveTransposed(x, w, given), bias),
  ),

  CausalConvWithState: operator({
    since: 27,
    inputs: "x w bias? past?",
    outputs: 2,
    attributes: { activation: choice("none", "silu", "swish") },
    weighs: true,
  }, ([x, w, bias, past], { activation }) => {
    const memory = w.shape[2] - 1;
    const whole = past ? np.concatenate([past, x], 2) : padLast(x, [[memory, 0]]);
    const y = withBias(convolve(whole, w, { group: x.shape[1] }), bias);
    return [activation === "none" ? y : nn.silu(y), cut(whole, 2, x.shape[2], memory)];
  }),

  Col2Im: operator({
    since: 18,
    inputs: "x image block",
    attributes: {
      image: required(INTS),
      block: required(INTS),
      strides: INTS,
      dilations: INTS,
      pads: INTS,
    },
  }, ([x], { image, block, ...given }) => {
    const window = windowOf(image, block, given), { pads } = window;
    const padded = image.map((n, i) => n + pads[i][0] + pads[i][1]), size = product(padded);
    const places = np.stack(
      tapsOf(np.arange(size).reshape(padded), countsOf(image, window), window),
    );
    const columns = x.reshape([x.shape[0], x.shape[1] / product(block), places.size]);
    const outer = columns.shape.slice(0, 2);
    const sums = np.zeros([...outer, size], { dtype: x.dtype }).at("...", places.ravel()).add(
      columns,
    );
    return padLast(sums.reshape([...outer, ...padded]), pads.map(([a, b]) => [-a || 0, -b || 0]));
  }),
};
