/**
 * The owner of WASM memory. Finalizers never run inside a synchronous loop, so nothing says that a
 * tensor was dropped. One that has not been used for a while gives up its memory in the cheapest
 * way that is open to it:
 *
 * 1. It is forgotten, if its recipe can make it again.
 * 2. It waits for a forced collection, which shows whether anything still refers to it.
 * 3. It is copied out to a typed array that only it refers to, so that the collector takes both.
 */
import { copyOf, ELEMENTS, type Elements } from "../../../core/dtype.ts";
import { Allocator, type Block } from "./allocator.ts";
import { canCollect, type Extent, survivors } from "./collector.ts";
import { HEAP_START } from "./layout.ts";
import { leftOutside } from "./outside.ts";
import { Pacer } from "./pacer.ts";
import { Pages } from "./pages.ts";
import { Residents } from "./residents.ts";
import type { WasmStorage } from "./storage.ts";

/** Up to this size, copying out is the cheapest way of all. */
export const MAX_TINY = 512;
/** Room for the recent tensors that the running call does not use. */
const BUDGET = 32 << 20;
/** From this size, a tensor that stays is not also kept outside. */
const MIN_SINGLE = 16 << 10;
/** Those that sat out this many calls get less, so that new results go where the cache is warm. */
const IDLE_CALLS = 4;
const IDLE_BUDGET = 512 << 10;
/** WASM memory never shrinks, so tensors beyond this are kept outside, where memory comes back. */
const MAX_KEPT = 1536 << 20;
/** Each recent tensor counts for this much more, which bounds the JS objects that are kept alive. */
const OVERHEAD = 1024;
/** With less than this grown old since the last collection, another would find too little. */
const MIN_AGED = 16 << 20;
/** A vector load may run a little past the end of the last tensor. */
const GUARD = 256;

export class Heap extends Pages {
  peakBytes = 0;

  readonly #allocator = new Allocator(HEAP_START);
  readonly #recent = new Residents<WasmStorage>();
  /** Those that stay until a collection finds them gone. */
  readonly #old = new Residents<WasmStorage>();
  readonly #pacer = new Pacer();
  #arena: Block | undefined;
  #call = 0;
  #callArena = 0;
  /** What the tensors of the running call count for. */
  #pinned = 0;
  /** Budget won by having to bring tensors back. It is how the budget follows the working set. */
  #earned = 0;
  /** Bytes that have become old since the last collection. */
  #aged = 0;

  get bytesInUse(): number {
    return this.#old.bytes + this.#recent.bytes;
  }

