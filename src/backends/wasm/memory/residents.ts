/** Tensors that are in WASM memory, in order of use. */
import type { Block } from "./allocator.ts";

export interface Resident<T> {
  /** Where it is in WASM memory, if it is there. */
  block: Block | undefined;
  /** The list that it is in, and its neighbours there. */
  list: unknown;
  older: T | undefined;
  newer: T | undefined;
}

export class Residents<T extends Resident<T>> {
  oldest: T | undefined;
  #newest: T | undefined;
  count = 0;
  bytes = 0;

  add(resident: T): void {
    resident.list = this;
    resident.older = this.#newest;
    if (this.#newest) this.#newest.newer = resident;
    else this.oldest = resident;
    this.#newest = resident;
    this.count++;
    this.bytes += resident.block!.bytes;
  }

  remove(resident: T): void {
    const { older, newer } = resident;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    resident.older = resident.newer = undefined;
    this.count--;
    this.bytes -= resident.block!.bytes;
  }

  /** Empties the list, so that only their users keep its members alive. */
  letGo(): { reference: WeakRef<T>; block: Block }[] {
    const members = [];
    for (let resident; (resident = this.oldest);) {
      members.push({ reference: new WeakRef(resident), block: resident.block! });
      this.remove(resident);
    }
    return members;
  }
}
