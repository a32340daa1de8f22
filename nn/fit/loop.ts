/** The host's side of training: the order of steps, validation and callbacks. */
import type { Tensor } from "../../mod.ts";
import type { Dataset } from "../data/dataset.ts";
import type { EpochRecord } from "./history.ts";
import { Progress } from "./progress.ts";
import { score, withMethods } from "./trained.ts";
import { type Job, Trainer } from "./trainer.ts";
import type { FitOptions, Hooks, Run } from "./types.ts";

/**
 * The loop pauses this often to read the scores, and to let timers, finalizers and a page's drawing
 * run. A GPU's steps are only queued, and so take no time here: there it also counts them.
 */
const PAUSE_AFTER_MS = 250;
const MAX_QUEUED_STEPS = 100;

/** How long to train, and who watches. */
export interface Course extends Pick<FitOptions, "progress"> {
  readonly epochs: number;
  readonly validation: Dataset<Tensor> | undefined;
  readonly validateEvery: number;
  readonly hooks: readonly Hooks[];
}

export class Loop {
  readonly #trainer: Trainer;
  readonly #progress: Progress;
  readonly #history: EpochRecord[];
  readonly #maxQueued: number;
  #epoch: number;
  #stopped = false;
  #pausedAt = performance.now();
  #queued = 0;
  readonly #stop = () => void (this.#stopped = true);

  constructor(readonly job: Job, readonly course: Course) {
    const { start, data: { x } } = job;
    const { epochs, progress } = course;
    this.#trainer = new Trainer(job);
    const { steps } = this.#trainer;
    this.#progress = new Progress(progress, {
      done: start.epoch,
      epochs,
      steps,
      examples: x.shape[0],
    });
    this.#history = [...start.history];
    this.#epoch = start.epoch;
    this.#maxQueued = x.device === "webgpu" ? MAX_QUEUED_STEPS : Infinity;
  }

  /** The run as it now stands. */
  #current(): Run {
    const now = { ...this.#trainer.snapshot(), epoch: this.#epoch, history: [...this.#history] };
    return withMethods({ ...this.job.start, ...now }, this.job.objective);
  }

  async run(): Promise<Run> {
    const { hooks, epochs } = this.course;
    await this.#announce();
    try {
      while (this.#epoch < epochs && !this.#stopped) {
        this.#trainer.beginEpoch(++this.#epoch);
        await this.#takeSteps();
        await this.#finishEpoch();
      }
    } finally {
      this.#progress.clear();
    }
    let run = this.#current();
    for (const hook of hooks) {
      const other = await hook.onEnd?.(run) as Run | undefined;
      if (typeof other?.predict === "function") run = other;
    }
    return run;
  }

  async #announce(): Promise<void> {
    const { hooks, epochs, validation } = this.course;
    const { steps, names } = this.#trainer;
    const scores = [
      ...names.map((name) => `train.${name}`),
      ...validation ? this.job.objective.names.map((name) => `validation.${name}`) : [],
    ];
    for (const hook of hooks) {
      if (!hook.onStart) continue;
      const run = this.#current();
      const examples = this.job.data.x.shape[0];
      await hook.onStart({ epochs, steps, examples, scores, history: run.history, run });
    }
  }

  async #takeSteps(): Promise<void> {
    const trainer = this.#trainer;
    const epoch = this.#epoch;
    const scores = () => trainer.scores();
    const watchers = this.course.hooks.filter((hook) => hook.onBatchEnd);
    for (let step = 1; step <= trainer.steps && !this.#stopped; step++) {
      trainer.step(step);
      for (const hook of watchers) {
        const pending = hook.onBatchEnd!({ epoch, step, scores, stop: this.#stop });
        if (pending !== undefined) await pending;
      }
      const overdue = performance.now() - this.#pausedAt > PAUSE_AFTER_MS;
      if (++this.#queued >= this.#maxQueued || overdue) await this.#pause(step);
    }
  }

  async #pause(step: number): Promise<void> {
    this.#progress.update(this.#epoch, step, await this.#trainer.scores());
    await new Promise((resolve) => setTimeout(resolve));
    this.#pausedAt = performance.now();
    this.#queued = 0;
  }

  async #finishEpoch(): Promise<void> {
    const { hooks, epochs, validation, validateEvery } = this.course;
    const epoch = this.#epoch;
    const train = await this.#trainer.scores({ checkParams: true });
    const isLast = epoch === epochs || this.#stopped;
    let record: EpochRecord = { epoch, train };
    if (validation && (epoch % validateEvery === 0 || isLast)) {
      const { start, objective } = this.job;
      const scores = await score({ ...start, ...this.#trainer.learned }, objective, validation);
      record = { ...record, validation: scores };
    }
    this.#history.push(record);
    const printed = this.#progress.finishEpoch(record, isLast);
    const watchers = hooks.filter((hook) => hook.onEpochEnd);
    if (watchers.length === 0) return;
    this.#progress.clear();
    const run = this.#current();
    for (const hook of watchers) {
      await hook.onEpochEnd!({ ...record, history: run.history, run, stop: this.#stop });
    }
    if (this.#stopped && !printed) this.#progress.finishEpoch(record, true);
  }
}
