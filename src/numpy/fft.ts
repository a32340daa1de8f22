/**
 * Discrete Fourier transforms of any length, in n log n time.
 *
 * @module
 */
import { isInexact } from "../core/dtype.ts";
import { invert, omit, range } from "../core/lists.ts";
import type { Axes, DTypeOptions } from "../core/methods.ts";
import { checkOptions, isOptions, noMoreArguments } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import { sizeOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import { fft as lastAxes, type FftKind } from "../fft/primitive.ts";
import * as p from "../primitives/mod.ts";
import {
  checkChoice,
  checkWhole,
  dtypeOr,
  optionalSecond,
  toAxes,
  trailingOptions,
  withOptions,
} from "./arguments.ts";
import { array } from "./array.ts";
import { hostIndices } from "./positions.ts";
import { roll } from "./rearranging.ts";
import { asTensor, cast, complexKind, toFloat, withRank } from "./promotion.ts";
import { stretchTo } from "./shapes.ts";

/** Which direction is divided by the number of points: the inverse, both by its root, or the forward. */
export type Norm = "backward" | "ortho" | "forward";

/** Options of a transform along one axis. */
export interface FftOptions {
  /** The length of the signal. The input is cut or padded with zeros to suit. */
  readonly n?: number | null;
  /** The axis to transform. The default is the last. */
  readonly axis?: number;
  /** The default is "backward". */
  readonly norm?: Norm | null;
}

/** Options of a transform along several axes. */
export interface FftnOptions extends Pick<FftOptions, "norm"> {
  /** The length of the signal along each axis. The input is cut or padded with zeros to suit. */
  readonly s?: readonly number[] | null;
  /** The axes to transform. By default the last two, or for `fftn` as many as `s` has, or all. */
  readonly axes?: readonly number[] | null;
}

/** Options of `fftfreq` and `rfftfreq`. */
export interface FrequencyOptions extends DTypeOptions {
  /** The spacing of the samples. The default is 1. */
  readonly d?: TensorLike;
}

/** `opposite` scales as the other direction does, which turns `irfft` into `hfft`. */
function transform(
  name: string,
  kind: FftKind,
  x: TensorLike,
  asked: FftnOptions,
  opposite = false,
): Tensor {
  const given = kind === "rfft" ? toFloat(name, x) : asTensor(name, x);
  const { s, norm = null } = asked, rank = given.ndim;
  checkChoice(name, "norm", norm ?? "backward", ["backward", "ortho", "forward"]);
  const axes = toAxes(name, asked.axes ?? (s ? range(-s.length, 0) : null), rank);
  if (s && s.length !== axes.length) {
    throw new TypeError(
      `${name}: s must have a length for each of the axes [${axes}], not [${s}].`,
    );
  }
  const a = kind === "rfft" ? given : cast(given, complexKind(given));
  if (axes.length === 0) return p.reshape(a, a.shape);

  const isHalved = (i: number) => kind === "irfft" && i === axes.length - 1;
  const lengths = axes.map((axis, i) => {
    const n = s?.[i] ?? (isHalved(i) ? 2 * (a.shape[axis] - 1) : a.shape[axis]);
    return checkWhole(name, `the length along axis ${axis} of ${showType(given)}`, n, 1);
  });
  const order = [...omit(range(rank), axes), ...axes], none = order.map(() => 0);
  const high = order.map((axis) => {
    const i = axes.indexOf(axis);
    return i < 0 ? 0 : (isHalved(i) ? (lengths[i] >> 1) + 1 : lengths[i]) - a.shape[axis];
  });
  const sized = p.pad(p.transpose(a, order), { low: none, high, interior: none, value: 0 });
  const y = p.transpose(lastAxes(sized, kind, lengths), invert(order));

  // The powers of the number of points that are wanted, and that the primitive has divided by.
  const isInverse = kind.startsWith("i");
  const wanted = norm === "ortho" ? 0.5 : Number((norm === "forward") === (isInverse === opposite));
  const factor = sizeOf(lengths) ** (Number(isInverse) - wanted);
  return factor === 1 ? y : p.mul(y, factor);
}

/** Options may be an index, so that these can be given to `map`. */
type Transform<Options> = (x: TensorLike, options?: Options | number) => Tensor;

function alongOne(name: string, kind: FftKind, hermitian = false): Transform<FftOptions> {
  return function (x, options) {
    const { n, axis = -1, norm } = trailingOptions(name, arguments, 1, options, [
      "n",
      "axis",
      "norm",
    ]);
    const a = withRank(name, x, 1),
      asked = { s: n === undefined || n === null ? null : [n], axes: [axis], norm };
    if (!hermitian) return transform(name, kind, a, asked);
    return p.conj(transform(name, kind, p.conj(a), asked, true));
  };
}

function alongMany(name: string, kind: FftKind, count?: 2): Transform<FftnOptions> {
  return function (x, options) {
    const asked = trailingOptions(name, arguments, 1, options, ["s", "axes", "norm"]);
    const axes = asked.axes ?? (count && [-2, -1]);
    for (const [role, list] of Object.entries({ s: asked.s, axes })) {
      if (list === undefined || list === null) continue;
      if (Array.isArray(list) && list.length === (count ?? list.length)) continue;
      throw new TypeError(
        `${name}: ${role} must be ${count ? "a pair" : "an array"}, not ${describe(list)}.`,
      );
    }
    return transform(name, kind, withRank(name, x, count ?? 0), { ...asked, axes });
  };
}

/**
 * The transform along one axis: Σⱼ xⱼ e^(−2πijk/n) for each k.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.fft.fft(np.array([1, 2, 0, 0]))); // [ 3.+0.j  1.-2.j -1.+0.j  1.+2.j]
 * ```
 */
export const fft: Transform<FftOptions> = /* @__PURE__ */ alongOne("fft", "fft");
/** The inverse of `fft`. */
export const ifft: Transform<FftOptions> = /* @__PURE__ */ alongOne("ifft", "ifft");
/** The transform of a real signal: frequencies 0 to n / 2, since the others mirror them. */
export const rfft: Transform<FftOptions> = /* @__PURE__ */ alongOne("rfft", "rfft");
/** The inverse of `rfft`. Give `n` for a signal of odd length. */
export const irfft: Transform<FftOptions> = /* @__PURE__ */ alongOne("irfft", "irfft");
/** The real spectrum of a Hermitian signal, given its first half. */
export const hfft: Transform<FftOptions> = /* @__PURE__ */ alongOne("hfft", "irfft", true);
/** The inverse of `hfft`. */
export const ihfft: Transform<FftOptions> = /* @__PURE__ */ alongOne("ihfft", "rfft", true);

/** `fft` along two axes, the last two by default. */
export const fft2: Transform<FftnOptions> = /* @__PURE__ */ alongMany("fft2", "fft", 2);
/** The inverse of `fft2`. */
export const ifft2: Transform<FftnOptions> = /* @__PURE__ */ alongMany("ifft2", "ifft", 2);
/** `fft2` of a real signal, with half of the last axis transformed. */
export const rfft2: Transform<FftnOptions> = /* @__PURE__ */ alongMany("rfft2", "rfft", 2);
/** The inverse of `rfft2`. */
export const irfft2: Transform<FftnOptions> = /* @__PURE__ */ alongMany("irfft2", "irfft", 2);

/** `fft` along any axes, all of them by default. */
export const fftn: Transform<FftnOptions> = /* @__PURE__ */ alongMany("fftn", "fft");
/** The inverse of `fftn`. */
export const ifftn: Transform<FftnOptions> = /* @__PURE__ */ alongMany("ifftn", "ifft");
/** `fftn` of a real signal, with half of the last axis transformed. */
export const rfftn: Transform<FftnOptions> = /* @__PURE__ */ alongMany("rfftn", "rfft");
/** The inverse of `rfftn`. */
export const irfftn: Transform<FftnOptions> = /* @__PURE__ */ alongMany("irfftn", "irfft");

function frequencies(
  name: string,
  n: number,
  spacing: TensorLike | FrequencyOptions | undefined,
  options: FrequencyOptions | undefined,
): Tensor {
  const [bare, asked] = withOptions<TensorLike, FrequencyOptions>(name, spacing, options, [
    "d",
    "dtype",
  ]);
  const d = bare ?? asked.d ?? 1, half = Math.ceil(checkWhole(name, "n", n, 1) / 2);
  const step = typeof d === "number" ? d : stretchTo(name, toFloat(name, d), []);
  const dtype = dtypeOr(name, asked.dtype, typeof step === "number" ? settings.float : step.dtype);
  if (!isInexact(dtype)) throw new TypeError(`${name}: dtype must be a float, not ${dtype}.`);
  const counts = name === "rfftfreq"
    ? range((n >> 1) + 1)
    : [...range(half), ...range(half - n, 0)];
  if (typeof step === "number") return array(counts.map((k) => k / (n * step)), { dtype });
  return p.div(p.convert(hostIndices(counts), dtype), p.mul(p.convert(step, dtype), n));
}

/** The frequency of each result of `fft`, in cycles for each unit of the spacing `d`. */
export function fftfreq(
  n: number,
  d?: TensorLike | FrequencyOptions,
  options?: FrequencyOptions,
): Tensor {
  noMoreArguments("fftfreq", arguments, 3);
  return frequencies("fftfreq", n, d, options);
}

/** The frequency of each result of `rfft`, in cycles for each unit of the spacing `d`. */
export function rfftfreq(
  n: number,
  d?: TensorLike | FrequencyOptions,
  options?: FrequencyOptions,
): Tensor {
  noMoreArguments("rfftfreq", arguments, 3);
  return frequencies("rfftfreq", n, d, options);
}

type AxesArgument = Axes | { readonly axes?: Axes };

function shift(name: string, direction: number, x: TensorLike, given?: AxesArgument): Tensor {
  const a = asTensor(name, x);
  const chosen = isOptions(given)
    ? checkOptions(name, given as { axes?: Axes }, ["axes"]).axes
    : given as Axes;
  const axes = toAxes(name, chosen, a.ndim);
  return roll(a, axes.map((axis) => direction * (a.shape[axis] >> 1)), axes);
}

/** Moves frequency 0 to the middle of the given axes, or of all. */
export function fftshift(x: TensorLike, axes?: AxesArgument): Tensor {
  return shift("fftshift", 1, x, optionalSecond("fftshift", arguments, axes));
}

/** The inverse of `fftshift`. */
export function ifftshift(x: TensorLike, axes?: AxesArgument): Tensor {
  return shift("ifftshift", -1, x, optionalSecond("ifftshift", arguments, axes));
}
