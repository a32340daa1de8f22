/** The well-known optimizers, each a chain of small transformations. */
import { noMoreArguments } from "../src/core/options.ts";
import { madeBy, settle } from "./arguments.ts";
import { chain } from "./combine.ts";
import {
  ADADELTA,
  ADAGRAD,
  type AdagradOptions,
  ADAM,
  ADAMAX,
  type AdamaxOptions,
  type AdamOptions,
  type DecayOptions,
  type DeltaOptions,
  LION,
  RMS,
  type RmsOptions,
  scaleByAdadelta,
  scaleByAdam,
  scaleByAdamax,
  scaleByLion,
  scaleByRms,
  scaleByRss,
  scaleByStddev,
  trace,
  type TraceOptions,
} from "./moments.ts";
import { addDecayedWeights, type MaskOptions, scaleByLearningRate } from "./scaling.ts";
import type { Mask, Optimizer, Rate } from "./types.ts";

/** Momentum. */
export interface SgdOptions extends TraceOptions {
  /** The share of the last update to keep, such as 0.9. The default is none. */
  readonly momentum?: number;
}

const MOMENTUM = { momentum: undefined, nesterov: false };

function momentumOf({ momentum, nesterov }: SgdOptions): Optimizer[] {
  return momentum === undefined ? [] : [trace(momentum, { nesterov })];
}

/**
 * Gradient descent, with momentum if asked.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as optim from "@pullback/pullback/optim";
 *
 * const sgd = optim.sgd(0.1, { momentum: 0.9 }), x = np.array([1, 2]);
 * const [updates] = sgd.update(x.mul(2), sgd.init(x));
 * console.log(optim.applyUpdates(x, updates)); // [0.8 1.6]
 * ```
 */
export function sgd(rate: Rate, options: SgdOptions = {}): Optimizer {
  noMoreArguments("sgd", arguments, 2);
  const settings = settle("sgd", options, MOMENTUM);
  return madeBy("sgd", [rate, settings], chain(...momentumOf(settings), scaleByLearningRate(rate)));
}

/** AdaGrad (Duchi et al., 2011): steps shrink with the sum of the squared gradients. */
export function adagrad(rate: Rate, options: AdagradOptions = {}): Optimizer {
  noMoreArguments("adagrad", arguments, 2);
  const settings = settle("adagrad", options, ADAGRAD);
  const links = chain(scaleByRss(settings), scaleByLearningRate(rate));
  return madeBy("adagrad", [rate, settings], links);
}

/** RMSProp's settings. */
export interface RmspropOptions extends RmsOptions, SgdOptions {
  /** Whether to divide by the standard deviation, not the root mean square. The default is false. */
  readonly centered?: boolean;
}

/** RMSProp (Tieleman and Hinton, 2012): steps shrink with an average of the squared gradients. */
export function rmsprop(rate: Rate, options: RmspropOptions = {}): Optimizer {
  noMoreArguments("rmsprop", arguments, 2);
  const settings = settle("rmsprop", options, { ...RMS, ...MOMENTUM, centered: false });
  const { centered, momentum, nesterov, ...rms } = settings;
  const links = chain(
    centered ? scaleByStddev(rms) : scaleByRms(rms),
    scaleByLearningRate(rate),
    ...momentumOf({ momentum, nesterov }),
  );
  return madeBy("rmsprop", [rate, settings], links);
}

/** Adadelta's settings. */
export interface AdadeltaOptions extends DeltaOptions {
  /** Adds this times each parameter to its gradient. The default is 0. */
  readonly weightDecay?: number;
  /** The parameters to decay. The default is all. */
  readonly weightDecayMask?: Mask;
}

/** Adadelta (Zeiler, 2012), which sets its own step sizes. The paper's rate is 1. */
export function adadelta(rate: Rate = 1, options: AdadeltaOptions = {}): Optimizer {
  noMoreArguments("adadelta", arguments, 2);
  const defaults = { ...ADADELTA, weightDecay: 0, weightDecayMask: undefined };
  const settings = settle("adadelta", options, defaults);
  const { weightDecay, weightDecayMask: mask, ...averages } = settings;
  const links = chain(
    addDecayedWeights(weightDecay, { mask }),
    scaleByAdadelta(averages),
    scaleByLearningRate(rate),
  );
  return madeBy("adadelta", [rate, settings], links);
}

/**
 * Adam (Kingma and Ba, 2015).
 *
 * @example
 * ```ts
 * import { grad, np } from "@pullback/pullback";
 * import * as optim from "@pullback/pullback/optim";
 *
 * const adam = optim.adam(0.1), x = np.array([1, -2]);
 * const [updates] = adam.update(grad((x) => x.pow(2).sum())(x), adam.init(x));
 * console.log(optim.applyUpdates(x, updates)); // about [0.9 -1.9]
 * ```
 */
export function adam(rate: Rate, options: AdamOptions = {}): Optimizer {
  noMoreArguments("adam", arguments, 2);
  const settings = settle("adam", options, ADAM);
  return madeBy("adam", [rate, settings], chain(scaleByAdam(settings), scaleByLearningRate(rate)));
}

/** Nadam (Dozat, 2016): Adam with Nesterov's momentum. */
export function nadam(rate: Rate, options: AdamOptions = {}): Optimizer {
  noMoreArguments("nadam", arguments, 2);
  const settings = settle("nadam", options, { ...ADAM, nesterov: true });
  return madeBy("nadam", [rate, settings], adam(rate, settings));
}

/** Weight decay that is applied after the gradients are scaled. */
export interface WeightDecayOptions extends MaskOptions {
  /** Each step takes this times the rate off each weight: 1e-4 for AdamW and 1e-3 for Lion. */
  readonly weightDecay?: number;
}

/** AdamW's settings. */
export interface AdamwOptions extends AdamOptions, WeightDecayOptions {}

/** AdamW (Loshchilov and Hutter, 2019): Adam with weight decay outside the averages. */
export function adamw(rate: Rate, options: AdamwOptions = {}): Optimizer {
  noMoreArguments("adamw", arguments, 2);
  const settings = settle("adamw", options, { ...ADAM, weightDecay: 1e-4, mask: undefined });
  const { weightDecay, mask, ...moments } = settings;
  const links = chain(
    scaleByAdam(moments),
    addDecayedWeights(weightDecay, { mask }),
    scaleByLearningRate(rate),
  );
  return madeBy("adamw", [rate, settings], links);
}

/** Adamax (Kingma and Ba, 2015): Adam with a decaying maximum in place of the mean square. */
export function adamax(rate: Rate, options: AdamaxOptions = {}): Optimizer {
  noMoreArguments("adamax", arguments, 2);
  const settings = settle("adamax", options, ADAMAX);
  const links = chain(scaleByAdamax(settings), scaleByLearningRate(rate));
  return madeBy("adamax", [rate, settings], links);
}

/** Lion's settings. */
export interface LionOptions extends DecayOptions, WeightDecayOptions {}

/** Lion (Chen et al., 2023): steps of one size, along the sign of the momentum. */
export function lion(rate: Rate, options: LionOptions = {}): Optimizer {
  noMoreArguments("lion", arguments, 2);
  const settings = settle("lion", options, { ...LION, weightDecay: 1e-3, mask: undefined });
  const { weightDecay, mask, ...decays } = settings;
  const links = chain(
    scaleByLion(decays),
    addDecayedWeights(weightDecay, { mask }),
    scaleByLearningRate(rate),
  );
  return madeBy("lion", [rate, settings], links);
}
