/** NumPy's .npy: a signature, a Python dict that describes one array, then its data. */
import { type NestedArray, Tensor } from "../../mod.ts";
import { noMoreArguments } from "../core/options.ts";
import { type Bytes, concat, kindOf, startsWith, viewOf, wrongFormat } from "./bytes.ts";
import { maybeGzipped } from "./compression.ts";
import {
  bytesOf,
  checkRoom,
  checkShape,
  checkTensorSizes,
  ELEMENT_TYPES,
  type Layout,
  readTensor,
  storedBytes,
  WRITTEN_AS,
} from "./elements.ts";
import { BadData, checkLength, checkSize, show } from "./errors.ts";
import { fromFile, fromMemory, type Path, writeWith } from "./files.ts";
import { LIMITS } from "./limits.ts";
import { readStrings, type TextLayout, textType } from "./npy_text.ts";
import { type Contents, headOf, Reader, type Source } from "./source.ts";

const MAGIC = "\x93NUMPY";

/** NumPy's code for each element type: its kind, and its size in bytes. */
const CODES = new Map(
  Object.entries(ELEMENT_TYPES).filter(([name]) => name !== "BF16")
    .map(([name, type]) => [name[0].toLowerCase() + type.bytes, type]),
);

/** What one of NumPy's arrays becomes: a tensor, or strings that are nested as its shape is. */
export type NpyArray = Tensor | NestedArray<string>;

async function readHeader(reader: Reader): Promise<Layout | TextLayout> {
  const need = async (length: number) => {
    const bytes = await reader.read(length);
    checkLength("the header", reader.position - bytes.length + length, reader.position);
    return bytes;
  };
  const version = (await need(8))[6];
  if (version < 1 || version > 3) {
    throw new BadData(`the .npy format version is ${version}, but only 1 to 3 can be read.`);
  }
  const view = viewOf(await need(version === 1 ? 2 : 4));
  const length = version === 1 ? view.getUint16(0, true) : view.getUint32(0, true);
  checkSize("the header", length, LIMITS.npyHeader);
  return parseHeader(new TextDecoder().decode(await need(length)));
}

/** The first array in some contents. `admit` may refuse a tensor before it is allocated. */
export async function decodeNpy(
  contents: Contents,
  admit: (layout: Layout) => unknown = (layout) => checkTensorSizes([layout]),
): Promise<NpyArray> {
  const head = await headOf(contents);
  if (!startsWith(head, MAGIC)) throw wrongFormat(head, "a .npy file", "it lacks the signature");
  return await Reader.over(contents, async (reader) => {
    const layout = await readHeader(reader), start = reader.position;
    const what = `the shape [${layout.shape}]`, needed = storedBytes(layout);
    checkRoom(reader, what, needed);
    if (!isText(layout)) admit(layout);
    const array = await (isText(layout) ? readStrings(reader, layout) : readTensor(reader, layout));
    // Each call of numpy.save on an open file adds an array. Any other surplus is damage.
    const next = await reader.read(MAGIC.length);
    if (next.length > 0 && !startsWith(next, MAGIC)) {
      const found = contents.size === undefined ? "more" : contents.size - start;
      throw new BadData(
        `the file is inconsistent: ${what} needs ${needed} bytes, but there are ${found}.`,
      );
    }
    await reader.finish();
    return array;
  });
}

const isText = (layout: Layout | TextLayout): layout is TextLayout => "unit" in layout.type;

/** The dict is matched, never evaluated. */
function parseHeader(header: string): Layout | TextLayout {
  const field = (name: string, value: RegExp) => {
    const match = header.match(new RegExp(`['"]${name}['"]\\s*:\\s*${value.source}`));
    if (match) return match[1];
    throw new BadData(`the header is damaged: it has no valid ${name}: ${show(header.trim())}.`);
  };
  const descr = field("descr", /(\[|['"][^'"]*['"])/).slice(1, -1);
  const code = descr.replace(/^[<>|=]/, ""), type = CODES.get(code) ?? textType(code);
  if (!type) {
    const kind = descr === "" ? "a structured dtype" : `the dtype ${show(descr)}`;
    const pickled = descr.includes("O") ? " (pickled Python objects)" : "";
    throw new BadData(
      `${kind}${pickled} is not supported. Save booleans, numbers of up to double precision, or ` +
        "text with astype(str).",
    );
  }
  // Python 2 wrote sizes as 3L.
  const sizes = field("shape", /\(\s*((?:\d+L?\s*,\s*)*(?:\d+L?\s*)?)\)/).match(/\d+/g) ?? [];
  return {
    type,
    shape: checkShape(sizes.map(Number)),
    littleEndian: descr[0] !== ">",
    fortranOrder: field("fortran_order", /(True|False)/) === "True",
  } as Layout | TextLayout;
}

/** The header and the data. */
export async function encodeNpy(operation: string, x: Tensor): Promise<Uint8Array[]> {
  if (!(x instanceof Tensor)) {
    throw new TypeError(`${operation}: expected a tensor, but got ${kindOf(x)}. Use np.array.`);
  }
  const name = WRITTEN_AS[x.dtype];
  const { bytes } = ELEMENT_TYPES[name];
  const descr = `${bytes === 1 ? "|" : "<"}${name[0].toLowerCase()}${bytes}`;
  const shape = x.ndim === 1 ? `${x.shape[0]},` : x.shape.join(", ");
  const dict = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape}), }`;
  // The data starts at a multiple of 64 bytes.
  const length = Math.ceil((10 + dict.length + 1) / 64) * 64 - 10;
  const header = `${MAGIC}\x01\0${String.fromCharCode(length & 255, length >> 8)}` +
    `${dict.padEnd(length - 1)}\n`;
  return [Uint8Array.from(header, (c) => c.charCodeAt(0)), bytesOf(await x.data())];
}

async function decode(source: Source): Promise<NpyArray> {
  return await decodeNpy(await maybeGzipped(source));
}

/**
 * Reads a NumPy .npy file, in either byte order and in C or Fortran order. float16 widens to
 * float32, small integers widen to int32, and int64 narrows to int32 where it fits. Text gives
 * strings: say so with `T`, which is not checked.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as io from "@pullback/pullback/io";
 *
 * const path = `${await Deno.makeTempDir()}/x.npy`;
 * await io.writeNpy(path, np.array([[1, 2], [3, 4]]));
 * console.log(await io.readNpy(path));
 * ```
 */
export async function readNpy<T extends NpyArray = Tensor>(path: Path): Promise<NoInfer<T>> {
  noMoreArguments("readNpy", arguments, 1);
  return await fromFile("readNpy", path, decode) as T;
}

/** {@linkcode readNpy} for a file's contents. */
export async function parseNpy<T extends NpyArray = Tensor>(bytes: Bytes): Promise<NoInfer<T>> {
  noMoreArguments("parseNpy", arguments, 1);
  return await fromMemory("parseNpy", bytes, decode) as T;
}

/** Writes a tensor as a NumPy .npy file, atomically. */
export async function writeNpy(path: Path, x: Tensor): Promise<void> {
  noMoreArguments("writeNpy", arguments, 2);
  await writeWith("writeNpy", path, () => encodeNpy("writeNpy", x));
}

/** The bytes that {@linkcode writeNpy} would write. */
export async function toNpy(x: Tensor): Promise<Uint8Array<ArrayBuffer>> {
  noMoreArguments("toNpy", arguments, 1);
  return concat(await encodeNpy("toNpy", x));
}
