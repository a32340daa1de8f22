/** What a model's file holds. This needs `nn` and `optim`, so `model.ts` loads it on use. */
import { type History, type Snapshot, type TrainedModel, trainedModel } from "../../nn/mod.ts";
import { BadData, show } from "./errors.ts";
import { type CustomParts, describeParts, rebuildParts } from "./model_parts.ts";
import { decodeTree, encodeTree } from "./pytree.ts";
import type { Source } from "./source.ts";

const FORMAT = "pullback.model";
const VERSION = 1;

export function encodeModel(
  operation: string,
  snapshot: Snapshot<unknown, unknown, unknown, unknown> & { extras?: unknown },
  custom: CustomParts,
): Promise<Uint8Array[]> {
  const { model, params, state, optimizer, optimizerState, settings, inputShape, epoch, history } =
    snapshot;
  const { extras } = snapshot;
  return encodeTree(operation, {
    format: FORMAT,
    version: VERSION,
    ...describeParts(operation, { model, optimizer, settings, extras }, custom),
    ...{ params, state, optimizerState, inputShape, epoch, history },
  });
}

const isCount = (n: unknown) => Number.isSafeInteger(n) && n as number >= 0;
const isObject = (value: unknown) => typeof value === "object" && value !== null;

/** Whether it is a shape, or objects and lists of them. */
function areShapes(value: unknown): boolean {
  if (Array.isArray(value) && value.every(isCount)) return true;
  return isObject(value) && Object.values(value).every(areShapes);
}

function isHistory(history: History): boolean {
  const areScores = (scores: object) =>
    isObject(scores) && Object.values(scores).every((x) => typeof x === "number");
  return Array.isArray(history) &&
    history.every((record) =>
      isCount(record?.epoch) && areScores(record.train) && areScores(record.validation ?? {})
    );
}

export async function decodeModel(source: Source, custom: CustomParts): Promise<TrainedModel> {
  const file = (await decodeTree(source) ?? {}) as Snapshot & Record<string, unknown>;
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
    inputShape: inputShape === undefined || areShapes(inputShape),
    epoch: isCount(epoch ?? 0),
    history: isHistory(history ?? []),
  };
  const [flaw] = Object.entries(sound).find(([, holds]) => !holds) ?? [];
  if (flaw) throw new BadData(`the model is damaged: its ${flaw} field is missing or malformed.`);
  const parts = await rebuildParts({ model, optimizer, settings, extras }, custom) as Snapshot;
  try {
    return trainedModel({
      ...parts,
      params,
      state,
      optimizerState,
      inputShape,
      epoch,
      history,
    });
  } catch (cause) {
    throw new BadData(`the model cannot be rebuilt: ${(cause as Error).message}`, { cause });
  }
}
