/** Convolutions over one, two, three or more spatial axes. */
import type { Shape, Tensor } from "../../mod.ts";
import * as lax from "../../src/lax/mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { toActivation } from "../activations/names.ts";
import { checkCounts, withDefaults } from "../arguments.ts";
import { refuseDecoding } from "./call.ts";
import { DENSE, type DenseOptions, initWeights, type Weights } from "./dense.ts";
import { expectAxes, expectInput, expectParams } from "./expect.ts";
import { type BuiltIn, builtIn } from "./layer.ts";
import { slide, timeInSpace } from "./sliding.ts";
import { maskOnly, type Steps } from "./steps.ts";
import type { Layer } from "./types.ts";
import {
  checkGeometry,
  explicitPads,
  type Padding,
  type Pads,
  type PerAxis,
  perAxis,
} from "./windows.ts";

/** The settings of a convolution. */
export interface ConvOptions<Bias extends boolean = boolean> extends DenseOptions<Bias> {
  /** The step between windows. The default is 1. */
  readonly strides?: PerAxis;
  /** The default is "SAME". */
  readonly padding?: Padding;
  /** The step between the kernel's elements. The default is 1. */
  readonly dilation?: PerAxis;
  /** Splits the channels into this many independent groups. The default is 1. */
  readonly groups?: number;
}

const CONV = { ...DENSE, strides: 1, padding: "SAME" as const, dilation: 1, groups: 1 };

/** How a kernel of dilated size `window` walks over `x`: what it reads, and the output's real steps. */
type Walk = (
  x: Tensor,
  steps: Steps | undefined,
  geometry: { padding: Padding; window: Shape; strides: Shape },
) => { x: Tensor; steps?: Steps; strides: Shape; pads: Pads; lhsDilation?: Shape };

function convolution<Bias extends boolean>(
  name: string,
  walk: Walk,
  [features, kernelSize, options]: [number, PerAxis, ConvOptions],
): Layer<Weights<Bias>, null> {
  const settings = withDefaults(name, options, CONV);
  const { strides, padding, dilation, groups } = settings;
  checkCounts(name, { features, groups });
  checkGeometry(name, { kernelSize, strides, dilation }, padding);
  const activation = toActivation(name, settings.activation);

  const init = (key: Tensor, shape: Shape) => {
    expectAxes(name, shape, shape.length > 1, "channels, ...space");
    const [channels, ...space] = shape;
    const window = perAxis(name, "kernelSize", kernelSize, space);
    if (channels % groups !== 0 || features % groups !== 0) {
      throw new RangeError(
        `${name}: ${groups} groups must divide both the ${channels} input channels and the ` +
          `${features} features.`,
      );
    }
    const { w, b } = initWeights<Bias>(
      name,
      key,
      [...window, channels / groups, features],
      settings,
    );
    return { w: np.transpose(w, [window.length + 1, window.length, ...window.keys()]), b };
  };

  const apply: BuiltIn<Weights<Bias>>["apply"] = (params, x, padded, call) => {
    refuseDecoding(name, call);
    expectParams(name, params, "w");
    const { w, b } = params;
    const channels = w.shape[1] * groups;
    const space = x.shape.slice(2);
    const expected = `[batch, ${channels} channels, ${w.ndim - 2} spatial axes]`;
    expectInput(name, x, x.ndim === w.ndim && x.shape[1] === channels, expected);
    const rhsDilation = perAxis(name, "dilation", dilation, space);
    const window = w.shape.slice(2).map((size, axis) => (size - 1) * rhsDilation[axis] + 1);
    const geometry = { padding, window, strides: perAxis(name, "strides", strides, space) };
    const path = walk(x, timeInSpace(name, x, padded), geometry);
    const dtype = x.dtype === "float64" ? x.dtype : w.dtype;
    const sums = lax.convGeneralDilated(
      path.x.astype(dtype),
      w.astype(dtype),
      path.strides,
      path.pads,
      {
        lhsDilation: path.lhsDilation,
        rhsDilation,
        featureGroupCount: groups,
      },
    );
    const y = b ? sums.add(b.reshape([-1, ...space.map(() => 1)])) : sums;
    return [activation ? activation(y) : y, path.steps ?? maskOnly(padded)];
  };
  return builtIn(name, [features, kernelSize, { ...settings, activation }], {
    init,
    apply,
    ending: activation,
  });
}

/**
 * A convolution with `features` output channels. It has as many spatial axes as an example,
 * `[channels, ...space]`, so it serves for series, images and volumes.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.conv(32, 3).outputShape([1, 28, 28])); // [32, 28, 28]
 * console.log(nn.conv(8, 5, { padding: "VALID" }).outputShape([2, 100])); // [8, 96]
 * ```
 */
export function conv<Bias extends boolean = true>(
  features: number,
  kernelSize: PerAxis,
  options: ConvOptions<Bias> = {},
): Layer<Weights<Bias>, null> {
  noMoreArguments("conv", arguments, 3);
  const walk: Walk = (x, steps, geometry) => ({
    ...slide("conv", x, steps, geometry, 0),
    strides: geometry.strides,
  });
  return convolution("conv", walk, [features, kernelSize, options]);
}

/** The padding of the spread-out input that undoes a convolution's, as `lax.convTranspose` has it. */
function transposedPads(padding: Padding, space: Shape, window: Shape, strides: Shape): Pads {
  if (typeof padding !== "string") {
    return explicitPads("convTranspose", padding, space)
      .map(([before, after], axis) => [window[axis] - 1 - before, window[axis] - 1 - after]);
  }
  return window.map((size, axis) => {
    const stride = strides[axis];
    if (padding === "VALID") return [size - 1, Math.max(size, stride) - 1];
    const total = size + stride - 2;
    const before = stride >= size ? size - 1 : Math.ceil(total / 2);
    return [before, total - before];
  });
}

/**
 * A transposed convolution, which enlarges what `conv` with the same settings would shrink: with
 * "SAME", each spatial size is multiplied by its stride. The kernel is laid out as for `conv`, and
 * is not flipped.
 */
export function convTranspose<Bias extends boolean = true>(
  features: number,
  kernelSize: PerAxis,
  options: ConvOptions<Bias> = {},
): Layer<Weights<Bias>, null> {
  noMoreArguments("convTranspose", arguments, 3);
  const walk: Walk = (x, steps, { padding, window, strides }) => {
    const space = x.shape.slice(2), pads = transposedPads(padding, space, window, strides);
    const path = { x, strides: space.map(() => 1), pads, lhsDilation: strides };
    if (!steps) return path;
    const axis = steps.axis - 2, stride = strides[axis];
    const extra = pads[axis][0] + pads[axis][1] - window[axis] + 2 - stride;
    const lengths = np.where(steps.lengths.gt(0), steps.lengths.mul(stride).add(extra), 0);
    return {
      ...path,
      x: steps.fill(x),
      steps: steps.resized(space[axis] * stride + extra, np.maximum(lengths, 0)),
    };
  };
  return convolution("convTranspose", walk, [features, kernelSize, options]);
}
