/**
 * WASM memory as a cache. Finalizers never run inside a synchronous loop, so we cannot learn that a
 * tensor was dropped. Instead, when memory is over budget, the tensor used longest ago is copied out
 * to a typed array that only the tensor refers to. If it was dropped, the collector takes both.
 */
import type { Storage } from "../../../core/device.ts";
import { bytesOf, copyOf, type DType, ELEMENTS, type Elements } from "../../../core/dtype.ts";
import { MAX_PAGES } from "../assembler/module.ts";
import { target } from "../target.ts";
import { Allocator, type Block } from "./allocator.ts";
import { beforeCopyOut } from "./collector.ts";
import { HEAP_START } from "./layout.ts";

const PAGE = 65536;
/** Room for the tensors that the running call does not use. */
const BASE_BUDGET = 32 << 20;
const MAX_EARNED = 1536 << 20;
/** A tensor counts for at least this, which bounds the JS objects that the cache keeps alive. */
const MIN_CHARGE = 4096;
/** A vector load may run a little past the end of the last tensor. */
const GUARD = 256;

export class WasmStorage implements Storage {
  owners = 0;
  /** Where it is in WASM memory, if it is there. */
  block: Block | undefined = undefined;
  /** Its neighbours among the residents, in order of use. */
  older: WasmStorage | undefined = undefined;
  newer: WasmStorage | undefined = undefined;
  /** The last call that used it, or 0 if none has. */
  lastCall = 0;

  /** `host` is the copy outside WASM memory. Values never change, so it stays good. */
  constructor(readonly dtype: DType, readonly length: number, public host: Elements | undefined) {}

  get bytes(): number {
    return this.length * bytesOf(this.dtype);
  }

  peek(): Elements {
    return this.host ?? heap().view(this);
  }

  read(): Promise<Elements> {
    return Promise.resolve(new ELEMENTS[this.dtype](this.peek()));
  }

  free(): void {
    if (this.block) heap().remove(this);
    this.host = undefined;
  }
}

const chargeOf = (block: Block): number => Math.max(block.bytes, MIN_CHARGE);

export class Heap {
  readonly memory: WebAssembly.Memory = new WebAssembly.Memory({
    initial: Math.ceil(HEAP_START / PAGE) + 1,
    maximum: MAX_PAGES,
    shared: target().sharedMemory,
  });
  /** All of memory. Growing replaces it. */
  words: Uint32Array = new Uint32Array(this.memory.buffer);
  bytesInUse = 0;
  peakBytes = 0;

  readonly #allocator = new Allocator(HEAP_START);
  #oldest: WasmStorage | undefined;
  #newest: WasmStorage | undefined;
  #arena: Block | undefined;
  #call = 0;
  #callArena = 0;
  /** What all the residents count for, and what those of the running call do. */
  #charged = 0;
  #pinned = 0;
  /** Budget won by having to bring tensors back. It is how the budget follows the working set. */
  #earned = 0;

  /** Starts a call: brings its operands in, and returns the address of its arena. */
  begin(operands: readonly WasmStorage[], arenaBytes: number): number {
    this.#call++;
    this.#pinned = 0;
    this.#callArena = arenaBytes;
    // The residents first, so that making room for the rest spares them.
    for (const storage of operands) if (storage.block) this.pin(storage);
    // Programs share one arena. One far too large is given back, as tensors can use the room.
    const arena = this.#arena;
    if (arena && (arena.bytes < arenaBytes || arena.bytes > arenaBytes + 8 * BASE_BUDGET)) {
      this.#allocator.free(arena);
      this.#arena = undefined;
    }
    this.#arena ??= this.reserve(arenaBytes);
    for (const storage of operands) if (!storage.block) this.pin(storage);
    return this.#arena.address;
  }

  /** Keeps a tensor in WASM memory until the next call begins, and returns its address. */
  pin(storage: WasmStorage): number {
    if (!storage.block) {
      const elements = storage.peek();
      const wasEvicted = storage.lastCall > 0;
      if (wasEvicted) {
        this.#earned = Math.min(this.#earned + Math.max(storage.bytes, MIN_CHARGE), MAX_EARNED);
      }
      this.#enter(storage, this.reserve(storage.bytes));
      this.view(storage).set(elements);
      // Keeping the outside copy makes evicting free, but a large one is not worth holding twice.
      if (storage.bytes > BASE_BUDGET) storage.host = undefined;
    } else if (storage.lastCall !== this.#call) {
      this.#unlink(storage);
      this.#enter(storage, storage.block);
    }
    return storage.block!.address;
  }

