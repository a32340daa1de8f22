/** Where training's batches come from, and the source for data that is in memory. */
import { type DeviceName, devicePut, jit, type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { type Batch, countOf, rowsOf } from "../data/dataset.ts";
import { inspect, inspectOne } from "./inspect.ts";
import type { Objective } from "./objective.ts";
import { type Ready, release } from "./outputs.ts";
import { HOST, isOn, placed } from "./placing.ts";
import type { Settings } from "./types.ts";

/** What one step takes. */
export interface Feed {
  /** A pytree from which `unpack` makes the batch. */
  readonly input: unknown;
  readonly size: number;
}

export interface Source {
  /** Where training runs. */
  readonly device: DeviceName;
  /** Some examples on that device, which show the data's types. */
  readonly sample: Batch;
  /** The steps and the examples of an epoch, or NaN if they are not known beforehand. */
  readonly steps: number;
  readonly examples: number;
  /** Checks what can be checked before the first step. */
  prepare(ready: Ready, objective: Objective): Promise<void>;
  /** Starts an epoch, in an order that the key decides. */
  begin(epoch: number, key: Tensor): Promise<void>;
  /** The next step's feed, on loan until the one after, or undefined at the end of the epoch. */
  next(): Feed | undefined | Promise<Feed | undefined>;
  /** Inside the compiled step: the batch, given how many steps the epoch has had. */
  unpack(input: unknown, steps: Tensor): Batch;
  /** Throws the cause, if it can find one in the last batch, of a loss that is not finite. */
  explain?(): Promise<void>;
  close(): Promise<void>;
}

/** The data, the epoch's order, and a range as long as the batch. */
interface Draw {
  readonly data: Batch;
  readonly order: Tensor | null;
  readonly range: Tensor;
}

/**
 * Data in memory. If it is on the model's device, the step picks its own batch, and nothing is
 * copied. Otherwise each batch is cut on the host and sent over, in the same order.
 */
class Table implements Source {
  readonly examples: number;
  steps: number;
  readonly #shuffle = jit((key: Tensor) => random.permutation(key, this.examples));
  readonly #cut = jit((pick: Draw, steps: Tensor | number) => this.#pick(pick, steps));
  /** For the full batches, and for the last. */
  #ranges: Tensor[] = [];
  #order: Tensor | null = null;
  #taken = 0;
  #sent: Batch | null = null;

  constructor(
    readonly data: Batch,
    readonly sample: Batch,
    readonly device: DeviceName,
    readonly settings: Settings,
    readonly resident: boolean,
  ) {
    this.examples = countOf(data);
    this.steps = Math.ceil(this.examples / settings.batchSize);
  }

  #toData<T>(values: T): Promise<T> {
    return devicePut(values, this.resident ? this.device : HOST);
  }

  async prepare(ready: Ready, objective: Objective): Promise<void> {
    const { data, device, examples, settings: { batchSize } } = this;
    await inspect(ready, objective, data, { device, training: true });
    if (Math.min(batchSize, examples) === 1) inspectOne(ready, data);
    else if (examples % batchSize === 1) {
      try {
        inspectOne(ready, data, { stray: true });
      } catch {
        // The last example cannot go alone, so it joins the batch before.
        this.steps--;
      }
    }
    const sizes = [Math.min(batchSize, examples), examples - (this.steps - 1) * batchSize];
    this.#ranges = await this.#toData(sizes.map((size) => np.arange(size)));
  }

  async begin(_epoch: number, key: Tensor): Promise<void> {
    release(this.#order);
    const shuffled = this.settings.shuffle && this.steps > 1;
    const beside = await this.#toData(key);
    this.#order = shuffled ? this.#shuffle(beside) : null;
    beside.dispose();
    this.#taken = 0;
  }

  next(): Feed | undefined | Promise<Feed> {
    if (this.#taken === this.steps) return undefined;
    const before = this.#taken++, range = this.#ranges[this.#taken < this.steps ? 0 : 1];
    const pick: Draw = { data: this.data, order: this.#order, range };
    return this.resident ? { input: pick, size: range.size } : this.#send(pick, before);
  }

  async #send(pick: Draw, before: number): Promise<Feed> {
    const batch = this.#cut(pick, before) as Batch;
    release(this.#sent);
    this.#sent = await devicePut(batch, this.device);
    release(batch);
    return { input: this.#sent, size: pick.range.size };
  }

  #pick({ data, order, range }: Draw, steps: Tensor | number): Batch {
    if (range.size === this.examples) return data;
    const positions = range.add(np.asarray(steps).astype("int32").mul(this.settings.batchSize));
    const rows = order ? order.slice(positions) : positions;
    return tree.map<Batch>((all) => all.slice(rows), data);
  }

  unpack(input: unknown, steps: Tensor): Batch {
    return this.resident ? this.#pick(input as Draw, steps) : input as Batch;
  }

  close(): Promise<void> {
    release([this.#order, this.#sent, this.#ranges]);
    return Promise.resolve();
  }
}

/** A source for data in memory. With `inBatches`, each step's input is its batch, wherever the data is. */
export async function tableOf(
  given: Batch,
  settings: Settings,
  device: DeviceName = tree.leaves(given.x)[0].device,
  inBatches = false,
): Promise<Source> {
  const data = inBatches ? await devicePut(given, HOST) : await placed(given, device);
  const sample = await devicePut(rowsOf(data, 0, 2), device);
  return new Table(data, sample, device, settings, !inBatches && isOn(data, device));
}
