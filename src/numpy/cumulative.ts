/** Running totals along an axis, and the differences that undo them. */
import { replaced } from "../core/lists.ts";
import type { DTypeOptions } from "../core/methods.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, dtypeOr, toAxis, withOptions } from "./arguments.ts";
import { concatenate } from "./joining.ts";
import { asTensor, promoteAll, toNumber, withRank } from "./promotion.ts";
import { alongAxis } from "./shapes.ts";

/** Options of `diff`. */
export interface DiffOptions {
  /** How many times to take differences. The default is 1. */
  readonly n?: number;
  /** Values to put before x along the axis first. A scalar is broadcast. */
  readonly prepend?: TensorLike;
  /** Values to put after x along the axis first. A scalar is broadcast. */
  readonly append?: TensorLike;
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
  noMoreArguments("cumsum", arguments, 3);
  return running("cumsum", "add", x, axis, options);
}

/** Running products along an axis. With no axis, those of the flattened tensor. */
export function cumprod(
  x: TensorLike,
  axis?: number | null | DTypeOptions,
  options?: DTypeOptions,
): Tensor {
  noMoreArguments("cumprod", arguments, 3);
  return running("cumprod", "mul", x, axis, options);
}

/** Each element less the one before it, along an axis, the last by default. */
export function diff(x: TensorLike, axis?: number | DiffOptions, options?: DiffOptions): Tensor {
  noMoreArguments("diff", arguments, 3);
  const [given = -1, { n = 1, prepend, append }] = withOptions("diff", axis, options, [
    "n",
    "prepend",
    "append",
  ]);
  let result = p.reshape(withRank("diff", x, 1), (x as Tensor).shape);
  const along = toAxis("diff", given, result.ndim);
  if (n !== 0 && (prepend !== undefined || append !== undefined)) {
    const edge = replaced(result.shape, along, 1);
    const parts = promoteAll(
      "diff",
      [prepend, result, append].filter((part) => part !== undefined),
    );
    result = concatenate(
      parts.map((part) => part.ndim === 0 ? p.broadcastTo(part, edge) : part),
      along,
    );
  }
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
