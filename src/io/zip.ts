/** Lists a zip archive's members with their declared sizes and checksums, inflating none. */
import { startsWith, viewOf, wrongFormat } from "./bytes.ts";
import { crc32, GREATEST_RATIO, inflateMember } from "./compression.ts";
import { BadData, checkSize, show } from "./errors.ts";
import { bytesAt, type Contents, type Source, uncompressed } from "./source.ts";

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

export async function zipMembers(source: Source): Promise<Map<string, Contents>> {
  const head = await bytesAt(source, 0, 32);
  if (!startsWith(head, "PK")) throw wrongFormat(head, "a .npz file", "it is not a zip archive");
  let [start, count] = await findDirectory(source);
  const zip = new Fields(await bytesAt(source, start, source.size));
  const members = new Map<string, Contents>();
  let at = 0;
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
    if ((packed += packedSize) > source.size) throw damaged("its members do not fit in it");
    if (members.has(name)) throw damaged(`it has two members named ${show(name)}`);
    const method = zip.uint(at + 10, 2);
    const encrypted = zip.uint(at + 8, 2) & 1;
    if (encrypted || (method !== STORED && method !== DEFLATED)) {
      const how = encrypted ? "encrypted" : `compressed by method ${method}`;
      throw new BadData(`${show(name)} is ${how}. Save it with numpy.savez_compressed.`);
    }
    const data = await memberData(source, offset, nameBytes, packedSize);
    const crc = zip.uint(at + 16, 4);
    members.set(name, (method === STORED ? stored : deflated)(data, size, crc));
    at += 46 + nameLength + extraLength + zip.uint(at + 32, 2);
  }
  if (zip.uint(at, 4) === SIGNATURE.entry) throw damaged("its directory is miscounted");
  return members;
}

/** The offset of the central directory, and its number of entries. */
async function findDirectory(source: Source): Promise<[number, number]> {
  // The end record has 22 bytes, and then a comment of up to 65,535. Zip64 puts 76 before it.
  const length = Math.min(76 + 22 + 0xffff, source.size);
  const zip = new Fields(await bytesAt(source, source.size - length, length));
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

async function memberData(
  source: Source,
  at: number,
  name: Uint8Array,
  length: number,
): Promise<Contents> {
  const record = new Fields(await bytesAt(source, at, 30 + name.length));
  const ownName = record.slice(30, record.uint(26, 2));
  if (record.uint(0, 4) !== SIGNATURE.member || String(ownName) !== String(name)) {
    throw damaged("a member is not where the directory says");
  }
  const start = at + 30 + name.length + record.uint(28, 2);
  if (start + length > source.size) throw damaged("a member runs past its end");
  return uncompressed(source, start, start + length);
}

function stored(data: Contents, size: number, crc: number): Contents {
  if (size !== data.size) throw damaged("a member's two sizes differ");
  async function* pieces() {
    let found = 0;
    for await (const piece of data.pieces()) {
      found = crc32(piece, found);
      yield piece;
    }
    if (found !== crc) throw damaged("the checksum is wrong");
  }
  return { ...data, pieces };
}

/** A deflated member followed by its checksum and size is the body of a gzip stream. */
function deflated(data: Contents, size: number, crc: number): Contents {
  if (size > (data.most + 1) * GREATEST_RATIO) throw damaged("a member's size cannot be right");
  const trailer = new Uint8Array(8);
  viewOf(trailer).setUint32(0, crc, true);
  viewOf(trailer).setUint32(4, size, true);
  async function* asGzip() {
    yield GZIP_HEADER;
    yield* data.pieces();
    yield trailer;
  }
  async function* pieces() {
    let found = 0;
    for await (const piece of inflateMember(asGzip())) {
      if ((found += piece.length) > size) throw damaged("a member is longer than it says");
      yield piece;
    }
  }
  return { size, most: size, pieces };
}
