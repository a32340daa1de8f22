/** Bytes that are read a piece at a time, so that a large file is never held whole. */
import { concat } from "./bytes.ts";

/** A file, or its contents in memory. */
export interface Source {
  readonly size: number;
  /** The bytes from `start` to `end`, in order. Each piece is on loan until the next is asked for. */
  pieces(start?: number, end?: number): AsyncGenerator<Uint8Array>;
}

/** Bytes that may have to be decompressed, and so can only be read from their start. */
export interface Contents {
  /** Their number, if their container tells it. */
  readonly size: number | undefined;
  /** The most that there can be. */
  readonly most: number;
  /** Pieces, on loan. Reading to the end checks any checksum. */
  pieces(): AsyncGenerator<Uint8Array>;
}

/** Small enough to stay in the processor's cache, and large enough that a call's cost is lost. */
export const PIECE = 1 << 20;

export function inMemory(bytes: Uint8Array): Source {
  return {
    size: bytes.length,
    async *pieces(start = 0, end = bytes.length) {
      for (let at = start; at < end; at += PIECE) {
        yield bytes.subarray(at, Math.min(at + PIECE, end));
      }
    },
  };
}

export function uncompressed(source: Source, start = 0, end = source.size): Contents {
  return { size: end - start, most: end - start, pieces: () => source.pieces(start, end) };
}

/** A copy of `length` bytes from `start`, or of as many as there are. */
export async function bytesAt(source: Source, start: number, length: number): Promise<Uint8Array> {
  const parts = [];
  for await (const piece of source.pieces(start, Math.min(start + length, source.size))) {
    parts.push(piece.slice());
  }
  return concat(parts);
}

/** Reads contents from their start, in any amounts. */
export class Reader {
  /** The number of bytes that have been read. */
  position = 0;
  readonly #pieces: AsyncGenerator<Uint8Array>;
  #piece: Uint8Array = new Uint8Array();

  private constructor(readonly contents: Contents) {
    this.#pieces = contents.pieces();
  }

  /** Runs `read`, and then stops any decompressor that it left half way. */
  static async over<T>(contents: Contents, read: (reader: Reader) => Promise<T>): Promise<T> {
    const reader = new Reader(contents);
    try {
      return await read(reader);
    } finally {
      await reader.#pieces.return(undefined);
    }
  }

  /** The number of bytes at hand, which is 0 only at the end. */
  async ready(): Promise<number> {
    while (this.#piece.length === 0) {
      const { done, value } = await this.#pieces.next();
      if (done) break;
      this.#piece = value;
    }
    return this.#piece.length;
  }

  /** The next `length` bytes, or all that are left. They are on loan until the next call. */
  async read(length: number): Promise<Uint8Array> {
    if (length <= this.#piece.length) return this.#advance(length);
    const parts = [];
    for (let left = length; left > 0 && await this.ready() > 0; left -= parts.at(-1)!.length) {
      parts.push(this.#advance(left).slice());
    }
    return concat(parts);
  }

  /** Reads to the end, where checksums are checked. */
  async finish(): Promise<void> {
    while (await this.ready() > 0) this.#advance(Infinity);
  }

  #advance(length: number): Uint8Array {
    const bytes = this.#piece.subarray(0, length);
    this.#piece = this.#piece.subarray(bytes.length);
    this.position += bytes.length;
    return bytes;
  }
}

/** The first bytes, from which a format is told. */
export function headOf(contents: Contents, length = 32): Promise<Uint8Array> {
  return Reader.over(contents, async (reader) => (await reader.read(length)).slice());
}
