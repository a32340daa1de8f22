/** Convolutions in any layout, as transposes and reshapes around the one primitive. */
import { invert, pick, range } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { checkWhole } from "../numpy/arguments.ts";
import { product, PRODUCT_OPTIONS, type ProductOptions } from "../numpy/products.ts";
import { promote } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";
import { type Padding, perAxis, resolvePadding } from "./geometry.ts";

/**
 * The layouts of the input, the kernel and the result, such as `["NHWC", "HWIO", "NHWC"]`. N is the
 * batch, C the channels, I and O the kernel's channels in and out, and any other letter a spatial axis.
 */
export type DimensionNumbers = readonly [input: string, kernel: string, result: string];

/** The dilations, the layout and the groups of a convolution. */
export interface ConvOptions extends ProductOptions {
  /** The distance between the input's elements once zeros are put between them. */
  readonly lhsDilation?: readonly number[];
  /** The distance between the kernel's taps. */
  readonly rhsDilation?: readonly number[];
  /** The layouts. The default is `["NCHW", "OIHW", "NCHW"]`, for any number of spatial axes. */
  readonly dimensionNumbers?: DimensionNumbers;
  /** How many groups the channels are cut into. Each group of outputs sees one group of inputs. */
  readonly featureGroupCount?: number;
  /** How many groups the batch is cut into. Each group of outputs sees one group of examples. */
  readonly batchGroupCount?: number;
}

/** For the input, the kernel and the result, where the axes of the default layout are. */
function layouts(name: string, x: Tensor, w: Tensor, numbers?: DimensionNumbers): number[][] {
  if (x.ndim < 2 || x.ndim !== w.ndim) {
    throw new TypeError(
      `${name}: the input ${showType(x)} and the kernel ${showType(w)} must have the same rank: ` +
        `two axes for the batch and the channels, and the spatial ones.`,
    );
  }
  if (numbers === undefined) return [range(x.ndim), range(x.ndim), range(x.ndim)];
  if (
    Array.isArray(numbers) && numbers.length === 3 && numbers.every((s) => s?.length === x.ndim)
  ) {
    const space = [...numbers[1]].filter((letter) => !"OI".includes(letter));
    const found = ["NC", "OI", "NC"].map((lead, i) =>
      [...lead, ...space].map((letter) => numbers[i].indexOf(letter))
    );
    if (found.every((axes) => `${[...axes].sort((a, b) => a - b)}` === `${range(x.ndim)}`)) {
      return found;
    }
  }
  throw new TypeError(
    `${name}: dimensionNumbers must be three layouts of ${x.ndim} letters with the same spatial ` +
      `ones, such as ["NHWC", "HWIO", "NHWC"], but got ${JSON.stringify(numbers)}.`,
  );
}

function convolve(
  name: string,
  lhs: Tensor,
  rhs: Tensor,
  windowStrides: readonly number[],
  padding: Padding,
  options: ConvOptions,
): Tensor {
  return product(
    name,
    [lhs, rhs],
    options,
    (...given) => convolvePair(name, given, windowStrides, padding, options),
  );
}

function convolvePair(
  name: string,
  given: readonly Tensor[],
  windowStrides: readonly number[],
  padding: Padding,
  options: ConvOptions,
): Tensor {
  const axes = layouts(name, given[0], given[1], options.dimensionNumbers);
  const [x, w] = given.map((v, i) => p.transpose(v, axes[i]));
  const [batch, channels, ...space] = x.shape;
  const [outs, ins, ...window] = w.shape;
  const strides = perAxis(name, "the strides", windowStrides, space.length);
  const inputDilation = perAxis(name, "lhsDilation", options.lhsDilation, space.length);
  const kernelDilation = perAxis(name, "rhsDilation", options.rhsDilation, space.length);
  if (typeof padding === "string" && inputDilation.some((n) => n > 1)) {
    throw new TypeError(
      `${name}: with lhsDilation, give the padding as pairs, or use lax.convTranspose.`,
    );
  }

  const features = checkWhole(name, "featureGroupCount", options.featureGroupCount ?? 1, 1);
  const batches = checkWhole(name, "batchGroupCount", options.batchGroupCount ?? 1, 1);
  const groups = features * batches;
  const each = features > 1 ? ` in each of ${features} groups` : "";
  const problem = features > 1 && batches > 1
    ? "only one of featureGroupCount and batchGroupCount may be over 1"
    : channels !== ins * features
    ? `the input has ${channels} channels, but the kernel takes ${ins}${each}`
    : outs % groups !== 0 || batch % batches !== 0
    ? `${outs} output channels and a batch of ${batch} do not go into ${groups} groups`
    : window.includes(0) && "the kernel is empty";
  if (problem) {
    throw new TypeError(
      `${name}: cannot convolve ${showType(given[0])} with ${showType(given[1])}: ${problem}. ` +
        `The layouts are ${options.dimensionNumbers?.slice(0, 2).join(" and ") ?? "NC… and OI…"}.`,
    );
  }

  const grouped = batches > 1
    ? p.moveAxis(p.reshape(x, [groups, batch / groups, ins, ...space]), 0, 1)
    : p.reshape(x, [batch, groups, ins, ...space]);
  const y = p.conv(grouped, p.reshape(w, [groups, outs / groups, ins, ...window]), {
    strides,
    ...resolvePadding(name, padding, space, window, strides, kernelDilation),
    inputDilation,
    kernelDilation,
  });
  return p.transpose(p.reshape(y, [batch / batches, outs, ...y.shape.slice(3)]), invert(axes[2]));
}

