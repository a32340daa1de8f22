/** Metrics. Each takes a model's outputs and the targets, and returns a scalar. */
import { defaultFloat, type NestedArray, type Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import {
  checkChoice,
  checkCounts,
  isFloat,
  sameShape,
  visibleValues,
  withDefaults,
} from "../arguments.ts";
import type { LossName, LossOptions } from "./losses.ts";
import { r2, SPREAD } from "./r2.ts";
import type { Tally } from "./tallies.ts";
import {
  align,
  checkBinary,
  checkDistributions,
  checkLabels,
  isClass,
  labelsFor,
  toTargets,
} from "./targets.ts";
import { ratio, Weighing } from "./weighing.ts";

/** A scalar that measures a batch's outputs against its targets. */
export type Metric = (outputs: Tensor, targets: Tensor) => Tensor;

/** The names by which `fit` knows the built-in metrics. Any loss is also a metric. */
export type MetricName = "accuracy" | "precision" | "recall" | "f1" | "r2" | LossName;

/**
 * How outputs name a class. Floats are a score for each class along the last axis, or else one
 * score for class 1 against the rest. Integers are class numbers already.
 */
export interface ClassOptions extends LossOptions {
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

const CLASSES = { threshold: undefined, classes: undefined, weights: undefined };

/** Class numbers of one shape, and whether each target is valid. */
interface Choices {
  readonly predicted: Tensor;
  readonly actual: Tensor;
  readonly valid: Tensor;
  /** The number of classes, where the outputs' shape tells. */
  readonly classes?: number;
}

function choices(name: string, outputs: Tensor, targets: Tensor, options: ClassOptions): Choices {
  const { threshold, classes, weights } = options;
  const counted = new Weighing(name, weights).counted(targets);
  if (!isFloat(outputs) && threshold === undefined) {
    const valid = checkLabels(name, "label", targets, classes ?? 2 ** 31 - 1, counted);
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
      valid: checkBinary(name, targets, counted),
      classes: 2,
    };
  }
  const remedy = "Give class numbers or one-hot rows. If classes overlap, set threshold";
  const [actual, valid] = sameShape(outputs.shape, targets.shape)
    ? [np.argmax(targets, -1), checkDistributions(name, targets, remedy, counted)]
    : labelsFor(name, outputs, targets, counted);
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
  noMoreArguments(name, arguments, 3);
  const settings = withDefaults(name, options, CLASSES);
  const { predicted, actual, valid } = choices(name, outputs, toTargets(name, targets), settings);
  return new Weighing(name, settings.weights).mean(
    predicted.eq(actual).astype(defaultFloat()),
    valid,
  );
}

/** For each class, the weights of the examples that are rightly put in it, put in it, and in it. */
type Counts = [hits: Tensor, predicted: Tensor, actual: Tensor];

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

function countsOf(
  name: string,
  outputs: Tensor,
  targets: Tensor,
  options: ClassOptions = {},
): Counts {
  const found = choices(name, outputs, targets, options);
  const weighing = new Weighing(name, options.weights);
  const classes = found.classes ??
    countClasses(name, [outputs, targets].map((x) => weighing.keep(x)));
  checkCounts(name, { classes });
  const [predicted, actual] = [found.predicted, found.actual].map((x) =>
    isClass(x.reshape([-1]), classes)
  );
  const valid = weighing.keep(found.valid.reshape(found.actual.shape), true);
  const health = np.where(np.all(valid), 1, NaN);
  const weights = weighing.each(valid.astype(defaultFloat())).reshape([-1, 1]);
  const count = (x: Tensor) => np.where(x, weights, 0).sum(0).mul(health);
  return [count(np.logicalAnd(predicted, actual)), count(predicted), count(actual)];
}

const FORMULAS = {
  precision: ([hits, predicted]: Tensor[]) => ratio(hits, predicted),
  recall: ([hits, , actual]: Tensor[]) => ratio(hits, actual),
  f1: ([hits, predicted, actual]: Tensor[]) => ratio(hits.mul(2), predicted.add(actual)),
};

type Formula = keyof typeof FORMULAS;

function averaged(name: Formula, counts: Counts, average?: AverageOptions["average"]): Tensor {
  const [, predicted, actual] = counts;
  const score = FORMULAS[name];
  average ??= actual.size === 2 ? "binary" : "macro";
  checkChoice(name, "average", average, [
    ...actual.size === 2 ? ["binary"] : [],
    "macro",
    "weighted",
    "micro",
  ]);
  if (average === "binary") return score(counts).slice(1);
  if (average === "micro") return score(counts.map((x) => x.sum()));
  const weights = average === "weighted" ? actual : np.sign(predicted.add(actual));
  return ratio(score(counts).mul(weights).sum(), weights.sum());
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
    countsOf(name, outputs, toTargets(name, targets), settings),
    settings.average,
  );
}

/** Of the examples that are put in a class, the share that belong there. It is 0 if there are none. */
export function precision(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: AverageOptions = {},
): Tensor {
  noMoreArguments("precision", arguments, 3);
  return measure("precision", outputs, targets, options);
}

/** Of the examples that belong in a class, the share that are put there. It is 0 if there are none. */
export function recall(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: AverageOptions = {},
): Tensor {
  noMoreArguments("recall", arguments, 3);
  return measure("recall", outputs, targets, options);
}

/** The harmonic mean of precision and recall. */
export function f1(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: AverageOptions = {},
): Tensor {
  noMoreArguments("f1", arguments, 3);
  return measure("f1", outputs, targets, options);
}

export const METRICS = { accuracy, precision, recall, f1, r2 };

/** Pools a built-in metric that is not a mean over the examples, as F1 and R² are not. */
export function exactTally(metric: unknown): Tally | undefined {
  if (metric === r2) return SPREAD;
  const name = (Object.keys(FORMULAS) as Formula[]).find((name) => METRICS[name] === metric);
  return name && {
    of: (outputs, targets, weights) => countsOf(name, outputs, targets, { weights }),
    merge: (a: Counts, b: Counts) => a.map((count, i) => count.add(b[i])),
    value: (counts: Counts) => averaged(name, counts),
  };
}
