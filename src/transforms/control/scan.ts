import { bind } from "../../core/interpreter.ts";
import { cut } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { traceToGraph } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { showType, typeLike } from "../../core/type.ts";
import { callUser, checkFunction, expectPair, Flat } from "../boundary.ts";
import type { Returned, Traced, Untupled } from "../types.ts";
import { traceLoop } from "./carry.ts";
import { scanP } from "./scan_rules.ts";

/** How a scan walks. */
export interface ScanOptions {
  /** The number of turns. It is needed only when `xs` holds no tensor. */
  readonly length?: number;
  /** Whether to go from the last slice to the first. The ys stay in the order of the xs. */
  readonly reverse?: boolean;
}

export function lengthOf(xs: Flat, given: number | undefined): number {
  const length = given ?? xs.tensors[0]?.shape[0];
  const misfit = xs.tensors.findIndex((x) => x.ndim === 0 || x.shape[0] !== length);
  if (misfit >= 0) {
    const axis = length === undefined ? "axis" : `axis of length ${length}`;
    throw new TypeError(
      `scan: ${xs.path(misfit)} is ${showType(xs.tensors[misfit])}, but each of the xs needs a ` +
        `first ${axis} to walk along.`,
    );
  }
  if (Number.isInteger(length) && length >= 0) return length;
  throw new RangeError(
    `scan: with no xs, give a whole number of turns as { length }, not ${length}.`,
  );
}

/**
 * A compiled loop along the first axis of `xs`. `f` takes the carry and one slice, and returns the
 * next carry and one result. Returns the last carry and the stacked results. `f` is traced once,
 * however long the loop is.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * const [total, sums] = lax.scan((sum, x) => [sum.add(x), sum.add(x)], 0, np.array([1, 2, 3]));
 * console.log(total.item(), sums); // 6 [1. 3. 6.]
 * ```
 */
export function scan<Carry extends Returned, X extends Returned, Y extends Returned>(
  f: (carry: Traced<Carry>, x: X) => readonly [NoInfer<Untupled<Traced<Carry>>>, Y],
  init: Carry,
  xs: X,
  options?: ScanOptions,
): [Traced<Carry>, Y];
/** The same, for code that is generic in the carry. */
export function scan<Carry, X, Y>(
  f: (carry: Carry, x: X) => readonly [Carry, Y],
  init: Carry,
  xs: X,
  options?: ScanOptions,
): [Carry, Y];
/** The same, for a body whose `[carry, y]` TypeScript has taken for an array. */
export function scan<Carry, X, Item>(
  f: (carry: Traced<Carry>, x: X) => Item[],
  init: Carry,
  xs: X,
  options?: ScanOptions,
): [
  Traced<Carry>,
  [Exclude<Item, Traced<Carry>>] extends [never] ? Item : Exclude<Item, Traced<Carry>>,
];
export function scan(
  f: (carry: never, x: never) => unknown,
  init: unknown,
  xs: unknown,
  options: ScanOptions = {},
): unknown[] {
  noMoreArguments("scan", arguments, 4);
  const name = "scan";
  checkFunction(name, f);
  const start = new Flat(name, init, "init");
  const walked = new Flat(name, xs, "xs");
  const { reverse = false } = checkOptions(name, options, ["length", "reverse"]);
  const length = lengthOf(walked, options.length);
  const slices = walked.tensors.map((x) => typeLike(x, x.shape.slice(1)));
  const carries = start.tensors.length;
  let ys!: Flat;
  const [{ graph, captured }, carry] = traceLoop(start, (types, settle) => {
    const turn = (inputs: Tensor[]): Tensor[] => {
      const [carry, x] = cut(inputs, carries);
      const returned = callUser(name, f, [start.rebuild(carry), walked.rebuild(x)]);
      const [next, y] = expectPair(name, "the body", "[carry, y]", returned);
      ys = new Flat(name, y, "y");
      return [...settle(next), ...ys.tensors];
    };
    return traceToGraph(name, [...types, ...slices], turn, { captureConstants: true });
  });
  const params = { length, reverse, constants: captured.length, carries, body: graph };
  const [last, stacked] = cut(
    bind(scanP, [...captured, ...carry, ...walked.tensors], params),
    carries,
  );
  return [start.rebuild(last), ys.rebuild(stacked)];
}
