/** Fourier transforms, and the windows and filters that go with them. */
import { lax, np, type Tensor } from "../../../mod.ts";
import { type ElementType, FLOAT } from "../elements.ts";
import { expect } from "../errors.ts";
import { axisOf, listOf } from "../lists.ts";
import { flag, INT, REAL, required, TYPE } from "./attributes.ts";
import { cast } from "./casts.ts";
import { positions } from "./indexing.ts";
import { type Operator, operator, type Operators } from "./operator.ts";

/** The last axis holds a real number, or the two parts of a complex one. */
function fromParts(x: Tensor): Tensor {
  const parts = x.shape.at(-1);
  expect(parts === 1 || parts === 2, "the last axis must have the size 1 or 2");
  return parts === 1 ? x.slice("...", 0) : lax.complex(x.slice("...", 0), x.slice("...", 1));
}

const toParts = (z: Tensor) => np.stack([np.real(z), np.imag(z)], -1);

function forward(x: Tensor, options: { n?: number; axis: number }, onesided: boolean): Tensor {
  expect(!onesided || !x.dtype.startsWith("complex"), "a one-sided transform takes a real signal");
  return toParts(onesided ? np.fft.rfft(x, options) : np.fft.fft(x, options));
}

const types = (_: unknown, given: { output_datatype?: ElementType }) => [
  given.output_datatype ?? FLOAT,
];

/** Tables that are made on the host have at most this many elements. */
const MAX_ELEMENTS = 2 ** 24;

const heldAs = (type: ElementType) => type.dtype === "float64" ? "float64" : "float32";

/** A window that is a sum of cosines with these weights. */
function cosineWindow(...weights: number[]): Operator {
  const attributes = { size: required(INT), periodic: flag(true), output_datatype: TYPE };
  return operator({ since: 17, inputs: "size", attributes, types }, (_, given, call) => {
    const { size, periodic, output_datatype = FLOAT } = given;
    expect(size >= 0 && size <= MAX_ELEMENTS, `a window cannot have the size ${size}`);
    const turn = 2 * Math.PI / (periodic ? size : size - 1);
    const at = (i: number) => weights.reduce((sum, a, k) => sum + a * Math.cos(k * i * turn), 0);
    return cast(
      np.array(listOf(size, at), { dtype: heldAs(output_datatype) }),
      output_datatype,
      call,
    );
  });
}

const mel = (hertz: number) => Math.log1p(hertz / 700);

export const SIGNAL: Operators = {
  DFT: operator({
    since: 17,
    inputs: "x n? axis?",
    attributes: { n: INT, axis: INT, inverse: flag(), onesided: flag() },
  }, ([x], { n, inverse, onesided, ...given }, call) => {
    const axis = axisOf(given.axis ?? (call.opset >= 20 ? -2 : 1), x.ndim),
      z = fromParts(x);
    expect(axis < z.ndim, "the last axis holds the parts of a number, and is not transformed");
    if (!inverse) return forward(z, { n, axis }, onesided);
    if (!onesided) return toParts(np.fft.ifft(z, { n, axis }));
    return np.expandDims(np.fft.irfft(z, { n, axis }), -1);
  }),

  STFT: operator({
    since: 17,
    inputs: "x step ~window? length?",
    attributes: { step: required(INT), length: INT, onesided: flag(true) },
  }, ([x, , window], { step, onesided, ...given }) => {
    const signal = x.ndim === 2 ? np.expandDims(x, 2) : x, samples = signal.shape[1];
    const length = given.length ?? window?.size ?? samples;
    expect(step > 0 && length <= samples, `frames of ${length} by ${step} do not fit the signal`);
    expect(
      !window || window.size === length,
      `the window must have the frame's ${length} elements`,
    );
    const [frame, offset] = positions([Math.floor((samples - length) / step) + 1, length]);
    const frames = np.take(signal, frame.mul(step).add(offset), 1, { mode: "clip" });
    const weighted = window ? frames.mul(np.expandDims(window, 1)) : frames;
    return forward(fromParts(weighted), { axis: 2 }, onesided);
  }),

  HannWindow: cosineWindow(0.5, -0.5),
  HammingWindow: cosineWindow(25 / 46, -21 / 46),
  BlackmanWindow: cosineWindow(0.42, -0.5, 0.08),

  MelWeightMatrix: operator({
    since: 17,
    inputs: "bands length rate low high",
    attributes: {
      bands: required(INT),
      length: required(INT),
      rate: required(INT),
      low: required(REAL),
      high: required(REAL),
      output_datatype: TYPE,
    },
    types,
  }, (_, { bands, length, rate, low, high, output_datatype = FLOAT }, call) => {
    const shape = [Math.floor(length / 2) + 1, bands];
    expect(
      bands > 0 && length > 0 && shape[0] * bands <= MAX_ELEMENTS,
      `it cannot make [${shape}]`,
    );
    const edges = listOf(bands + 2, (i) => {
      const hertz = 700 * Math.expm1(mel(low) + i * (mel(high) - mel(low)) / (bands + 2));
      return Math.floor((length + 1) * hertz / rate);
    });
    const weights = listOf(shape[0] * bands, (i) => {
      const bin = Math.floor(i / bands),
        [left, peak, right] = edges.slice(i % bands, i % bands + 3);
      if (bin === peak) return 1;
      return Math.max(
        bin < peak ? (bin - left) / (peak - left) : (right - bin) / (right - peak),
        0,
      );
    });
    return cast(
      np.array(weights, { dtype: heldAs(output_datatype), shape }),
      output_datatype,
      call,
    );
  }),
};
