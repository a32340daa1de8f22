/** Using a trained model: predictions and scores for any amount of data. */
import {
  evalShape,
  jit,
  lax,
  type NestedArray,
  np,
  type ShapeDType,
  type Tensor,
} from "../../mod.ts";
import { show } from "../arguments.ts";
import { type Dataset, toBatch, toTensors } from "../data/dataset.ts";
import { type Layer, toLayer } from "../layers/layer.ts";
import { visibleValues } from "../objectives/targets.ts";
import type { Scores } from "./history.ts";
import { Objective } from "./objective.ts";
import type { Snapshot, TrainedModel } from "./types.ts";

/** Runs the model on a batch at a time, so that its working memory does not grow with the data. */
function inBatches(model: Layer, params: unknown, state: unknown, x: Tensor, size: number): Tensor {
  const apply = (batch: Tensor) => model.apply(params, batch, { state });
  const [count, ...shape] = x.shape;
  const batches = Math.floor(count / size);
  const whole = batches * size;
  if (batches < 2) return apply(x);
  const stack = x.slice(`:${whole}`).reshape([batches, size, ...shape]);
  const [, outputs] = lax.scan((_, batch) => [null, apply(batch)], null, stack);
  const joined = outputs.reshape([whole, ...outputs.shape.slice(2)]);
  return whole === count ? joined : np.concatenate([joined, apply(x.slice(`${whole}:`))]);
}

type Predictor = (params: unknown, state: unknown, x: Tensor, size: number) => Tensor;

/** One compiled function for each model, which all of its snapshots share. */
const predictors = new WeakMap<Layer, Predictor>();

function outputsOf({ model, params, state, settings }: Snapshot, x: Tensor): Tensor {
  if (!predictors.has(model)) {
    const predict: Predictor = (...args) => inBatches(model, ...args);
    predictors.set(model, jit(predict, { staticArgnums: 3 }));
  }
  return predictors.get(model)!(params, state, x, Math.max(settings?.batchSize ?? 128, 16));
}

/** Traces the model, and gives the type of its output for the batch that `pick` returns. */
function trace({ model, params, state }: Snapshot, pick: () => Tensor): ShapeDType {
  return evalShape((params: unknown, state: unknown) => model.apply(params, pick(), { state }))(
    params,
    state,
  );
}

/** The least and the greatest element, if `x` may hold ids. */
function rangeOfIds(x: Tensor): Tensor | undefined {
  const integers = x.size > 0 && (x.dtype === "int32" || x.dtype === "uint32");
  return integers ? np.stack([np.min(x), np.max(x)]) : undefined;
}

/** For each model, the ids that it is known to take. */
const acceptedIds = new WeakMap<Layer, Set<number>>();

/**
 * Compiled code cannot throw, so an id that an embedding lacks would give NaN. Tracing the model on
 * an example that is full of that id, in plain view, gives the error instead.
 */
function inspectIds(snapshot: Snapshot, { shape, dtype }: Tensor, ids: Iterable<number>): void {
  const accepted = acceptedIds.get(snapshot.model) ?? new Set();
  acceptedIds.set(snapshot.model, accepted);
  for (const id of ids) {
    if (accepted.has(id)) continue;
    const example = shape.slice(1).reduceRight<NestedArray>((row, n) => Array(n).fill(row), id);
    trace(snapshot, () => np.array([example], { dtype }));
    accepted.add(id);
  }
}

/** Throws if the model, the loss or a metric would refuse this data. Returns the type of an output. */
export async function inspect(
  snapshot: Snapshot,
  objective: Objective,
  { x, y }: Dataset<Tensor>,
): Promise<ShapeDType> {
  const output = trace(snapshot, () => x.slice(":2"));
  inspectIds(snapshot, x, await rangeOfIds(x)?.data() ?? []);
  await objective.inspect(y, output);
  return output;
}

/** The scores on data that has been inspected. */
export async function score(
  snapshot: Snapshot,
  objective: Objective,
  { x, y }: Dataset<Tensor>,
): Promise<Scores> {
  const outputs = outputsOf(snapshot, x);
  const scores = await objective.score(outputs, y);
  outputs.dispose();
  return scores;
}

export function withMethods<T extends Snapshot>(
  snapshot: T,
  objective?: Objective,
): T & Pick<TrainedModel, "predict" | "evaluate"> {
  return {
    ...snapshot,
    predict(values) {
      const x = toBatch("predict", "the input", values);
      const range = rangeOfIds(x);
      if (range) inspectIds(snapshot, x, visibleValues(range) ?? []);
      return outputsOf(snapshot, x);
    },
    async evaluate(data) {
      if (snapshot.settings?.loss === undefined) {
        throw new TypeError(
          "evaluate: this model has no loss. Give it settings: { loss, metrics }.",
        );
      }
      objective ??= new Objective("evaluate", snapshot);
      const tensors = toTensors("evaluate", "data", data);
      await inspect(snapshot, objective, tensors);
      return await score(snapshot, objective, tensors);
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
export function trainedModel<P, S>(snapshot: Snapshot<P, S>): TrainedModel<P, S> {
  if (snapshot?.model === undefined || snapshot.params === undefined) {
    throw new TypeError(
      `trainedModel: expected { model, params }, but got ${show(snapshot)} without them.`,
    );
  }
  const model = toLayer(snapshot.model) as Layer<P, S>;
  return withMethods({ ...snapshot, model, history: snapshot.history ?? [] });
}
