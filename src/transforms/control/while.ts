import { Scalar } from "../../core/concrete.ts";
import { isInteger } from "../../core/dtype.ts";
import { bind } from "../../core/interpreter.ts";
import { traceToGraph } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { add, convert, lt } from "../../primitives/mod.ts";
import { callUser, checkFunction, Flat, toTensor, type UserFunction } from "../boundary.ts";
import { overSameCaptures } from "../graph_transforms.ts";
import type { Traced } from "../types.ts";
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
export function whileLoop<Carry>(
  test: (carry: Traced<Carry>) => Tensor | boolean,
  body: (carry: Traced<Carry>) => NoInfer<Traced<Carry>>,
  init: Carry,
): Traced<Carry>;
/** The same, for code that is generic in the carry. */
export function whileLoop<Carry>(
  test: (carry: Carry) => Tensor | boolean,
  body: (carry: Carry) => Carry,
  init: Carry,
): Carry;
export function whileLoop(test: UserFunction, body: UserFunction, init: unknown): unknown {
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

function checkBound(which: string, bound: unknown): Tensor {
  const x = toTensor("foriLoop", bound, () => which, "float64");
  const whole = x instanceof Scalar ? Number.isInteger(x.exact) : isInteger(x.dtype) || x.weakType;
  if (whole && x.ndim === 0) return convert(x, "int32");
  const found = x instanceof Scalar ? x.exact : showType(x);
  throw new TypeError(
    `foriLoop: ${which} must be a whole number or an integer scalar, not ${found}.`,
  );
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
export function foriLoop<Carry>(
  lower: Tensor | number,
  upper: Tensor | number,
  body: (i: Tensor, carry: Traced<Carry>) => NoInfer<Traced<Carry>>,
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
  checkFunction("foriLoop", body);
  type State = { i: Tensor; carry: unknown };
  const [first, stop] = [checkBound("lower", lower), checkBound("upper", upper)];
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
