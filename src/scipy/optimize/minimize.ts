import { isComplex, isInexact } from "../../core/dtype.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { replay } from "../../core/staging.ts";
import { Tensor } from "../../core/tensor.ts";
import { describe } from "../../core/type.ts";
import { checkWhole } from "../../numpy/arguments.ts";
import * as np from "../../numpy/mod.ts";
import { checkFunction, type UserFunction } from "../../transforms/boundary.ts";
import { callWithNumbers } from "../../transforms/flat_call.ts";
import { valueAndGrad } from "../../transforms/grad.ts";
import { applyWithRule } from "../../transforms/implicit/lazy_rule.ts";
import type { Returned, Traced } from "../../transforms/types.ts";
import { checkArgs, checkSize, closeOver, floatIn, largest } from "../vectors.ts";
import { changeOf, type Quantity, shiftOf } from "./optimum.ts";
import { dense, descend, limited, type Limits } from "./quasi_newton.ts";

const name = "minimize";

/** When `minimize` stops. */
export interface MinimizeLimits {
  /** It has converged once the gradient's norm is at most this. The default is 1e-5. */
  readonly gtol?: number;
  /** The order of that norm. The default is Infinity. */
  readonly norm?: number;
  /** Or once a step lowers the value by less than `ftol · max(|value|, 1)`. The default is 0: never. */
  readonly ftol?: number;
  /** The most steps. The default is 200 for each unknown, or 15,000 for L-BFGS. */
  readonly maxiter?: number;
  /** No step is begun after this many evaluations. By default there is no such limit. */
  readonly maxfun?: number;
  /** The most evaluations in one line search. The default is 30. */
  readonly maxls?: number;
  /** JAX's name for `maxls` in BFGS. */
  readonly lineSearchMaxiter?: number;
  /** How many steps L-BFGS remembers. The default is 10. */
  readonly maxcor?: number;
}

/** The method of `minimize`, and its limits. */
export interface MinimizeOptions<A extends readonly unknown[] = []> extends MinimizeLimits {
  /** BFGS, the default, keeps an n by n matrix. L-BFGS keeps only a few vectors. */
  readonly method?: "BFGS" | "L-BFGS" | "L-BFGS-B";
  /** Further arguments of the function. It may also close over values. */
  readonly args?: A;
  /** The default of `gtol`. */
  readonly tol?: number;
  /** The limits may also stand here, as in SciPy. */
  readonly options?: MinimizeLimits;
}

/** What `minimize` found. Only `x` and `fun` have derivatives. */
export interface MinimizeResult<X = Tensor> {
  /** The solution, with the structure of `x0`. */
  readonly x: X;
  /** The value there. */
  readonly fun: Tensor;
  /** The gradient there. */
  readonly jac: X;
  /** BFGS's estimate of the inverse Hessian, over the leaves in order. Null for L-BFGS. */
  readonly hessInv: Tensor | null;
  /** A bool: whether it converged. Read it with `.item()`, since any tensor is truthy. */
  readonly success: Tensor;
  /** 0: converged. 1: at a limit. 2: no lower point was found. 3: NaN or infinite at the start. */
  readonly status: Tensor;
  /** The steps taken. */
  readonly nit: Tensor;
  /** The evaluations of the function. */
  readonly nfev: Tensor;
  /** The evaluations of its gradient. */
  readonly njev: Tensor;
}

const LIMITS = [
  "gtol",
  "norm",
  "ftol",
  "maxiter",
  "maxfun",
  "maxls",
  "lineSearchMaxiter",
  "maxcor",
] as const;

function isLimited(method: unknown = "BFGS"): boolean {
  const [known, limited] = String(method).match(/^(?:bfgs|(l-?bfgs(?:-b|-experimental.*)?))$/i) ??
    [];
  if (known) return !!limited;
  throw new TypeError(`${name}: method must be "BFGS" or "L-BFGS", not ${describe(method)}.`);
}

