/** Using a trained model: predictions and scores for any amount of data. */
import { defaultDevice, type DeviceName, type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { checkOptions, noMoreArguments } from "../../src/core/options.ts";
import { show, visibleValues } from "../arguments.ts";
import { type Batch, checkRows, countOf, rowsOf, toTensors } from "../data/dataset.ts";
import { toLayer } from "../layers/custom.ts";
import { partsOf } from "../layers/layer.ts";
import type { Layer } from "../layers/types.ts";
import { extremesOf, inspectInputs } from "./inspect.ts";
import type { Objective } from "./objective.ts";
import { deviceOf, joined, outputsOf, type Ready } from "./outputs.ts";
import { rowsPerPart } from "./placing.ts";
import { scorerOf } from "./scoring.ts";
import type { Snapshot, TrainedModel } from "./types.ts";

/** Copies readable tensors to a device. Unlike `devicePut`, it does not wait. */
function copyTo(device: DeviceName, batch: Batch): Batch {
  const before = defaultDevice();
  defaultDevice(device);
  try {
    return tree.map<Batch>(
      (x) => np.array(x.dataSync(), { dtype: x.dtype }).reshape(x.shape),
      batch,
    );
  } finally {
    defaultDevice(before);
  }
}

/** The outputs, on the model's device. Inputs on the host are sent there a part at a time. */
function predictions(ready: Ready, inputs: Batch): unknown {
  const extremes = extremesOf(inputs);
  if (extremes && tree.leaves(extremes as unknown).every(visibleValues)) {
    inspectInputs(ready, inputs, extremes);
  }
  const device = deviceOf(ready), places = tree.leaves(inputs as unknown).map((x) => x.device);
  const away = device && places.some((place) => place !== device) && !places.includes("webgpu");
  if (!away) return outputsOf(ready, inputs).outputs;
  const rows = rowsPerPart(inputs);
  return joined(
    Array.from(
      { length: Math.ceil(countOf(inputs) / rows) },
      (_, i) => outputsOf(ready, copyTo(device, rowsOf(inputs, i * rows, (i + 1) * rows))).outputs,
    ),
  );
}

export function withMethods<T extends Snapshot>(
  snapshot: T,
  objective?: Objective,
): T & Pick<TrainedModel, "predict" | "evaluate"> {
  const listsInputs = partsOf(snapshot.model).several || Array.isArray(snapshot.inputShape?.[0]);
  return {
    ...snapshot,
    predict(values, options) {
      const name = "predict";
      noMoreArguments(name, arguments, 2);
      // In `batches.map(run.predict)` the second argument is an index.
      const { lengths } = checkOptions(name, Array.isArray(arguments[2]) ? {} : options, [
        "lengths",
      ]);
      const inputs = checkRows(name, "", {
        x: toTensors(name, "the input", values, listsInputs),
        ...lengths != null && { lengths: toTensors(name, "options.lengths", lengths, true) },
      }, 0);
      return predictions(snapshot, inputs) as Tensor;
    },
    async evaluate(data) {
      noMoreArguments("evaluate", arguments, 1);
      if (snapshot.settings?.loss === undefined) {
        throw new TypeError(
          "evaluate: this model has no loss. Give it settings: { loss, metrics }.",
        );
      }
      return await (await scorerOf("evaluate", "data", snapshot, data, objective))(snapshot);
    },
  };
}

/**
 * Gives `predict` and `evaluate` to a model and its parameters, such as those of your own loop.
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const model = nn.dense(1), params = model.init(random.key(0), [2]);
 * const trained = nn.trainedModel({ model, params, settings: { loss: "mse" } });
 * console.log(trained.predict([[1, 2]]), await trained.evaluate({ x: [[1, 2]], y: [3] }));
 * ```
 */
export function trainedModel<P, S, X = Tensor, Y = Tensor>(
  snapshot: Snapshot<P, S, X, Y>,
): TrainedModel<P, S, X, Y> {
  noMoreArguments("trainedModel", arguments, 1);
  if (snapshot?.model === undefined || snapshot.params === undefined) {
    throw new TypeError(
      `trainedModel: expected { model, params }, but got ${show(snapshot)} without them.`,
    );
  }
  const model = toLayer(snapshot.model) as Layer;
  return withMethods({
    ...snapshot as unknown as Snapshot,
    model,
    history: snapshot.history ?? [],
  }) as never;
}
