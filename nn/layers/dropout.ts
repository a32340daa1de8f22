/** Dropout. */
import type { Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { checkBelow } from "../arguments.ts";
import type { Call } from "./call.ts";
import { builtIn } from "./layer.ts";
import type { Layer } from "./types.ts";

export function drop(name: string, x: Tensor, rate: number, call: Call): Tensor {
  if (!call.training || rate === 0) return x;
  const { key } = call;
  if (key) return np.where(random.uniform(key, x.shape).lt(1 - rate), x.mul(1 / (1 - rate)), 0);
  throw new TypeError(
    `${name}: dropout needs a random key in training. Pass { training: true, key }, with a new ` +
      `key for each step.`,
  );
}

/**
 * In training, zeroes each element with probability `rate`, and scales up the rest to keep the
 * mean. Otherwise it does nothing.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const options = { training: true, key: random.key(0) };
 * console.log(nn.dropout(0.5).apply(null, np.ones([1, 6]), options)); // zeros and twos
 * ```
 */
export function dropout(rate: number): Layer<null, null> {
  noMoreArguments("dropout", arguments, 1);
  checkBelow("dropout", { rate }, 1);
  return builtIn("dropout", [rate], {
    apply: (_, x, padded, call) => [drop("dropout", x, rate, call), padded],
  });
}