function limitsOf(given: MinimizeLimits, maxiter: number): Limits {
  const gtol = checkSize(name, "gtol", given.gtol ?? 1e-5);
  const ord = checkSize(name, "norm", given.norm ?? Infinity);
  return {
    maxiter: checkSize(name, "maxiter", given.maxiter ?? maxiter, true),
    maxfun: checkSize(name, "maxfun", given.maxfun ?? Infinity, true),
    maxls: checkSize(name, "maxls", given.maxls ?? given.lineSearchMaxiter ?? 30, true),
    ftol: checkSize(name, "ftol", given.ftol ?? 0),
    isFlat: (g) => (ord === Infinity ? largest(g) : np.linalg.norm(g, { ord })).le(gtol),
  };
}

/**
 * Finds a local minimum of the scalar `f(x, ...args)` from `x0`, which is any pytree. The whole search
 * is one compiled loop, and gradients come from `grad`.
 *
 * @example
 * ```ts
 * import { optimize } from "@pullback/pullback/scipy";
 *
 * const { x, success } = optimize.minimize(
 *   ({ a, b }) => a.sub(1).square().add(b.sub(a.square()).square().mul(100)),
 *   { a: -1.2, b: 1 },
 * );
 * console.log(x.a.item().toFixed(3), success.item()); // 1.000 1
 * ```
 */
export function minimize<X extends Returned, A extends unknown[] | [] = []>(
  f: (x: Traced<X>, ...args: { [K in keyof A]: Traced<A[K]> & A[K] }) => Tensor | number,
  x0: X,
  options?: MinimizeOptions<A>,
): MinimizeResult<Traced<X>>;
export function minimize(
  f: UserFunction,
  x0: unknown,
  options?: MinimizeOptions<unknown[]>,
): MinimizeResult<unknown> {
  noMoreArguments(name, arguments, 3);
  checkFunction(name, f);
  const outer = checkOptions(name, options, ["method", "args", "tol", "options", ...LIMITS]);
  const given = { gtol: outer.tol, ...outer, ...checkOptions(name, outer.options, LIMITS) };
  const args = checkArgs(name, outer.args), lean = isLimited(outer.method);
  const problem = { start: x0, root: "x0", args, float: floatIn(x0) };
  const { space, graph, constants } = closeOver(name, problem, (space, [x], note) => {
    const y = note(callWithNumbers(name, f, [space.toTree(x), ...args]));
    const isScalar = y instanceof Tensor && y.ndim === 0 && isInexact(y.dtype) &&
      !isComplex(y.dtype);
    if (isScalar || typeof y === "number") return np.astype(y as Tensor, x.dtype);
    throw new TypeError(
      `${name}: the function must return a float scalar, but it returned ${describe(y)}. Reduce ` +
        `it with sum, or use leastSquares.`,
    );
  });
  const limits = limitsOf(given, lean ? 15_000 : 200 * space.start.size);
  const curvature = lean ? limited(checkWhole(name, "maxcor", given.maxcor ?? 10, 1)) : dense;
  const value: Quantity = (constants, x) => replay(graph.withoutEffects(), [...constants, x])[0];
  const gradient: Quantity = (constants, x) => valueAndGrad((x) => value(constants, x))(x)[1];

  const [x, fun, jac, status, nit, nfev, hessInv = null] = applyWithRule(
    name,
    ([x0, ...constants]) => {
      const evaluate = (x: Tensor) => {
        const [f, g] = valueAndGrad((x) => replay(graph, [...constants, x])[0])(x);
        return { x, f, g };
      };
      const { point, memory, status, nit, nfev } = descend(evaluate, x0, curvature, limits);
      return [point.x, point.f, point.g, status, nit, nfev, ...lean ? [] : [memory.H]];
    },
    // The value is stationary in x, so only the problem's own change moves it.
    ([, ...constants], [, ...tangents], [x]) =>
      tangents.every((t) => !t) ? [] : [
        shiftOf(gradient, [constants, tangents], x, !lean),
        changeOf(value, [constants, tangents], [x, null]),
      ],
    [space.start, ...constants],
  );
  const [solution, slope] = [space.toTree(x), space.toTree(jac)], success = status.eq(0);
  return { x: solution, fun, jac: slope, hessInv, success, status, nit, nfev, njev: nfev.add(0) };
}
