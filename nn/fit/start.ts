/** From `fit`'s options to the run before its first step. */
import { type DeviceName, devicePut, evalShape, tree } from "../../mod.ts";
import * as random from "../../src/random/mod.ts";
import type { Optimizer } from "../../optim/mod.ts";
import { checkCounts, show, withDefaults } from "../arguments.ts";
import type { Batch } from "../data/dataset.ts";
import { frozenLeaves } from "../layers/frozen.ts";
import type { AnyLayer } from "../layers/layer.ts";
import { exampleShapes } from "../pytrees.ts";
import { toOptimizer } from "./optimizers.ts";
import { runModel } from "./outputs.ts";
import { shared, type Standing, trainable } from "./step.ts";
import type { FitOptions, Settings, Snapshot } from "./types.ts";

export const SETTINGS = {
  loss: undefined,
  lossWeights: undefined,
  classWeights: undefined,
  metrics: [],
  penalty: [],
  batchSize: 32,
  shuffle: true,
  seed: 0,
};

function checkResume(options: FitOptions): void {
  const { resume } = options;
  if (resume !== undefined && resume?.params === undefined) {
    throw new TypeError(
      `fit: resume must be a run, from fit or await io.loadModel(…), not ${show(resume)}.`,
    );
  }
  if (resume && (options.params !== undefined || options.state !== undefined)) {
    throw new TypeError("fit: resume brings its own params and state. Pass it or them, not both.");
  }
}

export function settingsOf(options: FitOptions): Settings {
  checkResume(options);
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
  return Object.fromEntries(
    Object.entries(settings).filter(([, value]) => value !== undefined),
  ) as never;
}

/** The optimizer's state to start from. A resumed one must suit the optimizer. */
function optimizerStateOf(
  optimizer: Optimizer,
  params: unknown,
  resume?: Pick<Snapshot, "optimizer" | "optimizerState">,
): unknown {
  if (resume?.optimizerState === undefined) return optimizer.init(params);
  const fresh = evalShape((params: unknown) => tree.paths(optimizer.init(params)).join())(params);
  const sameKind = !resume.optimizer || resume.optimizer.recipe?.name === optimizer.recipe?.name;
  if (sameKind && fresh === tree.paths(resume.optimizerState).join()) return resume.optimizerState;
  throw new TypeError(
    "fit: the resumed run had another kind of optimizer, or other frozen layers. Leave the optimizer out to go on with " +
      "that one, or pass params and state in place of resume to start the new one afresh.",
  );
}

/** The run before its first step, on `device`, and which leaves of its parameters are frozen. */
export async function startOf(
  model: AnyLayer,
  sample: Batch,
  device: DeviceName,
  settings: Settings,
  options: FitOptions,
): Promise<[Standing, boolean[]]> {
  const { resume } = options, from = resume ?? options;
  const optimizer = toOptimizer(options.optimizer, resume?.optimizer);
  const inputShape = exampleShapes(sample.x);
  const [params, state] = shared(
    await devicePut([
      from.params ?? model.init(random.key(settings.seed), inputShape),
      from.state ?? model.initState(inputShape),
    ], device),
  );
  const frozen = frozenLeaves(params, (params) => runModel({ model, params, state }, sample));
  const fresh = optimizerStateOf(optimizer, trainable(params, frozen), resume);
  const optimizerState = await devicePut(fresh, device);
  const epoch = resume?.epoch ?? 0;
  const history = (resume?.history ?? []).filter((record) => record.epoch <= epoch);
  const start = {
    model,
    params,
    state,
    optimizerState,
    inputShape,
    optimizer,
    settings,
    epoch,
    history,
  };
  return [start as Standing, frozen];
}
