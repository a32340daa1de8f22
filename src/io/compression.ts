/** Decompression that goes no further than its reader, so a header is checked before its data. */
import { startsWith, viewOf } from "./bytes.ts";
import { BadData, checkSize } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { bytesAt, type Contents, type Source, uncompressed } from "./source.ts";

/** Deflate spends at least two bits on a run of 258 bytes. */
export const GREATEST_RATIO = 1032;

/** Input goes in by small steps, since each may be expanded whole. */
const STEP = 16_384;

function damaged(cause?: unknown): BadData {
  return new BadData("the compressed data is truncated or damaged.", { cause });
}

/** The contents of a file that may be gzipped. */
export async function maybeGzipped(source: Source): Promise<Contents> {
  if (!startsWith(await bytesAt(source, 0, 2), "\x1f\x8b")) return uncompressed(source);
  if (source.size < 18) throw damaged();
  // The size at a gzip file's end is only that of its last member.
  return { size: undefined, most: source.size * GREATEST_RATIO, pieces: () => gunzip(source) };
}

async function* gunzip(source: Source): AsyncGenerator<Uint8Array> {
  let given = 0;
  try {
    for await (const piece of inflateMember(source.pieces())) {
      if ((given += piece.length) > LIMITS.bytes) break;
      yield piece;
    }
  } catch {
    // The platform's decompressor is the faster, but most refuse a second member.
    return yield* inflateMembers(source, given);
  }
  checkSize("decompressed, the data", given);
}

async function* inSteps(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; at += STEP) yield piece.slice(at, at + STEP);
  }
}

/** The contents of one gzip member. The platform verifies its checksum and size. */
export async function* inflateMember(input: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const reader = readable.getReader(), writer: WritableStreamDefaultWriter = writable.getWriter();
  const feed = async () => {
    for await (const step of inSteps(input)) await writer.write(step);
    await writer.close();
  };
  // Whatever stops the input also fails the next read, which reports it.
  const feeding = feed().catch((cause) => writer.abort(cause)).catch(() => {});
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
  } catch (cause) {
    throw damaged(cause);
  } finally {
    await reader.cancel().catch(() => {});
    await feeding;
  }
}

/** The contents of members that follow one another, as bgzip writes them, after `skip` bytes. */
async function* inflateMembers(source: Source, skip: number): AsyncGenerator<Uint8Array> {
  const { Gunzip } = await import("fflate");
  // Pieces of output, and between them the offsets at which members end.
  const events: (Uint8Array | number)[] = [];
  const inflater = new Gunzip((piece) => void events.push(piece));
  inflater.onmember = (offset) => void events.push(offset);
  let crc = 0, size = 0, total = 0;
  // fflate does not read a member's trailer.
  const endMember = async (end: number) => {
    const trailer = viewOf(await bytesAt(source, end - 8, 8));
    if (trailer.getUint32(0, true) !== crc || trailer.getUint32(4, true) !== size) throw damaged();
    crc = size = 0;
  };
  for await (const step of inSteps(source.pieces())) {
    try {
      inflater.push(step);
    } catch (cause) {
      throw damaged(cause);
    }
    for (const event of events.splice(0)) {
      if (typeof event === "number") {
        await endMember(event);
        continue;
      }
      crc = crc32(event, crc);
      size += event.length;
      const fresh = event.subarray(Math.max(skip - total, 0));
      checkSize("decompressed, the data", total += event.length);
      yield fresh;
    }
  }
  await endMember(source.size);
}

const CRC_TABLE = /* @__PURE__ */ Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** The checksum of zip and gzip, going on from that of earlier bytes. */
export function crc32(bytes: Uint8Array, earlier: number): number {
  let crc = ~earlier;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
