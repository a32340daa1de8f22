/** Learning rates as functions of the number of steps taken. */
import { defaultFloat, type Tensor } from "../mod.ts";
import * as np from "../src/numpy/mod.ts";
import { noMoreArguments } from "../src/core/options.ts";
import { checkNumber, madeBy, settle } from "./arguments.ts";
import type { BuiltInSchedule, Schedule } from "./types.ts";

function schedule(name: string, args: unknown[], at: (count: Tensor) => Tensor): BuiltInSchedule {
  return madeBy(
    name,
    args,
    (count: Tensor | number) => at(np.asarray(count).astype(defaultFloat())),
  );
}

function checkNumbers(name: string, values: Record<string, number>, least = -Infinity): void {
  for (const [what, value] of Object.entries(values)) checkNumber(name, what, value, least);
}

/** The same value at every step. */
export function constantSchedule(value: number): BuiltInSchedule {
  noMoreArguments("constantSchedule", arguments, 1);
  checkNumbers("constantSchedule", { value });
  return schedule("constantSchedule", [value], (count) => np.fullLike(count, value));
}

/** Steps down: from each boundary on, the value is multiplied by its scale, as in `{ 1000: 0.1 }`. */
export function piecewiseConstantSchedule(
  initValue: number,
  boundariesAndScales: Readonly<Record<number, number>> = {},
): BuiltInSchedule {
  const name = "piecewiseConstantSchedule";
  noMoreArguments(name, arguments, 2);
  checkNumbers(name, { initValue });
  const drops = Object.entries(boundariesAndScales).map(([at, scale]) => [Number(at), scale]);
  for (const [boundary, scale] of drops) checkNumbers(name, { boundary, scale }, 0);
  return schedule(name, [initValue, { ...boundariesAndScales }], (count) =>
    drops.reduce(
      (value, [boundary, scale]) => np.where(count.lt(boundary), value, value.mul(scale)),
      np.fullLike(count, initValue),
    ));
}

/** When a change begins. */
export interface TransitionOptions {
  /** The number of steps for which the first value holds. The default is 0. */
  readonly transitionBegin?: number;
}

/** From one value to another along a power of the share of steps left, and then constant. */
export function polynomialSchedule(
  initValue: number,
  endValue: number,
  power: number,
  transitionSteps: number,
  options: TransitionOptions = {},
): BuiltInSchedule {
  const name = "polynomialSchedule";
  noMoreArguments(name, arguments, 5);
  const settings = settle(name, options, { transitionBegin: 0 });
  checkNumbers(name, { initValue, endValue });
  checkNumbers(name, { power, transitionSteps }, 0);
  return schedule(name, [initValue, endValue, power, transitionSteps, settings], (count) => {
    if (transitionSteps === 0) return np.fullLike(count, initValue);
    const done = np.clip(count.sub(settings.transitionBegin).div(transitionSteps), 0, 1);
    return np.subtract(1, done).pow(power).mul(initValue - endValue).add(endValue);
  });
}

/** From one value to another in a straight line, and then constant. */
export function linearSchedule(
  initValue: number,
  endValue: number,
  transitionSteps: number,
  options: TransitionOptions = {},
): BuiltInSchedule {
  const name = "linearSchedule";
  noMoreArguments(name, arguments, 4);
  const settings = settle(name, options, { transitionBegin: 0 });
  checkNumbers(name, { initValue, endValue });
  checkNumbers(name, { transitionSteps }, 0);
  const line = polynomialSchedule(initValue, endValue, 1, transitionSteps, settings);
  return madeBy(name, [initValue, endValue, transitionSteps, settings], line);
}

/** The form of an exponential decay. */
export interface ExponentialOptions extends TransitionOptions {
  /** Whether the value drops once every `transitionSteps`, not smoothly. The default is false. */
  readonly staircase?: boolean;
  /** The value at which to stop. The default is none. */
  readonly endValue?: number;
}

/** Multiplies the value by `decayRate` over each `transitionSteps` steps. */
export function exponentialDecay(
  initValue: number,
  transitionSteps: number,
  decayRate: number,
  options: ExponentialOptions = {},
): BuiltInSchedule {
  const name = "exponentialDecay";
  noMoreArguments(name, arguments, 4);
  const defaults = { transitionBegin: 0, staircase: false, endValue: undefined };
  const settings = settle(name, options, defaults);
  const { endValue } = settings;
  checkNumbers(name, { initValue, endValue: endValue ?? 0 });
  checkNumbers(name, { transitionSteps, decayRate }, 0);
  return schedule(name, [initValue, transitionSteps, decayRate, settings], (count) => {
    if (transitionSteps === 0 || decayRate === 0) return np.fullLike(count, initValue);
    const elapsed = np.maximum(count.sub(settings.transitionBegin), 0);
    // Half a step keeps an inexact division, as on a GPU, from landing just under a stair.
    const periods = settings.staircase
      ? np.floor(elapsed.add(Number.isInteger(transitionSteps) ? 0.5 : 0).div(transitionSteps))
      : elapsed.div(transitionSteps);
    const value = np.power(decayRate, periods).mul(initValue);
    if (endValue === undefined) return value;
    return decayRate < 1 ? np.maximum(value, endValue) : np.minimum(value, endValue);
  });
}

