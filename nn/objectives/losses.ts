/** Losses. Each takes a model's outputs and the targets, and returns a mean. */
import { type NestedArray, np, type Tensor } from "../../mod.ts";
import { logSoftmax, relu, softplus } from "../activations.ts";
import { asFloat, checkBelow, sameShape, show, withDefaults } from "../arguments.ts";
import {
  align,
  alignable,
  checkBinary,
  checkDistributions,
  checkProbabilities,
  isClass,
  labelsFor,
  spoil,
  toTargets,
} from "./targets.ts";

/** A scalar to minimise, from a batch's outputs and targets. It should be a mean over the batch. */
export type Loss = (outputs: Tensor, targets: Tensor) => Tensor;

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

/** The setting that every loss has. */
export interface LossOptions {
  /** Makes the mean a weighted one. The shape is the first axes of the outputs, such as `[batch]`. */
  readonly weights?: Tensor;
}

const PLAIN = { weights: undefined };

function mean(name: string, losses: Tensor, { weights }: LossOptions): Tensor {
  if (weights === undefined) return losses.mean();
  if (!sameShape(weights.shape, losses.shape.slice(0, weights.ndim))) {
    throw new TypeError(
      `${name}: the weights are ${show(weights)}, but the losses to weigh are ${show(losses)}. ` +
        `Give a weight for each example.`,
    );
  }
  const column = weights.reshape(losses.shape.map((n, axis) => axis < weights.ndim ? n : 1));
  const all = np.broadcastTo(column.astype(losses.dtype), losses.shape);
  const total = all.sum();
  return losses.mul(all).sum().div(np.where(total.eq(0), 1, total));
}

function errors(name: string, outputs: Tensor, targets: Tensor | NestedArray): Tensor {
  return asFloat(outputs).sub(align(name, outputs, toTargets(name, targets)));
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
  const name = "meanSquaredError";
  return mean(name, np.square(errors(name, outputs, targets)), withDefaults(name, options, PLAIN));
}

/** The mean of the absolute differences. */
export function meanAbsoluteError(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  const name = "meanAbsoluteError";
  return mean(name, np.abs(errors(name, outputs, targets)), withDefaults(name, options, PLAIN));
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
  const { delta, weights } = withDefaults(name, options, { ...PLAIN, delta: 1 });
  checkBelow(name, { delta }, Infinity);
  const error = errors(name, outputs, targets);
  const near = np.clip(error, -delta, delta);
  return mean(name, near.mul(error.sub(near.mul(0.5))), { weights });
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
  const settings = withDefaults(name, options, PLAIN);
  const given = toTargets(name, targets);
  if (alignable(scores, given)) {
    const margins = np.where(align(name, scores, given).gt(0), scores, scores.neg());
    return mean(name, spoil(relu(np.subtract(1, margins)), checkBinary(name, given)), settings);
  }
  const [labels, valid] = labelsFor(name, scores, given);
  const right = isClass(labels, scores.shape.at(-1)!);
  const lead = np.where(right, scores, 0).sum(-1).sub(
    np.max(np.where(right, -Infinity, scores), -1),
  );
  return mean(name, spoil(relu(np.subtract(1, lead)), valid), settings);
}

/** `sum(p * values)` along the last axis, in which a `p` of 0 cancels even an infinite value. */
function expectation(p: Tensor, values: Tensor): Tensor {
  return np.where(p.eq(0), 0, values).mul(p).sum(-1);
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
  const given = toTargets(name, targets);
  const { labelSmoothing, weights } = withDefaults(name, options, { ...PLAIN, labelSmoothing: 0 });
  checkBelow(name, { labelSmoothing }, 1);
  checkClasses(name, logits);
  const logs = logSoftmax(logits, -1);
  let likelihood: Tensor, valid: Tensor;
  if (sameShape(logits.shape, given.shape)) {
    valid = checkDistributions(name, given, NOT_ONE_HOT);
    likelihood = expectation(given, logs);
  } else {
    const [labels, known] = labelsFor(name, logits, given);
    valid = known;
    likelihood = np.where(isClass(labels, logits.shape.at(-1)!), logs, 0).sum(-1);
  }
  if (labelSmoothing > 0) {
    likelihood = likelihood.mul(1 - labelSmoothing).add(logs.mean(-1).mul(labelSmoothing));
  }
  return mean(name, spoil(likelihood.neg(), valid), { weights });
}

/** Sigmoid cross-entropy from logits, against targets from 0 to 1 of the same shape. */
export function binaryCrossEntropy(
  logits: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  const name = "binaryCrossEntropy";
  const given = toTargets(name, targets);
  const p = align(name, logits, given).astype(asFloat(logits).dtype);
  const losses = p.mul(softplus(logits.neg())).add(np.subtract(1, p).mul(softplus(logits)));
  const valid = checkProbabilities(name, given);
  return mean(name, spoil(losses, valid), withDefaults(name, options, PLAIN));
}

/** The divergence of the logits' softmax from rows of target probabilities. */
export function klDivergence(
  logits: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  const name = "klDivergence";
  const given = toTargets(name, targets);
  checkClasses(name, logits);
  const p = asFloat(align(name, logits, given));
  const valid = checkDistributions(name, given, "Give probabilities");
  const gaps = np.log(np.where(p.eq(0), 1, p)).sub(logSoftmax(logits, -1));
  return mean(name, spoil(expectation(p, gaps), valid), withDefaults(name, options, PLAIN));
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
