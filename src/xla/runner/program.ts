/** One trace, compiled on the engine. */
import type { Concrete } from "../../core/concrete.ts";
import type { Storage } from "../../core/device.ts";
import { range } from "../../core/lists.ts";
import type { TensorType } from "../../core/type.ts";
import type { Entry } from "../../transforms/jit.ts";
import type { Argnums } from "../../transforms/types.ts";
import type { Precision } from "../stablehlo/block.ts";
import { moduleText } from "../stablehlo/module.ts";
import { asBytes, byteLengthOf, RemoteStorage, RemoteTensor, shareOf } from "./arrays.ts";
import type { Group } from "./group.ts";

export const OPERATION = "engine.jit";

/** The collector cannot see the engine's memory, so it is shown untouched bytes, up to this many. */
const MAX_BALLAST = 1 << 26;

export interface Target {
  readonly group: Group;
  readonly devices: number;
  readonly precision: Precision;
}

/** Which inputs are divided among the devices. A number cannot be, and nothing empty needs to be. */
function dividedInputs(entry: Entry, shardArgnums: Argnums): boolean[] {
  const marked = entry.signature.among("shardArgnums", shardArgnums);
  return entry.graph.inputs.map((x, i) => marked[i] && x.shape.length > 0 && byteLengthOf(x) > 0);
}

export class Program {
  /** Rejects if XLA cannot compile it. */
  readonly compiled: Promise<void>;
  readonly #name: number;
  readonly #outputs: readonly TensorType[];
  readonly #divided: readonly boolean[];
  readonly #donated: readonly boolean[];
  /** For each input, the last local elements that were sent for it. They are not sent twice. */
  readonly #sent: ({ source: WeakRef<Storage>; copy: RemoteStorage } | undefined)[] = [];
  hasRun = false;

  constructor(readonly target: Target, entry: Entry, shardArgnums: Argnums) {
    const { group, precision } = target, { inputs, outputs } = entry.graph;
    const text = new TextEncoder().encode(moduleText(OPERATION, entry, precision));
    const plain = ({ shape, dtype }: TensorType) => ({ shape, dtype });
    this.#outputs = outputs.map((y) => ({ ...plain(y), weakType: y.weakType }));
    this.#divided = dividedInputs(entry, shardArgnums);
    this.#donated = entry.donated ?? [];
    group.releaseWith(this, this.#name = group.newName());
    const header = {
      command: "compile",
      program: this.#name,
      inputs: inputs.map((x, i) => ({ ...plain(x), is_divided: this.#divided[i] })),
      outputs: outputs.map(plain),
      donated: range(inputs.length).filter((i) => this.#donated[i] && !this.#divided[i]),
    };
    this.compiled = group.tell(header, () => [text], true);
  }

  /** Sends a call. Gives its results, and a promise that settles once the engine has queued it. */
  async start(inputs: readonly Concrete[]): Promise<[Concrete[], Promise<void>]> {
    const { group, devices } = this.target, storages = inputs.map((x) => x.storage(OPERATION));
    const places = storages.map((storage, i) => this.#placeOf(storage, i));
    const sent = range(inputs.length).filter((i) => !places[i]);
    const bytes = await Promise.all(sent.map(async (i) => asBytes(await storages[i].read())));
    group.check();

    // XLA overwrites what is donated. If anything else needs the array, it gets a copy.
    const isNeeded = (storage: Storage, i: number) =>
      storage.owners > 1 || storages.some((other, j) => other === storage && j !== i);
    const copied = range(inputs.length).filter((i) =>
      places[i] === storages[i] &&
      (this.#divided[i] || (this.#donated[i] && isNeeded(storages[i], i)))
    );
    for (const i of sent) places[i] = new RemoteStorage(group, inputs[i], undefined);
    const results = this.#results(inputs);
    const header = {
      command: "run",
      program: this.#name,
      args: places.map((place) => place!.name),
      sent,
      copied,
      results: results.map(({ name }) => name),
      check: !this.hasRun,
    };
    const queued = group.tell(
      header,
      (member) =>
        sent.map((i, k) =>
          this.#divided[i] ? shareOf(bytes[k], inputs[i].shape[0], devices, member) : bytes[k]
        ),
    );
    this.hasRun = true;

    for (const i of sent) {
      this.#sent[i]?.copy.free();
      if (this.#donated[i]) places[i]!.free();
      else this.#sent[i] = { source: new WeakRef(storages[i]), copy: places[i]! };
    }
    return [results.map((storage) => new RemoteTensor(storage.type, storage)), queued];
  }

  /** Where the engine already has these elements, if it does. */
  #placeOf(storage: Storage, i: number): RemoteStorage | undefined {
    if (storage instanceof RemoteStorage && storage.group === this.target.group) return storage;
    return this.#sent[i]?.source.deref() === storage ? this.#sent[i].copy : undefined;
  }

  #results(inputs: readonly Concrete[]): RemoteStorage[] {
    const total = (types: readonly TensorType[]) => types.reduce((n, x) => n + byteLengthOf(x), 0);
    const growth = total(this.#outputs) - total(inputs.filter((_, i) => this.#donated[i]));
    const ballast = new ArrayBuffer(Math.min(Math.max(growth, 0), MAX_BALLAST));
    return this.#outputs.map((type) => new RemoteStorage(this.target.group, type, ballast));
  }
}
