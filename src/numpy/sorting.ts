/** Sorting along an axis. It is stable, and NaN counts as the greatest value. Complex numbers go by real part, then imaginary. */
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { withOptions } from "./arguments.ts";
import { asTensor, cast, complexKind, withRank } from "./promotion.ts";
import { alongAxis } from "./shapes.ts";
import { coordinates } from "./take.ts";

/** Options of `sort` and `argsort`. */
export interface SortOptions {
  /** Whether the greatest comes first. The default is false. */
  readonly descending?: boolean;
  /** Accepted as in JAX. Equal elements always keep their order. */
  readonly stable?: boolean;
}

/** Runs `f`, which works along the last axis, along the one that was asked for. */
function sorting(
  operation: string,
  x: TensorLike,
  axis: number | null | SortOptions | undefined,
  options: SortOptions | undefined,
  f: (rows: Tensor, last: number, descending?: boolean) => Tensor,
): Tensor {
  const [given = -1, asked] = withOptions(operation, axis, options, ["descending", "stable"]);
  const [a, along] = alongAxis(operation, asTensor(operation, x), given);
  const last = a.ndim - 1;
  return p.moveAxis(f(p.moveAxis(a, along, last), last, asked.descending), last, along);
}

/** Sorts along the last axis. Gathering by the order carries each derivative to its element. */
export function sortRows(x: Tensor): Tensor {
  return p.gather(x, coordinates("sort", x, p.argsort(x), x.ndim - 1), "clamp");
}

/**
 * The elements in order along an axis, the last by default. A null axis flattens first.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.sort(np.array([2, 3, 1]), { descending: true })); // 3, 2, 1
 * ```
 */
export function sort(
  x: TensorLike,
  axis?: number | null | SortOptions,
  options?: SortOptions,
): Tensor {
  noMoreArguments("sort", arguments, 3);
  return sorting(
    "sort",
    x,
    axis,
    options,
    (rows, last, descending) => descending ? p.reverse(sortRows(rows), [last]) : sortRows(rows),
  );
}

/** The indices that sort x along an axis, the last by default. A null axis flattens first. */
export function argsort(
  x: TensorLike,
  axis?: number | null | SortOptions,
  options?: SortOptions,
): Tensor {
  noMoreArguments("argsort", arguments, 3);
  return sorting("argsort", x, axis, options, (rows, last, descending) => {
    if (!descending) return p.argsort(rows);
    // Reversing before as well as after keeps equal elements in their order.
    return p.sub(rows.shape[last] - 1, p.reverse(p.argsort(p.reverse(rows, [last])), [last]));
  });
}

/** The elements in order along the last axis, as complex numbers. */
export function sortComplex(x: TensorLike): Tensor {
  noMoreArguments("sortComplex", arguments, 1);
  const sorted = sort(withRank("sortComplex", x, 1));
  return cast(sorted, complexKind(sorted));
}
