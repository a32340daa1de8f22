/** Finding values among others. */
import { scalar } from "../core/concrete.ts";
import type { Indices } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice } from "./arguments.ts";
import { fromFront, toIndices } from "./index_plan.ts";
import { promote, promoteAll, realKind } from "./promotion.ts";

/** Options of `searchsorted`. */
export interface SearchOptions {
  /** Whether a value goes before its equals, the default, or after them. */
  readonly side?: "left" | "right";
  /** The indices that sort the vector, if it is not sorted as it stands. */
  readonly sorter?: Indices;
  /** Accepted as in JAX, where it chooses between ways to the same result. */
  readonly method?: "scan" | "scan_unrolled" | "sort" | "compare_all";
}

const METHODS = [undefined, "scan", "scan_unrolled", "sort", "compare_all"] as const;

/** Options of `isin`. */
export interface IsinOptions {
  /** Whether to mark the elements that are not among the candidates. */
  readonly invert?: boolean;
  /** Accepted as in JAX. It does not change the result. */
  readonly assumeUnique?: boolean;
  /** How to look. The default compares each element with a few candidates, and searches many. */
  readonly method?: "auto" | "compare_all" | "binary_search" | "sort";
}

/** Returns `x` if it has exactly one axis. */
export function checkVector(operation: string, name: string, x: Tensor): Tensor {
  if (x.ndim === 1) return x;
  throw new TypeError(`${operation}: ${name} must be a vector, not ${showType(x)}.`);
}

/** A binary search for all the values at once, which settles one bit of the answer in each round. */
export function insertionPoints(sorted: Tensor, values: Tensor, side: "left" | "right"): Tensor {
  const { size } = sorted, isNan = p.ne(values, values);
  let count = p.broadcastTo(p.convert(scalar(0, "int32"), "int32"), values.shape);
  for (let step = 2 ** (31 - Math.clz32(size)); step >= 1; step /= 2) {
    const last = p.add(count, step - 1);
    const element = p.gather(sorted, [last], "clamp");
    const goesAfter = side === "left"
      ? p.or(p.precedes(element, values), p.and(isNan, p.eq(element, element)))
      : p.or(p.precedes(element, values, p.le), isNan);
    count = p.select(p.and(goesAfter, p.lt(last, size)), p.add(count, step), count);
  }
  return count;
}

/** Where each value would go in a sorted vector, to keep it sorted. */
export function searchsorted(
  sorted: TensorLike,
  values: TensorLike,
  options?: SearchOptions,
): Tensor {
  noMoreArguments("searchsorted", arguments, 3);
  const { side = "left", sorter, method } = checkOptions("searchsorted", options, [
    "side",
    "sorter",
    "method",
  ]);
  checkChoice("searchsorted", "method", method, METHODS);
  const [a, v] = promote("searchsorted", sorted, values).map(p.stopGradient);
  checkChoice("searchsorted", "side", side, ["left", "right"]);
  checkVector("searchsorted", "the sorted operand", a);
  if (sorter === undefined) return insertionPoints(a, v, side);
  const order = checkVector("searchsorted", "sorter", toIndices("searchsorted", sorter));
  return insertionPoints(p.gather(a, [fromFront(order, a.size)], "clamp"), v, side);
}

/** The bin that each value falls in, for edges that rise or fall. `right` closes bins on the right. */
export function digitize(
  x: TensorLike,
  bins: TensorLike,
  options?: { readonly right?: boolean } & Pick<SearchOptions, "method">,
): Tensor {
  noMoreArguments("digitize", arguments, 3);
  const { right, method } = checkOptions("digitize", options, ["right", "method"]);
  checkChoice("digitize", "method", method, METHODS);
  const side = right ? "left" : "right";
  const [values, edges] = promoteAll("digitize", [x, bins], realKind).map(p.stopGradient);
  const { size } = checkVector("digitize", "bins", edges);
  const rising = insertionPoints(edges, values, side);
  if (size < 2) return rising;
  const [first, last] = [0, size - 1].map((i) => p.reshape(p.sliceAxis(edges, 0, i, i + 1), []));
  const falling = p.sub(size, insertionPoints(p.reverse(edges, [0]), values, side));
  return p.select(p.ge(last, first), rising, falling);
}

/** Up to this many candidates, comparing with them all is quicker than sorting them. */
const FEW = 256;

/** Whether each element of x is among `candidates`. */
export function isin(x: TensorLike, candidates: TensorLike, options?: IsinOptions): Tensor {
  noMoreArguments("isin", arguments, 3);
  const { invert, method = "auto" } = checkOptions("isin", options, [
    "invert",
    "assumeUnique",
    "method",
  ]);
  checkChoice("isin", "method", method, ["auto", "compare_all", "binary_search", "sort"]);
  const [a, b] = promote("isin", x, candidates), list = p.reshape(b, [b.size]);
  const at = (indices: Tensor, from: Tensor) => p.gather(from, [indices], "clamp");
  let found: Tensor;
  if (method === "compare_all" || list.size <= (method === "auto" ? FEW : 0)) {
    found = p.reduce(p.eq(p.reshape(a, [...a.shape, 1]), list), "max", [a.ndim]);
  } else {
    const sorted = at(p.argsort(list), list);
    found = p.eq(a, at(insertionPoints(sorted, a, "left"), sorted));
  }
  return invert ? p.not(found) : found;
}
