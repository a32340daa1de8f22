/** Making a loss or a metric of the user's honour weights. */
import { jit, stopGradient, Tensor, tree, vmap } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { asFloat, isFloat, leading, sameShape, show } from "../arguments.ts";
import { Weighing } from "./weighing.ts";

/** A loss or a metric. Its outputs, targets and weights may be pytrees. */
export type Measure = (outputs: never, targets: never, options: never) => unknown;

/** Holds a user's function to a scalar result. */
export function scalar(what: string, value: unknown): Tensor {
  if (value instanceof Tensor && value.ndim === 0) return asFloat(value);
  throw new TypeError(`fit: ${what} must return a scalar, not ${show(value)}. Take the mean.`);
}

function call(what: string, f: Measure, ...args: unknown[]): Tensor {
  return scalar(what, (f as (...args: unknown[]) => unknown)(...args));
}

function needsWeights(what: string, cause: string): TypeError {
  return new TypeError(
    `fit: ${what} ${cause}, so weights and lengths cannot be applied from outside it. Write it as ` +
      `(outputs, targets, { weights }) => …, and use the weights or pass them on.`,
  );
}

/**
 * `f` of each weighed item alone, as a batch of one, and the items in the batch's own shape. One of
 * weight 0 may hold anything, so the heaviest stands in for it.
 */
function itemwise<T>(what: string, f: Measure, pair: T, weights: unknown): [Tensor, T] {
  const fits = (x: Tensor) =>
    sameShape(x.shape.slice(0, (weights as Tensor).ndim), (weights as Tensor).shape);
  if (!(weights instanceof Tensor) || !tree.leaves(pair as unknown).every(fits)) {
    throw needsWeights(what, "takes outputs and targets that do not share their weights");
  }
  const flat = weights.reshape([-1]), heaviest = np.argmax(flat);
  const items = tree.map<T>((x) => {
    const rows = x.reshape([flat.size, ...x.shape.slice(weights.ndim)]);
    return np.where(leading(flat.ne(0), rows.ndim), rows, stopGradient(rows.slice(heaviest)));
  }, pair);
  const alone = (x: Tensor) => x.reshape([...weights.shape.map(() => 1), ...x.shape]);
  const each = vmap((item: unknown) => call(what, f, ...tree.map(alone, item) as unknown[]))(items);
  const whole = tree.map<T>((x) => x.reshape([...weights.shape, ...x.shape.slice(1)]), items);
  return [each.reshape(weights.shape), whole];
}

/**
 * A function of three parameters is handed the weights. Any other is a mean over its batch, and is
 * applied to each example or step apart.
 */
export function weighed(what: string, f: Measure) {
  return (outputs: unknown, targets: unknown, weights?: unknown): Tensor => {
    if (f.length > 2) return call(what, f, outputs, targets, { weights });
    if (weights === undefined) return call(what, f, outputs, targets);
    const [each] = itemwise(what, f, [outputs, targets], weights);
    return new Weighing(what, weights as Tensor).mean(each);
  };
}

/** Throws if `f` is not a mean over its batch, as an F1 or a root mean square is not. */
export async function checkIsMean(
  what: string,
  f: Measure,
  outputs: unknown,
  targets: unknown,
  weights: unknown,
): Promise<void> {
  if (f.length > 2 || weights === undefined) return;
  const compare = jit((outputs: unknown, targets: unknown, weights: unknown) => {
    // A new model's outputs may be all alike, which would hide the difference.
    const varied = tree.map((x) => {
      if (!isFloat(x)) return x;
      return random.uniform(random.key(0), x.shape, { minval: -1, dtype: x.dtype as "float32" });
    }, outputs);
    return np.stack([outputs, varied].flatMap((outputs) => {
      const [each, whole] = itemwise(what, f, [outputs, targets], weights);
      const gap = np.abs(each.mean().sub(call(what, f, ...whole)));
      return [gap.gt(np.abs(each).mean().mul(1e-3))];
    }));
  });
  if ((await compare(outputs, targets, weights).data()).includes(1)) {
    throw needsWeights(what, "is not a mean over the examples");
  }
}
