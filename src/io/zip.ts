/** Lists a zip archive's members with their declared sizes and checksums, inflating none. */
import { concat, startsWith, viewOf, wrongFormat } from "./bytes.ts";
import { type Contents, gzipped } from "./compression.ts";
import { BadData, checkSize, show } from "./errors.ts";

const SIGNATURE = { member: 0x04034b50, entry: 0x02014b50, end: 0x06054b50, end64: 0x06064b50 };
const STORED = 0, DEFLATED = 8;
/** In a 32-bit field, this says that the value is in the entry's zip64 record. */
const IN_ZIP64 = 0xffffffff;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0);

const damaged = (cause: string) => new BadData(`the archive is truncated or damaged: ${cause}.`);

/** Little-endian fields, with bounds checked. */
class Fields {
  constructor(readonly bytes: Uint8Array) {}

  slice(start: number, length: number): Uint8Array {
    if (start + length > this.bytes.length) throw damaged("a record runs past its end");
    return this.bytes.subarray(start, start + length);
  }

  uint(start: number, length: 2 | 4 | 8): number {
    return this.slice(start, length).reduceRight((value, byte) => value * 256 + byte, 0);
  }
}

export function zipMembers(bytes: Uint8Array): Map<string, Contents> {
  if (!startsWith(bytes, "PK")) throw wrongFormat(bytes, "a .npz file", "it is not a zip archive");
  const zip = new Fields(bytes);
  const members = new Map<string, Contents>();
  let [at, count] = findDirectory(zip);
  let packed = 0;
  let unpacked = 0;
  while (count-- > 0) {
    if (zip.uint(at, 4) !== SIGNATURE.entry) throw damaged("its directory is inconsistent");
    const nameLength = zip.uint(at + 28, 2);
    const extraLength = zip.uint(at + 30, 2);
    const nameBytes = zip.slice(at + 46, nameLength);
    const name = new TextDecoder().decode(nameBytes);
    const [size, packedSize, offset] = widen(
      [zip.uint(at + 24, 4), zip.uint(at + 20, 4), zip.uint(at + 42, 4)],
      new Fields(zip.slice(at + 46 + nameLength, extraLength)),
    );
    checkSize("the decompressed archive", unpacked += size);
    if ((packed += packedSize) > bytes.length) throw damaged("its members do not fit in it");
    if (members.has(name)) throw damaged(`it has two members named ${show(name)}`);
    const method = zip.uint(at + 10, 2);
    const encrypted = zip.uint(at + 8, 2) & 1;
    if (encrypted || (method !== STORED && method !== DEFLATED)) {
      const how = encrypted ? "encrypted" : `compressed by method ${method}`;
      throw new BadData(`${show(name)} is ${how}. Save it with numpy.savez_compressed.`);
    }
    const data = memberData(zip, offset, nameBytes, packedSize);
    const crc = zip.uint(at + 16, 4);
    members.set(name, (method === STORED ? stored : deflated)(data, size, crc));
    at += 46 + nameLength + extraLength + zip.uint(at + 32, 2);
  }
  if (zip.uint(at, 4) === SIGNATURE.entry) throw damaged("its directory is miscounted");
  return members;
}

/** The offset of the central directory, and its number of entries. */
function findDirectory(zip: Fields): [number, number] {
  // The end record has 22 bytes, and then a comment of up to 65,535.
  const last = zip.bytes.length - 22;
  for (let at = last; at >= Math.max(0, last - 0xffff); at--) {
    if (zip.uint(at, 4) !== SIGNATURE.end) continue;
    const at64 = at - 76;
    return at64 >= 0 && zip.uint(at64, 4) === SIGNATURE.end64
      ? [zip.uint(at64 + 48, 8), zip.uint(at64 + 32, 8)]
      : [zip.uint(at + 16, 4), zip.uint(at + 10, 2)];
  }
  throw damaged("its directory is missing");
}

/** Replaces each value that is marked as wide with the next one in the zip64 record. */
function widen(values: number[], extra: Fields): number[] {
  if (!values.includes(IN_ZIP64)) return values;
  let at = 0;
  while (extra.uint(at, 2) !== 1) at += 4 + extra.uint(at + 2, 2);
  let next = 0;
  return values.map((value) => value === IN_ZIP64 ? extra.uint(at + 4 + 8 * next++, 8) : value);
}

function memberData(zip: Fields, at: number, name: Uint8Array, length: number): Uint8Array {
  const ownName = zip.slice(at + 30, zip.uint(at + 26, 2));
  if (zip.uint(at, 4) !== SIGNATURE.member || String(ownName) !== String(name)) {
    throw damaged("a member is not where the directory says");
  }
  return zip.slice(at + 30 + name.length + zip.uint(at + 28, 2), length);
}

function stored(data: Uint8Array, size: number, crc: number): Contents {
  if (size !== data.length) throw damaged("a member's two sizes differ");
  return {
    size,
    read: (length) =>
      length >= size && crc32(data) !== crc
        ? Promise.reject(damaged("the checksum is wrong"))
        : Promise.resolve(data.subarray(0, length)),
  };
}

/** A deflated member followed by its checksum and size is the body of a gzip stream. */
function deflated(data: Uint8Array, size: number, crc: number): Contents {
  const trailer = new Uint8Array(8);
  viewOf(trailer).setUint32(0, crc, true);
  viewOf(trailer).setUint32(4, size, true);
  return gzipped(concat([GZIP_HEADER, data, trailer]));
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
