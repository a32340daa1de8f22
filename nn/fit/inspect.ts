/**
 * Checking data before compiled code sees it. That code cannot throw, and would turn a bad id, label
 * or length into NaN or worse. Tracing with the suspect values in plain view gives the error instead.
 */
import {
  type DeviceName,
  devicePut,
  evalShape,
  jit,
  type NestedArray,
  Tensor,
  tree,
} from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { countTo, leading, product, show } from "../arguments.ts";
import { type Batch, countOf, rowsOf } from "../data/dataset.ts";
import type { AnyLayer } from "../layers/layer.ts";
import { forEachLeaf } from "../pytrees.ts";
import type { Objective, OutputTypes } from "./objective.ts";
import { outputsOf, type Ready, runModel } from "./outputs.ts";
import { inParts } from "./placing.ts";

/** Traces the model on the batch that `make` returns. */
function trace(
  { model, params, state }: Ready,
  make: () => Batch,
  training?: { present?: true },
): OutputTypes {
  let types!: OutputTypes;
  evalShape((params: unknown, state: unknown) => {
    const extra = training && { key: random.key(0), present: training.present && np.array([true]) };
    const [leaves, def] = tree.flatten(runModel({ model, params, state }, make(), extra).outputs);
    types = { def, leaves: leaves.map(({ shape, dtype }) => ({ shape, dtype })) };
    return null;
  })(params, state);
  return types;
}

/** A batch of this size with the types of another, and no value in view. */
function blank({ x, lengths }: Batch, count: number): Batch {
  const zeros = ({ shape, dtype }: Tensor) => np.zeros([count, ...shape.slice(1)], { dtype });
  return tree.map<Batch>(zeros, { x, lengths });
}

/** The types of the outputs for a few examples like these. */
export function outputTypes(ready: Ready, batch: Batch): OutputTypes {
  return trace(ready, () => blank(batch, Math.min(countOf(batch), 2)));
}

/**
 * Throws if the model would refuse to train on one example, as batch norm does. It lets a `stray`
 * one pass, unless it is inside a layer of the user's that does not pass its options on.
 */
export function inspectOne(ready: Ready, batch: Batch, { stray = false } = {}): void {
  trace(ready, () => blank(batch, 1), stray ? { present: true } : {});
}

const isIds = ({ dtype, size }: Tensor) => size > 0 && (dtype === "int32" || dtype === "uint32");

/** The least and the greatest of each input that may hold ids, padding apart, and of any lengths. */
const rangesOf = /* @__PURE__ */ jit(({ x, lengths }: Batch): Batch => {
  const each = forEachLeaf<Tensor>("lengths", x, lengths, (given) => given instanceof Tensor);
  let i = 0;
  return {
    x: tree.map((ids) => {
      const own = each[i++];
      if (!isIds(ids)) return null;
      const real = own && ids.ndim > 1 && countTo(ids.shape[1], ids).lt(own.slice(":", null));
      const seen = real ? np.where(leading(real, ids.ndim), ids, 0) : ids;
      return np.stack([seen.min(), seen.max()]);
    }, x),
    // A length that is not whole is shown in place of the least.
    lengths: tree.map((n) => {
      const odd = np.where(n.ne(n.astype("int32")), n, 0).max();
      return np.stack([np.where(odd.ne(0), odd, n.min()), n.max()]);
    }, lengths),
  };
});

/** The values that decide whether a model takes these inputs, if any could be refused. */
export function extremesOf({ x, lengths }: Batch): Batch | undefined {
  const suspect = lengths !== undefined || tree.leaves(x).some(isIds);
  return suspect && countOf({ x }) > 0 ? rangesOf({ x, lengths }) as Batch : undefined;
}

/** For each model and type of input, the ranges that it is known to take. */
const accepted = /* @__PURE__ */ new WeakMap<AnyLayer, Map<string, number[][]>>();

