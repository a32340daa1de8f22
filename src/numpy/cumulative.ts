/** Running totals along an axis, and the differences that undo them. */
import type { DTypeOptions } from "../core/methods.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, dtypeOr, toAxis, withOptions } from "./arguments.ts";
import { asTensor, toNumber, withRank } from "./promotion.ts";
import { alongAxis } from "./shapes.ts";

/** Options of `diff`. */
export interface DiffOptions {
  /** How many times to take differences. The default is 1. */
  readonly n?: number;
}

function running(
  operation: string,
  op: p.Combiner,
  x: TensorLike,
  axisOrOptions?: number | null | DTypeOptions,
  options?: DTypeOptions,
): Tensor {
  const [given, { dtype }] = withOptions(operation, axisOrOptions, options, ["dtype"]);
  const [values, axis] = alongAxis(operation, asTensor(operation, x), given);
  const typed = dtype ? p.convert(values, dtypeOr(operation, dtype, values.dtype)) : values;
  const totals = p.cumulative(toNumber(operation, typed), op, axis, false);
  return dtype ? p.convert(totals, dtype) : totals;
}

/** Running sums along an axis. With no axis, those of the flattened tensor. */
export function cumsum(
  x: TensorLike,
  axis?: number | null | DTypeOptions,
  options?: DTypeOptions,
): Tensor {
  return running("cumsum", "add", x, axis, options);
}

/** Running products along an axis. With no axis, those of the flattened tensor. */
export function cumprod(
  x: TensorLike,
  axis?: number | null | DTypeOptions,
  options?: DTypeOptions,
): Tensor {
  return running("cumprod", "mul", x, axis, options);
}

/** Each element less the one before it, along an axis, the last by default. */
export function diff(x: TensorLike, axis?: number | DiffOptions, options?: DiffOptions): Tensor {
  const [given = -1, { n = 1 }] = withOptions("diff", axis, options, ["n"]);
  let result = p.reshape(withRank("diff", x, 1), (x as Tensor).shape);
  const along = toAxis("diff", given, result.ndim);
  const minus = result.dtype === "bool" ? p.ne : p.sub;
  for (let left = checkWhole("diff", "n", n, 0); left > 0 && result.shape[along] > 0; left--) {
    const length = result.shape[along];
    result = minus(
      p.sliceAxis(result, along, 1, length),
      p.sliceAxis(result, along, 0, length - 1),
    );
  }
  return result;
}
