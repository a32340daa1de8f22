/** Pooling a metric over the batches of an epoch. */
import { defaultFloat, type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { ratio } from "./weighing.ts";

/** Statistics that batches can pool, and from which a metric follows. Zeros stand for no batch. */
export interface Tally<T = unknown> {
  of(outputs: Tensor, targets: Tensor, weights?: Tensor): T;
  merge(a: T, b: T): T;
  value(total: T): Tensor;
}

/** A mean, and the weight of what went into it. */
export type Mean = [mean: Tensor, mass: Tensor];

/** Pools two means. A running sum would lose its digits over a long epoch. */
export function blend([a, before]: Mean, [b, added]: Mean): Mean {
  const mass = before.add(added);
  return [a.add(b.sub(a).mul(ratio(added, mass).astype(a.dtype))), mass];
}

/** The weight of all of a batch's outputs together. */
export function massOf(outputs: unknown, weights?: unknown): Tensor {
  const [first] = tree.leaves(outputs), [each] = tree.leaves(weights);
  if (!each) return np.fullLike(first, first.size, { shape: [], dtype: defaultFloat() });
  return each.astype(defaultFloat()).mean().mul(first.size);
}

/** Pools a metric as the mean of its batches' values, weighted by their sizes or their weights. */
export function meanTally(metric: Tally<Tensor>["of"]): Tally<Mean> {
  return {
    of: (
      outputs,
      targets,
      weights,
    ) => [metric(outputs, targets, weights), massOf(outputs, weights)],
    merge: blend,
    value: ([mean]) => mean,
  };
}
