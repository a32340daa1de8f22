/** Takes a run through its epochs. Everything stays on the engine until the scores are read. */
import { devicePut, jit, type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { visibleValues } from "../arguments.ts";
import type { Batch } from "../data/dataset.ts";
import type { Engine, Step, Stepper } from "./engine.ts";
import type { Scores } from "./history.ts";
import { release } from "./outputs.ts";
import { readOnce, toScores } from "./reading.ts";
import type { Feed, Source } from "./source.ts";
import {
  advance,
  assess,
  type Job,
  type Learned,
  type Meter,
  penaltiesOf,
  shared,
} from "./step.ts";

/** Sets the epochs' keys apart from those that containers derive for their layers, from 0 up. */
const EPOCH_KEYS = 2 ** 31 - 1;

/** The keys for an epoch's order and its steps depend on its number alone, so resuming repeats them. */
function keysOf(seed: Tensor, epoch: Tensor): Tensor[] {
  return [...random.split(random.foldIn(random.foldIn(seed, EPOCH_KEYS), epoch), 2)];
}

/** A meter at zero. Only the types of the statistics are used, so the model compiles to nothing. */
function blankMeter(job: Job, learned: Learned, sample: Batch, key: Tensor): Meter {
  const { totals, penalty } = assess(job, learned, sample, key);
  const none = np.zeros([], { dtype: "int32" });
  const meter = { steps: none, failed: none, totals, penalty };
  return tree.map<Meter>(({ shape, dtype }) => np.zeros(shape, { dtype }), meter);
}

/** One vector to read: the failed step, whether `checked` is all finite, and the scores. */
function report({ objective }: Job, meter: Meter, checked: unknown): Tensor {
  const finite = tree.leaves(checked).reduce(
    (all, x) => np.logicalAnd(all, np.all(np.isfinite(x))),
    np.array(true),
  );
  return np.concatenate([
    np.stack([meter.failed, finite].map((x) => x.astype("float32"))),
    objective.values(meter.totals),
    ...meter.penalty ? [meter.penalty[0].reshape([1])] : [],
  ]);
}

export class Trainer {
  /** The names of the training scores. */
  readonly names: string[];
  readonly #report;
  readonly #keysOf = jit(keysOf);
  #key: Tensor | null = null;
  #epoch = 0;

  private constructor(
    readonly job: Job,
    readonly source: Source,
    readonly stepper: Stepper,
    readonly seed: Tensor,
    readonly blank: Meter,
  ) {
    this.names = [...job.objective.names, ...penaltiesOf(job).length > 0 ? ["penalty"] : []];
    this.#report = jit(report.bind(null, job));
  }

  static async open(job: Job, source: Source, engine: Engine): Promise<Trainer> {
    const { params, state, optimizerState, settings } = job.start;
    const seed = await devicePut(random.key(settings.seed), source.device);
    const learned = shared({ params, state, optimizerState });
    const blank = jit(blankMeter.bind(null, job))(learned, source.sample, seed) as Meter;
    const step: Step = (carry, input, key) =>
      advance(job, carry, source.unpack(input, carry.meter.steps), key);
    return new Trainer(
      job,
      source,
      await engine(step, { learned, meter: shared(blank) }),
      seed,
      blank,
    );
  }

  async beginEpoch(epoch: number): Promise<void> {
    const [forOrder, key] = this.#keysOf(this.seed, epoch);
    await this.source.begin(epoch, forOrder);
    await this.stepper.restart(shared(this.blank));
    release([forOrder, this.#key]);
    [this.#key, this.#epoch] = [key, epoch];
  }

  /** Takes the epoch's next step, and gives the size of its batch, or 0 if the epoch is over. */
  step(): number | Promise<number> {
    const feed = this.source.next();
    return feed instanceof Promise ? feed.then((feed) => this.#take(feed)) : this.#take(feed);
  }

  #take(feed: Feed | undefined): number | Promise<number> {
    if (!feed) return 0;
    const pending = this.stepper.step(feed.input, this.#key!);
    if (pending) return pending.then(() => feed.size);
    return this.source.explain ? this.#explain().then(() => feed.size) : feed.size;
  }

  /** A stream's batch is gone after its step, so a failure is looked for at once, if that is free. */
  async #explain(): Promise<void> {
    const { failed } = await this.stepper.read("meter");
    if (!visibleValues(failed)?.[0]) return;
    await this.source.explain!().catch((error) => {
      error.message = `fit: at epoch ${this.#epoch}, step ${failed.item()}: ${error.message}`;
      throw error;
    });
    await this.scores();
  }

  /** The parameters and states, on loan until the next step consumes them. */
  async learned(): Promise<Learned> {
    return await this.stepper.read("learned");
  }

  /** The parameters and states as they now are. Later steps leave them whole. */
  async snapshot(): Promise<Learned> {
    return shared(await this.learned());
  }

  /** The epoch's scores so far. It throws if training has left the finite numbers. */
  async scores({ checkParams = false } = {}): Promise<Scores> {
    const epoch = this.#epoch, meter = await this.stepper.read("meter");
    const vector = this.#report(meter, checkParams ? (await this.learned()).params : null);
    const [failed, finite, ...values] = await readOnce(vector);
    if (failed > 0) {
      throw new RangeError(
        `fit: the loss is not finite at epoch ${epoch}, step ${failed}. Lower the learning rate, ` +
          `clip the gradients, or scale the inputs, and check the data for NaN and bad labels.`,
      );
    }
    if (finite) return toScores(this.names, values);
    const [steps] = await meter.steps.data();
    throw new RangeError(
      `fit: the parameters are not finite after epoch ${epoch}, step ${steps}, though the loss ` +
        `was. Lower the learning rate, or find the gradient with configure({ debugNans: true }).`,
    );
  }
}
