/** Hands out ranges of addresses, and merges neighbours as they come back. */
import { align } from "./layout.ts";

export class Block {
  /** Its neighbours in memory. */
  below: Block | undefined;
  above: Block | undefined;
  /** While it is free, its position in its bin. */
  position = -1;

  constructor(readonly address: number, public bytes: number) {}
}

/** Four bins to each doubling of size. */
const binOf = (bytes: number): number => Math.floor(4 * Math.log2(bytes / 64));
/** How many of a bin's blocks are tried before moving to larger ones. */
const MAX_TRIES = 8;

export class Allocator {
  readonly #bins: Block[][] = [];
  #highest: Block | undefined;

  /** `top` is the first address that no block covers. */
  constructor(public top: number) {}

  /** A block from those that came back, if one is large enough. */
  reuse(wanted: number): Block | undefined {
    const bytes = align(Math.max(wanted, 1));
    for (let b = binOf(bytes); b < this.#bins.length; b++) {
      const bin = this.#bins[b];
      for (let i = bin.length - 1; i >= 0 && i >= bin.length - MAX_TRIES; i--) {
        if (bin[i].bytes >= bytes) return this.#carve(bin[i], bytes);
      }
    }
    return undefined;
  }

  /** A block at the top. */
  extend(wanted: number): Block {
    const block = new Block(this.top, align(Math.max(wanted, 1)));
    this.#link(this.#highest, block);
    this.top += block.bytes;
    return this.#highest = block;
  }

  free(block: Block): void {
    const { below, above } = block;
    if (above && above.position >= 0) this.#merge(block, this.#unbin(above));
    if (below && below.position >= 0) block = this.#merge(this.#unbin(below), block);
    if (block.above) return this.#bin(block);
    this.top = block.address;
    this.#link(this.#highest = block.below, undefined);
  }

  #carve(block: Block, bytes: number): Block {
    this.#unbin(block);
    if (block.bytes === bytes) return block;
    const rest = new Block(block.address + bytes, block.bytes - bytes);
    block.bytes = bytes;
    this.#link(rest, block.above);
    this.#link(block, rest);
    this.#bin(rest);
    return block;
  }

  #merge(lower: Block, upper: Block): Block {
    lower.bytes += upper.bytes;
    this.#link(lower, upper.above);
    return lower;
  }

  #link(lower: Block | undefined, upper: Block | undefined): void {
    if (lower) lower.above = upper;
    if (upper) upper.below = lower;
  }

  #bin(block: Block): void {
    const b = binOf(block.bytes);
    while (this.#bins.length <= b) this.#bins.push([]);
    block.position = this.#bins[b].push(block) - 1;
  }

  #unbin(block: Block): Block {
    const bin = this.#bins[binOf(block.bytes)];
    const last = bin.pop()!;
    if (last !== block) bin[last.position = block.position] = last;
    block.position = -1;
    return block;
  }
}
