/** The source for batches that come one by one. It keeps only the first and the latest. */
import { type DeviceName, devicePut, tree } from "../../mod.ts";
import { type Batch, countOf, type Stream } from "../data/dataset.ts";
import { batchesOf } from "../data/stream.ts";
import { inspect, inspectLightly, inspectOne } from "./inspect.ts";
import type { Objective } from "./objective.ts";
import { type Ready, release } from "./outputs.ts";
import type { Feed, Source } from "./source.ts";

type Pass = AsyncGenerator<Batch, void>;

export class StreamSource implements Source {
  readonly steps = NaN;
  readonly examples = NaN;
  #pass: Pass;
  /** Whether the first pass is under way, with `sample` read and not yet trained on. */
  #peeked = true;
  #latest: Batch | null = null;
  #checks!: [Ready, Objective];

  private constructor(
    readonly start: (epoch: number) => Pass,
    pass: Pass,
    readonly sample: Batch,
    readonly device: DeviceName,
  ) {
    this.#pass = pass;
  }

  /** Starts the first epoch's pass, since a model cannot be made before its input is known. */
  static async open(
    stream: Stream,
    epochs: { first: number; last: number },
    several?: boolean,
    given?: DeviceName,
  ): Promise<StreamSource> {
    if ("next" in stream && epochs.last > epochs.first) {
      throw new TypeError(
        "fit: a generator can be read only once. For several epochs, pass a function that starts " +
          "a new one, as in () => batches().",
      );
    }
    const start = (epoch: number) => batchesOf("fit", "data", stream, epoch, several);
    const pass = start(epochs.first), first = (await pass.next()).value as Batch;
    const device = given ?? tree.leaves(first.x)[0].device;
    return new StreamSource(start, pass, await devicePut(first, device), device);
  }

  async prepare(ready: Ready, objective: Objective): Promise<void> {
    this.#checks = [ready, objective];
    await inspect(ready, objective, this.sample, { device: this.device, training: true });
    if (countOf(this.sample) === 1) inspectOne(ready, this.sample);
  }

  begin(epoch: number): Promise<void> {
    if (!this.#peeked) this.#pass = this.start(epoch);
    return Promise.resolve();
  }

  async next(): Promise<Feed | undefined> {
    const batch = this.#peeked ? this.sample : (await this.#pass.next()).value;
    this.#peeked = false;
    if (!batch) return undefined;
    release(this.#latest);
    this.#latest = await devicePut(batch, this.device);
    await inspectLightly(this.#checks[0], "fit", batch);
    return { input: this.#latest, size: countOf(batch) };
  }

  unpack(input: unknown): Batch {
    return input as Batch;
  }

  explain(): Promise<void> {
    return inspect(...this.#checks, this.#latest!, { device: this.device, training: true });
  }

  async close(): Promise<void> {
    await this.#pass.return();
  }
}
