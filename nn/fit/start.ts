/** From `fit`'s options to the run before its first step. */
import { type DeviceName, devicePut, evalShape, random, type Shape, tree } from "../../mod.ts";
import { adam, type Optimizer } from "../../optim/mod.ts";
import { checkCounts, show, withDefaults } from "../arguments.ts";
import type { Layer } from "../layers/layer.ts";
import type { Standing } from "./trainer.ts";
import type { FitOptions, Settings, Snapshot } from "./types.ts";

export const SETTINGS = {
  loss: undefined,
  metrics: [],
  penalty: [],
  batchSize: 32,
  shuffle: true,
  seed: 0,
};

function settingsOf(options: FitOptions): Settings {
  const given = Object.keys(SETTINGS).map((key) => {
    const name = key as keyof Settings;
    return [name, options[name] ?? options.resume?.settings?.[name]];
  });
  const settings = withDefaults<Partial<Settings>, typeof SETTINGS>(
    "fit",
    Object.fromEntries(given),
    SETTINGS,
  );
  const { loss, batchSize, seed, penalty } = settings;
  if (loss === undefined) {
    throw new TypeError('fit: there is no loss. Name one, as in { loss: "crossEntropy" }.');
  }
  checkCounts("fit", { batchSize });
  if (!Number.isSafeInteger(seed)) {
    throw new TypeError(`fit: seed must be a whole number, not ${show(seed)}.`);
  }
  if ([penalty].flat().some((f) => typeof f !== "function")) {
    throw new TypeError(
      `fit: penalty must be a function such as nn.l2(1e-4), not ${show(penalty)}.`,
    );
  }
  return { ...settings, loss };
}

/** The optimizer's state to start from. A resumed one must suit the optimizer. */
function optimizerStateOf(optimizer: Optimizer, params: unknown, resume?: Snapshot): unknown {
  if (typeof optimizer?.init !== "function" || typeof optimizer.update !== "function") {
    throw new TypeError(
      `fit: optimizer must be one such as optim.adam(1e-3), not ${show(optimizer)}.`,
    );
  }
  if (resume?.optimizerState === undefined) return optimizer.init(params);
  const fresh = evalShape((params: unknown) => tree.paths(optimizer.init(params)).join())(params);
  const sameKind = !resume.optimizer || resume.optimizer.recipe?.name === optimizer.recipe?.name;
  if (sameKind && fresh === tree.paths(resume.optimizerState).join()) return resume.optimizerState;
  throw new TypeError(
    "fit: the resumed run had another kind of optimizer. Leave the optimizer out to go on with " +
      "that one, or pass params and state in place of resume to start the new one afresh.",
  );
}

/** The run before its first step, on `device`. */
export async function startOf(
  model: Layer,
  inputShape: Shape,
  device: DeviceName,
  options: FitOptions,
): Promise<Standing> {
  const { resume } = options;
  if (resume !== undefined && resume?.params === undefined) {
    throw new TypeError(
      `fit: resume must be a run, from fit or await io.loadModel(…), not ${show(resume)}.`,
    );
  }
  if (resume && (options.params !== undefined || options.state !== undefined)) {
    throw new TypeError("fit: resume brings its own params and state. Pass it or them, not both.");
  }
  const settings = settingsOf(options);
  const from = resume ?? options;
  const optimizer = options.optimizer ?? resume?.optimizer ?? adam(1e-3);
  const params = from.params ?? model.init(random.key(settings.seed), inputShape);
  const state = from.state ?? model.initState(inputShape);
  const optimizerState = optimizerStateOf(optimizer, params, resume);
  const epoch = resume?.epoch ?? 0;
  const history = (resume?.history ?? []).filter((record) => record.epoch <= epoch);
  const learned = await devicePut({ params, state, optimizerState }, device);
  return { model, ...learned, inputShape, optimizer, settings, epoch, history };
}