/** Throws if the model would refuse an id or a length. The `extremes` must be readable. */
export function inspectInputs(ready: Ready, { x, lengths }: Batch, extremes: Batch): void {
  const known = accepted.get(ready.model) ?? new Map<string, number[][]>();
  accepted.set(ready.model, known);
  const kind = JSON.stringify(
    tree.map((leaf) => `${leaf.dtype}${leaf.shape.slice(1)}`, { x, lengths } as unknown),
  );
  const ranges = tree.leaves(extremes as unknown).map((range) => [...range.dataSync()]);
  const old = known.get(kind) ?? ranges.map(() => [Infinity, -Infinity]);
  const whole = ranges.flat().every(Number.isInteger);
  if (whole && ranges.every(([least, most], i) => least >= old[i][0] && most <= old[i][1])) return;
  const filled = (end: number) => (leaf: Tensor, range?: Tensor) => {
    const { dtype } = leaf, shape = leaf.shape.slice(1);
    if (!range) return np.zeros([1, ...shape], { dtype });
    const value = range.dataSync()[end];
    return np.array([shape.reduceRight<NestedArray>((row, n) => Array(n).fill(row), value)], {
      dtype,
    });
  };
  // Both ends of the ids go with the greatest length, since a length of 0 would hide them.
  for (const [ids, steps] of [[0, 1], [1, 1], ...lengths ? [[0, 0]] : []]) {
    trace(ready, () => ({
      x: tree.map(filled(ids), x, extremes.x),
      lengths: tree.map(filled(steps), lengths, extremes.lengths),
    }));
  }
  known.set(
    kind,
    ranges.map(([least, most], i) => [Math.min(least, old[i][0]), Math.max(most, old[i][1])]),
  );
}

/** A tensor's values can be read at once anywhere but on a GPU. */
function readable<T>(values: T): Promise<T> | T {
  const away = tree.leaves(values as unknown).some((leaf) => leaf.device === "webgpu");
  return away ? devicePut(values, "reference") : values;
}

/** Refuses weights that are negative or not finite. They must be readable. */
function checkWeights(name: string, weights: unknown): void {
  for (const leaf of tree.leaves(weights)) {
    const flaw = leaf.dataSync().find((w) => !(w >= 0 && w < Infinity));
    if (flaw === undefined) continue;
    throw new RangeError(
      `${name}: a weight must be a finite number, 0 or more, not ${show(flaw)}.`,
    );
  }
}

/** Throws if the model would refuse a batch's inputs, or if its weights are not weights. */
export async function inspectLightly(ready: Ready, name: string, batch: Batch): Promise<void> {
  const [extremes, weights] = await readable([extremesOf(batch), batch.weights] as const);
  checkWeights(name, weights);
  if (extremes) inspectInputs(ready, batch, extremes);
}

/** Targets are inspected in parts whose imagined outputs stay well under the limit on a tensor. */
const ELEMENTS_PER_PART = 2 ** 28;

/** Finding the real steps traces the model on a whole part, so such parts are small. */
const SEQUENCES_PER_PART = 256;

/** How many examples show whether a function of the user's is a mean. */
const TRIAL_EXAMPLES = 32;

/** Throws if the model, the loss or a metric would refuse this data. */
export async function inspect(
  ready: Ready & { readonly settings?: { readonly classWeights?: unknown } },
  objective: Objective,
  data: Batch,
  { device, training }: { device: DeviceName; training: boolean },
): Promise<void> {
  const { def, leaves } = outputTypes(ready, data), { model, params, state } = ready;
  const largest = Math.max(...leaves.map(({ shape }) => product(shape.slice(1))));
  const most = Math.max(Math.floor(ELEMENTS_PER_PART / largest), 1);
  const realOf = jit((params: unknown, state: unknown, x: unknown, lengths: unknown) =>
    runModel({ model, params, state }, { x, lengths }).real
  );
  const rows = data.lengths ? Math.min(most, SEQUENCES_PER_PART) : most;
  for await (const [part, start] of inParts(data, device, rows)) {
    const { x, ...rest } = part, count = countOf(part);
    const types = {
      def,
      leaves: leaves.map(({ shape, dtype }) => ({ shape: [count, ...shape.slice(1)], dtype })),
    };
    try {
      await inspectLightly(ready, objective.operation, part);
      const real = part.lengths ? realOf(params, state, x, part.lengths) : leaves.map(() => null);
      const seen = await readable({ real, ...rest });
      objective.inspect(types, seen.real, { x: null, ...seen }, training);
    } catch (error) {
      if (start > 0 && error instanceof Error) {
        error.message += ` Examples are counted from ${start} here.`;
      }
      throw error;
    }
    if (start === 0 && (part.weights || part.lengths || ready.settings?.classWeights)) {
      const few = rowsOf(part, 0, TRIAL_EXAMPLES);
      await objective.inspectOwn(() => outputsOf(ready, few), few, training);
    }
  }
}
