/**
 * Optimizers and learning-rate schedules, with Optax's names, meanings and defaults. An optimizer
 * is a pair of pure functions, and its state is a plain pytree.
 *
 * @example
 * ```ts
 * import { grad, np } from "@pullback/pullback";
 * import * as optim from "@pullback/pullback/optim";
 *
 * const adam = optim.adam(0.1);
 * let x = np.array([3, -2]), state = adam.init(x);
 * for (let i = 0; i < 100; i++) {
 *   const [updates, next] = adam.update(grad((x) => x.pow(2).sum())(x), state, x);
 *   [x, state] = [optim.applyUpdates(x, updates), next];
 * }
 * console.log(x); // near [0 0]
 * ```
 *
 * @module
 */
export { applyUpdates, chain, masked, weightsOnly } from "./combine.ts";
export {
  type AdagradOptions,
  type AdamaxOptions,
  type AdamOptions,
  type DecayOptions,
  type DeltaOptions,
  type RmsOptions,
  scaleByAdadelta,
  scaleByAdam,
  scaleByAdamax,
  scaleByLion,
  scaleByRms,
  scaleByRss,
  scaleByStddev,
  trace,
  type TraceOptions,
} from "./moments.ts";
export * from "./optimizers.ts";
export * from "./scaling.ts";
export * from "./schedules.ts";
export type * from "./types.ts";
