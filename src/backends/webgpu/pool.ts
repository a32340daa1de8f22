/**
 * Every GPU buffer, owned explicitly: one that is merely dropped can hold its memory for ever.
 *
 * A buffer may be handed out again while work that uses it is still queued. That is safe because
 * submissions and writes run in the order in which they were asked for: see `queue.ts`.
 */
import type { MemoryStats } from "../../core/device.ts";
import { memo, range } from "../../core/lists.ts";
import type { Faults, Span } from "./faults.ts";

/** Values, the tables that steer a program, or staging for a read. */
export type Purpose = "values" | "table" | "staging";

export interface Block {
  /** Never used again, so it can stand for the buffer in a cache. */
  readonly id: number;
  readonly buffer: GPUBuffer;
  readonly bytes: number;
  /** Blocks with one key can stand in for each other. */
  readonly key: string;
  readonly created: Span;
}

/**
 * A small part of a shared block. A shader cannot be given one, because WebGPU forbids reading one
 * part of a buffer through one binding while writing another part through a second.
 */
export interface Cell {
  readonly slab: Block;
  readonly offset: number;
}

/** Where a block or a cell begins. */
export const startOf = (room: Block | Cell): Cell =>
  "slab" in room ? room : { slab: room, offset: 0 };

export const CELL_BYTES = 64;
const SLAB_BYTES = 2 ** 16;

/** Idle buffers may hold this much, beyond twice what the largest recent call took. */
const SPARE_BYTES = 64 * 2 ** 20;
/** How much of that call's demand is still remembered one call later. */
const MEMORY = 0.999;
/** A buffer costs its driver about this much, however small it is. */
const OVERHEAD_BYTES = 4096;
const BALLAST_BYTES = 33 * 2 ** 20;

function usageFor(purpose: Purpose): number {
  const { STORAGE, COPY_SRC, COPY_DST, UNIFORM, INDIRECT, MAP_READ } = GPUBufferUsage;
  if (purpose === "staging") return MAP_READ | COPY_DST;
  return STORAGE | COPY_SRC | COPY_DST | (purpose === "table" ? UNIFORM | INDIRECT : 0);
}

/** Eight sizes to each doubling, so that near sizes share buffers and waste at most an eighth. */
function sizeClass(bytes: number): number {
  const unit = Math.max(2 ** (Math.floor(Math.log2(bytes)) - 3), 256);
  return Math.max(Math.ceil(bytes / unit), 1) * unit;
}

export class Pool {
  /** The size of the largest buffer that a shader can be given. */
  readonly maxBytes: number;
  readonly #shelves = new Map<string, Block[]>();
  /** Every idle block, the one that has waited longest first. */
  readonly #idle = new Set<Block>();
  #cells: Cell[] = [];
  readonly #ballast: ArrayBuffer[] = [];
  #created = 0;
  #takenCount = 0;
  #takenBytes = 0;
  #idleBytes = 0;
  #peakBytes = 0;
  #demand = 0;

  constructor(readonly device: GPUDevice, readonly faults: Faults) {
    const { maxBufferSize, maxStorageBufferBindingSize } = device.limits;
    this.maxBytes = 16 * Math.floor(Math.min(maxBufferSize, maxStorageBufferBindingSize) / 16);
  }

  get stats(): MemoryStats {
    return {
      bytesInUse: this.#takenBytes,
      peakBytes: this.#peakBytes,
      reservedBytes: this.#takenBytes + this.#idleBytes,
    };
  }

  /** `what` names the value, for the error. */
  checkSize(bytes: number, what: string): void {
    if (bytes <= this.maxBytes) return;
    throw new RangeError(
      `WebGPU: ${what} needs a buffer of ${bytes} bytes, over this adapter's limit of ` +
        `${this.maxBytes}. Work in batches, or run it on "wasm".`,
    );
  }

  /** A block with any contents. The size must have passed `checkSize`. */
  take(wanted: number, purpose: Purpose = "values"): Block {
    const bytes = Math.min(sizeClass(wanted), this.maxBytes);
    const key = purpose + bytes;
    let block = this.#shelves.get(key)?.pop();
    if (block) {
      this.#idle.delete(block);
      this.#idleBytes -= bytes;
    } else {
      this.faults.beforeCreating();
      const buffer = this.device.createBuffer({ size: bytes, usage: usageFor(purpose) });
      block = { id: this.#created++, buffer, bytes, key, created: this.faults.span() };
    }
    this.#takenCount++;
    this.#peakBytes = Math.max(this.#peakBytes, this.#takenBytes += bytes);
    return block;
  }

  give(block: Block, reusable: boolean = !this.faults.isSpoiled(block.created)): void {
    this.#takenCount--;
    this.#takenBytes -= block.bytes;
    if (!reusable) return this.#destroy(block);
    memo(this.#shelves, block.key, () => []).push(block);
    this.#idle.add(block);
    this.#idleBytes += block.bytes;
    this.#trim(SPARE_BYTES + 2 * this.#demand);
  }

  /** Slabs are kept for ever: one holds a thousand cells. */
  takeCell(): Cell {
    if (this.#cells.length === 0) {
      const slab = this.take(SLAB_BYTES);
      this.#cells = range(SLAB_BYTES / CELL_BYTES).map((i) => ({ slab, offset: i * CELL_BYTES }));
    }
    return this.#cells.pop()!;
  }

  giveBack(room: Block | Cell): void {
    if (!("slab" in room)) this.give(room);
    else if (!this.faults.isSpoiled(room.slab.created)) this.#cells.push(room);
  }

  /** After a fault, forgets whatever may be invalid. */
  purge(): void {
    this.#cells = this.#cells.filter(({ slab }) => !this.faults.isSpoiled(slab.created));
    this.#trim(0);
  }

  /** Notes how many bytes a call takes, so that the next such call finds its buffers waiting. */
  expect(bytes: number): void {
    this.#demand = Math.max(bytes, this.#demand * MEMORY);
  }

  #destroy({ buffer }: Block): void {
    this.faults.enqueue(() => buffer.destroy());
  }

  /** Destroys idle buffers until they hold at most `bytes`. */
  #trim(bytes: number): void {
    if (this.#idleBytes <= bytes) return;
    for (const block of this.#idle) {
      this.#idle.delete(block);
      this.#shelves.get(block.key)!.shift();
      this.#destroy(block);
      if ((this.#idleBytes -= block.bytes) <= bytes) break;
    }
  }

  /**
   * A dropped tensor looks tiny to the garbage collector, which would let gigabytes of them wait.
   * So as GPU memory is taken, as much is held in arrays that the collector does count. Nothing
   * touches those, and so they take addresses but no memory.
   */
  informCollector(): void {
    const wanted = (this.#takenBytes + this.#takenCount * OVERHEAD_BYTES) / BALLAST_BYTES;
    while (this.#ballast.length > wanted + 1) this.#ballast.pop();
    try {
      while (this.#ballast.length + 1 < wanted) this.#ballast.push(new ArrayBuffer(BALLAST_BYTES));
    } catch {
      // The addresses ran out, and the collector has been run for that very reason.
    }
  }
}
