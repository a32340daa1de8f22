/** Weights on examples or targets. What has weight 0 counts for nothing, whatever it holds. */
import type { NestedArray, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { leading, sameShape, show, visibleValues } from "../arguments.ts";
import { isNumeric } from "../pytrees.ts";
import { type Counted, spoil } from "./targets.ts";

/** The weights of one call of a loss or a metric. Without any, it changes nothing. */
export class Weighing {
  readonly #weights: Tensor | undefined;

  constructor(readonly name: string, weights: Tensor | NestedArray[] | undefined) {
    if (weights !== undefined && !isNumeric(weights)) {
      throw new TypeError(`${name}: the weights must be a tensor, not ${show(weights)}.`);
    }
    this.#weights = weights && np.asarray(weights);
  }

  /** The weights in a shape that broadcasts against `x`, whose first axes they must have. */
  #against(x: Tensor): Tensor {
    const weights = this.#weights!, { shape } = weights;
    if (sameShape(shape, [...x.shape, 1])) return weights.reshape(x.shape);
    if (sameShape(shape, x.shape.slice(0, shape.length))) return leading(weights, x.ndim);
    if (sameShape(shape, [x.shape[0], 1])) return leading(weights.reshape([-1]), x.ndim);
    throw new TypeError(
      `${this.name}: the weights are ${show(weights)}, but what they weigh is ${show(x)}. Give a ` +
        `weight for each example, or for each target.`,
    );
  }

  /** Which of the targets count. Where the weights cannot be seen, none is known to. */
  counted(targets: Tensor): Counted | undefined {
    if (!this.#weights) return undefined;
    const values = visibleValues(this.#weights);
    return (i) => !!values?.[Math.floor(i / (targets.size / values.length))];
  }

  /** `x` with `filler` where the weight is 0. Multiplying would let a NaN through, both ways. */
  keep(x: Tensor, filler: number | boolean = 0): Tensor {
    if (!this.#weights) return x;
    return np.where(this.#against(x).ne(0), x, x.dtype === "bool" ? Boolean(filler) : filler);
  }

  /** The weight of each element of the floats `x`. */
  each(x: Tensor): Tensor {
    if (!this.#weights) return np.onesLike(x);
    return np.broadcastTo(this.#against(x).astype(x.dtype), x.shape);
  }

  /** The weighted mean of floats, or 0 if every weight is. It is NaN if one that counts is not valid. */
  mean(values: Tensor, valid?: Tensor): Tensor {
    const x = valid ? spoil(values, this.keep(valid.reshape(values.shape), true)) : values;
    if (!this.#weights) return x.mean();
    const weights = this.each(x);
    return ratio(this.keep(x).mul(weights).sum(), weights.sum());
  }
}

/** A quotient that is 0 where both are 0. */
export function ratio(part: Tensor, whole: Tensor): Tensor {
  return part.div(np.where(whole.eq(0), 1, whole));
}
