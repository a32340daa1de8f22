/** Finding values among others. */
import { scalar } from "../core/concrete.ts";
import { checkOptions } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice } from "./arguments.ts";
import { promote } from "./promotion.ts";

/** Options of `searchsorted`. */
export interface SearchOptions {
  /** Whether a value goes before its equals, the default, or after them. */
  readonly side?: "left" | "right";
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
      ? p.or(p.lt(element, values), p.and(isNan, p.eq(element, element)))
      : p.or(p.le(element, values), isNan);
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
  const { side = "left" } = checkOptions("searchsorted", options, ["side"]);
  const [a, v] = promote("searchsorted", sorted, values).map(p.stopGradient);
  checkChoice("searchsorted", "side", side, ["left", "right"]);
  return insertionPoints(checkVector("searchsorted", "the sorted operand", a), v, side);
}

/** The bin that each value falls in, for edges that rise or fall. `right` closes bins on the right. */
export function digitize(
  x: TensorLike,
  bins: TensorLike,
  options?: { readonly right?: boolean },
): Tensor {
  const side = checkOptions("digitize", options, ["right"]).right ? "left" : "right";
  const [values, edges] = promote("digitize", x, bins).map(p.stopGradient);
  const { size } = checkVector("digitize", "bins", edges);
  const rising = insertionPoints(edges, values, side);
  if (size < 2) return rising;
  const [first, last] = [0, size - 1].map((i) => p.reshape(p.sliceAxis(edges, 0, i, i + 1), []));
  const falling = p.sub(size, insertionPoints(p.reverse(edges, [0]), values, side));
  return p.select(p.ge(last, first), rising, falling);
}

/** Whether each element of x is among `candidates`. */
export function isin(x: TensorLike, candidates: TensorLike): Tensor {
  const [a, b] = promote("isin", x, candidates);
  return p.reduce(p.eq(p.reshape(a, [...a.shape, 1]), p.reshape(b, [b.size])), "max", [a.ndim]);
}
