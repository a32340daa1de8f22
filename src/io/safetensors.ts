/** The safetensors container: an 8-byte length, a JSON header, then the tensors end to end. */
import type { Tensor } from "../../mod.ts";
import { viewOf, wrongFormat } from "./bytes.ts";
import {
  bytesOf,
  checkShape,
  checkTensorSizes,
  ELEMENT_TYPES,
  type Layout,
  readTensor,
  storedBytes,
  WRITTEN_AS,
} from "./elements.ts";
import { BadData, checkLength, checkSize, naming, show } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { bytesAt, Reader, type Source, uncompressed } from "./source.ts";

/** The header's one key that is not a tensor's name. */
export const METADATA = "__metadata__";

/** The format has no complex128, so those are stored as pairs of F64, and named in the metadata. */
const PAIRS_KEY = "pullback.complex128";

/** A file whose header has been checked, and whose tensors are yet to be made. */
export interface Safetensors {
  readonly metadata: Readonly<Record<string, unknown>>;
  tensors(): Promise<Map<string, Tensor>>;
}

interface Entry extends Layout {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The header, and then each tensor's bytes. */
export async function encodeSafetensors(
  tensors: ReadonlyMap<string, Tensor>,
  metadata: Record<string, string>,
): Promise<Uint8Array[]> {
  const typeOf = (tensor: Tensor) => ELEMENT_TYPES[WRITTEN_AS[tensor.dtype]];
  // The widest come first, so that each tensor is aligned for readers that map the file.
  const ordered = [...tensors].sort(([, a], [, b]) => typeOf(b).bytes - typeOf(a).bytes);
  let end = 0;
  const pairs: string[] = [];
  const entries = ordered.map(([name, tensor]) => {
    const offsets = [end, end += tensor.size * typeOf(tensor).bytes];
    const asPairs = tensor.dtype === "complex128" && pairs.push(name);
    const [dtype, shape] = asPairs
      ? ["F64", [...tensor.shape, 2]]
      : [WRITTEN_AS[tensor.dtype], tensor.shape];
    return [name, { dtype, shape, data_offsets: offsets }];
  });
  if (pairs.length > 0) metadata = { ...metadata, [PAIRS_KEY]: JSON.stringify(pairs) };
  const json = new TextEncoder().encode(
    JSON.stringify(Object.fromEntries([[METADATA, metadata], ...entries])),
  );
  const header = new Uint8Array(8 + Math.ceil(json.length / 8) * 8).fill(" ".charCodeAt(0));
  viewOf(header).setBigUint64(0, BigInt(header.length - 8), true);
  header.set(json, 8);
  // What could not be read back is not written.
  checkSize("the header", header.length - 8, LIMITS.safetensorsHeader);
  checkSize("the file", header.length + end);
  checkTensorSizes(
    ordered.map(([, x]) => ({ type: typeOf(x), shape: x.shape, littleEndian: true })),
  );
  const data = await Promise.all(ordered.map(([, tensor]) => tensor.data()));
  return [header, ...data.map(bytesOf)];
}

export async function openSafetensors(source: Source): Promise<Safetensors> {
  const [header, start] = await readHeader(source);
  const metadata = header[METADATA] ?? {};
  if (!isRecord(metadata)) throw new BadData(`the header's ${METADATA} is not an object.`);
  const entries: Entry[] = [], pairs = pairsIn(metadata);
  for (const [name, entry] of Object.entries(header)) {
    if (name === METADATA) continue;
    const parse = () =>
      pairs.has(name) ? fromPairs(parseEntry(name, entry)) : parseEntry(name, entry);
    entries.push(await naming(`tensor ${show(name)}`, parse));
  }
  const inOrder = [...entries].sort((a, b) => a.start - b.start || a.end - b.end);
  checkCoverage(inOrder, source.size - start);
  checkTensorSizes(entries);
  return {
    metadata,
    tensors: () =>
      Reader.over(uncompressed(source, start), async (reader) => {
        const tensors = new Map<Entry, Tensor>();
        for (const entry of inOrder) {
          const read = () => readTensor(reader, entry);
          tensors.set(entry, await naming(`tensor ${show(entry.name)}`, read));
        }
        return new Map(entries.map((entry) => [entry.name, tensors.get(entry)!]));
      }),
  };
}

/** The header, and the offset of the data. */
async function readHeader(source: Source): Promise<[Record<string, unknown>, number]> {
  const bytes = await bytesAt(source, 0, 32);
  if (bytes[8] !== "{".charCodeAt(0)) {
    const reason = bytes.length <= 8
      ? "it is truncated before its header"
      : "it has no JSON header";
    throw wrongFormat(bytes, "a safetensors file", reason);
  }
  const length = Number(viewOf(bytes).getBigUint64(0, true));
  checkSize("the header", length, LIMITS.safetensorsHeader);
  const json = await bytesAt(source, 8, length);
  checkLength("the header", length, json.length);
  try {
    return [JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(json)), 8 + length];
  } catch (cause) {
    throw new BadData("the header is damaged: it is not valid JSON.", { cause });
  }
}

function parseEntry(name: string, entry: unknown): Entry {
  if (!isRecord(entry)) throw new BadData(`its entry in the header is ${show(entry)}.`);
  const { dtype, data_offsets: offsets } = entry;
  if (typeof dtype !== "string" || !Object.hasOwn(ELEMENT_TYPES, dtype)) {
    const known = Object.keys(ELEMENT_TYPES).join(", ");
    throw new BadData(`the dtype ${show(dtype)} is not supported. Store it as one of ${known}.`);
  }
  const layout = { type: ELEMENT_TYPES[dtype], shape: checkShape(entry.shape), littleEndian: true };
  if (!Array.isArray(offsets) || offsets.length !== 2 || !offsets.every(Number.isSafeInteger)) {
    throw new BadData(`its data_offsets, ${show(offsets)}, are not two whole numbers.`);
  }
  const [start, end] = offsets;
  if (end - start !== storedBytes(layout)) {
    throw new BadData(
      `the header is inconsistent: ${dtype}[${layout.shape}] needs ${storedBytes(layout)} bytes, ` +
        `but its offsets span ${end - start}.`,
    );
  }
  return { ...layout, name, start, end };
}

function pairsIn(metadata: Record<string, unknown>): Set<unknown> {
  try {
    return new Set(JSON.parse(metadata[PAIRS_KEY] as string ?? "[]"));
  } catch (cause) {
    throw new BadData(`the metadata is damaged: ${PAIRS_KEY} is not a list.`, { cause });
  }
}

function fromPairs(entry: Entry): Entry {
  if (entry.type !== ELEMENT_TYPES.F64 || entry.shape.at(-1) !== 2) {
    throw new BadData("the metadata calls it complex, but it is not pairs of F64.");
  }
  return { ...entry, type: ELEMENT_TYPES.C128, shape: entry.shape.slice(0, -1) };
}

/** Tensors must tile the data. Overlaps would let a small file ask for any amount of memory. */
function checkCoverage(inOrder: readonly Entry[], length: number): void {
  let covered = 0;
  for (const { name, start, end } of inOrder) {
    if (start !== covered) {
      throw new BadData(
        `the header is inconsistent: tensor ${show(name)} starts at offset ${start}, not ` +
          `${covered}, so it ${start < covered ? "overlaps other data" : "leaves a gap"}.`,
      );
    }
    covered = end;
  }
  checkLength("the tensors' data", covered, length);
}
