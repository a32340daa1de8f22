/**
 * The order of work on a device. Only the host can end a `while`, once it has read the loop's test,
 * and reading takes an await. So such a call returns at once, and holds back what comes after it.
 *
 * Buffers are still taken and given back at once. Only what touches their contents waits here:
 * submits, writes, reads and destruction. So the GPU sees the order in which they were asked for.
 */

/** Work that returns a promise holds the queue until that settles. */
export type Work = () => void | Promise<void>;

export class Queue {
  /** Undefined unless the queue is held. */
  #waiting: Set<Work> | undefined;

  get held(): boolean {
    return this.#waiting !== undefined;
  }

  /** Does the work now, or in its turn. It must not throw or reject. */
  add(work: Work): void {
    if (this.#waiting) return void this.#waiting.add(work);
    const running = work();
    if (running) this.#drain(running);
  }

  /** Starts something in its turn, and gives its answer. Later work does not wait for that. */
  ask<T>(start: () => Promise<T>): Promise<T> {
    return new Promise((resolve) => this.add(() => resolve((async () => await start())())));
  }

  async #drain(running: Promise<void>): Promise<void> {
    const waiting = this.#waiting = new Set<Work>();
    await running;
    for (const work of waiting) {
      waiting.delete(work);
      await work();
    }
    this.#waiting = undefined;
  }
}
