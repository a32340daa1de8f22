/** One step of training, as a pure function of the run so far, a batch and a key. */
import { defaultFloat, grad, type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { applyUpdates } from "../../optim/mod.ts";
import { isFloat, leading } from "../arguments.ts";
import { type Batch, countOf } from "../data/dataset.ts";
import { scalar } from "../objectives/own.ts";
import type { Penalty } from "../objectives/penalties.ts";
import { blend, type Mean } from "../objectives/tallies.ts";
import type { Objective, Totals } from "./objective.ts";
import { runModel } from "./outputs.ts";
import type { Run } from "./types.ts";

/** What training changes. */
export type Learned = Pick<Run, "params" | "state" | "optimizerState">;

/** A run as plain data. */
export type Standing = Omit<Run, "predict" | "evaluate">;

/** What stays the same throughout a run. */
export interface Job {
  readonly start: Standing;
  readonly objective: Objective;
  /** For each leaf of the parameters, whether it is left alone. */
  readonly frozen: readonly boolean[];
}

/** An epoch so far. It starts as zeros. */
export interface Meter {
  readonly steps: Tensor;
  /** The first step, from 1, whose loss was not finite, or 0. */
  readonly failed: Tensor;
  readonly totals: Totals;
  readonly penalty: Mean | null;
}

/** What goes from step to step. */
export interface Carry {
  readonly learned: Learned;
  readonly meter: Meter;
}

/** Handles of their own on the same memory: donating one copy leaves the other whole. */
export function shared<T>(values: T): T {
  return tree.map<T>((x) => np.array(x), values);
}

/** The parameters with null for those that are frozen, so that no gradient or optimizer sees them. */
export function trainable(params: unknown, frozen: readonly boolean[]): unknown {
  const [leaves, def] = tree.flatten(params);
  return tree.unflatten(def, leaves.map((leaf, i) => frozen[i] ? null : leaf));
}

/** The parameters with new values for those that are not frozen. */
function withTrained(params: unknown, frozen: readonly boolean[], trained: unknown): unknown {
  const [leaves, def] = tree.flatten(params), fresh = tree.leaves(trained).reverse();
  return tree.unflatten(def, leaves.map((leaf, i) => frozen[i] ? leaf : fresh.pop()));
}

export function penaltiesOf({ start }: Job): Penalty[] {
  return [start.settings.penalty].flat() as Penalty[];
}

/** Which examples have any weight. With weights for only some of the outputs, all of them have. */
function presentIn({ weights, y }: Batch): Tensor | undefined {
  const all = tree.leaves(weights);
  if (all.length === 0 || (all[0] !== weights && all.length < tree.leaves(y).length)) {
    return undefined;
  }
  return all.map((w) => np.any(w.reshape([w.shape[0], -1]).ne(0), 1)).reduce((a, b) =>
    np.logicalOr(a, b)
  );
}

/** The gradient on a batch, and all else that the model and the objective give for it. */
export function assess(job: Job, learned: Learned, given: Batch, key: Tensor) {
  const { start: { model }, objective, frozen } = job;
  const weighty = presentIn(given);
  // A NaN in an example of weight 0 would reach the gradient, as 0 · NaN.
  const calm = (x: Tensor) =>
    isFloat(x) ? np.where(np.logicalOr(leading(weighty!, x.ndim), np.isfinite(x)), x, 0) : x;
  const batch = weighty ? { ...given, x: tree.map(calm, given.x) } : given;
  // Being told which are present, batch norm lets a stray batch of one pass, and learns nothing.
  const present = weighty ?? (countOf(batch) === 1 ? np.array([true]) : undefined);

  const lossOf = (trained: unknown) => {
    const params = withTrained(learned.params, frozen, trained);
    const { state, ...found } = runModel({ model, params, state: learned.state }, batch, {
      key,
      present,
    });
    const parts = objective.totals(found, batch, true, (term) => term.factor !== undefined);
    const terms = penaltiesOf(job).map((penalty) => scalar("a penalty", penalty(params)));
    const penalty = terms.length > 0 ? terms.reduce((a, b) => a.add(b)) : null;
    const total = penalty ? objective.loss(parts).add(penalty) : objective.loss(parts);
    return [total, { found, state, parts, penalty, total }] as const;
  };
  const [grads, aux] = grad(lossOf, { hasAux: true })(trainable(learned.params, frozen));
  const { found, state, parts, penalty, total } = aux as ReturnType<typeof lossOf>[1];
  const metrics = objective.totals(found, batch, true, (term) => term.factor === undefined);
  const size = np.full([], countOf(batch), { dtype: defaultFloat() });
  return {
    grads,
    state,
    total,
    totals: parts.map((part, i) => part ?? metrics[i]),
    penalty: penalty && [penalty.astype(defaultFloat()), size] as Mean,
  };
}

/** One update. `key` is the epoch's, so the step's own depends on its number alone. */
export function advance(job: Job, { learned, meter }: Carry, batch: Batch, key: Tensor): Carry {
  const { start: { optimizer }, objective, frozen } = job;
  const { grads, state, total, totals, penalty } = assess(
    job,
    learned,
    batch,
    random.foldIn(key, meter.steps),
  );
  const before = trainable(learned.params, frozen);
  const [updates, optimizerState] = optimizer.update(grads, learned.optimizerState, before);
  const params = withTrained(learned.params, frozen, applyUpdates(before, updates));

  const steps = meter.steps.add(1);
  const fine = np.logicalOr(meter.failed.gt(0), np.isfinite(total));
  return {
    learned: { params, state, optimizerState },
    meter: {
      steps,
      failed: np.where(fine, meter.failed, steps),
      totals: objective.merge(meter.totals, totals),
      penalty: penalty && blend(meter.penalty!, penalty),
    },
  };
}
