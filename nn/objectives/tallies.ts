/** Pooling a metric over the batches of an epoch. */
import { type Tensor, tree } from "../../mod.ts";

/** Statistics that batches can pool, and from which a metric follows. */
export interface Tally<T = unknown> {
  of(outputs: Tensor, targets: Tensor): T;
  /** Pools two sets of examples, of which the second is `share` of the whole. */
  merge(a: T, b: T, share: Tensor): T;
  value(total: T): Tensor;
}

/** Pools means. */
export function blend<T>(a: T, b: T, share: Tensor): T {
  return tree.map<T>((x, y) => x.add(y.sub(x).mul(share.astype(x.dtype))), a, b);
}

/** Pools a metric as the mean of its batches' values, weighted by their sizes. */
export function meanTally(metric: (outputs: Tensor, targets: Tensor) => Tensor): Tally<Tensor> {
  return { of: metric, merge: blend, value: (mean) => mean };
}
