import { Scalar } from "../../core/concrete.ts";
import { boundsOf, castNumber, type DType, isInteger } from "../../core/dtype.ts";
import { bind } from "../../core/interpreter.ts";
import { noMoreArguments } from "../../core/options.ts";
import { traceToGraph } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { add, convert, lt, min } from "../../primitives/mod.ts";
import { callUser, checkFunction, Flat, toTensor, type UserFunction } from "../boundary.ts";
import { overSameCaptures } from "../graph_transforms.ts";
import { NumberTracer } from "../numbers/tracer.ts";
import type { Returned, Traced, Untupled } from "../types.ts";
import { traceLoop } from "./carry.ts";
import { scan } from "./scan.ts";
import { whileP } from "./while_rules.ts";

/**
 * A compiled loop that applies `body` while `test` holds. It can be differentiated in forward mode
 * only: for `grad`, use `scan`.
 *
 * @example
 * ```ts
 * import { lax } from "@pullback/pullback";
 *
 * console.log(lax.whileLoop((x) => x.lt(100), (x) => x.mul(2), 1).item()); // 128
 * ```
 */
export function whileLoop<Carry extends Returned>(
  test: (carry: Traced<Carry>) => Tensor | boolean,
  body: (carry: Traced<Carry>) => NoInfer<Untupled<Traced<Carry>>>,
  init: Carry,
): Traced<Carry>;
/** The same, for code that is generic in the carry. */
export function whileLoop<Carry>(
  test: (carry: Carry) => Tensor | boolean,
  body: (carry: Carry) => Carry,
  init: Carry,
): Carry;
export function whileLoop(test: UserFunction, body: UserFunction, init: unknown): unknown {
  noMoreArguments("whileLoop", arguments, 3);
  const name = "whileLoop";
  checkFunction(name, test);
  checkFunction(name, body);
  const start = new Flat(name, init, "init");
  const on = (f: UserFunction, carry: Tensor[]) => callUser(name, f, [start.rebuild(carry)]);
  const [turn, carry] = traceLoop(
    start,
    (types, settle) =>
      traceToGraph(name, types, (carry) => settle(on(body, carry)), { captureConstants: true }),
  );
  const { graph, captured } = traceToGraph(name, carry, (carry) => {
    const going = toTensor(name, on(test, carry), () => "the test's result");
    if (going.dtype === "bool" && going.ndim === 0) return [going];
    throw new TypeError(
      `${name}: the test must return bool[], but it returned ${showType(going)}. Compare with a ` +
        `method such as .lt, and reduce with np.all or np.any.`,
    );
  }, { captureConstants: true, captured: turn.captured });

  return start.rebuild(bind(whileP, [...captured, ...carry], {
    constants: captured.length,
    test: graph,
    body: overSameCaptures([turn, { graph, captured }])[0],
  }));
}

/** A bound in the counter's dtype. */
function toBound(which: string, x: Tensor, dtype: DType): Tensor {
  const value = x instanceof Scalar ? x.exact : x instanceof NumberTracer ? x.sample : undefined;
  const whole = value === undefined ? isInteger(x.dtype) || x.weakType : Number.isInteger(value);
  if (!whole || x.ndim > 0) {
    throw new TypeError(
      `foriLoop: ${which} must be a whole number or an integer scalar, not ${
        value ?? showType(x)
      }.`,
    );
  }
  if (value === undefined) {
    return convert(x.dtype === "uint32" ? min(x, boundsOf(dtype)[1]) : x, dtype);
  }
  if (x instanceof NumberTracer ? x.fits(dtype) : castNumber(value, dtype) === value) {
    return x instanceof Scalar ? new Scalar(value, dtype, false) : convert(x, dtype);
  }
  throw new RangeError(
    `foriLoop: ${which} is ${value}, which does not fit the ${dtype} counter. Count from 0, and ` +
      `add the offset inside the loop.`,
  );
}

/** Both bounds. The counter is an int32, unless it runs up to a uint32 from what is never negative. */
function boundsFor(lower: unknown, upper: unknown): Tensor[] {
  const [from, to] = [lower, upper].map((bound, i) =>
    toTensor("foriLoop", bound, () => i === 0 ? "lower" : "upper", "float64")
  );
  const unsigned = to.dtype === "uint32" &&
    (from.dtype === "uint32" || (from instanceof Scalar && from.value >= 0) ||
      (from instanceof NumberTracer && from.fits("uint32")));
  const dtype = unsigned ? "uint32" : "int32";
  return [toBound("lower", from, dtype), toBound("upper", to, dtype)];
}

/**
 * A compiled loop over an int32 counter from `lower` up to, but not including, `upper`. With numbers
 * as bounds it is a `scan`, and `grad` works through it. With tensors it is a `whileLoop`.
 *
 * @example
 * ```ts
 * import { lax } from "@pullback/pullback";
 *
 * console.log(lax.foriLoop(1, 5, (i, product) => product.mul(i), 1).item()); // 24
 * ```
 */
export function foriLoop<Carry extends Returned>(
  lower: Tensor | number,
  upper: Tensor | number,
  body: (i: Tensor, carry: Traced<Carry>) => NoInfer<Untupled<Traced<Carry>>>,
  init: Carry,
): Traced<Carry>;
/** The same, for code that is generic in the carry. */
export function foriLoop<Carry>(
  lower: Tensor | number,
  upper: Tensor | number,
  body: (i: Tensor, carry: Carry) => Carry,
  init: Carry,
): Carry;
export function foriLoop(
  lower: unknown,
  upper: unknown,
  body: UserFunction,
  init: unknown,
): unknown {
  noMoreArguments("foriLoop", arguments, 4);
  checkFunction("foriLoop", body);
  type State = { i: Tensor; carry: unknown };
  const [first, stop] = boundsFor(lower, upper);
  const start: State = { i: first, carry: init };
  const turn = ({ i, carry }: State): State => ({
    i: add(i, 1),
    carry: callUser("foriLoop", body, [i, carry]),
  });
  if (!(first instanceof Scalar && stop instanceof Scalar)) {
    return whileLoop(({ i }: State) => lt(i, stop), turn, start).carry;
  }
  const length = Math.max(stop.value - first.value, 0);
  return scan((state: State) => [turn(state), null], start, null, { length })[0].carry;
}
