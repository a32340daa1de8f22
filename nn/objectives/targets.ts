/**
 * Holding targets against outputs. A bad value is an error where it can be seen. Where it cannot,
 * as under `jit`, these functions say which elements are valid, so that the rest can become NaN.
 */
import { type NestedArray, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { countTo, sameShape, show, visibleValues } from "../arguments.ts";

/** Whether the element at a flat index of the targets counts, and so has to be valid. */
export type Counted = (index: number) => boolean;

export function toTargets(name: string, targets: Tensor | NestedArray): Tensor {
  if (targets instanceof Tensor || Array.isArray(targets) || typeof targets === "number") {
    return np.asarray(targets);
  }
  throw new TypeError(`${name}: expected outputs and then targets, but got ${show(targets)}.`);
}

function refuseVisible(
  name: string,
  what: string,
  x: Tensor,
  isValid: (value: number) => boolean,
  remedy: string,
  counted?: Counted,
): void {
  const values = visibleValues(x);
  const i = values?.findIndex((value, i) => !isValid(value) && (counted?.(i) ?? true)) ?? -1;
  if (i < 0) return;
  const where = x.shape[0] > 1 ? `, in example ${Math.floor(i * x.shape[0] / x.size)},` : "";
  throw new RangeError(`${name}: ${what} ${values![i]}${where} ${remedy}.`);
}

/** Which elements are whole numbers from 0 to `count - 1`. */
export function checkLabels(
  name: string,
  what: string,
  labels: Tensor,
  count: number,
  counted?: Counted,
): Tensor {
  const isLabel = (v: number) => Number.isInteger(v) && v >= 0 && v < count;
  refuseVisible(
    name,
    what,
    labels,
    isLabel,
    `is not a whole number from 0 to ${count - 1}`,
    counted,
  );
  const whole = labels.astype("int32");
  return np.logicalAnd(whole.eq(labels), np.logicalAnd(whole.ge(0), whole.lt(count)));
}

/** Which elements are from 0 to 1. */
export function checkProbabilities(name: string, targets: Tensor, counted?: Counted): Tensor {
  refuseVisible(name, "target", targets, (v) => v >= 0 && v <= 1, "is not from 0 to 1", counted);
  return np.logicalAnd(targets.ge(0), targets.le(1));
}

/** Which elements name one of two classes: 1, and either 0 or -1. */
export function checkBinary(name: string, labels: Tensor, counted?: Counted): Tensor {
  const remedy = "is not 1, 0 or -1. For more than two classes, give the model an output for each";
  refuseVisible(name, "label", labels, (v) => v === 0 || Math.abs(v) === 1, remedy, counted);
  return np.logicalOr(labels.eq(0), np.abs(labels).eq(1));
}

/** Probabilities that were rounded to two digits still pass. */
const SUM_TOLERANCE = 0.02;

/**
 * Which rows are distributions. A row of zeros is what a one-hot encoding makes of a label that is
 * out of range, and it would give a loss of 0.
 */
export function checkDistributions(
  name: string,
  targets: Tensor,
  remedy: string,
  counted?: Counted,
): Tensor {
  const inRange = np.all(checkProbabilities(name, targets, counted), -1);
  const values = visibleValues(targets) ?? [];
  const width = targets.shape.at(-1)!;
  for (let row = 0; row * width < values.length; row++) {
    let sum = 0;
    for (let i = row * width; i < (row + 1) * width; i++) sum += values[i];
    if (Math.abs(sum - 1) > SUM_TOLERANCE && (counted?.(row * width) ?? true)) {
      throw new RangeError(`${name}: row ${row} of the targets sums to ${sum}, not 1. ${remedy}.`);
    }
  }
  return np.logicalAnd(inRange, np.abs(targets.sum(-1).sub(1)).le(SUM_TOLERANCE));
}

/** `x` where it is valid, and NaN elsewhere. As a product, it makes the gradient NaN as well. */
export function spoil(x: Tensor, valid: Tensor): Tensor {
  return x.mul(np.where(valid.reshape(x.shape), 1, NaN));
}

/** Whether the two have one shape, but for a last axis of length 1. */
export function alignable(a: Tensor, b: Tensor): boolean {
  const [short, long] = a.ndim < b.ndim ? [a, b] : [b, a];
  return sameShape(a.shape, b.shape) || sameShape([...short.shape, 1], long.shape);
}

/** The targets in the shape of the outputs. Broadcasting `[n]` against `[n,1]` would give `[n,n]`. */
export function align(name: string, outputs: Tensor, targets: Tensor): Tensor {
  if (alignable(outputs, targets)) return targets.reshape(outputs.shape);
  throw new TypeError(
    `${name}: the outputs are ${show(outputs)}, but the targets are ${show(targets)}. Give both ` +
      `the same shape.`,
  );
}

/**
 * Class numbers for scores whose last axis is the classes, and which of them are valid. Class 0
 * stands in for the others, so that a spoiled loss has a score to pass its NaN back to.
 */
export function labelsFor(
  name: string,
  scores: Tensor,
  labels: Tensor,
  counted?: Counted,
): [Tensor, Tensor] {
  const rows = scores.shape.slice(0, -1);
  if (!sameShape(labels.shape, rows) && !sameShape(labels.shape, [...rows, 1])) {
    throw new TypeError(
      `${name}: the outputs are ${show(scores)}, but the targets are ${show(labels)}. Give class ` +
        `numbers of shape [${rows}], or one-hot rows of shape [${scores.shape}].`,
    );
  }
  const valid = checkLabels(name, "label", labels, scores.shape.at(-1)!, counted);
  return [np.where(valid, labels.astype("int32"), 0).reshape(rows), valid.reshape(rows)];
}

/** True at each label's class, along a new last axis. */
export function isClass(labels: Tensor, classes: number): Tensor {
  return labels.slice("...", null).eq(countTo(classes, labels));
}