/** The form of a cosine decay. */
export interface CosineOptions {
  /** The last value, as a share of the first. The default is 0. */
  readonly alpha?: number;
  /** A power to raise the cosine's curve to. The default is 1. */
  readonly exponent?: number;
}

/**
 * Falls along half a cosine wave, and then stays constant.
 *
 * @example
 * ```ts
 * import * as optim from "@pullback/pullback/optim";
 *
 * const rate = optim.cosineDecaySchedule(0.5, 1000);
 * console.log(rate(0).item(), rate(1000).item()); // 0.5 0
 * optim.adam(rate);
 * ```
 */
export function cosineDecaySchedule(
  initValue: number,
  decaySteps: number,
  options: CosineOptions = {},
): BuiltInSchedule {
  const name = "cosineDecaySchedule";
  noMoreArguments(name, arguments, 3);
  const { alpha, exponent } = settle(name, options, { alpha: 0, exponent: 1 });
  checkNumbers(name, { initValue });
  checkNumbers(name, { decaySteps }, 1);
  return schedule(name, [initValue, decaySteps, { alpha, exponent }], (count) => {
    const angle = np.minimum(count, decaySteps).mul(Math.PI / decaySteps);
    const wave = np.maximum(np.cos(angle).add(1).div(2), 0);
    return wave.pow(exponent).mul(1 - alpha).add(alpha).mul(initValue);
  });
}

/** Runs schedules one after another. Each counts its steps from its own boundary. */
export function joinSchedules(
  schedules: readonly Schedule[],
  boundaries: readonly number[],
): BuiltInSchedule {
  noMoreArguments("joinSchedules", arguments, 2);
  if (schedules.length !== boundaries.length + 1) {
    throw new RangeError(
      `joinSchedules: got ${schedules.length} schedules and ${boundaries.length} boundaries. ` +
        `Give one boundary between each pair of schedules.`,
    );
  }
  boundaries.forEach((at, i) => checkNumber("joinSchedules", "a boundary", at, boundaries[i - 1]));
  return schedule("joinSchedules", [[...schedules], [...boundaries]], (count) =>
    boundaries.reduce(
      (value, at, i) => np.where(count.lt(at), value, schedules[i + 1](count.sub(at))),
      np.asarray(schedules[0](count)),
    ));
}

/** Rises in a straight line to a peak, and stays there. */
export function warmupConstantSchedule(
  initValue: number,
  peakValue: number,
  warmupSteps: number,
): BuiltInSchedule {
  noMoreArguments("warmupConstantSchedule", arguments, 3);
  const rise = linearSchedule(initValue, peakValue, warmupSteps);
  return madeBy("warmupConstantSchedule", [initValue, peakValue, warmupSteps], rise);
}

/** The form of the decay after a warm-up. */
export interface WarmupCosineOptions {
  /** The last value. The default is 0. */
  readonly endValue?: number;
  /** A power to raise the cosine's curve to. The default is 1. */
  readonly exponent?: number;
}

/** Rises in a straight line, and then falls along a cosine. `decaySteps` includes the warm-up. */
export function warmupCosineDecaySchedule(
  initValue: number,
  peakValue: number,
  warmupSteps: number,
  decaySteps: number,
  options: WarmupCosineOptions = {},
): BuiltInSchedule {
  const name = "warmupCosineDecaySchedule";
  noMoreArguments(name, arguments, 5);
  const { endValue, exponent } = settle(name, options, { endValue: 0, exponent: 1 });
  checkNumbers(name, { warmupSteps }, 0);
  checkNumber(name, "decaySteps, which includes the warm-up,", decaySteps, warmupSteps + 1);
  const alpha = peakValue === 0 ? 0 : endValue / peakValue;
  const joined = joinSchedules([
    linearSchedule(initValue, peakValue, warmupSteps),
    cosineDecaySchedule(peakValue, decaySteps - warmupSteps, { alpha, exponent }),
  ], [warmupSteps]);
  const args = [initValue, peakValue, warmupSteps, decaySteps, { endValue, exponent }];
  return madeBy(name, args, joined);
}
