/** Splitting a data set in two. */
import { jit, type NestedArray, Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { show, withDefaults } from "../arguments.ts";
import { type Batch, countOf, type Dataset, type Examples, toExamples } from "./dataset.ts";

/** How to split. */
export interface SplitOptions {
  /** The share of examples to hold out, or their number if it is 1 or more. The default is 0.2. */
  readonly testSize?: number;
  /** Decides which examples go where. The default is 0. */
  readonly seed?: number;
  /** Whether each class is shared out in the same proportion. The default is false. */
  readonly stratify?: boolean;
}

/** A pytree of data with a tensor in place of each nest of numbers. */
export type AsTensors<T> = T extends undefined ? T
  : T extends Tensor | NestedArray[] | ArrayBufferView ? Tensor
  : { [K in keyof T]: AsTensors<T[K]> };

/** Two data sets with no example in common. */
export interface Split<D = Dataset<Tensor>> {
  /** The examples to train on. */
  readonly train: D;
  /** The examples that are held out. */
  readonly test: D;
}

/**
 * Splits a data set at random, with its weights and lengths.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const data = { x: [[1], [2], [3], [4]], y: [0, 0, 1, 1] };
 * const { train, test } = nn.trainTestSplit(data, { testSize: 0.5, stratify: true });
 * console.log(train.y, test.y); // each has a 0 and a 1
 * ```
 */
export function trainTestSplit(data: Dataset, options?: SplitOptions): Split;
/** The same, for several inputs or outputs. */
export function trainTestSplit<D extends Examples>(
  data: D,
  options?: SplitOptions,
): Split<AsTensors<Pick<D, keyof D & keyof Examples>>>;
export function trainTestSplit(data: Examples, options: SplitOptions = {}): Split<unknown> {
  const name = "trainTestSplit";
  noMoreArguments(name, arguments, 2);
  const all = toExamples(name, "data", data), count = countOf(all);
  const { testSize, seed, stratify } = withDefaults(name, options, {
    testSize: 0.2,
    seed: 0,
    stratify: false,
  });
  const held = testSize < 1 ? Math.round(testSize * count) : testSize;
  if (!(Number.isInteger(held) && held > 0 && held < count)) {
    throw new RangeError(
      `${name}: a testSize of ${show(testSize)} does not split ${count} examples into two parts ` +
        `with some in each. Give a share such as 0.2, or a number of examples.`,
    );
  }
  if (stratify && !(all.y instanceof Tensor && all.y.ndim <= 2)) {
    throw new TypeError(
      `${name}: stratify needs a label or a one-hot row for each example, not ${show(all.y)}.`,
    );
  }
  // Evenly spaced picks from a list that is sorted by class take each class's share, to within one.
  const picks = Array.from({ length: held }, (_, i) => Math.floor((i + 0.5) * count / held));
  const taken = new Set(picks);
  const rest = [...new Array(count).keys()].filter((i) => !taken.has(i));
  return jit((all: Batch) => {
    const [first, ...keys] = random.split(random.key(seed), 3);
    let order = random.permutation(first, count);
    if (stratify) {
      const y = all.y as Tensor;
      const labels = y.size === count ? y.reshape([count]) : np.argmax(y, -1);
      order = order.slice(np.argsort(labels.slice(order)));
    }
    const [train, test] = [rest, picks].map((positions, i) => {
      const rows = random.permutation(keys[i], order.slice(np.array(Int32Array.from(positions))));
      return tree.map<Batch>((x) => x.slice(rows), all);
    });
    return { train, test };
  })(all);
}
