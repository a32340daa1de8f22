/** Batch, layer and RMS normalisation. */
import { type Shape, stopGradient, type Tensor } from "../../mod.ts";
import * as lax from "../../src/lax/mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { asFloat, checkBelow, leading, recorded, show, withDefaults } from "../arguments.ts";
import { normalize } from "../spread.ts";
import { expectAxes, expectInput, expectParams, missingState } from "./expect.ts";
import { builtIn, finish, single } from "./layer.ts";
import { place, stepwise } from "./steps.ts";
import type { Layer } from "./types.ts";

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

/** `x` normalised along the last axis, times the scale. `mean` is given if it is not to be taken. */
function rescale(name: string, x: Tensor, scale: Tensor, eps: number, mean?: number): Tensor {
  expectInput(name, x, x.shape.at(-1) === scale.size, `${scale.size} features on the last axis`);
  return normalize(asFloat(x), -1, eps, { mean }).y.mul(scale);
}

/** Gives each example's last axis mean 0 and variance 1, and then a learned scale and shift. */
export function layerNorm(options: NormOptions = {}): Layer<NormParams, null> {
  const name = "layerNorm";
  noMoreArguments(name, arguments, 1);
  const { eps } = withDefaults(name, options, NORM);
  checkBelow(name, { eps }, Infinity);
  return builtIn(name, [{ eps }], {
    init: (_key, shape) => initNorm(featuresOf(name, shape)),
    apply(params, input, padded) {
      expectParams(name, params, "scale", "bias");
      const [x, steps] = stepwise(name, input, padded);
      return [rescale(name, x, params.scale, eps).add(params.bias), steps];
    },
  });
}

/** Divides each example's last axis by its root mean square, and applies a learned scale. */
export function rmsNorm(options: NormOptions = {}): Layer<Pick<NormParams, "scale">, null> {
  const name = "rmsNorm";
  noMoreArguments(name, arguments, 1);
  const { eps } = withDefaults(name, options, NORM);
  checkBelow(name, { eps }, Infinity);
  return builtIn(name, [{ eps }], {
    init: (_key, shape) => ({ scale: np.ones([featuresOf(name, shape)]) }),
    apply(params, input, padded) {
      expectParams(name, params, "scale");
      const [x, steps] = stepwise(name, input, padded);
      return [rescale(name, x, params.scale, eps, 0), steps];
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
  noMoreArguments(name, arguments, 1);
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
  const channelsOf = (given: unknown) => {
    const shape = single<Shape>(name, given);
    return shape[axisIn(shape.length + 1) - 1];
  };

  const norm = finish<NormParams, BatchNormState>({
    name,
    stateful: true,
    anyRank: true,
    init: (_key, shape) => initNorm(channelsOf(shape)),
    initState: (shape) => ({
      mean: np.zeros([channelsOf(shape)]),
      variance: np.ones([channelsOf(shape)]),
    }),
    forward(params, state, input, call) {
      expectParams(name, params, "scale", "bias");
      const given = single<Tensor>(name, input);
      const channel = axisIn(given.ndim), { size } = params.scale;
      expectInput(
        name,
        given,
        given.shape[channel] === size,
        `${size} channels on axis ${channel}`,
      );
      const steps = place(
        name,
        given,
        call.padded[0],
        given.ndim < 3 ? undefined : channel === 1 ? 2 : 1,
      );
      const x = asFloat(steps?.calm(given) ?? given), padded = [steps ?? call.padded[0]];
      const along = (v: Tensor) => v.reshape(x.shape.map((n, i) => i === channel ? n : 1));
      const [scale, bias] = [params.scale, params.bias].map(along);
      if (!call.training) {
        if (!state?.mean) throw missingState(name);
        const factor = lax.rsqrt(along(state.variance).add(eps)).mul(scale);
        return { y: x.sub(along(state.mean)).mul(factor).add(bias), state, padded };
      }
      const present = call.present?.size === x.shape[0] ? leading(call.present, x.ndim) : undefined;
      if (x.size === size && !present) {
        throw new RangeError(
          `${name}: in training, ${show(x)} has one value for each channel, which has no spread. ` +
            `Use a batch of two or more, or layerNorm.`,
        );
      }
      const real = steps?.against(x.ndim);
      const where = real && present ? np.logicalAnd(real, present) : real ?? present;
      const others = [...x.shape.keys()].filter((i) => i !== channel);
      const { y, mean, variance } = normalize(x, others, eps, { where });
      // One value has no spread: where padding leaves no more, learning a variance of 0 would do harm.
      const enough = where ? np.broadcastTo(where, x.shape).sum(others).gt(1) : true;
      const blend = (old: Tensor, seen: Tensor) => {
        const mixed = old.mul(momentum).add(stopGradient(seen).reshape([-1]).mul(1 - momentum));
        return np.where(enough, mixed.astype(old.dtype), old);
      };
      const next = state &&
        { mean: blend(state.mean, mean), variance: blend(state.variance, variance) };
      return { y: y.mul(scale).add(bias), state: next!, padded };
    },
  });
  return recorded(name, [settings], norm);
}
