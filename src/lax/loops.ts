/** Loops that are built from other operations. */
import { range, replaced } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { checkWhole, toAxis } from "../numpy/arguments.ts";
import * as p from "../primitives/mod.ts";
import { callUser, checkFunction, Flat } from "../transforms/boundary.ts";
import { lengthOf, scan } from "../transforms/control/scan.ts";
import type { Returned } from "../transforms/types.ts";
import { vmap } from "../transforms/vmap.ts";

/** How many examples `lax.map` takes at a time. */
export interface MapOptions {
  /** Each turn is a `vmap` over this many. By default there is one example, and no `vmap`. */
  readonly batchSize?: number;
}

/**
 * Applies `f` to each slice of `xs` in a compiled loop, and stacks the results. It gives what `vmap`
 * gives, but holds one example's intermediate values at a time, or one batch's.
 */
export function map<X, Y extends Returned>(f: (x: X) => Y, xs: X, options?: MapOptions): Y {
  noMoreArguments("map", arguments, 3);
  checkFunction("map", f);
  const { batchSize } = checkOptions("map", options, ["batchSize"]);
  const one = (x: X) => callUser("map", f, [x]) as Y;
  const each = (g: (x: X) => Y, xs: X) => scan((_: null, x: X) => [null, g(x)], null, xs)[1];
  if (batchSize === undefined) return each(one, xs);

  checkWhole("map", "batchSize", batchSize, 1);
  const flat = new Flat("map", xs, "xs"), length = lengthOf(flat, undefined);
  const turns = Math.floor(length / batchSize), whole = turns * batchSize;
  const batches = flat.tensors.map((x) =>
    p.reshape(p.sliceAxis(x, 0, 0, whole), [turns, batchSize, ...x.shape.slice(1)])
  );
  const ys = new Flat("map", each(vmap(one), flat.rebuild(batches) as X), "result");
  const most = ys.tensors.map((y) => p.reshape(y, [whole, ...y.shape.slice(2)]));
  if (whole === length) return ys.rebuild(most) as Y;
  const left = flat.rebuild(flat.tensors.map((x) => p.sliceAxis(x, 0, whole, length))) as X;
  const rest = new Flat("map", vmap(one)(left), "result").tensors;
  return ys.rebuild(most.map((y, i) => p.concatenate([y, rest[i]], 0))) as Y;
}

/** The direction of an associative scan. */
export interface AssociativeScanOptions {
  /** Whether to run from the last element to the first. */
  readonly reverse?: boolean;
  /** The axis to run along. The default is 0. */
  readonly axis?: number;
}

/** `count` elements along `axis`, from `start`, taking every second one. */
function alternate(x: Tensor, axis: number, start: number, count: number): Tensor {
  const along = (value: number, others: number) =>
    range(x.ndim).map((i) => i === axis ? value : others);
  return p.slice(x, {
    starts: along(start, 0),
    steps: along(2, 1),
    shape: replaced(x.shape, axis, count),
  });
}

/** even[0], odd[0], even[1], … There may be one more of the even. */
function interleave(even: Tensor, odd: Tensor, axis: number): Tensor {
  const pairs = odd.shape[axis], { shape } = odd;
  const column = (x: Tensor) =>
    p.reshape(p.sliceAxis(x, axis, 0, pairs), [
      ...shape.slice(0, axis + 1),
      1,
      ...shape.slice(axis + 1),
    ]);
  const woven = p.reshape(
    p.concatenate([column(even), column(odd)], axis + 1),
    replaced(shape, axis, 2 * pairs),
  );
  return even.shape[axis] > pairs
    ? p.concatenate([woven, p.sliceAxis(even, axis, pairs, pairs + 1)], axis)
    : woven;
}

/**
 * Running totals under any associative function, in log n rounds of whole-array operations.
 * `combine` takes two pytrees like `elements`, and works on many positions of the axis at once.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.associativeScan((a, b) => a.add(b), np.arange(5))); // [ 0  1  3  6 10]
 * ```
 */
export function associativeScan<T>(
  combine: (a: T, b: T) => T,
  elements: T,
  options?: AssociativeScanOptions,
): T {
  noMoreArguments("associativeScan", arguments, 3);
  const name = "associativeScan";
  const { reverse, axis: given = 0 } = checkOptions(name, options, ["reverse", "axis"]);
  checkFunction(name, combine);
  const flat = new Flat(name, elements, "elements");
  const [first] = flat.tensors;
  if (!first) return elements;
  const axis = toAxis(name, given, first.ndim);
  const misfit = flat.tensors.findIndex((x) => x.shape[axis] !== first.shape[axis]);
  if (misfit >= 0) {
    throw new TypeError(
      `${name}: ${flat.path(misfit)} is ${showType(flat.tensors[misfit])}, but each leaf needs ` +
        `${first.shape[axis]} elements along axis ${axis}.`,
    );
  }
  const merge = (a: Tensor[], b: Tensor[]) =>
    flat.match(callUser(name, combine, [flat.rebuild(a), flat.rebuild(b)]), "the result", a);
  // The totals at odd positions are those of neighbouring pairs. The even ones are a step on from them.
  const totals = (xs: Tensor[]): Tensor[] => {
    const n = xs[0].shape[axis];
    const pairs = Math.floor(n / 2);
    const later = n - pairs - 1;
    if (n < 2) return xs;
    const take = (start: number, count: number) => xs.map((x) => alternate(x, axis, start, count));
    const odd = totals(merge(take(0, pairs), take(1, pairs)));
    const even = merge(odd.map((x) => p.sliceAxis(x, axis, 0, later)), take(2, later));
    return xs.map((x, i) =>
      interleave(p.concatenate([p.sliceAxis(x, axis, 0, 1), even[i]], axis), odd[i], axis)
    );
  };
  const turn = (xs: Tensor[]) =>
    xs.map((x) => reverse ? p.reverse(x, [axis]) : p.reshape(x, x.shape));
  return flat.rebuild(turn(totals(turn(flat.tensors)))) as T;
}
