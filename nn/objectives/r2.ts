/** R², the metric of regression. */
import type { NestedArray, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { checkOptions, noMoreArguments } from "../../src/core/options.ts";
import { asFloat } from "../arguments.ts";
import { rootMeanSquare } from "../spread.ts";
import type { LossOptions } from "./losses.ts";
import type { Tally } from "./tallies.ts";
import { align, toTargets } from "./targets.ts";
import { ratio, Weighing } from "./weighing.ts";

/** For each output: the targets' weight, mean and deviation, and the root mean square error. */
type Spread = [mass: Tensor, mean: Tensor, deviation: Tensor, error: Tensor];

function spreadOf(outputs: Tensor, targets: Tensor, given?: Tensor | NestedArray[]): Spread {
  const weighing = new Weighing("r2", given), values = asFloat(outputs);
  // With a weight for each step, the steps are examples too.
  const bySteps = given && np.asarray(given).ndim > 1 && values.ndim > 2;
  const columns = (x: Tensor) => x.reshape(bySteps ? [-1, x.shape.at(-1)!] : [x.shape[0] ?? 1, -1]);
  const [predicted, y] = [values, asFloat(align("r2", outputs, targets))]
    .map((x) => columns(weighing.keep(x)));
  const weights = columns(weighing.each(values)), mass = weights.sum(0);
  const shares = given && ratio(weights, mass);
  // Rounding would give constant targets a weighted mean that is not quite their value.
  const counted = weights.ne(0), top = np.where(counted, y, -Infinity).max(0);
  const constant = top.eq(np.where(counted, y, Infinity).min(0));
  const mean = np.where(constant, top, shares ? y.mul(shares).sum(0) : y.mean(0));
  const size = (x: Tensor) => rootMeanSquare(np.where(counted, x, 0), 0, shares).slice(0);
  return [mass, mean, size(y.sub(mean)), size(predicted.sub(y))];
}

function explained([, , deviation, error]: Spread): Tensor {
  const missed = np.where(deviation.eq(0), np.sign(error), np.square(ratio(error, deviation)));
  return np.subtract(1, missed).mean();
}

/** R²: the share of the targets' variance that the outputs explain, averaged over the outputs. */
export function r2(
  outputs: Tensor,
  targets: Tensor | NestedArray,
  options: LossOptions = {},
): Tensor {
  noMoreArguments("r2", arguments, 3);
  const { weights } = checkOptions("r2", options, ["weights"]);
  return explained(spreadOf(outputs, toTargets("r2", targets), weights));
}

export const SPREAD: Tally<Spread> = {
  of: spreadOf,
  merge(a, b) {
    const mass = a[0].add(b[0]), gap = b[1].sub(a[1]);
    const [first, second] = [a, b].map(([part]) => np.sqrt(ratio(part, mass)));
    const pooled = (i: number) => np.hypot(a[i].mul(first), b[i].mul(second));
    const deviation = np.hypot(pooled(2), gap.mul(first).mul(second));
    return [mass, a[1].add(gap.mul(ratio(b[0], mass))), deviation, pooled(3)];
  },
  value: explained,
};
