import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { replay } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { checkChoice } from "../../numpy/arguments.ts";
import { checkFunction, type UserFunction } from "../../transforms/boundary.ts";
import { callWithNumbers } from "../../transforms/flat_call.ts";
import { applyWithRule } from "../../transforms/implicit/lazy_rule.ts";
import { jacfwd } from "../../transforms/jacobian.ts";
import type { Returned, Traced } from "../../transforms/types.ts";
import { checkArgs, checkSize, closeOver, floatIn, largest, Space } from "../vectors.ts";
import { type Fit, fitResiduals } from "./levenberg_marquardt.ts";
import { changeOf, type Quantity, shiftOf } from "./optimum.ts";

/** When `leastSquares` stops. Each tolerance is by default 1e-12, or 1e-7 in float32. */
export interface LeastSquaresOptions<A extends readonly unknown[] = []> {
  /** Further arguments of the function. It may also close over values. */
  readonly args?: A;
  /** It has converged once a step lowers the cost by at most this share, */
  readonly ftol?: number;
  /** or moves `x` by at most this share, */
  readonly xtol?: number;
  /** or the cosine between the residuals and each column of the Jacobian is at most this. */
  readonly gtol?: number;
  /** The most evaluations. The default is 1,000 for each unknown. */
  readonly maxNfev?: number;
  /** With no bounds, SciPy's two names both mean Levenberg-Marquardt in a trust region. */
  readonly method?: "lm" | "trf";
}

/** What `leastSquares` found. Vectors and matrices run over the leaves in order. */
export interface LeastSquaresResult<X = Tensor> {
  /** The solution, with the structure of `x0`. */
  readonly x: X;
  /** Half the sum of the squared residuals. */
  readonly cost: Tensor;
  /** The residuals, as one vector. */
  readonly fun: Tensor;
  /** Their Jacobian. */
  readonly jac: Tensor;
  /** The gradient of the cost. */
  readonly grad: Tensor;
  /** Its largest element in size. */
  readonly optimality: Tensor;
  /** A bool: whether it converged. Read it with `.item()`, since any tensor is truthy. */
  readonly success: Tensor;
  /** -1: stopped by a NaN or an infinity. 0: at `maxNfev`. 1, 2, 3: by `gtol`, `ftol`, `xtol`. */
  readonly status: Tensor;
  /** The evaluations of the function. */
  readonly nfev: Tensor;
  /** The evaluations of its Jacobian. */
  readonly njev: Tensor;
}

export const STOPS = ["ftol", "xtol", "gtol", "maxNfev", "method"] as const;

/** `leastSquares` under the name that the user called. */
export function solveLeastSquares(
  name: string,
  f: UserFunction,
  x0: unknown,
  given: LeastSquaresOptions<unknown[]>,
): LeastSquaresResult<unknown> {
  checkChoice(name, "method", given.method ?? "lm", ["lm", "trf"]);
  const args = checkArgs(name, given.args),
    problem = { start: x0, root: "x0", args, float: floatIn(x0) };
  const { space, graph, constants } = closeOver(name, problem, (space, [x], note) => {
    const result = note(callWithNumbers(name, f, [space.toTree(x), ...args]));
    return new Space(name, result, "the residuals", x.dtype).start;
  });
  if (space.start.size === 0 || graph.outputs[0].shape[0] === 0) {
    throw new TypeError(`${name}: needs at least one unknown and one residual.`);
  }
  const tolerance = (option: "ftol" | "xtol" | "gtol") =>
    checkSize(name, option, given[option] ?? (space.dtype === "float64" ? 1e-12 : 1e-7));
  const tolerances = {
    ftol: tolerance("ftol"),
    xtol: tolerance("xtol"),
    gtol: tolerance("gtol"),
    maxNfev: checkSize(name, "maxNfev", given.maxNfev ?? 1000 * space.start.size, true),
  };
  const fitAt = (constants: readonly Tensor[], x: Tensor, of = graph.withoutEffects()): Fit => {
    const twice = (x: Tensor): [Tensor, Tensor] => {
      const [r] = replay(of, [...constants, x]);
      return [r, r];
    };
    const [J, r] = jacfwd(twice, { hasAux: true })(x);
    return { x, r, J };
  };
  const residuals: Quantity = (constants, x) =>
    replay(graph.withoutEffects(), [...constants, x])[0];
  const costOf: Quantity = (constants, x) => residuals(constants, x).square().sum().div(2);
  const jacobian: Quantity = (constants, x) => fitAt(constants, x).J;
  const gradient: Quantity = (constants, x) => {
    const { r, J } = fitAt(constants, x);
    return r.matmul(J);
  };

  const [x, cost, fun, jac, status, nfev] = applyWithRule(
    name,
    ([x0, ...constants]) => {
      const { fit, status, nfev } = fitResiduals((x) => fitAt(constants, x, graph), x0, tolerances);
      return [fit.x, fit.r.square().sum().div(2), fit.r, fit.J, status, nfev];
    },
    ([, ...constants], [, ...tangents], [x]) => {
      if (tangents.every((t) => !t)) return [];
      const dx = shiftOf(gradient, [constants, tangents], x, true);
      const moved = [residuals, jacobian].map((q) => changeOf(q, [constants, tangents], [x, dx]));
      return [dx, changeOf(costOf, [constants, tangents], [x, null]), ...moved];
    },
    [space.start, ...constants],
  );
  const grad = fun.matmul(jac), success = status.gt(0), njev = nfev.add(0);
  return {
    x: space.toTree(x),
    cost,
    fun,
    jac,
    grad,
    optimality: largest(grad),
    success,
    status,
    nfev,
    njev,
  };
}

/**
 * Finds where the sum of the squares of `f(x, ...args)` is least, from `x0`. Both are any pytrees. The
 * Jacobian comes from `jacfwd`, and the units of the unknowns do not matter.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { optimize } from "@pullback/pullback/scipy";
 *
 * const t = np.array([0, 1, 2]), y = np.array([3, 1.5, 0.75]);
 * const { x } = optimize.leastSquares(({ a, b }) => a.mul(b.pow(t)).sub(y), { a: 1, b: 1 });
 * console.log(x.a.item().toFixed(3), x.b.item().toFixed(3)); // 3.000 0.500
 * ```
 */
export function leastSquares<X extends Returned, A extends unknown[] | [] = []>(
  f: (x: Traced<X>, ...args: { [K in keyof A]: Traced<A[K]> & A[K] }) => unknown,
  x0: X,
  options?: LeastSquaresOptions<A>,
): LeastSquaresResult<Traced<X>>;
export function leastSquares(
  f: UserFunction,
  x0: unknown,
  options?: LeastSquaresOptions<unknown[]>,
): LeastSquaresResult<unknown> {
  const name = "leastSquares";
  noMoreArguments(name, arguments, 3);
  checkFunction(name, f);
  return solveLeastSquares(name, f, x0, checkOptions(name, options, ["args", ...STOPS]));
}
