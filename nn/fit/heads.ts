/** Each of a model's outputs with its targets, and the weight that each target has. */
import { defaultFloat, type Shape, Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { asFloat, leading, product, sameShape, show } from "../arguments.ts";
import type { Batch } from "../data/dataset.ts";
import { isClass } from "../objectives/targets.ts";
import { forEachLeaf, isNumeric, leafNames } from "../pytrees.ts";

/** What a loss holds outputs against. They are tensors, unless it takes all of several outputs. */
export interface Goal {
  readonly targets: unknown;
  readonly weights?: unknown;
}

/** How a loss or a metric sees the outputs and the batch. `real` is that of `Outputs`. */
export interface View {
  outputs(outputs: unknown, real: readonly (Tensor | null)[]): unknown;
  goal(
    shapes: readonly Shape[],
    real: readonly (Tensor | null)[],
    batch: Batch,
    training: boolean,
  ): Goal;
}

/** The product of weights that each have some first axes of the outputs. */
function together(factors: (Tensor | null | undefined)[], shape: Shape): Tensor | undefined {
  const given = factors.filter((x) => x instanceof Tensor).map((x) => x.astype(defaultFloat()));
  if (given.length === 0) return undefined;
  const rank = Math.max(...given.map((x) => x.ndim));
  // Where one factor is 0 another may be NaN, as for the class of a target in the padding.
  const all = given.map((x) => leading(x, rank))
    .reduce((a, b) => np.where(np.logicalOr(a.eq(0), b.eq(0)), 0, a.mul(b)));
  return np.broadcastTo(all, shape.slice(0, rank));
}

/** One output of a model. */
export class Head {
  constructor(
    readonly operation: string,
    /** Outputs of the model, of which only the structure is used. */
    readonly structure: unknown,
    readonly index: number,
    readonly classWeights: readonly number[] | undefined,
    /** Whether each of its values is a question of its own, with two answers. */
    readonly binary: boolean,
  ) {}

  get name(): string {
    return leafNames(this.structure)[this.index];
  }

  #own(what: string, values: unknown): Tensor | undefined {
    const isOne = (x: unknown) => x instanceof Tensor;
    return forEachLeaf<Tensor>(
      `${this.operation}: ${what}`,
      this.structure,
      values,
      isOne,
    )[this.index];
  }

  /** The weight of each target's class. It is NaN for a single score's target that names no class. */
  #byClass(shape: Shape, targets: Tensor): Tensor {
    const weights = this.classWeights!, width = shape.length < 2 ? 1 : shape.at(-1)!;
    const binary = width === 1 || (this.binary && sameShape(shape, targets.shape));
    if (weights.length !== (binary ? 2 : width)) {
      throw new RangeError(
        `${this.operation}: classWeights has ${weights.length} weights, but outputs of [${shape}] ` +
          `tell ${binary ? 2 : width} classes apart.`,
      );
    }
    if (binary) {
      const y = asFloat(targets), p = np.where(y.eq(-1), 0, y);
      const mixed = np.subtract(1, p).mul(weights[0]).add(p.mul(weights[1]));
      return np.where(np.logicalAnd(p.ge(0), p.le(1)), mixed, NaN);
    }
    const rows = shape.slice(0, -1), isRows = sameShape(shape, targets.shape);
    if (!isRows && targets.size * width !== product(shape)) {
      return np.onesLike(targets, { shape: [shape[0]] });
    }
    const shares = asFloat(isRows ? targets : isClass(targets.reshape(rows), width));
    const mixed = shares.mul(np.array(weights)).sum(-1);
    // A target that is in no class keeps a weight, so that the loss reports it.
    return np.where(shares.sum(-1).gt(0), mixed, 1);
  }

  /** Built-in losses have their classes last, so for them time is moved up beside the batch. */
  view(builtIn: boolean, whole = false): View {
    const { index, operation } = this;
    const arrange = (x: Tensor, rank: number, real: Tensor | null) => {
      if (!real || !builtIn) return x;
      if (rank === 2) return x.ndim === 2 ? x.slice("...", null) : x;
      return x.ndim === rank ? np.moveaxis(x, real.ndim - 1, 1) : x;
    };
    return {
      outputs: (outputs, real) => {
        const own = tree.leaves(outputs)[index];
        return arrange(own, own.ndim, real[index]);
      },
      goal: (shapes, reals, batch, training) => {
        const full = shapes[index], rank = full.length;
        const real = reals[index], axis = real ? real.ndim - 1 : 1;
        const moved = [full[0], full[axis], ...full.slice(1, axis), ...full.slice(axis + 1)];
        const shape = !real || !builtIn ? full : rank === 2 ? [...full, 1] : moved;
        const targets = () => {
          const given = this.#own("y", batch.y);
          if (given) return arrange(given, rank, real);
          throw new TypeError(`${operation}: y has no targets for the output ${this.name}.`);
        };
        const own = this.#own("weights", batch.weights);
        const weights = own && fitting(operation, arrange(own, rank, real), shape);
        const steps = builtIn ? real?.reshape([full[0], -1]) : real;
        const byClass = training && this.classWeights && this.#byClass(shape, targets());
        const all = together(
          [weights, steps, byClass ? fitting(operation, byClass, shape) : null],
          shape,
        );
        return { targets: whole ? batch.y : targets(), weights: all };
      },
    };
  }
}

/** Weights in the shape of the outputs' first axes. A last axis of length 1 is let pass. */
function fitting(operation: string, given: Tensor, shape: Shape): Tensor {
  const weights = given.ndim > 1 && given.shape.at(-1) === 1 ? given.slice("...", 0) : given;
  if (sameShape(weights.shape, shape.slice(0, weights.ndim))) return weights;
  throw new TypeError(
    `${operation}: the weights are ${show(given)}, but the outputs are [${shape}]. Give a weight ` +
      `for each example, or for each target.`,
  );
}

/** The view of a function that takes all of the outputs and all of the targets. */
export function wholeView(heads: readonly Head[]): View {
  return {
    outputs: (outputs) => outputs,
    goal(shapes, real, batch, training) {
      const [{ structure }] = heads;
      const shared = batch.weights === undefined || batch.weights instanceof Tensor;
      const plain = real.every((steps) => !steps) &&
        !(training && heads.some((head) => head.classWeights));
      if (shared && plain && !(structure instanceof Tensor && batch.y instanceof Tensor)) {
        return { targets: batch.y, weights: batch.weights };
      }
      const each = heads.map((head) =>
        head.view(false, true).goal(shapes, real, batch, training).weights
      );
      return { targets: batch.y, weights: tree.unflatten(tree.flatten(structure)[1], each) };
    },
  };
}

/** The option `classWeights` for each output, as plain numbers. */
export function classWeightsOf(
  operation: string,
  structure: unknown,
  given: unknown,
): (number[] | undefined)[] {
  const what = `${operation}: classWeights`;
  if (structure instanceof Tensor && given != null && !isNumeric(given)) {
    throw new TypeError(
      `${what} must be a list in the classes' order, such as [1, 5], not ${show(given)}.`,
    );
  }
  return forEachLeaf<Tensor | number[]>(what, structure, given, isNumeric).map((each) => {
    if (each === undefined) return undefined;
    const list = Array.from(each instanceof Tensor ? each.dataSync() : each);
    if (list.every((w) => Number.isFinite(w) && w >= 0)) return list;
    throw new RangeError(`${what} must be a list of numbers, 0 or more, not ${show(list)}.`);
  });
}
