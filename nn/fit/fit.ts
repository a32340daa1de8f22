/** Training in one call. */
import type { Tensor } from "../../mod.ts";
import { checkOptions, noMoreArguments } from "../../src/core/options.ts";
import { checkCounts, show } from "../arguments.ts";
import { type Examples, isStream, type Stream, toExamples } from "../data/dataset.ts";
import { toLayer } from "../layers/custom.ts";
import { partsOf } from "../layers/layer.ts";
import type { Layer, LayerDefinition } from "../layers/types.ts";
import { localEngine, onRemote } from "./engine.ts";
import { outputTypes } from "./inspect.ts";
import { Loop } from "./loop.ts";
import { Objective } from "./objective.ts";
import { scorerOf } from "./scoring.ts";
import { tableOf } from "./source.ts";
import { SETTINGS, settingsOf, startOf } from "./start.ts";
import { StreamSource } from "./stream.ts";
import { Trainer } from "./trainer.ts";
import type { Callback, FitOptions, Hooks, Run } from "./types.ts";

const OPTIONS = [
  ...Object.keys(SETTINGS),
  ...["optimizer", "epochs", "validation", "validateEvery", "callbacks", "progress"],
  ...["params", "state", "resume", "device", "engine"],
] as (keyof FitOptions)[];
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
 * Trains a model on examples, or on a stream of batches of them. Each step is one compiled call that updates the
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
export function fit<P = null, S = null, X = Tensor, Y = Tensor>(
  model: Layer<P, S, X, Y> | LayerDefinition<P, S, X, Y>,
  data: Examples | Stream,
  options: FitOptions<NoInfer<P>, NoInfer<S>, NoInfer<X>, NoInfer<Y>>,
): Promise<Run<P, S, X, Y>>;
export async function fit(
  given: unknown,
  data: Examples | Stream,
  options: FitOptions = {},
): Promise<Run> {
  noMoreArguments("fit", arguments, 3);
  checkOptions("fit", options, OPTIONS);
  const { epochs = 1, validateEvery = 1, callbacks = [], progress, engine } = options;
  checkCounts("fit", { epochs }, 0);
  checkCounts("fit", { validateEvery });
  if (engine !== undefined && typeof engine?.jit !== "function") {
    throw new TypeError(`fit: engine is ${show(engine)}. Give the result of await xla.connect().`);
  }
  const hooks = toHooks(callbacks);
  const model = toLayer(given), { several } = partsOf(model), settings = settingsOf(options);
  const done = options.resume?.epoch ?? 0;
  if (epochs < done) {
    throw new RangeError(
      `fit: epochs is ${epochs}, but the resumed run has done ${done}. Give the total to reach.`,
    );
  }
  if (isStream(data) && options.shuffle) {
    throw new TypeError("fit: shuffle cannot reorder a stream. Shuffle as you make the batches.");
  }
  const source = isStream(data)
    ? await StreamSource.open(data, { first: done + 1, last: epochs }, several, options.device)
    : await tableOf(toExamples("fit", "data", data, several), settings, options.device, !!engine);
  try {
    const [start, frozen] = await startOf(model, source.sample, source.device, settings, options);
    const objective = new Objective("fit", start, outputTypes(start, source.sample));
    await source.prepare(start, objective);
    const scorer = options.validation &&
      await scorerOf("fit", "validation", start, options.validation, objective).catch(
        blameValidation,
      );
    const validate = scorer && ((now: typeof start) => scorer(now).catch(blameValidation));
    const job = { start, objective, frozen };
    const steps = engine ? onRemote(engine, source.device) : localEngine;
    const trainer = await Trainer.open(job, source, steps);
    return await new Loop(trainer, { epochs, validate, validateEvery, hooks, progress }).run();
  } finally {
    await source.close();
  }
}
