/** Decides how far the heap may grow before the next collection. */
import { heapBytes } from "./collector.ts";

const MB = 2 ** 20;
/** Room for dropped tensors starts at this, and doubles while collections take too much time. */
const MIN_ROOM = 96 * MB;
const MAX_TIME_SHARE = 0.03;
/** Room does not take the heap past this, so that the whole process stays under 500 MB. */
const COMFORTABLE = 352 * MB;
/** A collection also has to visit each dropped tensor, however small. */
const MIN_COUNT = 1 << 16;

export class Pacer {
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
    this.count = MIN_COUNT + 2 * count;
    this.need(bytes);
  }

  /** Leaves room above `bytes`. WASM memory never shrinks, so neither does the ceiling. */
  need(bytes: number): void {
    const least = Math.max(MIN_ROOM / 2, bytes / 4, 2 * heapBytes());
    const wanted = Math.max(Math.min(bytes + this.#room, COMFORTABLE), bytes + least);
    this.ceiling = Math.max(this.ceiling, wanted);
  }
}
