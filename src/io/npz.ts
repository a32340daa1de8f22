/** NumPy's .npz: a zip archive of .npy files. */
import { Tensor } from "../../mod.ts";
import { noMoreArguments } from "../core/options.ts";
import { type Bytes, concat, kindOf } from "./bytes.ts";
import { checkTensorSizes, type Layout } from "./elements.ts";
import { BadData, naming, show } from "./errors.ts";
import { fromFile, fromMemory, type Path, writeWith } from "./files.ts";
import { decodeNpy, encodeNpy, type NpyArray } from "./npy.ts";
import { checkValues } from "./options.ts";
import { isRecord } from "./safetensors.ts";
import type { Source } from "./source.ts";
import { zipMembers } from "./zip.ts";

/** How a .npz file is written. */
export interface NpzOptions {
  /** Deflates each array, as `numpy.savez_compressed` does. The default is false. */
  compress?: boolean;
}

/** The most members that a zip archive can count without the zip64 extension. */
const MOST_ARRAYS = 65_535;

async function decode(source: Source): Promise<Record<string, NpyArray>> {
  // Archivers add entries for folders, and macOS adds its own.
  const members = [...await zipMembers(source)]
    .filter(([name]) => !name.endsWith("/") && !name.startsWith("__MACOSX/"));
  const [other] = members.find(([name]) => !name.endsWith(".npy")) ?? [];
  if (other !== undefined) {
    throw new BadData(`this zip archive is not a .npz file: it holds ${show(other)}.`);
  }
  let taken = 0;
  const admit = (layout: Layout) => taken = checkTensorSizes([layout], taken);
  const entries = [];
  for (const [name, contents] of members) {
    const array = await naming(show(name), () => decodeNpy(contents, admit));
    entries.push([name.slice(0, -".npy".length), array]);
  }
  return Object.fromEntries(entries);
}

async function encode(
  operation: string,
  arrays: Readonly<Record<string, Tensor>>,
  options: NpzOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  checkValues(operation, options, { compress: [true, false] });
  if (!isRecord(arrays) || arrays instanceof Tensor || Symbol.iterator in arrays) {
    throw new TypeError(`${operation}: expected { name: tensor, … }, but got ${kindOf(arrays)}.`);
  }
  const names = Object.keys(arrays);
  if (names.length > MOST_ARRAYS) {
    throw new RangeError(`${operation}: ${names.length} arrays is over ${MOST_ARRAYS}. Use save.`);
  }
  const members = await Promise.all(names.map(async (name) => {
    return [`${name}.npy`, concat(await encodeNpy(`${operation}: ${show(name)}`, arrays[name]))];
  }));
  const { zipSync } = await import("fflate");
  // A fixed date makes equal arrays give equal files.
  const settings = { level: options.compress ? 6 : 0, mtime: new Date(1980, 0, 1) } as const;
  return zipSync(Object.fromEntries(members), settings) as Uint8Array<ArrayBuffer>;
}

/**
 * Reads a NumPy .npz file, compressed or not, as an object of tensors by name. An array of text
 * gives strings: say so with `T`, as in `{ x: Tensor; names: string[] }`. It is not checked.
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
export async function readNpz<T extends object = Record<string, Tensor>>(
  path: Path,
): Promise<NoInfer<T>> {
  noMoreArguments("readNpz", arguments, 1);
  return await fromFile("readNpz", path, decode) as T;
}

/** {@linkcode readNpz} for a file's contents. */
export async function parseNpz<T extends object = Record<string, Tensor>>(
  bytes: Bytes,
): Promise<NoInfer<T>> {
  noMoreArguments("parseNpz", arguments, 1);
  return await fromMemory("parseNpz", bytes, decode) as T;
}

/** Writes named tensors as a NumPy .npz file, atomically. */
export async function writeNpz(
  path: Path,
  arrays: Readonly<Record<string, Tensor>>,
  options: NpzOptions = {},
): Promise<void> {
  noMoreArguments("writeNpz", arguments, 3);
  await writeWith("writeNpz", path, () => encode("writeNpz", arrays, options));
}

/** The bytes that {@linkcode writeNpz} would write. */
export async function toNpz(
  arrays: Readonly<Record<string, Tensor>>,
  options: NpzOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  noMoreArguments("toNpz", arguments, 2);
  return await encode("toNpz", arrays, options);
}
