/** Batch, layer and RMS normalisation. */
import { lax, np, type Shape, stopGradient, type Tensor } from "../../mod.ts";
import { checkBelow, recorded, withDefaults } from "../arguments.ts";
import {
  builtIn,
  expectAxes,
  expectInput,
  expectParams,
  finish,
  type Layer,
  missingState,
} from "./layer.ts";

/** A learned scale and shift for each feature. */
export interface NormParams {
  /** The factors, which start at 1. */
  scale: Tensor;
  /** The shifts, which start at 0. */
  bias: Tensor;
}

/** The setting that every normalisation has. */
export interface NormOptions {
  /** Added to the variance before its root is taken. The default is 1e-5. */
  readonly eps?: number;
}

const NORM = { eps: 1e-5 };

function initNorm(features: number): NormParams {
  return { scale: np.ones([features]), bias: np.zeros([features]) };
}

function featuresOf(name: string, shape: Shape): number {
  expectAxes(name, shape, shape.length > 0, "..., features");
  return shape.at(-1)!;
}

/** `x` over its root mean square along the last axis, times the scale. */
function rescale(name: string, x: Tensor, scale: Tensor, eps: number): Tensor {
  expectInput(name, x, x.shape.at(-1) === scale.size, `${scale.size} features on the last axis`);
  const meanSquare = np.mean(np.square(x), -1, { keepdims: true });
  return x.mul(lax.rsqrt(meanSquare.add(eps))).mul(scale);
}

/** Gives each example's last axis mean 0 and variance 1, and then a learned scale and shift. */
export function layerNorm(options: NormOptions = {}): Layer<NormParams, null> {
  const name = "layerNorm";
  const { eps } = withDefaults(name, options, NORM);
  checkBelow(name, { eps }, Infinity);
  return builtIn(name, [{ eps }], {
    init: (_key, shape) => initNorm(featuresOf(name, shape)),
    apply(params, x) {
      expectParams(name, params, "scale", "bias");
      const centered = x.sub(np.mean(x, -1, { keepdims: true }));
      return rescale(name, centered, params.scale, eps).add(params.bias);
    },
  });
}

/** Divides each example's last axis by its root mean square, and applies a learned scale. */
export function rmsNorm(options: NormOptions = {}): Layer<Pick<NormParams, "scale">, null> {
  const name = "rmsNorm";
  const { eps } = withDefaults(name, options, NORM);
  checkBelow(name, { eps }, Infinity);
  return builtIn(name, [{ eps }], {
    init: (_key, shape) => ({ scale: np.ones([featuresOf(name, shape)]) }),
    apply(params, x) {
      expectParams(name, params, "scale");
      return rescale(name, x, params.scale, eps);
    },
  });
}

/** The running statistics of a batch norm, for each channel. */
export interface BatchNormState {
  /** The running mean. */
  mean: Tensor;
  /** The running variance. */
  variance: Tensor;
}

/** The settings of a batch norm. */
export interface BatchNormOptions extends NormOptions {
  /** The share of the running statistics that each step keeps. The default is 0.9. */
  readonly momentum?: number;
  /** The channels' axis in a batch. The default is 1. Use -1 for `[batch, time, features]`. */
  readonly axis?: number;
}

/**
 * Gives each channel mean 0 and variance 1, and then a learned scale and shift. Training uses the
 * batch's statistics and updates the running ones, and everything else uses the running ones.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const norm = nn.batchNorm(), x = np.array([[1], [3]]);
 * const params = norm.init(random.key(0), [1]);
 * const [y, state] = norm.applyWithState(params, norm.initState([1]), x, { training: true });
 * console.log(y, norm.apply(params, x, { state }));
 * ```
 */
export function batchNorm(options: BatchNormOptions = {}): Layer<NormParams, BatchNormState> {
  const name = "batchNorm";
  const settings = withDefaults(name, options, { ...NORM, momentum: 0.9, axis: 1 });
  const { eps, momentum, axis } = settings;
  checkBelow(name, { eps }, Infinity);
  checkBelow(name, { momentum }, 1);
  const axisIn = (rank: number) => {
    const found = axis < 0 ? axis + rank : axis;
    if (Number.isInteger(found) && found > 0 && found < rank) return found;
    throw new RangeError(
      `${name}: axis ${axis} cannot hold the channels of a batch with ${rank} axes. Axis 0 is the batch.`,
    );
  };
  const channelsOf = (shape: Shape) => shape[axisIn(shape.length + 1) - 1];
  const blend = (old: Tensor, seen: Tensor) =>
    old.mul(momentum).add(stopGradient(seen).reshape([-1]).mul(1 - momentum)).astype(old.dtype);

  const norm = finish<NormParams, BatchNormState>({
    name,
    stateful: true,
    init: (_key, shape) => initNorm(channelsOf(shape)),
    initState: (shape) => ({
      mean: np.zeros([channelsOf(shape)]),
      variance: np.ones([channelsOf(shape)]),
    }),
    forward(params, state, x, { training }) {
      expectParams(name, params, "scale", "bias");
      const channel = axisIn(x.ndim), { size } = params.scale;
      expectInput(name, x, x.shape[channel] === size, `${size} channels on axis ${channel}`);
      const along = (v: Tensor) => v.reshape(x.shape.map((n, i) => i === channel ? n : 1));
      const normalize = (centered: Tensor, variance: Tensor) =>
        centered.mul(lax.rsqrt(variance.add(eps)).mul(along(params.scale))).add(along(params.bias));
      if (!training) {
        if (!state?.mean) throw missingState(name);
        return [normalize(x.sub(along(state.mean)), along(state.variance)), state];
      }
      const others = [...x.shape.keys()].filter((i) => i !== channel);
      const mean = np.mean(x, others, { keepdims: true });
      const centered = x.sub(mean);
      const variance = np.mean(np.square(centered), others, { keepdims: true });
      // One value has no spread: learning a variance of 0 from a short last batch would do harm.
      const next = state && x.size > size
        ? { mean: blend(state.mean, mean), variance: blend(state.variance, variance) }
        : state!;
      return [normalize(centered, variance), next];
    },
  });
  return recorded(name, [settings], norm);
}
