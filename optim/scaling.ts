/** Transformations that keep no history of the gradients: scaling, clipping and weight decay. */
import { stopGradient, Tensor, tree } from "../mod.ts";
import * as np from "../src/numpy/mod.ts";
import { noMoreArguments } from "../src/core/options.ts";
import { checkNumber, madeBy, settle, show } from "./arguments.ts";
import { masked, zip } from "./combine.ts";
import type { Mask, Optimizer, Rate, Schedule } from "./types.ts";

function stateless(update: <P>(updates: P, params?: P) => P): Optimizer {
  return { init: () => null, update: (updates, _, params) => [update(updates, params), null] };
}

function times<P>(updates: P, factor: number | Tensor): P {
  return tree.map<P>(
    (g) => np.multiply(g, typeof factor === "number" ? factor : factor.astype(g.dtype)),
    updates,
  );
}

/** Multiplies the updates by a fixed factor. */
export function scale(factor: number | Tensor): Optimizer {
  noMoreArguments("scale", arguments, 1);
  if (!(factor instanceof Tensor)) checkNumber("scale", "the factor", factor, -Infinity);
  return madeBy("scale", [factor], stateless((updates) => times(updates, factor)));
}

/** Multiplies the updates by a schedule's value for the number of steps taken. */
export function scaleBySchedule(schedule: Schedule): Optimizer {
  noMoreArguments("scaleBySchedule", arguments, 1);
  if (typeof schedule !== "function") {
    throw new TypeError(`scaleBySchedule: expected a function of the step, not ${show(schedule)}.`);
  }
  return madeBy<Optimizer<{ count: Tensor }>>("scaleBySchedule", [schedule], {
    init: () => ({ count: np.zeros([], { dtype: "int32" }) }),
    update: (updates, { count }) => [times(updates, schedule(count)), { count: count.add(1) }],
  });
}

/** Multiplies the updates by minus the learning rate, so that adding them goes downhill. */
export function scaleByLearningRate(rate: Rate): Optimizer {
  noMoreArguments("scaleByLearningRate", arguments, 1);
  if (typeof rate !== "function" && !(rate instanceof Tensor)) {
    checkNumber("scaleByLearningRate", "the learning rate", rate);
  }
  const downhill = typeof rate === "function"
    ? scaleBySchedule((count) => np.negative(rate(count)))
    : scale(typeof rate === "number" ? -rate : rate.neg());
  return madeBy("scaleByLearningRate", [rate], downhill);
}

/** Replaces the updates with zeros. With `masked`, it freezes parameters. */
export function setToZero(): Optimizer {
  noMoreArguments("setToZero", arguments, 0);
  const zeros = <P>(updates: P) => tree.map<P>((g) => np.zerosLike(g), updates);
  return madeBy("setToZero", [], stateless(zeros));
}

/** Clips each element of the updates to the range from `-maxDelta` to `maxDelta`. */
export function clip(maxDelta: number): Optimizer {
  noMoreArguments("clip", arguments, 1);
  checkNumber("clip", "maxDelta", maxDelta);
  const clipped = <P>(updates: P) => tree.map<P>((g) => np.clip(g, -maxDelta, maxDelta), updates);
  return madeBy("clip", [maxDelta], stateless(clipped));
}

/**
 * A power of two at which the leaves' squares neither overflow nor vanish, and the norm of the
 * leaves times that. It is 1 for ordinary sizes.
 */
function scaledNorm(updates: unknown): [factor: Tensor, norm: Tensor] {
  const leaves = tree.leaves(updates).map((g) => np.asarray(g)).filter((g) => g.size > 0);
  if (leaves.length === 0) return [np.ones([]), np.zeros([])];
  const peak = leaves.map((g) => np.abs(stopGradient(g)).max()).reduce((a, b) => np.maximum(a, b));
  const one = np.sqrt(np.onesLike(peak));
  const [safe, shift] = one.dtype === "float64" ? [2 ** 400, 2 ** 600] : [2 ** 40, 2 ** 88];
  const factor = np.where(peak.gt(safe), 1 / shift, np.where(peak.lt(1 / safe), shift, one));
  const squares = leaves.map((g) => np.square(g.mul(factor)).sum());
  return [factor, np.sqrt(squares.reduce((a, b) => a.add(b)))];
}

/** The Euclidean norm of all the leaves of a pytree together. */
export function globalNorm(updates: unknown): Tensor {
  noMoreArguments("globalNorm", arguments, 1);
  const [factor, norm] = scaledNorm(updates);
  return norm.div(factor);
}

/** Scales all the updates down together, if their global norm is over `maxNorm`. */
export function clipByGlobalNorm(maxNorm: number): Optimizer {
  noMoreArguments("clipByGlobalNorm", arguments, 1);
  checkNumber("clipByGlobalNorm", "maxNorm", maxNorm);
  const clipped = <P>(updates: P) => {
    // The norm itself may be past the largest float, so the updates are scaled in two steps.
    const [factor, norm] = scaledNorm(updates);
    const within = norm.div(factor).le(maxNorm);
    const shrink = (g: Tensor) => {
      const scaled = g.mul(factor).mul(np.divide(maxNorm, np.where(within, 1, norm)));
      return np.where(within, g, scaled.astype(g.dtype));
    };
    return tree.map<P>((g) => shrink(np.asarray(g)), updates);
  };
  return madeBy("clipByGlobalNorm", [maxNorm], stateless(clipped));
}

/** Which parameters decay. */
export interface MaskOptions {
  /** The parameters to decay, such as `optim.weightsOnly`. The default is all. */
  readonly mask?: Mask;
}

/** Adds `weightDecay` times each parameter to its update. */
export function addDecayedWeights(weightDecay = 0, options: MaskOptions = {}): Optimizer {
  const name = "addDecayedWeights";
  noMoreArguments(name, arguments, 2);
  const { mask } = settle(name, options, { mask: undefined });
  checkNumber(name, "weightDecay", weightDecay);
  const decay = stateless((updates, params) => {
    if (weightDecay === 0) return updates;
    if (params === undefined) {
      throw new TypeError(
        "update: weight decay needs the parameters. Call update(grads, state, params).",
      );
    }
    return zip("update", (g, p) => g.add(p.mul(weightDecay)), updates, params);
  });
  return madeBy(name, [weightDecay, { mask }], mask === undefined ? decay : masked(decay, mask));
}
