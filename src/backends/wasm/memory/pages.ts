/** The one WebAssembly memory, and its growth. */
import { MAX_PAGES } from "../assembler/module.ts";
import { preferHugePages } from "../native/mod.ts";
import { target } from "../target.ts";
import { HEAP_START } from "./layout.ts";

const PAGE = 65536;
/** 64 MiB. With less than this, little would run. */
const MIN_PAGES = 1024;
const HUGE_FROM = 8 << 20;

/** A shared memory reserves its maximum at once, which phones refuse. So halve it until it fits. */
function largestMemory(): [WebAssembly.Memory, maximum: number] {
  const initial = Math.ceil(HEAP_START / PAGE) + 1, shared = target().sharedMemory;
  for (let maximum = MAX_PAGES;; maximum /= 2) {
    try {
      return [new WebAssembly.Memory({ initial, maximum, shared }), maximum];
    } catch (error) {
      if (!(error instanceof RangeError) || maximum <= MIN_PAGES) throw error;
    }
  }
}

export class Pages {
  readonly memory: WebAssembly.Memory;
  readonly maxBytes: number;
  /** All of memory. Growing replaces it. */
  words: Uint32Array;

  constructor() {
    const [memory, maximum] = largestMemory();
    [this.memory, this.maxBytes] = [memory, maximum * PAGE];
    this.words = new Uint32Array(memory.buffer);
  }

  /** Whether memory now reaches the address `end`. */
  protected growTo(end: number): boolean {
    const pages = this.words.byteLength / PAGE;
    const needed = Math.ceil(end / PAGE);
    if (needed <= pages) return true;
    if (end > this.maxBytes) return false;
    // Growing is slow and untouched pages are free, so ask for more than is needed.
    for (const total of [Math.max(needed, Math.min(2 * pages, this.maxBytes / PAGE)), needed]) {
      try {
        this.memory.grow(total - pages);
        this.words = new Uint32Array(this.memory.buffer);
        if (total * PAGE > HUGE_FROM) preferHugePages(this.words);
        return true;
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
    }
    return false;
  }
}
