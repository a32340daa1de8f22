/** Pytrees as safetensors files, with the structure and a format version in the metadata. */
import type { Tensor } from "../../mod.ts";
import { asBytes, type Bytes } from "./bytes.ts";
import { BadData, naming, show } from "./errors.ts";
import { type Path, readWith, writeWith } from "./files.ts";
import { encodeSafetensors, openSafetensors } from "./safetensors.ts";
import { putTogether, takeApart } from "./structure.ts";

const VERSION = 1;
const VERSION_KEY = "pullback.version";
const TREE_KEY = "pullback.tree";

function encode(operation: string, tree: unknown): Promise<Uint8Array<ArrayBuffer>> {
  return naming(operation, () => {
    const [structure, tensors] = takeApart(operation, tree);
    return encodeSafetensors(tensors, { [VERSION_KEY]: String(VERSION), [TREE_KEY]: structure });
  });
}

async function decode(bytes: Uint8Array): Promise<unknown> {
  const file = await openSafetensors(bytes);
  const { [VERSION_KEY]: version, [TREE_KEY]: structure } = file.metadata;
  if (version === undefined && structure === undefined) {
    return Object.fromEntries(await file.tensors());
  }
  if (typeof version !== "string" || !/^[1-9]\d{0,8}$/.test(version)) {
    throw new BadData(`the metadata is damaged: its format version is ${show(version)}.`);
  }
  if (Number(version) > VERSION) {
    throw new BadData(
      `the file has format version ${version}, which is newer than ${VERSION}, the latest that ` +
        "this Pullback reads. Upgrade Pullback.",
    );
  }
  return putTogether(structure, await file.tensors());
}

/**
 * Saves a pytree of tensors, numbers, strings, booleans and null as a standard safetensors file.
 * The write is atomic: a crash leaves the old file whole. Missing folders are made.
 *
 * @example
 * ```ts
 * import { np, type Tensor } from "@pullback/pullback";
 * import * as io from "@pullback/pullback/io";
 *
 * const path = `${await Deno.makeTempDir()}/state.safetensors`;
 * await io.save(path, { w: np.array([1, 2]), step: 7 });
 * const { w, step } = await io.load<{ w: Tensor; step: number }>(path);
 * console.log(w, step);
 * ```
 */
export function save(path: Path, tree: unknown): Promise<void> {
  return writeWith("save", path, () => encode("save", tree));
}

/**
 * Loads the pytree that {@linkcode save} wrote, onto the default device. Any other safetensors file
 * gives an object of its tensors by name, with F16 and BF16 widened to float32, and I64 narrowed to
 * int32 where it fits. `T` is the type that the caller expects; it is not checked.
 */
export function load<T = Record<string, Tensor>>(path: Path): Promise<T> {
  return readWith("load", path, decode) as Promise<T>;
}

/**
 * The bytes that {@linkcode save} would write. It needs no file system.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as io from "@pullback/pullback/io";
 *
 * const bytes = await io.toBytes({ w: np.array([1, 2]) });
 * console.log((await io.fromBytes(bytes)).w);
 * ```
 */
export function toBytes(tree: unknown): Promise<Uint8Array<ArrayBuffer>> {
  return encode("toBytes", tree);
}

/** {@linkcode load} for a file's contents. */
export function fromBytes<T = Record<string, Tensor>>(bytes: Bytes): Promise<T> {
  return naming("fromBytes", () => decode(asBytes("fromBytes", bytes))) as Promise<T>;
}
