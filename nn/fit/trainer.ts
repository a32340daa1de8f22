/** The compiled side of training. Everything stays on the device until the scores are read. */
import {
  defaultFloat,
  grad,
  jit,
  np,
  random,
  type ShapeDType,
  type Tensor,
  tree,
} from "../../mod.ts";
import { applyUpdates } from "../../optim/mod.ts";
import type { Dataset } from "../data/dataset.ts";
import type { Penalty } from "../objectives/penalties.ts";
import { blend } from "../objectives/tallies.ts";
import type { Scores } from "./history.ts";
import { type Objective, readOnce, scalar, toScores } from "./objective.ts";
import type { Run } from "./types.ts";

/** What training changes. */
export type Learned = Pick<Run, "params" | "state" | "optimizerState">;

/** A run as plain data. */
export type Standing = Omit<Run, "predict" | "evaluate">;

/** What stays the same throughout a run. */
export interface Job {
  readonly start: Standing;
  readonly objective: Objective;
  readonly penalties: readonly Penalty[];
  readonly data: Dataset<Tensor>;
  /** The seed's key, on the data's device. */
  readonly key: Tensor;
  /** The type of the model's output for some batch. */
  readonly output: ShapeDType;
}

/** An epoch's random choices. */
interface Plan {
  readonly order: Tensor | null;
  readonly key: Tensor;
}

/** An epoch so far. */
interface Meter {
  readonly steps: Tensor;
  /** The first step, from 1, whose loss was not finite, or 0. */
  readonly failed: Tensor;
  /** The statistics of the loss and of each metric. */
  readonly totals: unknown[];
  readonly penalty: Tensor | null;
}

/** Sets the epochs' keys apart from those that containers derive for their layers, from 0 up. */
const EPOCH_KEYS = 2 ** 31 - 1;

/** An epoch's plan depends on the seed and its number alone, so a resumed run repeats it. */
function begin(job: Job, seed: Tensor, epoch: Tensor): [Plan, Meter] {
  const { start: { settings }, data: { y }, output: { shape, dtype } } = job;
  const [count] = y.shape;
  const [forOrder, key] = random.split(random.foldIn(random.foldIn(seed, EPOCH_KEYS), epoch), 2);
  const shuffled = settings.shuffle && settings.batchSize < count;
  // Only the types of these statistics are used, so they compile to nothing.
  const outputs = np.zeros(shape, { dtype });
  const targets = np.zeros([shape[0], ...y.shape.slice(1)], { dtype: y.dtype });
  const samples = job.objective.tallies.map((tally) => tally.of(outputs, targets));
  const none = np.zeros([], { dtype: "int32" });
  return [{ order: shuffled ? random.permutation(forOrder, count) : null, key }, {
    steps: none,
    failed: none,
    totals: tree.map<unknown[]>((x) => np.zeros(x.shape, { dtype: x.dtype }), samples),
    penalty: job.penalties.length > 0 ? np.zeros([]) : null,
  }];
}

/** One step on the next `size` examples of the plan. */
function advance(
  { start: { model, optimizer, settings }, objective, penalties }: Job,
  size: number,
  [learned, meter]: [Learned, Meter],
  data: Dataset<Tensor>,
  { order, key }: Plan,
): [Learned, Meter] {
  const seen = meter.steps.mul(settings.batchSize);
  const positions = np.arange(size).add(seen);
  const rows = order ? order.slice(positions) : positions;
  const [x, y] = [data.x, data.y].map((all) => size === all.shape[0] ? all : all.slice(rows));
  const options = { training: true, key: random.foldIn(key, meter.steps) };

  const lossOf = (params: unknown) => {
    const [outputs, state] = model.applyWithState(params, learned.state, x, options);
    const loss = objective.loss(outputs, y);
    const terms = penalties.map((penalty) => scalar("a penalty", penalty(params)));
    const penalty = terms.length > 0 ? terms.reduce((a, b) => a.add(b)) : null;
    const total = penalty ? loss.add(penalty) : loss;
    return [total, { outputs, state, loss, penalty, total }] as const;
  };
  const [grads, found] = grad(lossOf, { hasAux: true })(learned.params);
  const [updates, optimizerState] = optimizer.update(grads, learned.optimizerState, learned.params);

  const steps = meter.steps.add(1);
  const share = np.divide(size, seen.add(size).astype(defaultFloat()));
  const fine = np.logicalOr(meter.failed.gt(0), np.isfinite(found.total));
  return [{ params: applyUpdates(learned.params, updates), state: found.state, optimizerState }, {
    steps,
    failed: np.where(fine, meter.failed, steps),
    totals: objective.tallies.map((tally, i) =>
      tally.merge(meter.totals[i], i === 0 ? found.loss : tally.of(found.outputs, y), share)
    ),
    penalty: blend(meter.penalty, found.penalty?.astype(defaultFloat()) ?? null, share),
  }];
}

