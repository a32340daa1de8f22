/** Cutting a signal into overlapping, tapered segments, and adding them up again. */
import { type DType, ELEMENTS } from "../../core/dtype.ts";
import { bind1 } from "../../core/interpreter.ts";
import { range, repeated } from "../../core/lists.ts";
import type { Shape } from "../../core/shape.ts";
import { Tensor } from "../../core/tensor.ts";
import { describe, showType } from "../../core/type.ts";
import { checkWhole, listOf } from "../../numpy/arguments.ts";
import { onHost } from "../../numpy/positions.ts";
import * as p from "../../primitives/mod.ts";

/** A window's values, or its name in SciPy, with its parameter if it has one: `["kaiser", 8]`. */
export type Window = Tensor | string | readonly [name: string, parameter: number];

/** How a signal is cut into segments. */
export interface SegmentOptions {
  /** The sampling frequency. The default is 1. */
  readonly fs?: number;
  /** What tapers each segment. The default is "hann". */
  readonly window?: Window;
  /** The length of a segment. The default is the window's, or 256, or the signal's if that is less. */
  readonly nperseg?: number;
  /** How many samples neighbours share. The default is half a segment. */
  readonly noverlap?: number;
  /** The length of each transform, if segments are to be padded. */
  readonly nfft?: number;
}

export const SEGMENT_OPTIONS = ["fs", "window", "nperseg", "noverlap", "nfft"] as const;

/** A window at t, from 0 to 1, where it has n points. */
type Taper = (t: number, n: number, parameter: number) => number;

const cosines = (t: number, ...weights: number[]): number =>
  weights.reduce((sum, weight, k) => sum + (-1) ** k * weight * Math.cos(2 * Math.PI * k * t), 0);

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-17 * sum; k++) sum += term *= (x / 2 / k) ** 2;
  return sum;
}

const TAPERS: Record<string, Taper> = {
  boxcar: () => 1,
  hann: (t) => cosines(t, 0.5, 0.5),
  hamming: (t) => cosines(t, 0.54, 0.46),
  blackman: (t) => cosines(t, 0.42, 0.5, 0.08),
  blackmanharris: (t) => cosines(t, 0.35875, 0.48829, 0.14128, 0.01168),
  nuttall: (t) => cosines(t, 0.3635819, 0.4891775, 0.1365995, 0.0106411),
  flattop: (t) => cosines(t, 0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368),
  bartlett: (t) => 1 - Math.abs(2 * t - 1),
  triang: (t, n) => 1 - Math.abs(2 * t - 1) * n / (n + 2 - n % 2),
  cosine: (t, n) => Math.sin(Math.PI * (t * n + 0.5) / (n + 1)),
  tukey: (t, _, alpha = 0.5) => {
    const edge = Math.min(t, 1 - t), width = Math.min(alpha, 1);
    return 2 * edge < width ? cosines(edge / width, 0.5, 0.5) : 1;
  },
  gaussian: (t, n, deviation) => Math.exp(-(((t - 0.5) * n / deviation) ** 2) / 2),
  kaiser: (t, _, beta) => besselI0(2 * beta * Math.sqrt(t * (1 - t))) / besselI0(beta),
};

/** The periodic form, as spectra want: one point longer, with the last left off. */
function namedWindow(operation: string, window: unknown, n: number): Float64Array {
  const [name, parameter] = listOf(window) as [string, number];
  if (Object.hasOwn(TAPERS, name)) {
    const values = Float64Array.from(
      range(n),
      (i) => n === 1 ? 1 : TAPERS[name](i / n, n, parameter),
    );
    if (!values.includes(NaN)) return values;
  }
  throw new TypeError(
    `${operation}: window must be a vector or one of ${Object.keys(TAPERS).join(", ")}, not ` +
      `${describe(window)}. The last two need a parameter, as in ["kaiser", 8].`,
  );
}

export class Segments {
  readonly window: Tensor;
  readonly length: number;
  readonly step: number;
  readonly nfft: number;
  readonly fs: number;

  /** `dtype` is real. No segment may be longer than `longest`. */
  constructor(operation: string, asked: SegmentOptions, dtype: DType, longest: number) {
    const { window = "hann", nperseg } = asked;
    if (nperseg !== undefined) checkWhole(operation, "nperseg", nperseg, 1);
    if (window instanceof Tensor) {
      if (window.ndim !== 1 || window.size !== (nperseg ?? window.size) || window.size > longest) {
        throw new TypeError(
          `${operation}: the window ${showType(window)} must be a vector of nperseg elements, no ` +
            `longer than the signal.`,
        );
      }
      this.window = p.convert(window, dtype);
    } else {
      const values = namedWindow(operation, window, Math.min(nperseg ?? 256, longest));
      this.window = onHost(new ELEMENTS[dtype](values), [values.length], dtype);
    }
    this.length = checkWhole(operation, "the length of a segment", this.window.size, 1);
    const overlap = checkWhole(operation, "noverlap", asked.noverlap ?? this.length >> 1, 0);
    this.step = checkWhole(operation, "nperseg − noverlap", this.length - overlap, 1);
    this.nfft = checkWhole(operation, "nfft", asked.nfft ?? this.length, this.length);
    this.fs = asked.fs ?? 1;
    if (typeof this.fs !== "number") {
      throw new TypeError(`${operation}: fs must be a number, not ${describe(this.fs)}.`);
    }
  }

  #geometry(batch: Shape): p.WindowParams {
    const ones = repeated(1, batch.length);
    return {
      window: [...ones, this.length],
      strides: [...ones, this.step],
      dilation: [...ones, 1],
    };
  }

  /** `[…, samples]` to `[…, segments, length]`. */
  cut(x: Tensor): Tensor {
    const all = p.windows(x, this.#geometry(x.shape.slice(0, -1)));
    return p.reshape(all, [...all.shape.slice(0, x.ndim), this.length]);
  }

  /** `[…, segments, length]` to `[…, samples]`, adding where they overlap. */
  join(x: Tensor): Tensor {
    const batch = x.shape.slice(0, -2), geometry = this.#geometry(batch);
    const shape = [...batch, (x.shape.at(-2)! - 1) * this.step + this.length];
    const all = p.reshape(x, [...x.shape.slice(0, -1), ...geometry.window]);
    return bind1(p.overlapAddP, [all], { ...geometry, shape });
  }
}
