/** Inputs with their targets, and splitting them in two. */
import { jit, type NestedArray, np, random, Tensor } from "../../mod.ts";
import { show, withDefaults } from "../arguments.ts";

/** Inputs and their targets, with one example for each position of the first axis. */
export interface Dataset<T = Tensor | NestedArray[]> {
  /** The inputs. */
  readonly x: T;
  /** The targets. */
  readonly y: T;
}

export function toBatch(name: string, what: string, values: unknown): Tensor {
  const x = Array.isArray(values) ? np.array(values) : values;
  if (x instanceof Tensor && x.ndim > 0) return x;
  throw new TypeError(
    `${name}: ${what} must be a tensor or an array with examples along its first axis, not ` +
      `${show(x)}.`,
  );
}

/** The data as tensors with the same number of examples, at least one. */
export function toTensors(name: string, what: string, data: Dataset): Dataset<Tensor> {
  const x = toBatch(name, `${what}.x`, data?.x);
  const y = toBatch(name, `${what}.y`, data?.y);
  if (x.shape[0] === y.shape[0] && x.shape[0] > 0) return { x, y };
  throw new RangeError(
    `${name}: ${what}.x is ${show(x)} and ${what}.y is ${show(y)}. They need the same number of ` +
      `examples, and at least one.`,
  );
}

/** How to split. */
export interface SplitOptions {
  /** The share of examples to hold out, or their number if it is 1 or more. The default is 0.2. */
  readonly testSize?: number;
  /** Decides which examples go where. The default is 0. */
  readonly seed?: number;
  /** Whether each class is shared out in the same proportion. The default is false. */
  readonly stratify?: boolean;
}

/** Two data sets with no example in common. */
export interface Split {
  /** The examples to train on. */
  readonly train: Dataset<Tensor>;
  /** The examples that are held out. */
  readonly test: Dataset<Tensor>;
}

/**
 * Splits a data set at random.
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
export function trainTestSplit(data: Dataset, options: SplitOptions = {}): Split {
  const name = "trainTestSplit";
  const { x, y } = toTensors(name, "data", data);
  const [count] = x.shape;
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
  if (stratify && y.ndim > 2) {
    throw new TypeError(
      `${name}: stratify needs a label or a one-hot row for each example, not ${show(y)}.`,
    );
  }
  // Evenly spaced picks from a list that is sorted by class take each class's share, to within one.
  const picks = Array.from({ length: held }, (_, i) => Math.floor((i + 0.5) * count / held));
  const taken = new Set(picks);
  const rest = [...new Array(count).keys()].filter((i) => !taken.has(i));
  return jit((x: Tensor, y: Tensor) => {
    const [first, ...keys] = random.split(random.key(seed), 3);
    let order = random.permutation(first, count);
    if (stratify) {
      const labels = y.size === count ? y.reshape([count]) : np.argmax(y, -1);
      order = order.slice(np.argsort(labels.slice(order)));
    }
    const [train, test] = [rest, picks].map((positions, i) => {
      const rows = random.permutation(keys[i], order.slice(np.array(Int32Array.from(positions))));
      return { x: x.slice(rows), y: y.slice(rows) };
    });
    return { train, test };
  })(x, y);
}
