/** Decides how far the heap may grow before the next collection, of all objects or of the young. */
import { heapBytes } from "./collector.ts";

const MB = 2 ** 20;
/** Room for dropped tensors starts at this, and doubles while collections take too much time. */
const MIN_ROOM = 96 * MB;
const MAX_TIME_SHARE = 0.03;
/** Room does not take the heap past this, so that the whole process stays under 500 MB. */
const COMFORTABLE = 352 * MB;
/** A collection also has to visit each dropped tensor, however small. */
const MIN_COUNT = 1 << 16;

/** Bytes that grow old between young collections: at least, while they pay, and while they do not. */
const YOUNG = { least: 8 * MB, paying: 128 * MB, vain: 2048 * MB };

export class Pacer {
  #young = YOUNG.least;
  /** A program that never needs a collection of all objects needs none of the young. */
  #untilYoung = Infinity;
  #youngEnded = performance.now();
  /** The address, and the number of tensors, past which a collection is due. */
  ceiling = MIN_ROOM;
  count = MIN_COUNT;
  #room = MIN_ROOM;
  #lastEnded = performance.now();

  /** After a collection that began at `started`, and left `count` tensors and `bytes` in use. */
  collected(started: number, bytes: number, count: number): void {
    const now = performance.now();
    if (now - started > MAX_TIME_SHARE * (now - this.#lastEnded)) {
      this.#room = Math.min(2 * this.#room, COMFORTABLE);
    }
    this.#lastEnded = now;
    this.#untilYoung = this.#young = Math.min(this.#young, YOUNG.paying / 2);
    this.count = MIN_COUNT + 2 * count;
    this.need(bytes);
  }

  get isYoungDue(): boolean {
    return this.#untilYoung <= 0;
  }

  aged(bytes: number): void {
    this.#untilYoung -= bytes;
  }

  /** After a collection of the young that began at `started`, and gave back `freed` bytes. */
  collectedYoung(started: number, freed: number): void {
    const now = performance.now(), share = (now - started) / (now - this.#youngEnded);
    const pays = freed >= YOUNG.least, factor = !pays || share > MAX_TIME_SHARE ? 2 : 0.8;
    this.#young = Math.min(
      Math.max(factor * this.#young, YOUNG.least),
      pays ? YOUNG.paying : YOUNG.vain,
    );
    [this.#untilYoung, this.#youngEnded] = [this.#young, now];
  }

  /** Leaves room above `bytes`. WASM memory never shrinks, so neither does the ceiling. */
  need(bytes: number): void {
    const least = Math.max(MIN_ROOM / 2, bytes / 4, 2 * heapBytes());
    const wanted = Math.max(Math.min(bytes + this.#room, COMFORTABLE), bytes + least);
    this.ceiling = Math.max(this.ceiling, wanted);
  }
}
