/** From the names and functions in a run's settings to what is computed. */
import type { Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { sigmoid, softmax } from "../activations.ts";
import { activationName } from "../activations/names.ts";
import { checkBelow, isFloat, isRecord, show } from "../arguments.ts";
import { exactTally } from "../objectives/metrics.ts";
import { lookUp, measureName } from "../objectives/names.ts";
import { type Measure, weighed } from "../objectives/own.ts";
import { meanTally, type Tally } from "../objectives/tallies.ts";
import { Weighing } from "../objectives/weighing.ts";
import { forEachLeaf } from "../pytrees.ts";
import { classWeightsOf, Head, type View, wholeView } from "./heads.ts";
import type { Settings } from "./types.ts";

/** One number that a run computes for each batch. */
export interface Term {
  /** Its name among the scores. */
  readonly name: string;
  readonly view: View;
  readonly tally: Tally;
  /** Its factor in the loss, if it is a part of that. */
  readonly factor?: number;
  /** The function, and what errors call it, if it is the user's. */
  readonly own?: [what: string, f: Measure];
}

const TAKE_LOGITS = ["crossEntropy", "binaryCrossEntropy", "klDivergence"];
const TAKE_VALUES = ["meanSquaredError", "meanAbsoluteError", "huber"];
const CLASS_METRICS = ["accuracy", "precision", "recall", "f1"];

/** A loss that takes logits runs on probabilities too, and learns badly with no sign of why. */
function warnOfSquashing(name: string, loss: string, ending: unknown): void {
  if (!TAKE_LOGITS.includes(loss) || (ending !== sigmoid && ending !== softmax)) return;
  console.warn(
    `${name}: ${loss} takes logits, but the model ends with ${
      activationName(ending)
    }. Leave that ` +
      `out of the model, and apply it to the predictions.`,
  );
}

/** Class metrics part two classes at 0, as suits logits. This one parts them at a half. */
function atHalf(tally: Tally): Tally {
  return { ...tally, of: (x, ...rest) => tally.of(isFloat(x) ? x.sub(0.5) : x, ...rest) };
}

/**
 * Outputs that imitate their targets part halfway between the labels: at 0 for ±1, and at a half
 * for 0 and 1. One batch may not show which they are, so both are kept until the end.
 */
function betweenLabels(tally: Tally): Tally<[signed: Tensor, atZero: unknown, atHalf: unknown]> {
  return {
    of(outputs, targets, weights) {
      const both = [tally, atHalf(tally)].map(({ of }) => of(outputs, targets, weights));
      const counted = new Weighing("fit", weights).keep(targets.lt(0));
      return [np.any(counted), both[0], both[1]];
    },
    merge: (a, b) => [np.logicalOr(a[0], b[0]), tally.merge(a[1], b[1]), tally.merge(a[2], b[2])],
    value: ([signed, zero, half]) => np.where(signed, tally.value(zero), tally.value(half)),
  };
}

function nameOf(metric: unknown): string {
  return typeof metric === "function" ? measureName(metric) ?? metric.name : metric as string;
}

/** Each metric with its name, and the output that it is for if it is for one. */
function listMetrics(
  name: string,
  metrics: unknown,
  heads: readonly Head[],
): [string, unknown, Head?][] {
  if (Array.isArray(metrics)) return metrics.map((metric) => [nameOf(metric), metric]);
  if (!isRecord(metrics)) {
    throw new TypeError(
      `${name}: metrics must be a list such as ["accuracy"], not ${show(metrics)}.`,
    );
  }
  return Object.entries(metrics).flatMap(([key, given]): [string, unknown, Head?][] => {
    const head = heads.find((head) => head.name && head.name === key);
    return head ? [given].flat().map((metric) => [nameOf(metric), metric, head]) : [[key, given]];
  });
}

function checkNames(operation: string, names: string[]): void {
  const taken = ["loss", "penalty"];
  for (const name of names) {
    if (name === "" || name.endsWith(".") || taken.includes(name)) {
      const fault = taken.includes(name) ? `cannot take the name ${name}` : "has no name";
      throw new TypeError(
        `${operation}: a metric ${fault}. Name each one, as in { spread: (outputs, targets) => … }.`,
      );
    }
    taken.push(name);
  }
}

/**
 * The parts of the loss, and then the metrics. A built-in function goes to each output that it is
 * set for. One of the user's that is set for all gets them together.
 */
export function termsOf(
  operation: string,
  settings: Partial<Settings<never>>,
  structure: unknown,
  ending: unknown,
): Term[] {
  const { loss, lossWeights, classWeights, metrics = [] } = settings;
  const each = <T>(what: string, given: unknown, isOne: (x: unknown) => boolean) =>
    forEachLeaf<T>(`${operation}: ${what}`, structure, given, isOne);
  const isMeasure = (x: unknown) => typeof x !== "object";
  const losses = each("the loss", loss, isMeasure).map((f) =>
    f === undefined ? f : lookUp(operation, "the loss", f)
  );
  const lossNames = losses.map((f) => measureName(f) ?? "");
  const factors = each<number>("lossWeights", lossWeights, isMeasure);
  for (const factor of factors) checkBelow(operation, { lossWeights: factor ?? 1 }, Infinity);
  const endings = each("the last layer", ending, isMeasure);
  const heads = classWeightsOf(operation, structure, classWeights).map((weights, i) =>
    new Head(
      operation,
      structure,
      i,
      weights,
      ["binaryCrossEntropy", "hinge"].includes(lossNames[i]),
    )
  );

  const term = (label: string, f: Measure, head?: Head): Term => {
    const name = head?.name ? `${head.name}.${label}` : label, known = measureName(f);
    const view = head?.view(!!known) ?? wholeView(heads);
    if (!known) {
      const own: Term["own"] = [label === "loss" ? "the loss" : `the metric ${name}`, f];
      return { name, view, own, tally: meanTally(weighed(...own)) };
    }
    const builtIn = f as (x: Tensor, y: Tensor, options: object) => Tensor;
    const mean = meanTally((outputs, targets, weights) => builtIn(outputs, targets, { weights }));
    const tally = (label !== "loss" && exactTally(f)) || mean, { index } = head!;
    if (!CLASS_METRICS.includes(known)) return { name, view, tally };
    if (endings[index] === sigmoid) return { name, view, tally: atHalf(tally) };
    return {
      name,
      view,
      tally: TAKE_VALUES.includes(lossNames[index]) ? betweenLabels(tally) : tally,
    };
  };

  const isWhole = typeof loss === "function" && !measureName(loss);
  if (isWhole && lossWeights !== undefined) {
    throw new TypeError(
      `${operation}: lossWeights needs a loss for each output, and not one for all.`,
    );
  }
  const trained = heads.filter(({ index }) => losses[index]);
  if (trained.length === 0) throw new TypeError(`${operation}: no output has a loss.`);
  for (const { index } of trained) warnOfSquashing(operation, lossNames[index], endings[index]);
  const parts = isWhole
    ? [{ ...term("loss", loss as Measure), factor: 1 }]
    : trained.map((head) => ({
      ...term("loss", losses[head.index]!, head),
      factor: factors[head.index] ?? 1,
    }));
  const scores = listMetrics(operation, metrics, heads).flatMap(([label, given, head]) => {
    const f = lookUp(operation, "a metric", given);
    return (head ? [head] : measureName(f) ? trained : [undefined]).map((head) =>
      term(label, f, head)
    );
  });
  checkNames(
    operation,
    [...parts.filter(({ name }) => name !== "loss"), ...scores].map(({ name }) => name),
  );
  return [...parts, ...scores];
}
