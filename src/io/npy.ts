/** NumPy's .npy: a signature, a Python dict that describes one array, then its data. */
import { np, Tensor } from "../../mod.ts";
import { asBytes, type Bytes, concat, kindOf, startsWith, viewOf, wrongFormat } from "./bytes.ts";
import { type Contents, maybeGzipped } from "./compression.ts";
import {
  bytesOf,
  checkShape,
  checkTensorSizes,
  decodeTensor,
  ELEMENT_TYPES,
  type Layout,
  storedBytes,
  WRITTEN_AS,
} from "./elements.ts";
import { BadData, checkLength, checkSize, naming, show } from "./errors.ts";
import { type Path, readWith, writeWith } from "./files.ts";
import { LIMITS } from "./limits.ts";

const MAGIC = "\x93NUMPY";

/** NumPy's code for each element type: its kind, and its size in bytes. */
const CODES = new Map(
  Object.entries(ELEMENT_TYPES).filter(([name]) => name !== "BF16")
    .map(([name, type]) => [name[0].toLowerCase() + type.bytes, type]),
);

/** An array whose header has been checked, and whose data is yet to be read. */
export interface Npy {
  readonly layout: Layout;
  tensor(): Promise<Tensor>;
}

export async function openNpy(contents: Contents): Promise<Npy> {
  const head = await contents.read(12 + LIMITS.npyHeader);
  if (!startsWith(head, MAGIC)) throw wrongFormat(head, "a .npy file", "it lacks the signature");
  if (head.length < 12) checkLength("the header", 12, head.length);
  const version = head[6];
  if (version < 1 || version > 3) {
    throw new BadData(`the .npy format version is ${version}, but only 1 to 3 can be read.`);
  }
  const view = viewOf(head), offset = version === 1 ? 10 : 12;
  const length = version === 1 ? view.getUint16(8, true) : view.getUint32(8, true);
  checkSize("the header", length, LIMITS.npyHeader);
  const start = offset + length;
  if (head.length < start) checkLength("the header", start, head.length);
  const [layout, fortran] = parseHeader(new TextDecoder().decode(head.subarray(offset, start)));
  checkLength(`the shape [${layout.shape}]`, storedBytes(layout), contents.size - start);
  checkTensorSizes([layout]);
  return {
    layout,
    async tensor() {
      const data = (await contents.read(contents.size)).subarray(start);
      if (!fortran) return decodeTensor(data, layout);
      return np.transpose(decodeTensor(data, { ...layout, shape: [...layout.shape].reverse() }));
    },
  };
}

/** The layout, and whether the order is Fortran's. The dict is matched, never evaluated. */
function parseHeader(header: string): [Layout, boolean] {
  const field = (name: string, value: RegExp) => {
    const match = header.match(new RegExp(`['"]${name}['"]\\s*:\\s*${value.source}`));
    if (match) return match[1];
    throw new BadData(`the header is damaged: it has no valid ${name}: ${show(header.trim())}.`);
  };
  const descr = field("descr", /(\[|['"][^'"]*['"])/).slice(1, -1);
  const type = /^[<>|=]/.test(descr) ? CODES.get(descr.slice(1)) : CODES.get(descr);
  if (!type) {
    const kind = descr === "" ? "a structured dtype" : `the dtype ${show(descr)}`;
    const pickled = descr.includes("O") ? " (pickled Python objects)" : "";
    throw new BadData(
      `${kind}${pickled} is not supported. Save booleans, integers or floats of up to 64 bits.`,
    );
  }
  // Python 2 wrote sizes as 3L.
  const sizes = field("shape", /\(\s*((?:\d+L?\s*,\s*)*(?:\d+L?\s*)?)\)/).match(/\d+/g) ?? [];
  const layout = { type, shape: checkShape(sizes.map(Number)), littleEndian: descr[0] !== ">" };
  return [layout, field("fortran_order", /(True|False)/) === "True"];
}

export async function encodeNpy(operation: string, x: Tensor): Promise<Uint8Array<ArrayBuffer>> {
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
  return concat([Uint8Array.from(header, (c) => c.charCodeAt(0)), bytesOf(await x.data())]);
}

async function decode(bytes: Uint8Array): Promise<Tensor> {
  return (await openNpy(maybeGzipped(bytes))).tensor();
}

/**
 * Reads a NumPy .npy file, in either byte order and in C or Fortran order. float16 widens to
 * float32, small integers widen to int32, and int64 narrows to int32 where it fits.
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
export function readNpy(path: Path): Promise<Tensor> {
  return readWith("readNpy", path, decode);
}

/** {@linkcode readNpy} for a file's contents. */
export function parseNpy(bytes: Bytes): Promise<Tensor> {
  return naming("parseNpy", () => decode(asBytes("parseNpy", bytes)));
}

/** Writes a tensor as a NumPy .npy file, atomically. */
export function writeNpy(path: Path, x: Tensor): Promise<void> {
  return writeWith("writeNpy", path, () => encodeNpy("writeNpy", x));
}

/** The bytes that {@linkcode writeNpy} would write. */
export function toNpy(x: Tensor): Promise<Uint8Array<ArrayBuffer>> {
  return encodeNpy("toNpy", x);
}
