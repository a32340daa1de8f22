/** A whole model in one file: its architecture, its parameters and the state of its training. */
import { np, Tensor } from "../../mod.ts";
import type { Snapshot, TrainedModel } from "../../nn/mod.ts";
import { noMoreArguments } from "../core/options.ts";
import { type Bytes, concat } from "./bytes.ts";
import { fromFile, fromMemory, type Path, writeWith } from "./files.ts";
import { LIMITS } from "./limits.ts";
import type { CustomParts } from "./model_parts.ts";
import { checkValues } from "./options.ts";
import type { Source } from "./source.ts";
import { isPlainObject } from "./structure.ts";

/** How to load a model. */
export interface LoadModelOptions {
  /** Your own layers, activations, losses, optimizers and other parts, by name. */
  readonly custom?: CustomParts;
}

/** How to save a model. */
export interface SaveModelOptions {
  /** Names for your own parts. A part that is not listed goes by its `name`. */
  readonly custom?: CustomParts;
  /** Anything else to keep: a pytree, which may also hold scalers and encoders. */
  readonly extras?: unknown;
}

/** A model from a file. */
export interface LoadedModel<P = unknown, S = unknown, Extras = unknown, Y = Tensor>
  extends TrainedModel<P, S, Tensor, Y> {
  /** What was saved as `extras`. */
  readonly extras: Extras;
}

const CUSTOM = {
  is: "an object of your parts by name",
  test: (value: unknown) => typeof value === "object" && value !== null && !Array.isArray(value),
};

/** Data with a new handle on each tensor, which outlives a donation of the caller's. */
function held<T>(value: T, handles: Tensor[], ancestors: unknown[] = []): T {
  if (value instanceof Tensor) return handles[handles.push(np.array(value)) - 1] as T;
  // A cycle is refused later, with its place.
  if (ancestors.includes(value) || ancestors.length > LIMITS.depth) return value;
  const hold = (item: unknown) => held(item, handles, [...ancestors, value]);
  if (Array.isArray(value)) return value.map(hold) as T;
  // An object with methods is a part, and is known by its identity.
  if (!isPlainObject(value) || Object.values(value).some((x) => typeof x === "function")) {
    return value;
  }
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, hold(item)])) as T;
}

async function encode(
  operation: string,
  snapshot: Snapshot<unknown, unknown, unknown, unknown> & { extras?: unknown },
  options: SaveModelOptions,
): Promise<Uint8Array[]> {
  checkValues(operation, options, { custom: CUSTOM, extras: { is: "a pytree", test: () => true } });
  if (snapshot?.model === undefined || snapshot.params === undefined) {
    throw new TypeError(
      `${operation}: expected the result of fit, or { model, params }. For parameters alone, use save.`,
    );
  }
  const { params, state, optimizerState } = snapshot, handles: Tensor[] = [];
  const { custom = {}, extras = snapshot.extras } = options;
  // The caller may go on to donate its tensors while the encoder loads.
  const values = { ...snapshot, ...held({ params, state, optimizerState }, handles) };
  values.extras = held([extras], handles, Object.values(custom))[0];
  try {
    return await (await import("./model_file.ts")).encodeModel(operation, values, custom);
  } finally {
    for (const handle of handles) handle.dispose();
  }
}

function decoder(operation: string, options: LoadModelOptions) {
  checkValues(operation, options, { custom: CUSTOM });
  return async (source: Source) =>
    await (await import("./model_file.ts")).decodeModel(source, options.custom ?? {});
}

/**
 * Saves the result of `fit`, or any `{ model, params }`, as one safetensors file from which it
 * loads without the code that defined it. The write is atomic.
 *
 * @example
 * ```ts
 * import * as io from "@pullback/pullback/io";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const run = await nn.fit(nn.mlp([4, 1]), { x: [[1], [2]], y: [2, 4] }, { loss: "mse" });
 * const path = `${await Deno.makeTempDir()}/model.safetensors`;
 * await io.saveModel(path, run);
 * console.log((await io.loadModel(path)).predict([[3]]));
 * ```
 */
export async function saveModel(
  path: Path,
  snapshot: Snapshot<unknown, unknown, unknown, unknown>,
  options: SaveModelOptions = {},
): Promise<void> {
  noMoreArguments("saveModel", arguments, 3);
  await writeWith("saveModel", path, () => encode("saveModel", snapshot, options));
}

/**
 * Loads what {@linkcode saveModel} wrote, onto the default device, ready to predict or to be `fit`'s
 * `resume`. The type arguments are what the caller expects; they are not checked. `Y` is
 * the type of the output, for a model that has several.
 */
export async function loadModel<P = unknown, S = unknown, Extras = unknown, Y = Tensor>(
  path: Path,
  options: LoadModelOptions = {},
): Promise<LoadedModel<P, S, Extras, Y>> {
  noMoreArguments("loadModel", arguments, 2);
  const model = await fromFile("loadModel", path, decoder("loadModel", options));
  return model as unknown as LoadedModel<P, S, Extras, Y>;
}

/** The bytes that {@linkcode saveModel} would write. It needs no file system. */
export async function modelToBytes(
  snapshot: Snapshot<unknown, unknown, unknown, unknown>,
  options: SaveModelOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  noMoreArguments("modelToBytes", arguments, 2);
  return concat(await encode("modelToBytes", snapshot, options));
}

/** {@linkcode loadModel} for a file's contents. */
export async function modelFromBytes<P = unknown, S = unknown, Extras = unknown, Y = Tensor>(
  bytes: Bytes,
  options: LoadModelOptions = {},
): Promise<LoadedModel<P, S, Extras, Y>> {
  const name = "modelFromBytes";
  noMoreArguments(name, arguments, 2);
  const model = await fromMemory(name, bytes, decoder(name, options));
  return model as unknown as LoadedModel<P, S, Extras, Y>;
}
