/** Short-time Fourier transforms, and the spectral densities that average them. */
import { type DType, isComplex, realOf } from "../../core/dtype.ts";
import { omit, range } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { multiplicity } from "../../fft/primitive.ts";
import { checkChoice, toAxes, toAxis } from "../../numpy/arguments.ts";
import { fft, ifft, irfft, rfft } from "../../numpy/fft.ts";
import { pad, type PadOptions } from "../../numpy/padding.ts";
import { hostIndices } from "../../numpy/positions.ts";
import { inexactKind, promoteAll, toInexact, withRank } from "../../numpy/promotion.ts";
import { median } from "../../numpy/statistics.ts";
import * as p from "../../primitives/mod.ts";
import { detrend } from "./detrend.ts";
import { SEGMENT_OPTIONS, type SegmentOptions, Segments } from "./segments.ts";

/** What `stft`, `csd` and `welch` share. */
export interface SpectrumOptions extends SegmentOptions {
  /** What to take out of each segment, or a function that does so along the last axis. */
  readonly detrend?: "constant" | "linear" | false | ((segments: Tensor) => Tensor);
  /** Whether to leave out a real signal's negative frequencies. The default is true. */
  readonly returnOnesided?: boolean;
  /** The axis of time. The default is the last. */
  readonly axis?: number;
}

/** Options of `stft`. By default nothing is detrended. */
export interface StftOptions extends SpectrumOptions {
  /** How the signal is extended by half a segment at each end, if at all. The default is "zeros". */
  readonly boundary?: "zeros" | "even" | "odd" | "constant" | null;
  /** Whether to add zeros until a whole number of segments fit. The default is true. */
  readonly padded?: boolean;
}

/** Options of `istft`. They must match those that `stft` was given. */
export interface IstftOptions extends SegmentOptions {
  /** Whether the negative frequencies were left out. The default is true. */
  readonly inputOnesided?: boolean;
  /** Whether the signal was extended. The default is true. */
  readonly boundary?: boolean;
  /** The axis of the segments. The default is -1. */
  readonly timeAxis?: number;
  /** The axis of the frequencies. The default is -2. */
  readonly freqAxis?: number;
}

/** Options of `csd` and `welch`. By default each segment's mean is taken out. */
export interface DensityOptions extends SpectrumOptions {
  /** Power for each unit of frequency, the default, or the power itself. */
  readonly scaling?: "density" | "spectrum";
  /** How the segments are averaged. The default is "mean". */
  readonly average?: "mean" | "median";
}

const SPECTRUM_OPTIONS = ["detrend", "returnOnesided", "axis"] as const;

const EXTENSIONS: Record<string, PadOptions> = {
  zeros: {},
  even: { mode: "reflect" },
  odd: { mode: "reflect", reflectType: "odd" },
  constant: { mode: "edge" },
};

const padLast = (x: Tensor, widths: number[], options?: PadOptions): Tensor =>
  pad(x, x.shape.map((_, i) => i === x.ndim - 1 ? widths : [0, 0]), options);

const total = (x: Tensor): Tensor => p.reduce(x, "add", [0]);

/** Whole numbers times a step, on the device of the tensors last seen. */
const ticks = (counts: number[], step: number, dtype: DType): Tensor =>
  p.mul(p.convert(hostIndices(counts), realOf(dtype)), step);

/** The frequencies, and each segment's transform as `[…, segments, frequencies]`. */
function spectra(name: string, x: Tensor, segments: Segments, asked: SpectrumOptions): Tensor[] {
  const { nfft: n, fs, window } = segments, trend = asked.detrend;
  let pieces = segments.cut(x);
  if (typeof trend === "function") pieces = trend(pieces);
  else if (trend) {
    pieces = detrend(pieces, { type: checkChoice(name, "detrend", trend, ["constant", "linear"]) });
  }
  const isHalved = asked.returnOnesided !== false && !isComplex(x.dtype), half = Math.ceil(n / 2);
  const counts = isHalved ? range((n >> 1) + 1) : [...range(half), ...range(half - n, 0)];
  return [ticks(counts, fs / n, x.dtype), (isHalved ? rfft : fft)(p.scaled(pieces, window), { n })];
}

/**
 * The transform of each segment of a signal. The frequencies take the place of its axis, and the
 * segments go last.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { signal } from "@pullback/pullback/scipy";
 *
 * const [f, t, z] = signal.stft(np.sin(np.arange(64)), { nperseg: 16 });
 * console.log(f.shape, t.shape, z.shape); // [ 9 ] [ 9 ] [ 9, 9 ]
 * ```
 */
export function stft(
  x: TensorLike,
  options?: StftOptions,
): [frequencies: Tensor, times: Tensor, values: Tensor] {
  noMoreArguments("stft", arguments, 2);
  const asked = checkOptions("stft", options, [
    ...SEGMENT_OPTIONS,
    ...SPECTRUM_OPTIONS,
    "boundary",
    "padded",
  ]);
  const { boundary = "zeros", padded = true } = asked;
  checkChoice("stft", "boundary", boundary, [...Object.keys(EXTENSIONS), null]);
  const a = toInexact("stft", x), axis = toAxis("stft", asked.axis ?? -1, a.ndim);
  const segments = new Segments("stft", asked, realOf(a.dtype), a.shape[axis]);
  const { length, step, fs } = segments;
  let signal = p.moveAxis(a, axis, a.ndim - 1);
  if (boundary) signal = padLast(signal, [length >> 1, length >> 1], EXTENSIONS[boundary]);
  if (padded) signal = padLast(signal, [0, (step - (signal.shape.at(-1)! - length) % step) % step]);
  const [frequencies, values] = spectra("stft", signal, segments, asked);
  const halves = range(values.shape.at(-2)!).map((i) => 2 * i * step + (boundary ? 0 : length));
  const scaled = p.scaled(values, p.div(1, p.abs(total(segments.window))));
  return [frequencies, ticks(halves, 0.5 / fs, a.dtype), p.moveAxis(scaled, a.ndim, axis)];
}

