/**
 * Which steps of a batch of sequences are real. This goes through a model beside the values, and a
 * layer that changes the number of steps changes it too.
 */
import { Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { countTo, isFloat, show, visibleValues } from "../arguments.ts";
import { forEachLeaf, isNumeric } from "../pytrees.ts";

/** What a caller gave. It does not say which axis is time: the first layer with a layout does. */
export interface Unplaced {
  readonly lengths?: Tensor;
  /** `bool[batch, time]`, from a mask of keys. */
  readonly shown?: Tensor;
}

/** The real steps of a tensor whose time axis is known. */
export class Steps {
  /** `real` is `bool[batch, time]`. With only a mask, a hidden step is still a query, and is kept. */
  constructor(readonly axis: number, readonly real: Tensor, readonly given: Unplaced) {}

  /** For each sequence, the steps up to its last real one. */
  get lengths(): Tensor {
    const { real, given: { lengths } } = this;
    return lengths?.astype("int32") ??
      np.where(real, countTo(real.shape[1], real).add(1), 0).max(1);
  }

  /** `real` in a shape that broadcasts against a tensor of this rank. */
  against(rank: number): Tensor {
    const [batch, time] = this.real.shape;
    const sizes = Array.from({ length: rank - 1 }, (_, i) => i + 1 === this.axis ? time : 1);
    return this.real.reshape([batch, ...sizes]);
  }

  /** `x` with a value in place of the padding. */
  fill(x: Tensor, value = 0): Tensor {
    return np.where(this.against(x.ndim), x, x.dtype === "bool" ? false : value);
  }

  /** `x` with harmless padding. A NaN there would reach the weights' gradient, as 0 · NaN. */
  calm(x: Tensor): Tensor {
    if (this.given.lengths) return this.fill(x);
    return isFloat(x) ? np.where(np.logicalOr(this.against(x.ndim), np.isfinite(x)), x, 0) : x;
  }

  /** The same steps, on another axis. */
  on(axis: number): Steps {
    return new Steps(axis, this.real, this.given);
  }

  /** The steps of an output of `time` steps, with these lengths. */
  resized(time: number, lengths: Tensor): Steps {
    const real = firstSteps(lengths, time), { given } = this;
    return new Steps(this.axis, real, {
      lengths: given.lengths && lengths,
      shown: given.shown && real,
    });
  }
}

/** What is known of one tensor's steps. It is undefined if the tensor has no padding. */
export type Padded = Steps | Unplaced | undefined;

export function givenOf(padded: Padded): Unplaced {
  return padded instanceof Steps ? padded.given : padded ?? {};
}

/** What goes on past a layer that found no steps in its input: a mask, which a later one may fit. */
export function maskOnly(padded: Padded): Padded {
  const { lengths, shown } = givenOf(padded);
  return shown && !lengths ? { shown } : undefined;
}

/** The lengths that some layer has taken up, so that `fit` can refuse those that none does. */
export const heeded: WeakSet<Tensor> = /* @__PURE__ */ new WeakSet();

function firstSteps(lengths: Tensor, time: number): Tensor {
  return countTo(time, lengths).lt(lengths.slice(":", null));
}

function checkLengths(name: string, lengths: Tensor, time: number): void {
  const values = visibleValues(lengths);
  const i = values?.findIndex((n) => !(Number.isInteger(n) && n >= 0 && n <= time)) ?? -1;
  if (i < 0) return;
  throw new RangeError(
    `${name}: a length of ${values![i]} is not a whole number from 0 to the ${time} steps that ` +
      `the input has.`,
  );
}

/**
 * The steps of `x`, which are on the `usual` axis unless an earlier layer has settled that. A mask
 * that does not fit is meant for another layer, but lengths must fit.
 */
export function place(name: string, x: Tensor, padded: Padded, usual?: number): Steps | undefined {
  const axis = padded instanceof Steps ? padded.axis : usual;
  if (!padded || axis === undefined || axis >= x.ndim) return undefined;
  const { lengths, shown } = givenOf(padded);
  const [batch] = x.shape, time = x.shape[axis];
  const [rows, keys] = (padded instanceof Steps ? padded.real : shown)?.shape ?? [1, time];
  if (keys !== time || (rows !== 1 && rows !== batch) || (lengths && lengths.size !== batch)) {
    if (!lengths) return undefined;
    throw new TypeError(
      `${name}: the lengths are for ${lengths.size} sequences of ${keys} steps, but the input is ` +
        `${show(x)}, with time on axis ${axis}. A layer of your own that changes the number of ` +
        `steps must run the layers after it itself, with the new lengths.`,
    );
  }
  if (padded instanceof Steps) return padded;
  if (lengths) {
    checkLengths(name, lengths, time);
    heeded.add(lengths);
  }
  const real = np.logicalAnd(lengths ? firstSteps(lengths, time) : true, shown ?? true);
  return new Steps(axis, np.broadcastTo(real, [batch, time]), padded);
}

/** The steps of the input of a layer that works only with time on `axis`. */
export function placeOn(name: string, x: Tensor, padded: Padded, axis: number): Steps | undefined {
  const steps = place(name, x, padded, axis);
  if (!steps || steps.axis === axis) return steps;
  if (!steps.given.lengths) return undefined;
  throw new TypeError(
    `${name}: it needs time on axis ${axis}, but the lengths count axis ${steps.axis} of ` +
      `${show(x)}. Put (x) => np.swapaxes(x, ${steps.axis}, ${axis}) before it.`,
  );
}

/** For a layer that works along the last axis: its calmed input, and the steps of its output. */
export function stepwise(name: string, x: Tensor, padded: Padded): [Tensor, Padded] {
  const steps = place(name, x, padded, x.ndim > 2 ? 1 : undefined);
  if (!steps) return [x, maskOnly(padded)];
  return [steps.calm(x), steps.axis === x.ndim - 1 ? undefined : steps];
}

/** Whether a mask is the same for every head and query, and so only hides steps. */
export function hidesSteps(mask: Tensor): boolean {
  return mask.dtype === "bool" && mask.ndim > 0 &&
    mask.shape.at(-2) === (mask.ndim > 1 ? 1 : undefined) &&
    mask.shape.slice(1, -1).every((size) => size === 1);
}

function toLengths(name: string, given: Tensor | number[], batch: number): Tensor {
  const lengths = given instanceof Tensor ? given : np.array(given);
  if (lengths.ndim === 1 && lengths.size === batch && lengths.dtype !== "bool") return lengths;
  throw new TypeError(
    `${name}: lengths must be int32[${batch}], a count of steps for each sequence, not ${
      show(lengths)
    }.`,
  );
}

/** What a call's options say of each input. Of several, only those that can be series share lengths. */
export function paddingOf(
  name: string,
  x: unknown,
  inputs: Tensor[],
  given: unknown,
  mask?: Tensor,
): Padded[] {
  if (mask !== undefined && !(mask instanceof Tensor)) {
    throw new TypeError(`${name}: the mask must be a tensor of bools, not ${show(mask)}.`);
  }
  const shown = mask && hidesSteps(mask) ? mask.reshape([-1, mask.shape.at(-1)!]) : undefined;
  const shared = inputs.length > 1 && isNumeric(given);
  const made = new Map<unknown, Padded>([[undefined, shown && { shown }]]);
  return forEachLeaf<Tensor>(`${name}: lengths`, x, given, isNumeric).map((lengths, i) => {
    const { ndim, shape } = inputs[i];
    if (shared && ndim !== 2 && ndim !== 3) return made.get(undefined);
    if (!made.has(lengths)) {
      made.set(lengths, { lengths: toLengths(name, lengths!, shape[0]), shown });
    }
    return made.get(lengths);
  });
}
