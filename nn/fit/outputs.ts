/** Running a model on a batch, and on more data than one batch should hold. */
import { type DeviceName, jit, Tensor, tree } from "../../mod.ts";
import * as lax from "../../src/lax/mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { sameShape } from "../arguments.ts";
import { type Batch, countOf, rowsOf } from "../data/dataset.ts";
import { callOf } from "../layers/call.ts";
import { type AnyLayer, outputOf, partsOf } from "../layers/layer.ts";
import { givenOf, heeded, place } from "../layers/steps.ts";

/** A model and all that it needs to run. */
export interface Ready {
  readonly model: AnyLayer;
  readonly params: unknown;
  readonly state?: unknown;
  readonly settings?: { readonly batchSize?: number };
}

/** What a model gives for a batch. */
export interface Outputs {
  readonly outputs: unknown;
  /** For each output that has steps, which are real: `bool[batch, ..., time]`, ending at its time axis. */
  readonly real: (Tensor | null)[];
}

/** What a step of training adds to a call. */
interface Training {
  readonly key: Tensor;
  readonly present?: Tensor;
}

export function runModel(
  { model, params, state }: Ready,
  { x, lengths }: Batch,
  training?: Training,
): Outputs & { state: unknown } {
  const { name, forward } = partsOf(model);
  const options = { lengths: lengths as Tensor, training: !!training, key: training?.key };
  const result = forward(
    params,
    state,
    x,
    callOf(name, x, options, { present: training?.present }),
  );
  const padded = tree.leaves(result.y).map((y, i) => {
    // If no layer has said where time is, an output that looks like the input has it on axis 1.
    const isSeries = y.ndim > 2 || (x instanceof Tensor && sameShape(x.shape, y.shape));
    return givenOf(result.padded[i]).lengths &&
      place(name, y, result.padded[i], isSeries ? 1 : undefined);
  });
  if (!tree.leaves(lengths).every((each) => heeded.has(each))) {
    throw new TypeError(
      `${name}: there are lengths, but no layer takes its input as a sequence. For a series of ` +
        `single values, start with nn.reshape([-1, 1]).`,
    );
  }
  const real = padded.map((steps) => steps?.against(steps.axis + 1) ?? null);
  return { outputs: outputOf({ ...result, padded }), real, state: result.state };
}

/** The examples of several batches, or of what they gave, in one. */
export function joined<T>([first, ...rest]: T[]): T {
  return rest.length === 0
    ? first
    : tree.map<T>((...parts) => np.concatenate(parts), first, ...rest);
}

/** Runs the model on a batch at a time, so that its working memory does not grow with the data. */
function inBatches(ready: Ready, data: Batch, size: number): Outputs {
  const apply = (batch: Batch): Outputs => {
    const { outputs, real } = runModel(ready, batch);
    return { outputs, real };
  };
  const count = countOf(data), batches = Math.floor(count / size), whole = batches * size;
  if (batches < 2) return apply(data);
  const stack = tree.map<Batch>(
    (x) => x.reshape([batches, size, ...x.shape.slice(1)]),
    rowsOf(data, 0, whole),
  );
  const [, all] = lax.scan((_, batch) => [null, apply(batch as Batch)], null, stack);
  const most = tree.map<Outputs>((x) => x.reshape([whole, ...x.shape.slice(2)]), all as Outputs);
  return whole === count ? most : joined([most, apply(rowsOf(data, whole, count))]);
}

type Predictor = (params: unknown, state: unknown, inputs: Batch, size: number) => Outputs;

/** One compiled function for each model, which all of its snapshots share. */
const predictors = /* @__PURE__ */ new WeakMap<AnyLayer, Predictor>();

/** The outputs for any number of examples, outside training. */
export function outputsOf(
  { model, params, state, settings }: Ready,
  { x, lengths }: Batch,
): Outputs {
  if (!predictors.has(model)) {
    const predict: Predictor = (params, state, ...args) =>
      inBatches({ model, params, state }, ...args);
    predictors.set(model, jit(predict, { staticArgnums: 3 }) as Predictor);
  }
  const size = Math.max(settings?.batchSize ?? 128, 16);
  return predictors.get(model)!(params, state, { x, lengths }, size);
}

/** Where a model's tensors are, if it has any. */
export function deviceOf({ params, state }: Ready): DeviceName | undefined {
  return tree.leaves([params, state] as unknown).find((leaf) => leaf instanceof Tensor)?.device;
}

/** Frees tensors now, since a device may wait long for the garbage collector. */
export function release(values: unknown): void {
  for (const leaf of tree.leaves(values)) leaf.dispose();
}
