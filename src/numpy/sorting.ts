/** Sorting along an axis. It is stable, and NaN counts as the greatest value. */
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { withOptions } from "./arguments.ts";
import { nonzeroPositions } from "./positions.ts";
import { asTensor } from "./promotion.ts";
import { alongAxis, ravel } from "./shapes.ts";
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
  return sorting("argsort", x, axis, options, (rows, last, descending) => {
    if (!descending) return p.argsort(rows);
    // Reversing before as well as after keeps equal elements in their order.
    return p.sub(rows.shape[last] - 1, p.reverse(p.argsort(p.reverse(rows, [last])), [last]));
  });
}

/** The distinct elements, in order. It reads the values, which `jit` and WebGPU cannot do. */
export function unique(x: TensorLike): Tensor {
  const sorted = sortRows(ravel(asTensor("unique", x)));
  if (sorted.size === 0) return sorted;
  const [before, after] = [0, 1].map((i) => p.sliceAxis(sorted, 0, i, sorted.size - 1 + i));
  // NaNs sort last, and count as one value.
  const changes = p.and(p.ne(before, after), p.eq(before, before));
  const isFirst = p.pad(changes, { low: [1], high: [0], interior: [0], value: 1 });
  return p.gather(sorted, nonzeroPositions("unique", isFirst), "clamp");
}
