/** Convolution and correlation in any number of dimensions, directly or by the FFT. */
import { isComplex } from "../../core/dtype.ts";
import { range } from "../../core/lists.ts";
import type { Axes } from "../../core/methods.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { broadcastShapes } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { fastLength } from "../../fft/passes.ts";
import { checkChoice, toAxes } from "../../numpy/arguments.ts";
import { fftn, ifftn, irfftn, rfftn } from "../../numpy/fft.ts";
import { pad } from "../../numpy/padding.ts";
import { product, type ProductOptions } from "../../numpy/products.ts";
import { inexactKind, promoteAll } from "../../numpy/promotion.ts";
import type { OverlapMode } from "../../numpy/sampled.ts";
import * as p from "../../primitives/mod.ts";

/** Options of `convolve` and `correlate`. */
export interface ConvolveOptions extends Pick<ProductOptions, "precision"> {
  /** Every overlap, the default; the middle ones, in the first operand's shape; or only whole ones. */
  readonly mode?: OverlapMode;
  /** As in JAX, the default, "auto", is "direct". "fft" is quicker when both operands are long. */
  readonly method?: "auto" | "direct" | "fft";
}

/** Options of `convolve2d` and `correlate2d`. */
export interface Convolve2dOptions extends Omit<ConvolveOptions, "method"> {
  /** What lies outside the first operand: `fillvalue`, its far side, or its mirror image. */
  readonly boundary?: "fill" | "wrap" | "symm";
  /** The default is 0. */
  readonly fillvalue?: number;
}

/** Options of `fftconvolve`. */
export interface FftconvolveOptions extends Pick<ConvolveOptions, "mode"> {
  /** The axes to convolve along, all by default. The others broadcast. */
  readonly axes?: Axes;
}

/** A call's operands, and the part of the full convolution that it asks for. */
class Overlaps<T extends Pick<ConvolveOptions, "mode" | "precision">> {
  readonly x: Tensor;
  readonly y: Tensor;
  readonly options: Partial<T>;
  readonly mode: OverlapMode;

  constructor(readonly name: string, args: IArguments, names: readonly (keyof T & string)[]) {
    noMoreArguments(name, args, 3);
    this.options = checkOptions(
      name,
      typeof args[2] === "string" ? { mode: args[2] } as T : args[2],
      names,
    );
    this.mode = checkChoice(name, "mode", this.options.mode ?? "full", ["full", "same", "valid"]);
    [this.x, this.y] = promoteAll(name, [args[0], args[1]], inexactKind);
    if (this.x.ndim !== this.y.ndim) this.fail("their ranks differ");
    if (this.x.size === 0 || this.y.size === 0) this.fail("one is empty");
  }

  fail(reason: string): never {
    throw new TypeError(
      `${this.name}: cannot combine ${showType(this.x)} and ${showType(this.y)}: ${reason}.`,
    );
  }

  /** `[start, count]` along each of these axes. `late` settles an even kernel's middle the other way. */
  ranges(axes: readonly number[], late = false): number[][] {
    const sizes = axes.map((axis) => [this.x.shape[axis], this.y.shape[axis]]);
    if (this.mode === "valid" && sizes.some(([n, m]) => n < m) && sizes.some(([n, m]) => n > m)) {
      this.fail('in the mode "valid", one must be at least as large as the other along every axis');
    }
    return sizes.map(([n, m]) =>
      ({
        full: [0, n + m - 1],
        same: [(late ? m : m - 1) >> 1, n],
        valid: [Math.min(n, m) - 1, Math.abs(n - m) + 1],
      })[this.mode]
    );
  }

  /** These ranges of the convolution of x and y, with the smaller one sliding over the other. */
  direct(x: Tensor, y: Tensor, ranges: readonly number[][]): Tensor {
    const [signal, kernel] = x.size >= y.size ? [x, y] : [y, x];
    const ones = ranges.map(() => 1);
    const params = {
      strides: ones,
      low: ranges.map(([start], i) => kernel.shape[i] - 1 - start),
      high: ranges.map(([start, count], i) => start + count - signal.shape[i]),
      inputDilation: ones,
      kernelDilation: ones,
    };
    const pair = [signal, flipped(kernel)].map((v) => p.reshape(v, [1, 1, 1, ...v.shape]));
    const { precision } = this.options;
    const sums = product(this.name, pair, { precision }, (a, b) => p.conv(a, b, params));
    return p.reshape(sums, sums.shape.slice(3));
  }

