/** Training in one call. */
import { devicePut, random } from "../../mod.ts";
import { checkCounts, checkOptions, show } from "../arguments.ts";
import { type Dataset, toTensors } from "../data/dataset.ts";
import { type Layer, type LayerDefinition, type LayerLike, toLayer } from "../layers/layer.ts";
import type { Penalty } from "../objectives/penalties.ts";
import { Loop } from "./loop.ts";
import { Objective } from "./objective.ts";
import { SETTINGS, startOf } from "./start.ts";
import { inspect } from "./trained.ts";
import type { Callback, FitOptions, Hooks, Run } from "./types.ts";

const OPTIONS = [
  ...Object.keys(SETTINGS),
  ...["optimizer", "epochs", "validation", "validateEvery", "callbacks", "progress"],
  ...["params", "state", "resume"],
];
const HOOKS = ["onStart", "onBatchEnd", "onEpochEnd", "onEnd"] as const;

function toHooks(callbacks: readonly Callback[]): Hooks[] {
  return [callbacks].flat().map((callback, i) => {
    if (typeof callback === "function") return { onEpochEnd: callback };
    if (HOOKS.some((name) => typeof callback?.[name] === "function")) return callback;
    throw new TypeError(
      `fit: callback ${i} is ${show(callback)} with no hooks. Give a function, or an object with ` +
        `any of ${HOOKS.join(", ")}.`,
    );
  });
}

/** Says which data an error is about. */
function blameValidation(cause: Error): never {
  const Kind = cause instanceof RangeError ? RangeError : TypeError;
  throw new Kind(`fit: in the validation data: ${cause.message}`, { cause });
}

/**
 * Trains a model on the device where `data.x` is. Each step is one compiled call that updates the
 * parameters in place, and no tensor of yours is changed or consumed. It rejects if the loss stops
 * being finite.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 * import * as optim from "@pullback/pullback/optim";
 *
 * const x = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]), y = np.array([0, 1, 1, 0]);
 * const run = await nn.fit(nn.mlp([8, 2], { activation: np.tanh }), { x, y }, {
 *   loss: "crossEntropy",
 *   optimizer: optim.adam(0.05),
 *   metrics: ["accuracy"],
 *   epochs: 100,
 *   progress: false,
 * });
 * console.log(np.argmax(run.predict(x), 1), await run.evaluate({ x, y }));
 * ```
 */
export function fit<P = null, S = null>(
  model: Layer<P, S> | LayerDefinition<P, S>,
  data: Dataset,
  options: FitOptions<NoInfer<P>, NoInfer<S>>,
): Promise<Run<P, S>>;
export async function fit(
  model: LayerLike,
  given: Dataset,
  options: FitOptions = {},
): Promise<Run> {
  checkOptions("fit", options, OPTIONS);
  const { epochs = 1, validateEvery = 1, callbacks = [], progress } = options;
  checkCounts("fit", { epochs }, 0);
  checkCounts("fit", { validateEvery });
  const hooks = toHooks(callbacks);
  const tensors = toTensors("fit", "data", given);
  const { device, shape } = tensors.x;
  const heldOut = options.validation && toTensors("fit", "validation", options.validation);
  const { data, validation } = await devicePut({ data: tensors, validation: heldOut }, device);

  const start = await startOf(toLayer(model), shape.slice(1), device, options);
  if (epochs < start.epoch) {
    throw new RangeError(
      `fit: epochs is ${epochs}, but the resumed run has done ${start.epoch}. Give the total to reach.`,
    );
  }
  const objective = new Objective("fit", start);
  const output = await inspect(start, objective, data);
  if (validation) await inspect(start, objective, validation).catch(blameValidation);

  const key = await devicePut(random.key(start.settings.seed), device);
  const penalties = [start.settings.penalty].flat() as Penalty[];
  const job = { start, objective, penalties, data, key, output };
  return await new Loop(job, { epochs, validation, validateEvery, hooks, progress }).run();
}
