/** Decompression that stops at a declared size, so a header can be checked before its data. */
import { startsWith, viewOf } from "./bytes.ts";
import { BadData, checkSize } from "./errors.ts";

/** Bytes that may still be compressed. */
export interface Contents {
  /** Their number, as their container declares it. */
  readonly size: number;
  /** The first `length` of them, or all if there are fewer. Reading all checks the checksum. */
  read(length: number): Promise<Uint8Array>;
}

/** Deflate spends at least two bits on a run of 258 bytes. */
const GREATEST_RATIO = 1032;

/** Input goes in by small pieces, since each may be expanded whole. */
const PIECE = 16_384;

function uncompressed(bytes: Uint8Array): Contents {
  return { size: bytes.length, read: (length) => Promise.resolve(bytes.subarray(0, length)) };
}

/** The contents of a file that may be gzipped. */
export function maybeGzipped(bytes: Uint8Array): Contents {
  return startsWith(bytes, "\x1f\x8b") ? gzipped(bytes) : uncompressed(bytes);
}

/** The contents of a gzip stream, whose last four bytes give their size. */
export function gzipped(bytes: Uint8Array): Contents {
  if (bytes.length < 18) throw damaged();
  const size = viewOf(bytes).getUint32(bytes.length - 4, true);
  if (size > bytes.length * GREATEST_RATIO) throw damaged();
  checkSize("the data is truncated or too large: decompressed, it", size);
  return { size, read: (length) => inflate(bytes, Math.min(length, size), length >= size) };
}

function damaged(cause?: unknown): BadData {
  return new BadData("the compressed data is truncated or damaged.", { cause });
}

// The platform's decompressor is used for reading because it verifies checksums; fflate does not.
async function inflate(bytes: Uint8Array, length: number, whole: boolean): Promise<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const reader = readable.getReader();
  // A failed write also fails the next read, which reports it.
  feed(bytes, writable.getWriter()).catch(() => {});
  const output = new Uint8Array(length);
  let filled = 0;
  try {
    while (filled < length || (whole && filled === length)) {
      const { done, value } = await reader.read();
      if (done) break;
      output.set(value.subarray(0, length - filled), filled);
      filled += value.length;
    }
  } catch (cause) {
    throw damaged(cause);
  } finally {
    await reader.cancel().catch(() => {});
  }
  if (whole ? filled !== length : filled < length) throw damaged();
  return output;
}

async function feed(bytes: Uint8Array, writer: WritableStreamDefaultWriter): Promise<void> {
  for (let at = 0; at < bytes.length; at += PIECE) await writer.write(bytes.slice(at, at + PIECE));
  await writer.close();
}