  byFft(y: Tensor, axes: readonly number[]): Tensor {
    const { x } = this, ranges = this.ranges(axes);
    const others = [x, y].map(({ shape }) => shape.map((n, i) => axes.includes(i) ? 1 : n));
    if (!broadcastShapes(others[0], others[1])) this.fail("their other axes do not broadcast");
    if (axes.length === 0) return p.mul(x, y);
    // An even length lets a real transform take half the time.
    const s = axes.map((axis) =>
      2 * fastLength(Math.ceil((x.shape[axis] + y.shape[axis] - 1) / 2))
    );
    const [forward, inverse] = isComplex(x.dtype) ? [fftn, ifftn] : [rfftn, irfftn];
    const full = inverse(p.mul(forward(x, { s, axes }), forward(y, { s, axes })), { s, axes });
    return ranges.reduce(
      (z, [start, count], i) => p.sliceAxis(z, axes[i], start, start + count),
      full,
    );
  }
}

const flipped = (x: Tensor): Tensor => p.reverse(x, range(x.ndim));
const kernelOf = (name: string, y: Tensor): Tensor =>
  name.startsWith("correlate") ? flipped(p.conj(y)) : y;

function inAnyRank(name: string, args: IArguments): Tensor {
  const call = new Overlaps<ConvolveOptions>(name, args, ["mode", "method", "precision"]);
  const method = checkChoice(name, "method", call.options.method ?? "auto", [
    "auto",
    "direct",
    "fft",
  ]);
  const y = kernelOf(name, call.y), axes = range(y.ndim);
  return method === "fft" ? call.byFft(y, axes) : call.direct(call.x, y, call.ranges(axes));
}

function inPlane(name: string, args: IArguments): Tensor {
  const call = new Overlaps<Convolve2dOptions>(name, args, [
    "mode",
    "boundary",
    "fillvalue",
    "precision",
  ]);
  const { boundary = "fill", fillvalue = 0 } = call.options;
  checkChoice(name, "boundary", boundary, ["fill", "wrap", "symm"]);
  if (call.x.ndim !== 2) call.fail("both must be matrices");
  const y = kernelOf(name, call.y), ranges = call.ranges([0, 1], name === "correlate2d");
  if (call.mode === "valid" || (boundary === "fill" && fillvalue === 0)) {
    return call.direct(call.x, y, ranges);
  }
  const widths = y.shape.map((m) => [m - 1, m - 1]);
  const x = pad(
    call.x,
    widths,
    boundary === "fill"
      ? { constantValues: fillvalue }
      : boundary === "wrap"
      ? "wrap"
      : "symmetric",
  );
  return call.direct(x, y, ranges.map(([start, count], i) => [start + widths[i][0], count]));
}

/**
 * The convolution of two tensors of one rank. The mode may be given bare.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { signal } from "@pullback/pullback/scipy";
 *
 * console.log(signal.convolve(np.array([1, 2, 3]), np.array([1, 1]))); // [1. 3. 5. 3.]
 * ```
 */
export function convolve(
  x: TensorLike,
  y: TensorLike,
  options?: OverlapMode | ConvolveOptions,
): Tensor;
export function convolve(): Tensor {
  return inAnyRank("convolve", arguments);
}

/** The cross-correlation of two tensors of one rank, with y conjugated. */
export function correlate(
  x: TensorLike,
  y: TensorLike,
  options?: OverlapMode | ConvolveOptions,
): Tensor;
export function correlate(): Tensor {
  return inAnyRank("correlate", arguments);
}

/** The convolution of two matrices. */
export function convolve2d(
  x: TensorLike,
  y: TensorLike,
  options?: OverlapMode | Convolve2dOptions,
): Tensor;
export function convolve2d(): Tensor {
  return inPlane("convolve2d", arguments);
}

/** The cross-correlation of two matrices, with y conjugated. */
export function correlate2d(
  x: TensorLike,
  y: TensorLike,
  options?: OverlapMode | Convolve2dOptions,
): Tensor;
export function correlate2d(): Tensor {
  return inPlane("correlate2d", arguments);
}

/** `convolve` in n log n time. Each result's error is relative to the largest, not to itself. */
export function fftconvolve(
  x: TensorLike,
  y: TensorLike,
  options?: OverlapMode | FftconvolveOptions,
): Tensor;
export function fftconvolve(): Tensor {
  const call = new Overlaps<FftconvolveOptions>("fftconvolve", arguments, ["mode", "axes"]);
  return call.byFft(call.y, toAxes(call.name, call.options.axes, call.x.ndim));
}