  /** A storage for a result. */
  create(dtype: DType, length: number): WasmStorage {
    const storage = new WasmStorage(dtype, length, undefined);
    this.#enter(storage, this.reserve(storage.bytes));
    return storage;
  }

  /** A storage for a result, in the memory of an operand that is about to be freed. */
  succeed(old: WasmStorage, dtype: DType, length: number): WasmStorage {
    const storage = new WasmStorage(dtype, length, undefined);
    const block = old.block!;
    this.#unlink(old);
    old.block = undefined;
    this.#pinned -= chargeOf(block);
    this.#enter(storage, block);
    return storage;
  }

  remove(storage: WasmStorage): void {
    this.#unlink(storage);
    this.#allocator.free(storage.block!);
    storage.block = undefined;
  }

  view({ dtype, block, length }: WasmStorage): Elements {
    if (!block) {
      throw new Error("wasm: this tensor was donated to a call that failed, and is lost.");
    }
    return new ELEMENTS[dtype](this.words.buffer, block.address, length);
  }

  /** Raw memory, made by evicting or by growing. */
  reserve(bytes: number): Block {
    const allocator = this.#allocator;
    const budget = BASE_BUDGET + this.#earned + this.#pinned;
    while (this.#charged > budget && this.#evict());
    for (;;) {
      const block = allocator.reuse(bytes);
      if (block) return block;
      // Free room that lies in scraps is made whole by evicting, before memory is let grow.
      const scattered = allocator.top > HEAP_START + (this.#arena?.bytes ?? 0) + 2 * budget + bytes;
      if (scattered && this.#evict()) continue;
      if (this.#growTo(allocator.top + bytes + GUARD)) return allocator.extend(bytes);
      if (!this.#evict()) throw outOfMemory(bytes, this.#pinned + this.#callArena);
    }
  }

  #growTo(end: number): boolean {
    const pages = this.words.byteLength / PAGE;
    const needed = Math.ceil(end / PAGE);
    if (needed <= pages) return true;
    // Growing is slow and untouched pages are free, so ask for more than is needed.
    for (const total of [Math.max(needed, Math.min(2 * pages, MAX_PAGES)), needed]) {
      try {
        this.memory.grow(total - pages);
        this.words = new Uint32Array(this.memory.buffer);
        return true;
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
    }
    return false;
  }

  #evict(): boolean {
    const storage = this.#oldest;
    if (!storage || storage.lastCall === this.#call) return false;
    if (!storage.host) beforeCopyOut(storage.bytes);
    storage.host ??= copyOf(this.view(storage), storage.dtype);
    this.#earned = Math.max(this.#earned - chargeOf(storage.block!) / 32, 0);
    this.remove(storage);
    return true;
  }

  #enter(storage: WasmStorage, block: Block): void {
    storage.block = block;
    storage.lastCall = this.#call;
    storage.older = this.#newest;
    if (this.#newest) this.#newest.newer = storage;
    else this.#oldest = storage;
    this.#newest = storage;
    this.#charged += chargeOf(block);
    this.#pinned += chargeOf(block);
    this.bytesInUse += block.bytes;
    this.peakBytes = Math.max(this.peakBytes, this.bytesInUse + this.#callArena);
  }

  #unlink(storage: WasmStorage): void {
    const { older, newer } = storage;
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    storage.older = storage.newer = undefined;
    this.#charged -= chargeOf(storage.block!);
    this.bytesInUse -= storage.block!.bytes;
  }
}

function outOfMemory(bytes: number, alongside: number): RangeError {
  const megabytes = (n: number) => `${Math.ceil(n / 2 ** 20)} MiB`;
  return new RangeError(
    `wasm: out of memory: no room for ${megabytes(bytes)} in a call that already needs ` +
      `${megabytes(alongside)}. The limit for one call is 4 GiB. Use smaller batches, or ` +
      `checkpoint.`,
  );
}

let instance: Heap | undefined;

/** The one heap, made when it is first needed. */
export function heap(): Heap {
  return instance ??= new Heap();
}
