/** Pytrees as safetensors files, with the structure and a format version in the metadata. */
import type { Tensor } from "../../mod.ts";
import { noMoreArguments } from "../core/options.ts";
import { type Bytes, concat } from "./bytes.ts";
import { BadData, naming, show } from "./errors.ts";
import { fromFile, fromMemory, type Path, writeWith } from "./files.ts";
import { encodeSafetensors, openSafetensors } from "./safetensors.ts";
import type { Source } from "./source.ts";
import { putTogether, takeApart } from "./structure.ts";

const VERSION = 1;
const VERSION_KEY = "pullback.version";
const TREE_KEY = "pullback.tree";

export function encodeTree(operation: string, tree: unknown): Promise<Uint8Array[]> {
  return naming(operation, () => {
    const [structure, tensors] = takeApart(operation, tree);
    return encodeSafetensors(tensors, { [VERSION_KEY]: String(VERSION), [TREE_KEY]: structure });
  });
}

export async function decodeTree(source: Source): Promise<unknown> {
  const file = await openSafetensors(source);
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
export async function save(path: Path, tree: unknown): Promise<void> {
  noMoreArguments("save", arguments, 2);
  await writeWith("save", path, () => encodeTree("save", tree));
}

/**
 * Loads the pytree that {@linkcode save} wrote, onto the default device. Any other safetensors file
 * gives an object of its tensors by name, with F16 and BF16 widened to float32, and I64 narrowed to
 * int32 where it fits. `T` is the type that the caller expects; it is not checked.
 */
export async function load<T = Record<string, Tensor>>(path: Path): Promise<T> {
  noMoreArguments("load", arguments, 1);
  return await fromFile("load", path, decodeTree) as T;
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
export async function toBytes(tree: unknown): Promise<Uint8Array<ArrayBuffer>> {
  noMoreArguments("toBytes", arguments, 1);
  return concat(await encodeTree("toBytes", tree));
}

/** {@linkcode load} for a file's contents. */
export async function fromBytes<T = Record<string, Tensor>>(bytes: Bytes): Promise<T> {
  noMoreArguments("fromBytes", arguments, 1);
  return await fromMemory("fromBytes", bytes, decodeTree) as T;
}