/** The signal whose `stft` is nearest to these values, and the time of each of its samples. */
export function istft(values: TensorLike, options?: IstftOptions): [times: Tensor, signal: Tensor] {
  noMoreArguments("istft", arguments, 2);
  const asked = checkOptions("istft", options, [
    ...SEGMENT_OPTIONS,
    "inputOnesided",
    "boundary",
    "timeAxis",
    "freqAxis",
  ]);
  const { inputOnesided = true, boundary = true, timeAxis = -1, freqAxis = -2 } = asked;
  const z = toInexact("istft", withRank("istft", values, 2));
  const [time, frequency] = toAxes("istft", [timeAxis, freqAxis], z.ndim);
  const implied = inputOnesided ? 2 * (z.shape[frequency] - 1) : z.shape[frequency];
  const { nperseg = implied, nfft = inputOnesided && nperseg === implied + 1 ? nperseg : implied } =
    asked;
  const segments = new Segments("istft", { ...asked, nperseg, nfft }, realOf(z.dtype), Infinity);
  const { window, length } = segments, last = z.ndim - 2;

  const rows = p.transpose(z, [...omit(range(z.ndim), [time, frequency]), time, frequency]);
  const pieces = p.sliceAxis(
    (inputOnesided ? irfft : ifft)(rows, { n: nfft }),
    last + 1,
    0,
    length,
  );
  const sums = segments.join(p.scaled(pieces, p.mul(window, total(window))));
  const cover = segments.join(p.broadcastTo(p.mul(window, window), [z.shape[time], length]));
  const whole = p.scaled(sums, p.div(1, p.select(p.gt(cover, 1e-10), cover, 1)));
  const margin = boundary ? length >> 1 : 0, count = cover.size - 2 * margin;
  const signal = p.sliceAxis(whole, last, margin, margin + count);
  return [
    ticks(range(count), 1 / segments.fs, z.dtype),
    p.moveAxis(signal, last, time - Number(frequency < time)),
  ];
}

/** The median of n values that are exponentially distributed, over their mean. */
function medianBias(n: number): number {
  return range(1, ((n - 1) >> 1) + 1).reduce((sum, k) => sum + 1 / (2 * k + 1) - 1 / (2 * k), 1);
}

function density(name: string, signals: TensorLike[], options?: DensityOptions): [Tensor, Tensor] {
  const asked = checkOptions(name, options, [
    ...SEGMENT_OPTIONS,
    ...SPECTRUM_OPTIONS,
    "scaling",
    "average",
  ]);
  const { scaling = "density", average = "mean", axis = -1, detrend = "constant" } = asked;
  checkChoice(name, "scaling", scaling, ["density", "spectrum"]);
  checkChoice(name, "average", average, ["mean", "median"]);
  const xs = promoteAll(name, signals, inexactKind).map((x) =>
    p.moveAxis(x, toAxis(name, axis, x.ndim), x.ndim - 1)
  );
  const longest = Math.max(...xs.map((x) => x.shape.at(-1)!));
  const segments = new Segments(name, asked, realOf(xs[0].dtype), longest);
  const [[frequencies, x], other] = xs.map((x) =>
    spectra(name, padLast(x, [0, longest - x.shape.at(-1)!]), segments, { ...asked, detrend })
  );
  const power = other ? p.mul(p.conj(x), other[1]) : p.squaredMagnitude(x);
  const across = power.ndim - 2, { window, nfft, fs } = segments;
  const typical = average === "mean"
    ? p.mean(power, [across])
    : p.eachPart(power, (part) => p.div(median(part, across), medianBias(power.shape[across])));
  const gain = scaling === "density"
    ? p.mul(total(p.mul(window, window)), fs)
    : p.integerPow(total(window), 2);
  // A frequency whose mirror image was left out stands for both.
  const shares = frequencies.size === nfft ? 1 : multiplicity(nfft, x.dtype);
  const result = p.scaled(typical, p.div(shares, gain));
  return [frequencies, p.moveAxis(result, across, toAxis(name, axis, result.ndim))];
}

/** The cross spectral density of two signals, by Welch's method. The shorter is padded with zeros. */
export function csd(
  x: TensorLike,
  y: TensorLike,
  options?: DensityOptions,
): [frequencies: Tensor, density: Tensor] {
  noMoreArguments("csd", arguments, 3);
  return density("csd", [x, y], options);
}

/** The power spectral density of a signal: the average over its segments' spectra. */
export function welch(
  x: TensorLike,
  options?: DensityOptions,
): [frequencies: Tensor, density: Tensor] {
  noMoreArguments("welch", arguments, 2);
  return density("welch", [x], options);
}
