/** NumPy's .npz: a zip archive of .npy files. */
import { Tensor } from "../../mod.ts";
import { asBytes, type Bytes, kindOf } from "./bytes.ts";
import { checkTensorSizes } from "./elements.ts";
import { BadData, checkOptions, naming, show } from "./errors.ts";
import { type Path, readWith, writeWith } from "./files.ts";
import { encodeNpy, type Npy, openNpy } from "./npy.ts";
import { isRecord } from "./safetensors.ts";
import { zipMembers } from "./zip.ts";

/** How a .npz file is written. */
export interface NpzOptions {
  /** Deflates each array, as `numpy.savez_compressed` does. The default is false. */
  compress?: boolean;
}

/** The most members that a zip archive can count without the zip64 extension. */
const MOST_ARRAYS = 65_535;

async function decode(bytes: Uint8Array): Promise<Record<string, Tensor>> {
  const arrays = new Map<string, Npy>();
  for (const [name, contents] of zipMembers(bytes)) {
    // Archivers add entries for folders, and macOS adds its own.
    if (name.endsWith("/") || name.startsWith("__MACOSX/")) continue;
    if (!name.endsWith(".npy")) {
      throw new BadData(`this zip archive is not a .npz file: it holds ${show(name)}.`);
    }
    arrays.set(name, await naming(show(name), () => openNpy(contents)));
  }
  checkTensorSizes([...arrays.values()].map((array) => array.layout));
  const entries = [];
  for (const [name, array] of arrays) {
    entries.push([name.slice(0, -".npy".length), await naming(show(name), array.tensor)]);
  }
  return Object.fromEntries(entries);
}

async function encode(
  operation: string,
  arrays: Readonly<Record<string, Tensor>>,
  options: NpzOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  checkOptions(operation, options, { compress: [true, false] });
  if (!isRecord(arrays) || arrays instanceof Tensor || Symbol.iterator in arrays) {
    throw new TypeError(`${operation}: expected { name: tensor, … }, but got ${kindOf(arrays)}.`);
  }
  const names = Object.keys(arrays);
  if (names.length > MOST_ARRAYS) {
    throw new RangeError(`${operation}: ${names.length} arrays is over ${MOST_ARRAYS}. Use save.`);
  }
  const members = await Promise.all(names.map(async (name) => {
    return [`${name}.npy`, await encodeNpy(`${operation}: ${show(name)}`, arrays[name])];
  }));
  const { zipSync } = await import("fflate");
  // A fixed date makes equal arrays give equal files.
  const settings = { level: options.compress ? 6 : 0, mtime: new Date(1980, 0, 1) } as const;
  return zipSync(Object.fromEntries(members), settings) as Uint8Array<ArrayBuffer>;
}

/**
 * Reads a NumPy .npz file, compressed or not, as an object of tensors by name.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as io from "@pullback/pullback/io";
 *
 * const path = `${await Deno.makeTempDir()}/data.npz`;
 * await io.writeNpz(path, { x: np.array([1, 2]), y: np.array([3]) }, { compress: true });
 * const { x, y } = await io.readNpz(path);
 * console.log(x, y);
 * ```
 */
export function readNpz(path: Path): Promise<Record<string, Tensor>> {
  return readWith("readNpz", path, decode);
}

/** {@linkcode readNpz} for a file's contents. */
export function parseNpz(bytes: Bytes): Promise<Record<string, Tensor>> {
  return naming("parseNpz", () => decode(asBytes("parseNpz", bytes)));
}

/** Writes named tensors as a NumPy .npz file, atomically. */
export function writeNpz(
  path: Path,
  arrays: Readonly<Record<string, Tensor>>,
  options: NpzOptions = {},
): Promise<void> {
  return writeWith("writeNpz", path, () => encode("writeNpz", arrays, options));
}

/** The bytes that {@linkcode writeNpz} would write. */
export function toNpz(
  arrays: Readonly<Record<string, Tensor>>,
  options: NpzOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return encode("toNpz", arrays, options);
}
