/** Metrics. Each takes a model's outputs and the targets, and returns a scalar. */
import { defaultFloat, type NestedArray, np, type Tensor } from "../../mod.ts";
import {
  asFloat,
  checkChoice,
  checkCounts,
  isFloat,
  sameShape,
  withDefaults,
} from "../arguments.ts";
import type { LossName } from "./losses.ts";
import { blend, type Tally } from "./tallies.ts";
import {
  align,
  checkBinary,
  checkDistributions,
  checkLabels,
  isClass,
  labelsFor,
  spoil,
  toTargets,
  visibleValues,
} from "./targets.ts";

/** A scalar that measures a batch's outputs against its targets. */
export type Metric = (outputs: Tensor, targets: Tensor) => Tensor;

/** The names by which `fit` knows the built-in metrics. Any loss is also a metric. */
export type MetricName = "accuracy" | "precision" | "recall" | "f1" | "r2" | LossName;

/**
 * How outputs name a class. Floats are a score for each class along the last axis, or else one
 * score for class 1 against the rest. Integers are class numbers already.
 */
export interface ClassOptions {
  /**
   * A single score above this means class 1. The default is 0, for logits: after a sigmoid, use
   * 0.5. If it is given, each output is a question of its own, as when classes overlap.
   */
  readonly threshold?: number;
  /** The number of classes, for integer outputs. The default is one more than the greatest seen. */
  readonly classes?: number;
}

/** How the classes' scores become one. */
export interface AverageOptions extends ClassOptions {
  /**
   * "binary" scores class 1 alone, and is the default for two classes. "macro", the default for
   * more, is the mean over the classes that occur. "weighted" weighs them by their examples, and
   * "micro" pools their counts.
   */
  readonly average?: "binary" | "macro" | "weighted" | "micro";
}

const CLASSES = { threshold: undefined, classes: undefined };

/** Class numbers of one shape, and whether each target is valid. */
interface Choices {
  readonly predicted: Tensor;
  readonly actual: Tensor;
  readonly valid: Tensor;
  /** The number of classes, where the outputs' shape tells. */
  readonly classes?: number;
}

function choices(name: string, outputs: Tensor, targets: Tensor, options: ClassOptions): Choices {
  const { threshold, classes } = options;
  if (!isFloat(outputs) && threshold === undefined) {
    const valid = checkLabels(name, "label", targets, classes ?? 2 ** 31 - 1);
    return {
      predicted: outputs.astype("int32"),
      actual: align(name, outputs, targets),
      valid,
      classes,
    };
  }
  const width = outputs.ndim < 2 ? 1 : outputs.shape.at(-1)!;
  if (width === 1 || threshold !== undefined) {
    const actual = align(name, outputs, targets).gt(0);
    return {
      predicted: outputs.gt(threshold ?? 0),
      actual,
      valid: checkBinary(name, targets),
      classes: 2,
    };
  }
  const remedy = "Give class numbers or one-hot rows. If classes overlap, set threshold";
  const [actual, valid] = sameShape(outputs.shape, targets.shape)
    ? [np.argmax(targets, -1), checkDistributions(name, targets, remedy)]
    : labelsFor(name, outputs, targets);
  return { predicted: np.argmax(outputs, -1), actual, valid, classes: width };
}

/**
 * The share of examples whose class is right.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.accuracy(np.array([[2, 1], [0, 3]]), [0, 0]).item()); // 0.5
 * ```
 */
export function accuracy(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: ClassOptions = {},
): Tensor {
  const name = "accuracy";
  const settings = withDefaults(name, options, CLASSES);
  const { predicted, actual, valid } = choices(name, outputs, toTargets(name, targets), settings);
  return spoil(predicted.eq(actual).astype(defaultFloat()), valid).mean();
}

/** For each class, the shares of all examples that are rightly put in it, put in it, and in it. */
type Shares = [hits: Tensor, predicted: Tensor, actual: Tensor];

function countClasses(name: string, labels: Tensor[]): number {
  const values = labels.map(visibleValues);
  if (values.includes(undefined)) {
    throw new TypeError(
      `${name}: the labels cannot be read here. Say how many classes there are, as { classes }.`,
    );
  }
  let greatest = 1;
  for (const list of values) for (const label of list!) greatest = Math.max(greatest, label);
  return greatest + 1;
}