/**
 * Slides a kernel `[out, in, …window]` over an input `[batch, in, …space]`. As in every neural network
 * library, the kernel is not flipped.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.conv(np.ones([8, 3, 28, 28]), np.ones([4, 3, 3, 3]), [2, 2], "SAME").shape);
 * // [ 8, 4, 14, 14 ]
 * ```
 */
export function conv(
  x: Tensor,
  kernel: Tensor,
  strides: readonly number[],
  padding: Padding,
  options?: ProductOptions,
): Tensor {
  noMoreArguments("conv", arguments, 5);
  return convolve(
    "conv",
    x,
    kernel,
    strides,
    padding,
    checkOptions("conv", options, PRODUCT_OPTIONS),
  );
}

/**
 * `conv` with dilations, groups and any layout. Negative padding crops.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * const depthwise = lax.convGeneralDilated(np.ones([1, 9, 4]), np.ones([3, 1, 4]), [1], "VALID", {
 *   dimensionNumbers: ["NWC", "WIO", "NWC"],
 *   featureGroupCount: 4,
 * });
 * console.log(depthwise.shape); // [ 1, 7, 4 ]
 * ```
 */
export function convGeneralDilated(
  x: Tensor,
  kernel: Tensor,
  strides: readonly number[],
  padding: Padding,
  options?: ConvOptions,
): Tensor {
  noMoreArguments("convGeneralDilated", arguments, 5);
  const name = "convGeneralDilated";
  const known = [
    "lhsDilation",
    "rhsDilation",
    "dimensionNumbers",
    "featureGroupCount",
    "batchGroupCount",
    ...PRODUCT_OPTIONS,
  ] as const;
  return convolve(name, x, kernel, strides, padding, checkOptions(name, options, known));
}

/** The dilation and the layout of a transposed convolution. */
export interface ConvTransposeOptions extends ProductOptions {
  /** The distance between the kernel's taps. */
  readonly rhsDilation?: readonly number[];
  /** The layouts. As in JAX, the default here is channels last: `["NHWC", "HWIO", "NHWC"]`. */
  readonly dimensionNumbers?: DimensionNumbers;
  /** Whether to flip the kernel and swap its channels, which gives exactly a convolution's gradient. */
  readonly transposeKernel?: boolean;
}

/** The padding that undoes a convolution's, for a kernel that covers `extent` elements. */
function undoPadding(padding: "SAME" | "VALID", extent: number, stride: number): number[] {
  const total = extent + stride - 2 + (padding === "VALID" ? Math.max(extent - stride, 0) : 0);
  const before = padding === "VALID" || stride >= extent ? extent - 1 : Math.ceil(total / 2);
  return [before, total - before];
}

/** A convolution that enlarges: the input is spread `strides` apart. "SAME" multiplies its size by them. */
export function convTranspose(
  x: Tensor,
  kernel: Tensor,
  strides: readonly number[],
  padding: Exclude<Padding, "SAME_LOWER">,
  options?: ConvTransposeOptions,
): Tensor {
  noMoreArguments("convTranspose", arguments, 5);
  const name = "convTranspose";
  const [input, given] = promote(name, x, kernel);
  const rank = Math.max(input.ndim - 2, 0);
  const space = "HWDEFGJKLM".slice(0, rank);
  const {
    rhsDilation,
    transposeKernel,
    dimensionNumbers = [`N${space}C`, `${space}IO`, `N${space}C`],
    ...rest
  } = checkOptions(name, options, [
    "rhsDilation",
    "dimensionNumbers",
    "transposeKernel",
    ...PRODUCT_OPTIONS,
  ]);
  const [out, into, ...taps] = layouts(name, input, given, dimensionNumbers)[1];
  const lhsDilation = perAxis(name, "the strides", strides, rank);
  const dilation = perAxis(name, "rhsDilation", rhsDilation, rank);
  const pads = padding === "SAME" || padding === "VALID"
    ? pick(given.shape, taps).map((n, i) =>
      undoPadding(padding, p.span(n, dilation[i]), strides[i])
    )
    : padding;
  const swapped = range(given.ndim).map((axis) => axis === out ? into : axis === into ? out : axis);
  const w = transposeKernel ? p.transpose(p.reverse(given, taps), swapped) : given;
  return convolve(name, input, w, taps.map(() => 1), pads, {
    ...rest,
    lhsDilation,
    rhsDilation,
    dimensionNumbers,
  });
}
