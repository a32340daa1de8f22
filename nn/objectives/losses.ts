/** Losses. Each takes a model's outputs and the targets, and returns a mean. */
import { customJvp, type NestedArray, type Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { relu, softplus } from "../activations.ts";
import { asFloat, checkBelow, sameShape, show, withDefaults } from "../arguments.ts";
import {
  align,
  alignable,
  checkBinary,
  checkDistributions,
  checkProbabilities,
  isClass,
  labelsFor,
  toTargets,
} from "./targets.ts";
import { Weighing } from "./weighing.ts";

/** A scalar to minimise, from a batch's outputs and targets. It should be a mean over the batch. */
export type Loss = (outputs: Tensor, targets: Tensor) => Tensor;

/** A loss or a metric of your own that applies the weights itself. They are undefined if there are none. */
export type WeightedLoss = (
  outputs: Tensor,
  targets: Tensor,
  options: { readonly weights?: Tensor },
) => Tensor;

/** The names by which `fit` knows the built-in losses. */
export type LossName =
  | "meanSquaredError"
  | "mse"
  | "meanAbsoluteError"
  | "mae"
  | "huber"
  | "hinge"
  | "klDivergence"
  | "crossEntropy"
  | "binaryCrossEntropy";

/** The setting that every loss and metric has. */
export interface LossOptions {
  /**
   * Makes the mean a weighted one. The shape is the first axes of the outputs, such as `[batch]`.
   * What has weight 0 counts for nothing, whatever its output and its target.
   */
  readonly weights?: Tensor | NestedArray[];
}

const PLAIN = { weights: undefined };

function weighingOf(name: string, options: LossOptions): Weighing {
  return new Weighing(name, withDefaults(name, options, PLAIN).weights);
}

function errors(weighing: Weighing, outputs: Tensor, targets: Tensor | NestedArray): Tensor {
  const { name } = weighing;
  return weighing.keep(asFloat(outputs).sub(align(name, outputs, toTargets(name, targets))));
}

/**
 * The mean of the squared differences.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.meanSquaredError(np.array([[1], [2]]), np.array([1, 4])).item()); // 2
 * ```
 */
export function meanSquaredError(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  noMoreArguments("meanSquaredError", arguments, 3);
  const weighing = weighingOf("meanSquaredError", options);
  return weighing.mean(np.square(errors(weighing, outputs, targets)));
}

/** The mean of the absolute differences. */
export function meanAbsoluteError(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  noMoreArguments("meanAbsoluteError", arguments, 3);
  const weighing = weighingOf("meanAbsoluteError", options);
  return weighing.mean(np.abs(errors(weighing, outputs, targets)));
}

/** The settings of the Huber loss. */
export interface HuberOptions extends LossOptions {
  /** The difference at which the parabola gives way to a line. The default is 1. */
  readonly delta?: number;
}

/** Half the squared difference where that is small, and a straight line beyond. */
export function huber(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: HuberOptions = {},
): Tensor {
  const name = "huber";
  noMoreArguments(name, arguments, 3);
  const { delta, weights } = withDefaults(name, options, { ...PLAIN, delta: 1 });
  checkBelow(name, { delta }, Infinity);
  const weighing = new Weighing(name, weights), error = errors(weighing, outputs, targets);
  const isNear = np.abs(error).le(delta), near = np.where(isNear, error, 0);
  const far = np.abs(error).sub(delta / 2).mul(delta);
  return weighing.mean(np.where(isNear, np.square(near).mul(0.5), far));
}

/**
 * The max-margin loss. With one score for each label, it is `max(0, 1 - score * sign)`, where the
 * sign is 1 for label 1, and -1 for label 0 or -1. With a score for each class and class numbers,
 * the right class must lead the best of the others by 1.
 */
export function hinge(
  scores: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  const name = "hinge";
  noMoreArguments(name, arguments, 3);
  const weighing = weighingOf(name, options);
  const given = toTargets(name, targets), counted = weighing.counted(given);
  const mean = (lead: Tensor, valid: Tensor) => weighing.mean(relu(np.subtract(1, lead)), valid);
  scores = weighing.keep(scores);
  if (alignable(scores, given)) {
    const margins = np.where(align(name, scores, given).gt(0), scores, scores.neg());
    return mean(margins, checkBinary(name, given, counted));
  }
  const [labels, valid] = labelsFor(name, scores, given, counted);
  const right = isClass(labels, scores.shape.at(-1)!);
  const lead = np.where(right, scores, 0).sum(-1).sub(
    np.max(np.where(right, -Infinity, scores), -1),
  );
  return mean(lead, valid);
}

/** `sum(p * values)` along the last axis, in which a `p` of 0 cancels even an infinite value. */
function expectation(p: Tensor, values: Tensor): Tensor {
  return np.where(p.eq(0), 0, values).mul(p).sum(-1);
}

/**
 * The logits less the greatest of their row. One at +∞ becomes 0, and so takes all of the
 * probability. No softmax depends on the shift, so the derivative leaves it out.
 */
const belowPeak: (logits: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (logits) => {
    const peak = np.max(logits, -1, { keepdims: true });
    return np.where(logits.eq(Infinity), 0, logits.sub(peak));
  },
  ([logits], [t]) => [belowPeak(logits), t],
  { name: "belowPeak" },
);

/** `logSoftmax`, at its limit where a logit is infinite. */
function logProbabilities(logits: Tensor): Tensor {
  const shifted = belowPeak(asFloat(logits));
  return shifted.sub(np.log(np.sum(np.exp(shifted), -1, { keepdims: true })));
}

function checkClasses(name: string, logits: Tensor): void {
  if ((logits.shape.at(-1) ?? 0) > 1) return;
  throw new TypeError(
    `${name}: the logits are ${show(logits)}, but the last axis needs a score for each of two or ` +
      `more classes. For a single score, use binaryCrossEntropy.`,
  );
}

const NOT_ONE_HOT = "Give class numbers, one-hot rows or probabilities. If an example can be in " +
  "several classes, use binaryCrossEntropy";

/** The settings of a cross-entropy. */
export interface CrossEntropyOptions extends LossOptions {
  /** The share of each target that is spread evenly over the classes. The default is 0. */
  readonly labelSmoothing?: number;
}

/**
 * Softmax cross-entropy from logits, whose last axis is the classes. The targets are class numbers,
 * or rows of probabilities such as one-hot rows. A label outside the classes is an error, or makes
 * the loss and its gradient NaN where its value cannot be seen, as under `jit`.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.crossEntropy(np.zeros([2, 10]), [3, 7]).item()); // 2.3026, the log of 10
 * ```
 */
export function crossEntropy(
  logits: Tensor,
  targets: Tensor | NestedArray,
  options: CrossEntropyOptions = {},
): Tensor {
  const name = "crossEntropy";
  noMoreArguments(name, arguments, 3);
  const given = toTargets(name, targets);
  const { labelSmoothing, weights } = withDefaults(name, options, { ...PLAIN, labelSmoothing: 0 });
  checkBelow(name, { labelSmoothing }, 1);
  checkClasses(name, logits);
  const weighing = new Weighing(name, weights), counted = weighing.counted(given);
  const logs = logProbabilities(weighing.keep(logits));
  let likelihood: Tensor, valid: Tensor;
  if (sameShape(logits.shape, given.shape)) {
    valid = checkDistributions(name, given, NOT_ONE_HOT, counted);
    likelihood = expectation(weighing.keep(given), logs);
  } else {
    const [labels, known] = labelsFor(name, logits, given, counted);
    valid = known;
    likelihood = np.where(isClass(labels, logits.shape.at(-1)!), logs, 0).sum(-1);
  }
  if (labelSmoothing > 0) {
    likelihood = likelihood.mul(1 - labelSmoothing).add(logs.mean(-1).mul(labelSmoothing));
  }
  return weighing.mean(likelihood.neg(), valid);
}

/** Sigmoid cross-entropy from logits, against targets from 0 to 1 of the same shape. */
export function binaryCrossEntropy(
  logits: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  const name = "binaryCrossEntropy";
  noMoreArguments(name, arguments, 3);
  const given = toTargets(name, targets);
  const weighing = weighingOf(name, options), x = weighing.keep(asFloat(logits));
  const p = weighing.keep(align(name, x, given).astype(x.dtype));
  // A share of 0 cancels even an infinite cost.
  const term = (share: Tensor, cost: Tensor) =>
    np.where(np.logicalAnd(share.eq(0), cost.eq(Infinity)), 0, cost).mul(share);
  const losses = term(p, softplus(x.neg())).add(term(np.subtract(1, p), softplus(x)));
  const valid = checkProbabilities(name, given, weighing.counted(given));
  return weighing.mean(losses, valid);
}

/** The divergence of the logits' softmax from rows of target probabilities. */
export function klDivergence(
  logits: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  const name = "klDivergence";
  noMoreArguments(name, arguments, 3);
  const given = toTargets(name, targets);
  checkClasses(name, logits);
  const weighing = weighingOf(name, options);
  const p = weighing.keep(asFloat(align(name, logits, given)));
  const valid = checkDistributions(name, given, "Give probabilities", weighing.counted(given));
  const gaps = np.log(np.where(p.eq(0), 1, p)).sub(logProbabilities(weighing.keep(logits)));
  return weighing.mean(expectation(p, gaps), valid);
}

export const LOSSES: Readonly<Record<LossName, Loss>> = {
  meanSquaredError,
  mse: meanSquaredError,
  meanAbsoluteError,
  mae: meanAbsoluteError,
  huber,
  hinge,
  klDivergence,
  crossEntropy,
  binaryCrossEntropy,
};
