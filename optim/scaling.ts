/** Transformations that keep no history of the gradients: scaling, clipping and weight decay. */
import { np, Tensor, tree } from "../mod.ts";
import { checkNumber, madeBy, settle } from "./arguments.ts";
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
  if (!(factor instanceof Tensor)) checkNumber("scale", "the factor", factor, -Infinity);
  return madeBy("scale", [factor], stateless((updates) => times(updates, factor)));
}

/** Multiplies the updates by a schedule's value for the number of steps taken. */
export function scaleBySchedule(schedule: Schedule): Optimizer {
  return madeBy<Optimizer<{ count: Tensor }>>("scaleBySchedule", [schedule], {
    init: () => ({ count: np.zeros([], { dtype: "int32" }) }),
    update: (updates, { count }) => [times(updates, schedule(count)), { count: count.add(1) }],
  });
}

/** Multiplies the updates by minus the learning rate, so that adding them goes downhill. */
export function scaleByLearningRate(rate: Rate): Optimizer {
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
  const zeros = <P>(updates: P) => tree.map<P>((g) => np.zerosLike(g), updates);
  return madeBy("setToZero", [], stateless(zeros));
}

/** Clips each element of the updates to the range from `-maxDelta` to `maxDelta`. */
export function clip(maxDelta: number): Optimizer {
  checkNumber("clip", "maxDelta", maxDelta);
  const clipped = <P>(updates: P) => tree.map<P>((g) => np.clip(g, -maxDelta, maxDelta), updates);
  return madeBy("clip", [maxDelta], stateless(clipped));
}

/** The Euclidean norm of all the leaves of a pytree together. */
export function globalNorm(updates: unknown): Tensor {
  const squares = tree.leaves(updates).map((g) => np.square(g).sum());
  return np.sqrt(squares.reduce<Tensor | number>((a, b) => np.add(a, b), 0));
}

/** Scales all the updates down together, if their global norm is over `maxNorm`. */
export function clipByGlobalNorm(maxNorm: number): Optimizer {
  checkNumber("clipByGlobalNorm", "maxNorm", maxNorm);
  const clipped = <P>(updates: P) => {
    const norm = globalNorm(updates);
    return times(updates, np.where(norm.le(maxNorm), 1, np.divide(maxNorm, norm)));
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
