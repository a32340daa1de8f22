/** Callbacks that act on a score: early stopping and checkpoints. */
import { noMoreArguments } from "../../src/core/options.ts";
import { checkBelow, checkChoice, checkCounts, show, withDefaults } from "../arguments.ts";
import { LOSSES } from "../objectives/losses.ts";
import { METRICS } from "../objectives/metrics.ts";
import type { EpochRecord } from "./history.ts";
import type { Hooks, Run, StartEvent } from "./types.ts";

type AnyRun = Run<unknown, unknown, unknown, unknown>;

/** Which score to watch. */
export interface MonitorOptions {
  /**
   * A score such as "train.loss" or "validation.accuracy". A bare name, such as "accuracy", means
   * the validation score if there is one.
   */
  readonly monitor?: string;
  /** Whether lower or higher is better. It is needed only for a metric of your own. */
  readonly mode?: "min" | "max";
}

/** Follows one score, and remembers its best epoch. */
class Monitor {
  readonly #part: "train" | "validation";
  readonly #score: string;
  readonly #sign: number;
  #best = Infinity;
  bestEpoch = 0;

  /** It reads the history so far, so a resumed run decides as an unbroken one would. */
  constructor(
    name: string,
    event: Pick<StartEvent, "scores" | "history">,
    { monitor, mode }: MonitorOptions,
    readonly minDelta = 0,
  ) {
    const found = [monitor, `validation.${monitor}`, `train.${monitor}`]
      .find((score) => event.scores.includes(score!));
    if (found === undefined) {
      throw new TypeError(
        `${name}: there is no score ${show(monitor)}. Use ${event.scores.join(", ")}.`,
      );
    }
    this.#part = found.startsWith("train.") ? "train" : "validation";
    this.#score = found.slice(this.#part.length + 1);
    const kind = this.#score.split(".").at(-1)!;
    if (Object.hasOwn(METRICS, kind)) mode ??= "max";
    if (["loss", "penalty", ...Object.keys(LOSSES)].includes(kind)) mode ??= "min";
    checkChoice(name, `the mode for ${found}`, mode, ["min", "max"]);
    this.#sign = mode === "min" ? 1 : -1;
    for (const record of event.history) this.improves(record);
  }

  /** Whether this epoch is the best so far, or undefined if it lacks the score. */
  improves(record: EpochRecord): boolean | undefined {
    const value = record[this.#part]?.[this.#score];
    if (value === undefined) return undefined;
    if (!(this.#sign * value < this.#best - this.minDelta)) return false;
    [this.#best, this.bestEpoch] = [this.#sign * value, record.epoch];
    return true;
  }
}

/** When to give up. */
export interface EarlyStoppingOptions extends MonitorOptions {
  /** The number of epochs with no improvement after which to stop. The default is 5. */
  readonly patience?: number;
  /** The least change that counts as an improvement. The default is 0. */
  readonly minDelta?: number;
  /** Whether the result holds the best epoch's parameters, not the last's. The default is true. */
  readonly restoreBest?: boolean;
}

/**
 * Stops training when a score, by default the loss, has stopped improving.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const run = await nn.fit(nn.dense(1), { x: [[0]], y: [1] }, {
 *   loss: "mse",
 *   epochs: 100,
 *   validation: { x: [[0]], y: [-1] },
 *   callbacks: [nn.earlyStopping({ patience: 2 })],
 * });
 * console.log(run.epoch, run.history.length); // 1 3
 * ```
 */
export function earlyStopping(
  options: EarlyStoppingOptions = {},
): Hooks<unknown, unknown, unknown, unknown> {
  const name = "earlyStopping";
  noMoreArguments(name, arguments, 1);
  const defaults = {
    monitor: "loss",
    mode: undefined,
    patience: 5,
    minDelta: 0,
    restoreBest: true,
  };
  const { patience, minDelta, restoreBest, ...watched } = withDefaults(name, options, defaults);
  checkCounts(name, { patience }, 0);
  checkBelow(name, { minDelta }, Infinity);
  let monitor: Monitor, best: AnyRun | undefined;
  return {
    onStart(event) {
      monitor = new Monitor(name, event, watched, minDelta);
      best = event.run;
    },
    onEpochEnd(event) {
      const improves = monitor.improves(event);
      if (improves && restoreBest) best = event.run;
      if (improves === false && event.epoch - monitor.bestEpoch >= patience) event.stop();
    },
    onEnd({ history }) {
      if (!restoreBest || monitor.bestEpoch === 0) return;
      if (best?.epoch === monitor.bestEpoch) return { ...best, history };
      console.warn(
        `${name}: the best epoch, ${monitor.bestEpoch}, came before the run was resumed, so the ` +
          `result holds the last epoch's parameters. To keep the best, give saveCheckpoints a monitor.`,
      );
    },
  };
}

/** When to save. With a `monitor`, only an epoch that is the best so far is saved. */
export interface CheckpointOptions extends MonitorOptions {
  /** Saves after each epoch that is a multiple of this, and at the end. The default is 1. */
  readonly every?: number;
}

/**
 * Hands the run to `save` after epochs. To go on from a saved one, pass it to `fit` as `resume`.
 *
 * @example
 * ```ts
 * import * as io from "@pullback/pullback/io";
 * import * as nn from "@pullback/pullback/nn";
 *
 * let latest = new Uint8Array(); // for a file, use io.saveModel(path, run)
 * const save = async (run: nn.Run) => latest = new Uint8Array(await io.modelToBytes(run));
 * const data = { x: [[1], [2]], y: [2, 4] };
 * await nn.fit(nn.dense(1), data, { loss: "mse", epochs: 2, callbacks: [nn.saveCheckpoints(save)] });
 *
 * const resume = await io.modelFromBytes(latest);
 * await nn.fit(resume.model, data, { resume, epochs: 4 });
 * ```
 */
export function saveCheckpoints(
  save: (run: Run) => unknown,
  options: CheckpointOptions = {},
): Hooks<unknown, unknown, unknown, unknown> {
  const name = "saveCheckpoints";
  noMoreArguments(name, arguments, 2);
  const { every, ...watched } = withDefaults(name, options, {
    every: 1,
    monitor: undefined,
    mode: undefined,
  });
  checkCounts(name, { every });
  if (typeof save !== "function") {
    throw new TypeError(
      `${name}: expected a function such as (run) => io.saveModel(path, run), not ${show(save)}.`,
    );
  }
  let monitor: Monitor | undefined, unsaved: AnyRun | undefined;
  const flush = async () => {
    if (unsaved) await save(unsaved as Run);
    unsaved = undefined;
  };
  return {
    onStart(event) {
      monitor = watched.monitor === undefined ? undefined : new Monitor(name, event, watched);
      unsaved = undefined;
    },
    async onEpochEnd(event) {
      if (!monitor || monitor.improves(event)) unsaved = event.run;
      if (event.epoch % every === 0) await flush();
    },
    onEnd: flush,
  };
}
