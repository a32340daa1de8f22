/** A run's loss and metrics: their statistics for a batch, and the scores that follow from those. */
import { evalShape, jit, type ShapeDType, type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { visibleValues } from "../arguments.ts";
import type { Batch } from "../data/dataset.ts";
import { partsOf } from "../layers/layer.ts";
import { checkIsMean } from "../objectives/own.ts";
import type { Goal } from "./heads.ts";
import { type Term, termsOf } from "./measures.ts";
import type { Outputs, Ready } from "./outputs.ts";
import type { Settings } from "./types.ts";

/** A model's outputs without their values. */
export interface OutputTypes {
  readonly def: tree.TreeDef;
  readonly leaves: readonly ShapeDType[];
}

/** The statistics of each term. */
export type Totals = unknown[];

function checkWeights(operation: string, weights: unknown): void {
  for (const leaf of tree.leaves(weights)) {
    if (visibleValues(leaf)?.some(Number.isNaN)) {
      throw new RangeError(
        `${operation}: classWeights needs targets that name classes: 1, and 0 or -1.`,
      );
    }
  }
}

export class Objective {
  /** The scores. The loss comes first. */
  readonly names: string[];
  readonly #terms: Term[];
  /** The terms that are scores of their own. */
  readonly #shown: number[];
  /** `totals` outside training, `merge` and `values`, compiled. */
  readonly compiled;

  constructor(
    readonly operation: string,
    { model, settings }: Ready & { readonly settings?: Partial<Settings<never>> },
    { def, leaves }: OutputTypes,
  ) {
    const structure = tree.unflatten(def, leaves.map(() => np.zeros([])));
    this.#terms = termsOf(operation, settings ?? {}, structure, partsOf(model).ending);
    this.#shown = [...this.#terms.keys()].filter((i) => this.#terms[i].name !== "loss");
    this.names = ["loss", ...this.#shown.map((i) => this.#terms[i].name)];
    this.compiled = {
      totals: jit((found: Outputs, batch: Batch) => this.totals(found, batch, false)),
      merge: jit((a: Totals, b: Totals) => this.merge(a, b)),
      values: jit((totals: Totals) => this.values(totals)),
    };
  }

  #goals(
    { leaves }: Pick<OutputTypes, "leaves">,
    real: Outputs["real"],
    batch: Batch,
    training: boolean,
  ): Goal[] {
    const shapes = leaves.map(({ shape }) => shape);
    return this.#terms.map(({ view }) => view.goal(shapes, real, batch, training));
  }

  #tally(
    { outputs, real }: Outputs,
    goals: Goal[],
    wanted: (term: Term) => boolean = () => true,
  ): Totals {
    return this.#terms.map((term, i) => {
      const { targets, weights } = goals[i] as { targets: Tensor; weights?: Tensor };
      return wanted(term)
        ? term.tally.of(term.view.outputs(outputs, real) as Tensor, targets, weights)
        : null;
    });
  }

  /** The statistics of a batch. `classWeights` count in training only. */
  totals(
    found: Outputs,
    batch: Batch,
    training: boolean,
    wanted?: (term: Term) => boolean,
  ): Totals {
    const goals = this.#goals({ leaves: tree.leaves(found.outputs) }, found.real, batch, training);
    return this.#tally(found, goals, wanted);
  }

  merge(a: Totals, b: Totals): Totals {
    return this.#terms.map(({ tally }, i) => tally.merge(a[i], b[i]));
  }

  /** The loss: a weighted mean over the batch for each output, summed. */
  loss(totals: Totals): Tensor {
    return this.#terms.flatMap(({ tally, factor }, i) =>
      factor === undefined ? [] : [tally.value(totals[i]).mul(factor)]
    ).reduce((a, b) => a.add(b));
  }

  /** A vector of the scores. */
  values(totals: Totals): Tensor {
    return np.stack([
      this.loss(totals),
      ...this.#shown.map((i) => this.#terms[i].tally.value(totals[i])),
    ]);
  }

  /**
   * Throws if the loss or a metric would refuse these targets, which must be readable. Compiled code
   * cannot throw, so they are traced once with the real targets in view, which costs no arithmetic.
   */
  inspect(types: OutputTypes, real: Outputs["real"], batch: Batch, training: boolean): void {
    const goals = this.#goals(types, real, batch, training);
    for (const { weights } of goals) checkWeights(this.operation, weights);
    evalShape(() => {
      const zeros = types.leaves.map(({ shape, dtype }) => np.zeros(shape, { dtype }));
      return this.values(this.#tally({ outputs: tree.unflatten(types.def, zeros), real }, goals));
    })();
  }

  /** Throws if a function of the user's would give a wrong number under the batch's weights. */
  async inspectOwn(find: () => Outputs, batch: Batch, training: boolean): Promise<void> {
    for (const { own, view } of this.#terms) {
      if (!own || own[1].length > 2) continue;
      const [outputs, { targets, weights }] = jit((found: Outputs, batch: Batch) => {
        const shapes = tree.leaves(found.outputs).map(({ shape }) => shape);
        return [
          view.outputs(found.outputs, found.real),
          view.goal(shapes, found.real, batch, training),
        ] as const;
      })(find(), batch) as [unknown, Goal];
      await checkIsMean(...own, outputs, targets, weights);
    }
  }
}
