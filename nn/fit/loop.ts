/** The host's side of training: the order of steps, validation and callbacks. */
import type { EpochRecord, Scores } from "./history.ts";
import { Progress } from "./progress.ts";
import type { Standing } from "./step.ts";
import { withMethods } from "./trained.ts";
import type { Trainer } from "./trainer.ts";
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
  /** Scores the run on the validation data, if there is any. */
  readonly validate: ((run: Standing) => Promise<Scores>) | undefined;
  readonly validateEvery: number;
  readonly hooks: readonly Hooks[];
}

export class Loop {
  readonly #progress: Progress;
  readonly #history: EpochRecord[];
  readonly #maxQueued: number;
  #epoch: number;
  #stopped = false;
  #pausedAt = performance.now();
  #queued = 0;
  #examples = 0;
  readonly #stop = () => void (this.#stopped = true);

  constructor(readonly trainer: Trainer, readonly course: Course) {
    const { job: { start }, source: { steps, device } } = trainer;
    const { epochs, progress } = course;
    this.#progress = new Progress(progress, { done: start.epoch, epochs, steps });
    this.#history = [...start.history];
    this.#epoch = start.epoch;
    this.#maxQueued = device === "webgpu" ? MAX_QUEUED_STEPS : Infinity;
  }

  /** The run as it now stands. */
  async #current(): Promise<Run> {
    const { start, objective } = this.trainer.job;
    const now = {
      ...await this.trainer.snapshot(),
      epoch: this.#epoch,
      history: [...this.#history],
    };
    return withMethods({ ...start, ...now }, objective);
  }

  async run(): Promise<Run> {
    const { hooks, epochs } = this.course;
    await this.#announce();
    try {
      while (this.#epoch < epochs && !this.#stopped) {
        await this.trainer.beginEpoch(++this.#epoch);
        await this.#takeSteps();
        await this.#finishEpoch();
      }
    } finally {
      this.#progress.clear();
    }
    let run = await this.#current();
    for (const hook of hooks) {
      const other = await hook.onEnd?.(run) as Run | undefined;
      if (typeof other?.predict === "function") run = other;
    }
    return run;
  }

  async #announce(): Promise<void> {
    const { hooks, epochs, validate } = this.course;
    const { names, job: { objective }, source: { steps, examples } } = this.trainer;
    const scores = [
      ...names.map((name) => `train.${name}`),
      ...validate ? objective.names.map((name) => `validation.${name}`) : [],
    ];
    for (const hook of hooks) {
      if (!hook.onStart) continue;
      const run = await this.#current();
      await hook.onStart({ epochs, steps, examples, scores, history: run.history, run });
    }
  }

  async #takeSteps(): Promise<void> {
    const { trainer } = this;
    const epoch = this.#epoch;
    const scores = () => trainer.scores();
    const watchers = this.course.hooks.filter((hook) => hook.onBatchEnd);
    let step = 0;
    while (!this.#stopped) {
      // Most steps wait for nothing, and an await would be a good part of a small one's time.
      const taken = trainer.step();
      const size = typeof taken === "number" ? taken : await taken;
      if (size === 0) break;
      step++;
      this.#examples += size;
      for (const hook of watchers) {
        const pending = hook.onBatchEnd!({ epoch, step, scores, stop: this.#stop });
        if (pending !== undefined) await pending;
      }
      const overdue = performance.now() - this.#pausedAt > PAUSE_AFTER_MS;
      if (++this.#queued >= this.#maxQueued || overdue) await this.#pause(step);
    }
    this.#progress.extent.steps = step;
  }

  async #pause(step: number): Promise<void> {
    this.#progress.update(this.#epoch, step, this.#examples, await this.trainer.scores());
    await new Promise((resolve) => setTimeout(resolve));
    this.#pausedAt = performance.now();
    this.#queued = 0;
  }

  async #finishEpoch(): Promise<void> {
    const { hooks, epochs, validate, validateEvery } = this.course;
    const epoch = this.#epoch;
    const train = await this.trainer.scores({ checkParams: true });
    const isLast = epoch === epochs || this.#stopped;
    let record: EpochRecord = { epoch, train };
    if (validate && (epoch % validateEvery === 0 || isLast)) {
      const scores = await validate({
        ...this.trainer.job.start,
        ...await this.trainer.learned(),
        epoch,
      });
      record = { ...record, validation: scores };
    }
    this.#history.push(record);
    const printed = this.#progress.finishEpoch(record, isLast);
    const watchers = hooks.filter((hook) => hook.onEpochEnd);
    if (watchers.length === 0) return;
    this.#progress.clear();
    const run = await this.#current();
    for (const hook of watchers) {
      await hook.onEpochEnd!({ ...record, history: run.history, run, stop: this.#stop });
    }
    if (this.#stopped && !printed) this.#progress.finishEpoch(record, true);
  }
}
