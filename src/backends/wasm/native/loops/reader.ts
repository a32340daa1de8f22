/** Reads the bytes of WASM code. */
import { type Code, toBytes } from "../../assembler/encoding.ts";

/** A byte from here on is a prefix, and a number follows it. */
const PREFIXES_FROM = 0xfd;

export class Reader {
  readonly #bytes: Uint8Array;
  #at = 0;

  constructor(code: Code) {
    this.#bytes = toBytes(code);
  }

  get isDone(): boolean {
    return this.#at >= this.#bytes.length;
  }

  byte(): number {
    return this.#bytes[this.#at++];
  }

  /** LEB128. */
  number(signed = false): number {
    let n = 0, shift = 0, byte = 0x80;
    for (; byte & 0x80; shift += 7) n |= ((byte = this.byte()) & 0x7f) << shift;
    return signed && shift < 32 && byte & 0x40 ? n | -1 << shift : n;
  }

  opcode(): number {
    const first = this.byte();
    return first < PREFIXES_FROM ? first : first << 16 | this.number();
  }

  words(count: number): number[] {
    return [...new Int32Array(this.#bytes.slice(this.#at, this.#at += 4 * count).buffer)];
  }
}