  /** Starts a call: brings its operands in, and returns the address of its arena. */
  begin(operands: readonly WasmStorage[], arenaBytes: number): number {
    // Making one operand again may make room by forgetting another, so none may be forgotten twice.
    if (operands.some((storage) => storage.isForgotten)) {
      for (const storage of operands) if (storage.block) storage.recipe = undefined;
      for (const storage of operands) {
        storage.recall();
        storage.recipe = undefined;
      }
    }
    this.#call++;
    this.#pinned = 0;
    this.#callArena = arenaBytes;
    // The residents first, so that making room for the rest spares them.
    for (const storage of operands) if (storage.block) this.pin(storage);
    // Now, so that the results are not yet there to live through it.
    if (this.#pacer.isYoungDue) this.#collectYoung();
    // Programs share one arena. One far too large is given back, as tensors can use the room.
    const arena = this.#arena;
    if (arena && (arena.bytes < arenaBytes || arena.bytes > arenaBytes + 8 * BUDGET)) {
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
      const returning = storage.lastCall > 0;
      if (returning) this.#earn(storage);
      const block = this.reserve(storage.bytes);
      const stays = (returning || storage.bytes > BUDGET) && this.#mayWait(storage);
      this.#enter(storage, block, stays ? this.#old : this.#recent);
      if (stays) this.#aged += storage.bytes;
      this.view(storage).set(elements);
      // Keeping the outside copy makes leaving free, but a large one is not worth holding twice.
      if (stays || storage.bytes > BUDGET) storage.host = undefined;
    } else if (storage.lastCall !== this.#call) {
      storage.list!.remove(storage);
      this.#enter(storage, storage.block, storage.list);
      // What is used again is likely to stay, as weights do.
      if (storage.bytes >= MIN_SINGLE && canCollect()) storage.host = undefined;
    }
    return storage.block!.address;
  }

  /** Gives memory to a result. */
  place(storage: WasmStorage): WasmStorage {
    this.#enter(storage, this.reserve(storage.bytes));
    return storage;
  }

  /** Gives `heir` the memory of a storage that is about to be freed. */
  succeed(old: WasmStorage, heir: WasmStorage): WasmStorage {
    const block = old.block!;
    old.list!.remove(old);
    old.block = old.recipe = undefined;
    this.#pinned -= block.bytes + OVERHEAD;
    this.#enter(heir, block);
    return heir;
  }

  /** Gives a forgotten tensor its elements back, for good. */
  restore(forgotten: WasmStorage, remade: WasmStorage): void {
    this.#earn(this.succeed(remade, forgotten));
    forgotten.recipe = undefined;
  }

  remove(storage: WasmStorage): void {
    storage.list!.remove(storage);
    this.#allocator.free(storage.block!);
    storage.block = undefined;
  }

  view({ dtype, block, length }: WasmStorage): Elements {
    if (!block) {
      throw new Error("wasm: this tensor was donated to a call that failed, and is lost.");
    }
    return new ELEMENTS[dtype](this.words.buffer, block.address, length);
  }

  /** Raw memory, made by collecting, by evicting or by growing. */
  reserve(bytes: number): Block {
    const allocator = this.#allocator, budget = BUDGET + this.#earned + this.#pinned;
    this.#retire();
    if (this.#old.count > this.#pacer.count) this.#collect(bytes);
    for (;;) {
      const end = allocator.top + bytes;
      let block = allocator.reuse(bytes);
      if (!block && this.#makeRoomBelow(end, bytes, budget)) continue;
      block ??= this.growTo(end + GUARD) ? allocator.extend(bytes) : undefined;
      if (block) return block;
      if (this.#aged > 0 && canCollect()) this.#collect(0);
      else if (!this.#evictAny()) {
        throw outOfMemory(bytes, this.#pinned + this.#callArena, this.maxBytes);
      }
    }
  }

  /** Brings the recent tensors within their budget. */
  #retire(): void {
    const recent = this.#recent;
    for (let storage; (storage = recent.oldest) && storage.lastCall !== this.#call;) {
      const budget = this.#call - storage.lastCall > IDLE_CALLS ? IDLE_BUDGET : BUDGET;
      if (recent.bytes + OVERHEAD * recent.count <= budget + this.#earned + this.#pinned) return;
      this.#earned = Math.max(this.#earned - (storage.bytes + OVERHEAD) / 32, 0);
      if (storage.host || !storage.recipe?.secure()) storage.recipe = undefined;
      if (storage.host || storage.recipe || !this.#mayWait(storage)) this.#evict(recent);
      else {
        recent.remove(storage);
        this.#old.add(storage);
        this.#aged += storage.bytes;
        this.#pacer.aged(storage.bytes);
      }
    }
  }

  #mayWait({ bytes }: WasmStorage): boolean {
    return bytes > MAX_TINY && canCollect();
  }

  #earn({ bytes }: WasmStorage): void {
    this.#earned = Math.min(this.#earned + bytes + OVERHEAD, MAX_KEPT);
  }

  /** If memory should not yet grow to `end`, frees some, and says whether to look again. */
  #makeRoomBelow(end: number, bytes: number, budget: number): boolean {
    // Free room that lies in scraps is made whole by evicting, before memory is let grow.
    if (!canCollect()) return end > this.#needed(2 * bytes) + budget && this.#evictAny();
    const pacer = this.#pacer, { ceiling } = pacer;
    if (end <= ceiling) return false;
    if (this.#aged >= MIN_AGED) this.#collect(bytes);
    else if (this.#needed(bytes) > 0.8 * ceiling || !this.#evictAny()) {
      pacer.need(this.#needed(bytes));
      pacer.ceiling = Math.max(pacer.ceiling, end);
    }
    return true;
  }

  /** How far the heap would reach with `bytes` more, if it had no gaps. */
  #needed(bytes: number): number {
    return HEAP_START + (this.#arena?.bytes ?? 0) + this.bytesInUse + bytes;
  }

  #collect(wanted: number): void {
    const started = performance.now(), list = this.#old;
    this.#sift("all");
    while (list.bytes > (canCollect() ? MAX_KEPT : 0) && this.#evict(list));
    this.#aged = 0;
    this.#pacer.collected(started, this.#needed(wanted), list.count);
  }

  /** The state of a training step is dead one call later, and is found so at little cost. */
  #collectYoung(): void {
    const started = performance.now(), before = this.bytesInUse, old = this.#old.bytes;
    this.#sift("young");
    this.#aged = Math.max(this.#aged - (old - this.#old.bytes), 0);
    this.#pacer.collectedYoung(started, before - this.bytesInUse);
  }

  /** Frees the tensors that a collection finds gone. */
  #sift(extent: Extent): void {
    const members = [this.#recent, this.#old].flatMap((list) => list.letGo());
    survivors(members.map(({ reference }) => reference), extent).forEach((storage, i) =>
      storage ? storage.list!.add(storage) : this.#allocator.free(members[i].block)
    );
  }

  #evictAny(): boolean {
    return this.#evict(this.#recent) || this.#evict(this.#old);
  }

  /** Takes the memory of a list's oldest member, unless the running call uses it. */
  #evict({ oldest: storage }: Residents<WasmStorage>): boolean {
    if (!storage || storage.lastCall === this.#call) return false;
    if (storage.host || !storage.recipe?.secure()) {
      if (!storage.host) leftOutside(storage.bytes);
      storage.host ??= copyOf(this.view(storage), storage.dtype);
      storage.recipe = undefined;
    }
    this.remove(storage);
    return true;
  }

  #enter(storage: WasmStorage, block: Block, list = this.#recent): void {
    storage.block = block;
    storage.lastCall = this.#call;
    list.add(storage);
    this.#pinned += block.bytes + OVERHEAD;
    this.peakBytes = Math.max(this.peakBytes, this.bytesInUse + this.#callArena);
  }
}

function outOfMemory(bytes: number, alongside: number, limit: number): RangeError {
  const megabytes = (n: number) => `${Math.ceil(n / 2 ** 20)} MiB`;
  return new RangeError(
    `wasm: out of memory: no room for ${megabytes(bytes)} in a call that already needs ` +
      `${megabytes(alongside)}. The limit for one call is ${limit / 2 ** 30} GiB. ` +
      `Use smaller batches, or checkpoint.`,
  );
}

let instance: Heap | undefined;

/** The one heap, made when it is first needed. */
export function heap(): Heap {
  return instance ??= new Heap();
}
