import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { Tensor } from "../../core/tensor.ts";
import { describe } from "../../core/type.ts";
import * as np from "../../numpy/mod.ts";
import { checkFunction, type UserFunction } from "../../transforms/boundary.ts";
import { callWithNumbers } from "../../transforms/flat_call.ts";
import type { Returned, Traced, Untupled } from "../../transforms/types.ts";
import { checkArgs, checkSize, closeOver, floatIn } from "../vectors.ts";
import { flow } from "./flow.ts";

/** The arguments and the accuracy of `odeint`. */
export interface OdeintOptions<A extends readonly unknown[] = []> {
  /** Further arguments of the function. It may also close over values. */
  readonly args?: A;
  /** Each step's error is held under `atol + rtol · |y|`. Both are 1.4e-8 by default. */
  readonly rtol?: number;
  /** See `rtol`. */
  readonly atol?: number;
  /** The most steps from one time to the next. The default is a million. */
  readonly mxstep?: number;
  /** The longest step. Set it if the solver could step over a short pulse. */
  readonly hmax?: number;
}

const CHECKPOINTS = 16;

/**
 * Solves `dy/dt = f(y, t, ...args)` from `y0` at `ts[0]`, in adaptive steps of order 5, for a system
 * that is not stiff. `y0` is any pytree, and each leaf of the result has a first axis for the times,
 * which must rise or fall throughout. From the first time that cannot be reached, the result is NaN.
 *
 * @example
 * ```ts
 * import { grad, np, type Tensor } from "@pullback/pullback";
 * import { integrate } from "@pullback/pullback/scipy";
 *
 * const decay = (k: Tensor) => integrate.odeint((y) => y.mul(k).neg(), 1, np.array([0, 1]));
 * console.log(grad((k) => decay(k).slice(1))(1).item().toFixed(4)); // -0.3679
 * ```
 */
export function odeint<Y extends Returned, A extends unknown[] | [] = []>(
  f: (
    y: Traced<Y>,
    t: Tensor,
    ...args: { [K in keyof A]: Traced<A[K]> & A[K] }
  ) => NoInfer<Untupled<Traced<Y>>>,
  y0: Y,
  ts: Tensor | readonly (number | Tensor)[],
  options?: OdeintOptions<A>,
): Traced<Y>;
export function odeint(
  f: UserFunction,
  y0: unknown,
  ts: Tensor | readonly (number | Tensor)[],
  options?: OdeintOptions<unknown[]>,
): unknown {
  const name = "odeint";
  noMoreArguments(name, arguments, 4);
  checkFunction(name, f);
  const { args: given, rtol = 1.4e-8, atol = 1.4e-8, mxstep = 1e6, hmax = Infinity } = checkOptions(
    name,
    options,
    ["args", "rtol", "atol", "mxstep", "hmax"],
  );
  const args = checkArgs(name, given);
  const accuracy = {
    rtol: checkSize(name, "rtol", rtol),
    atol: checkSize(name, "atol", atol),
    hmax: checkSize(name, "hmax", hmax),
    mxstep: checkSize(name, "mxstep", mxstep, true),
  };
  const shape = ts instanceof Tensor || Array.isArray(ts) ? np.array(ts).shape : [];
  if (shape.length !== 1 || shape[0] === 0) {
    throw new TypeError(
      `${name}: ts must be a vector of times, the start first, not ${describe(ts)}.`,
    );
  }
  const problem = { start: y0, root: "y0", args, float: floatIn([y0, ts]), scalars: 1 };
  const { space, graph, constants } = closeOver(
    name,
    problem,
    (space, [y, t], note) =>
      space.toVector(note(callWithNumbers(name, f, [space.toTree(y), t, ...args])), "f's result"),
  );
  const system = { ...accuracy, field: graph, checkpoints: CHECKPOINTS };
  const { dtype, start } = space;
  const times = ts instanceof Tensor
    ? ts.astype(dtype)
    : np.stack(ts.map((t) => np.astype(t, dtype)));
  return space.toTree(flow(system, constants, start, times));
}
