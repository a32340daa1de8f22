/** A whole model in one file: its architecture, its parameters and the state of its training. */
import { type History, type Snapshot, type TrainedModel, trainedModel } from "../../nn/mod.ts";
import { asBytes, type Bytes } from "./bytes.ts";
import { BadData, checkOptions, naming, show } from "./errors.ts";
import { type Path, readWith, writeWith } from "./files.ts";
import { type CustomParts, describeParts, rebuildParts } from "./model_parts.ts";
import { fromBytes, toBytes } from "./pytree.ts";

const FORMAT = "pullback.model";
const VERSION = 1;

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
export interface LoadedModel<P = unknown, S = unknown, Extras = unknown>
  extends TrainedModel<P, S> {
  /** What was saved as `extras`. */
  readonly extras: Extras;
}

const CUSTOM = {
  is: "an object of your parts by name",
  test: (value: unknown) => typeof value === "object" && value !== null && !Array.isArray(value),
};

async function encodeModel(
  operation: string,
  snapshot: Snapshot & { extras?: unknown },
  options: SaveModelOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  checkOptions(operation, options, {
    custom: CUSTOM,
    extras: { is: "a pytree", test: () => true },
  });
  if (snapshot?.model === undefined || snapshot.params === undefined) {
    throw new TypeError(
      `${operation}: expected the result of fit, or { model, params }. For parameters alone, use save.`,
    );
  }
  const { model, params, state, optimizer, optimizerState, settings, inputShape, epoch, history } =
    snapshot;
  const { custom = {}, extras = snapshot.extras } = options;
  return await toBytes({
    format: FORMAT,
    version: VERSION,
    ...describeParts(operation, { model, optimizer, settings, extras }, custom),
    ...{ params, state, optimizerState, inputShape, epoch, history },
  });
}

const isCount = (n: unknown) => Number.isSafeInteger(n) && n as number >= 0;
const isObject = (value: unknown) => typeof value === "object" && value !== null;

function isHistory(history: History): boolean {
  const areScores = (scores: object) =>
    isObject(scores) && Object.values(scores).every((x) => typeof x === "number");
  return Array.isArray(history) &&
    history.every((record) =>
      isCount(record?.epoch) && areScores(record.train) && areScores(record.validation ?? {})
    );
}

/** The file's pytree. The caller puts its own name on any error. */
function readTree(bytes: Uint8Array): Promise<unknown> {
  return fromBytes(bytes).catch((error) => {
    if (error instanceof BadData) error.message = error.message.replace(/^fromBytes: /, "");
    throw error;
  });
}

async function decodeModel(bytes: Uint8Array, custom: CustomParts): Promise<LoadedModel> {
  const file = (await readTree(bytes) ?? {}) as Snapshot & Record<string, unknown>;
  if (file.format !== FORMAT) {
    throw new BadData("the file holds tensors but no model. Read it with load or fromBytes.");
  }
  if (file.version !== VERSION) {
    throw new BadData(
      `the model has format version ${show(file.version)}, but this Pullback reads only version ` +
        `${VERSION}. Upgrade Pullback.`,
    );
  }
  const {
    model,
    optimizer,
    settings,
    extras,
    params,
    state,
    optimizerState,
    inputShape,
    epoch,
    history,
  } = file;
  const sound = {
    model: isObject(model),
    params: params !== undefined,
    settings: isObject(settings ?? {}),
    inputShape: inputShape === undefined ||
      (Array.isArray(inputShape) && inputShape.every(isCount)),
    epoch: isCount(epoch ?? 0),
    history: isHistory(history ?? []),
  };
  const [flaw] = Object.entries(sound).find(([, holds]) => !holds) ?? [];
  if (flaw) throw new BadData(`the model is damaged: its ${flaw} field is missing or malformed.`);
  const parts = rebuildParts({ model, optimizer, settings, extras }, custom) as Snapshot;
  try {
    return trainedModel({
      ...parts,
      params,
      state,
      optimizerState,
      inputShape,
      epoch,
      history,
    }) as LoadedModel;
  } catch (cause) {
    throw new BadData(`the model cannot be rebuilt: ${(cause as Error).message}`, { cause });
  }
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
export function saveModel(
  path: Path,
  snapshot: Snapshot,
  options: SaveModelOptions = {},
): Promise<void> {
  return writeWith("saveModel", path, () => encodeModel("saveModel", snapshot, options));
}

/**
 * Loads what {@linkcode saveModel} wrote, onto the default device, ready to predict or to be `fit`'s
 * `resume`. The type arguments are what the caller expects; they are not checked.
 */
export async function loadModel<P = unknown, S = unknown, Extras = unknown>(
  path: Path,
  options: LoadModelOptions = {},
): Promise<LoadedModel<P, S, Extras>> {
  checkOptions("loadModel", options, { custom: CUSTOM });
  const model = await readWith(
    "loadModel",
    path,
    (bytes) => decodeModel(bytes, options.custom ?? {}),
  );
  return model as LoadedModel<P, S, Extras>;
}

/** The bytes that {@linkcode saveModel} would write. It needs no file system. */
export function modelToBytes(
  snapshot: Snapshot,
  options: SaveModelOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return encodeModel("modelToBytes", snapshot, options);
}

/** {@linkcode loadModel} for a file's contents. */
export async function modelFromBytes<P = unknown, S = unknown, Extras = unknown>(
  bytes: Bytes,
  options: LoadModelOptions = {},
): Promise<LoadedModel<P, S, Extras>> {
  const name = "modelFromBytes";
  checkOptions(name, options, { custom: CUSTOM });
  const model = await naming(name, () => decodeModel(asBytes(name, bytes), options.custom ?? {}));
  return model as LoadedModel<P, S, Extras>;
}