function sharesOf(
  name: string,
  outputs: Tensor,
  targets: Tensor,
  options: ClassOptions = {},
): Shares {
  const found = choices(name, outputs, targets, options);
  const classes = found.classes ?? countClasses(name, [outputs, targets]);
  checkCounts(name, { classes });
  const [predicted, actual] = [found.predicted, found.actual].map((x) =>
    isClass(x.reshape([-1]), classes)
  );
  const health = np.where(np.all(found.valid), 1, NaN);
  const share = (x: Tensor) => x.astype(defaultFloat()).mean(0).mul(health);
  return [share(np.logicalAnd(predicted, actual)), share(predicted), share(actual)];
}

function ratio(part: Tensor, whole: Tensor): Tensor {
  return part.div(np.where(whole.eq(0), 1, whole));
}

const FORMULAS = {
  precision: ([hits, predicted]: Tensor[]) => ratio(hits, predicted),
  recall: ([hits, , actual]: Tensor[]) => ratio(hits, actual),
  f1: ([hits, predicted, actual]: Tensor[]) => ratio(hits.mul(2), predicted.add(actual)),
};

type Formula = keyof typeof FORMULAS;

function averaged(name: Formula, shares: Shares, average?: AverageOptions["average"]): Tensor {
  const [, predicted, actual] = shares;
  const score = FORMULAS[name];
  average ??= actual.size === 2 ? "binary" : "macro";
  checkChoice(name, "average", average, [
    ...actual.size === 2 ? ["binary"] : [],
    "macro",
    "weighted",
    "micro",
  ]);
  if (average === "binary") return score(shares).slice(1);
  if (average === "micro") return score(shares.map((x) => x.sum()));
  const weights = average === "weighted" ? actual : np.sign(predicted.add(actual));
  return ratio(score(shares).mul(weights).sum(), weights.sum());
}

function measure(
  name: Formula,
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: AverageOptions,
) {
  const settings = withDefaults(name, options, { ...CLASSES, average: undefined });
  return averaged(
    name,
    sharesOf(name, outputs, toTargets(name, targets), settings),
    settings.average,
  );
}

/** Of the examples that are put in a class, the share that belong there. It is 0 if there are none. */
export function precision(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: AverageOptions = {},
): Tensor {
  return measure("precision", outputs, targets, options);
}

/** Of the examples that belong in a class, the share that are put there. It is 0 if there are none. */
export function recall(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: AverageOptions = {},
): Tensor {
  return measure("recall", outputs, targets, options);
}

/** The harmonic mean of precision and recall. */
export function f1(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: AverageOptions = {},
): Tensor {
  return measure("f1", outputs, targets, options);
}

/** For each output: the targets' mean and variance, and the mean squared error. */
type Spread = [mean: Tensor, variance: Tensor, error: Tensor];

function spreadOf(outputs: Tensor, targets: Tensor): Spread {
  const columns = (x: Tensor) => asFloat(x).reshape([outputs.shape[0] ?? 1, -1]);
  const y = columns(align("r2", outputs, targets));
  const mean = y.mean(0);
  return [mean, np.square(y.sub(mean)).mean(0), np.square(columns(outputs).sub(y)).mean(0)];
}

function explained([, variance, error]: Spread): Tensor {
  return np.subtract(1, np.where(variance.eq(0), np.sign(error), ratio(error, variance))).mean();
}

/** R²: the share of the targets' variance that the outputs explain, averaged over the outputs. */
export function r2(outputs: Tensor, targets: Tensor | NestedArray): Tensor {
  return explained(spreadOf(outputs, toTargets("r2", targets)));
}

export const METRICS = { accuracy, precision, recall, f1, r2 };

const SPREAD: Tally<Spread> = {
  of: spreadOf,
  merge(a, b, share) {
    const [mean, within, error] = blend(a, b, share);
    const between = np.square(b[0].sub(a[0])).mul(share.mul(np.subtract(1, share)));
    return [mean, within.add(between.astype(within.dtype)), error];
  },
  value: explained,
};

/** Pools a built-in metric that is not such a mean, as F1 and R² are not. */
export function exactTally(metric: Metric): Tally | undefined {
  if (metric === r2) return SPREAD;
  const name = (Object.keys(FORMULAS) as Formula[]).find((name) => METRICS[name] === metric);
  return name && {
    of: (outputs, targets) => sharesOf(name, outputs, targets),
    merge: blend,
    value: (shares: Shares) => averaged(name, shares),
  };
}