/** One vector to read: the failed step, whether `checked` is all finite, and the scores. */
function report({ objective }: Job, meter: Meter, checked: unknown): Tensor {
  const finite = tree.leaves(checked).reduce(
    (all, x) => np.logicalAnd(all, np.all(np.isfinite(x))),
    np.array(true),
  );
  return np.stack([
    ...[meter.failed, finite].map((x) => x.astype("float32")),
    ...objective.tallies.map((tally, i) => tally.value(meter.totals[i])),
    ...meter.penalty ? [meter.penalty] : [],
  ]);
}

/** Handles of their own on the same memory: donating one copy leaves the other whole. */
function shared<T>(values: T): T {
  return tree.map<T>((x) => np.array(x), values);
}

/** Takes a run through its epochs, a step at a time. */
export class Trainer {
  /** The steps in each epoch. */
  readonly steps: number;
  /** The names of the training scores. */
  readonly names: string[];
  readonly #begin;
  readonly #fullStep;
  readonly #lastStep;
  readonly #report;
  #carry: [Learned, Meter | undefined];
  #plan: Plan | undefined;
  #epoch = 0;

  constructor(readonly job: Job) {
    const { params, state, optimizerState, settings: { batchSize } } = job.start;
    const [count] = job.data.x.shape;
    const stepOf = (size: number) => jit(advance.bind(null, job, size), { donateArgnums: 0 });
    this.steps = Math.ceil(count / batchSize);
    this.names = [...job.objective.names, ...job.penalties.length > 0 ? ["penalty"] : []];
    this.#begin = jit(begin.bind(null, job));
    this.#fullStep = stepOf(batchSize);
    this.#lastStep = count % batchSize === 0 ? this.#fullStep : stepOf(count % batchSize);
    this.#report = jit(report.bind(null, job));
    this.#carry = [shared({ params, state, optimizerState }), undefined];
  }

  beginEpoch(epoch: number): void {
    for (const x of tree.leaves([this.#plan, this.#carry[1]] as unknown)) x.dispose();
    [this.#plan, this.#carry[1]] = this.#begin(this.job.key, epoch);
    this.#epoch = epoch;
  }

  /** Takes the epoch's step of this number, from 1. */
  step(step: number): void {
    const take = step < this.steps ? this.#fullStep : this.#lastStep;
    this.#carry = take(this.#carry as [Learned, Meter], this.job.data, this.#plan!);
  }

  /** The parameters and states, on loan until the next step consumes them. */
  get learned(): Learned {
    return this.#carry[0];
  }

  /** The parameters and states as they now are. Later steps leave them whole. */
  snapshot(): Learned {
    return shared(this.learned);
  }

  /** The epoch's scores so far. It throws if training has left the finite numbers. */
  async scores({ checkParams = false } = {}): Promise<Scores> {
    const [{ params }, meter] = this.#carry;
    const epoch = this.#epoch;
    const vector = this.#report(meter!, checkParams ? params : null);
    const [failed, finite, ...values] = await readOnce(vector);
    if (failed > 0) {
      throw new RangeError(
        `fit: the loss is not finite at epoch ${epoch}, step ${failed}. Lower the learning rate, ` +
          `clip the gradients, or scale the inputs, and check the data for NaN.`,
      );
    }
    if (finite) return toScores(this.names, values);
    const [steps] = await meter!.steps.data();
    throw new RangeError(
      `fit: the parameters are not finite after epoch ${epoch}, step ${steps}, though the loss ` +
        `was. Lower the learning rate, or find the gradient with configure({ debugNans: true }).`,
    );
  }
}
