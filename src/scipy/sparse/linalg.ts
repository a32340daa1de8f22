/**
 * Iterative solvers of `A x = b`, where `A` is a matrix or a linear function of pytrees. Derivatives
 * by `b`, and by whatever `A` holds or closes over, come from further solves with the same options.
 *
 * @module
 */
import { isComplex } from "../../core/dtype.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { Tensor } from "../../core/tensor.ts";
import { flatten } from "../../core/tree.ts";
import { describe } from "../../core/type.ts";
import { checkChoice } from "../../numpy/arguments.ts";
import * as np from "../../numpy/mod.ts";
import { stopGradient } from "../../primitives/mod.ts";
import { callUser, checkFunction, type UserFunction } from "../../transforms/boundary.ts";
import { customLinearSolve } from "../../transforms/implicit/linear_solve.ts";
import { evalShape } from "../../transforms/make_graph.ts";
import { checkSize, floatIn, largest, Space } from "../vectors.ts";
import {
  biconjugateGradient,
  conjugateGradient,
  type Method,
  minimalResidual,
  type Operator,
} from "./krylov.ts";

/** A square matrix, or the function that multiplies by one. */
export type LinearOperator<X> = Tensor | ((x: X) => X);

/** Where an iterative solver starts and stops. */
export interface IterativeOptions<X = Tensor> {
  /** The first guess. The default is zeros. */
  readonly x0?: X;
  /** It stops once the residual's norm is at most `max(tol · |b|, atol)`. The default is 1e-5. */
  readonly tol?: number;
  /** See `tol`. The default is 0. */
  readonly atol?: number;
  /** The most iterations, or for `gmres` restarts. The default is ten for each unknown. */
  readonly maxiter?: number;
  /** A preconditioner: roughly the inverse of `A`. */
  readonly M?: LinearOperator<X>;
}

/** The options of `gmres`. */
export interface GmresOptions<X = Tensor> extends IterativeOptions<X> {
  /** How many vectors it keeps before it starts again. The default is 20. */
  readonly restart?: number;
  /** JAX's two ways to one answer. Either stops as soon as the tolerance is met. */
  readonly solveMethod?: "batched" | "incremental";
}

const OPTIONS = ["x0", "tol", "atol", "maxiter", "M"] as const;

function toFunction(name: string, role: string, operator: unknown): UserFunction {
  if (
    operator instanceof Tensor && operator.ndim === 2 && operator.shape[0] === operator.shape[1]
  ) {
    return (x: Tensor) => np.matmul(operator, x);
  }
  if (typeof operator === "function") {
    return checkFunction(name, operator), operator as UserFunction;
  }
  throw new TypeError(
    `${name}: ${role} must be a square matrix or a function, not ${describe(operator)}.`,
  );
}

/** Vectors that can hold both `b` and what `A` makes of it. */
function spaceFor(name: string, A: UserFunction, b: unknown): Space {
  let image!: unknown;
  evalShape((x: never) => void (image = A(x)))(b as never);
  const complex = flatten([b, image])[0].some((x) => x instanceof Tensor && isComplex(x.dtype));
  return new Space(name, b, "b", floatIn([b, image]), complex);
}

function solve<X>(
  name: string,
  method: Method,
  operator: LinearOperator<X>,
  rhs: X,
  options: IterativeOptions<X>,
): [X, Tensor] {
  const multiply = toFunction(name, "A", operator), space = spaceFor(name, multiply, rhs);
  const onVectors = (f: UserFunction, role: string): Operator => (x) =>
    space.toVector(callUser(name, f, [space.toTree(x)]), `${role}'s result`);
  const M = options.M == null ? (x: Tensor) => x : onVectors(toFunction(name, "M", options.M), "M");
  const guess = options.x0 == null ? undefined : stopGradient(space.toVector(options.x0, "x0"));
  const tol = checkSize(name, "tol", options.tol ?? 1e-5),
    atol = checkSize(name, "atol", options.atol ?? 0);
  const maxiter = checkSize(name, "maxiter", options.maxiter ?? 10 * space.start.size, true);

  const run = (A: Operator, given: Tensor): [Tensor, Tensor] => {
    // The methods square their vectors, which must neither overflow nor vanish.
    const size = largest(given), scale = np.where(size.eq(0), 1, size), b = given.div(scale);
    let x0 = np.zerosLike(b);
    if (guess) {
      // A derivative's system gets the same guess, which may be so far off that it would cost digits.
      const scaled = guess.div(scale), useless = largest(A(scaled)).gt(largest(b).mul(1000));
      x0 = np.where(useless, 0, scaled);
    }
    const goal = np.maximum(np.abs(b).square().sum().sqrt().mul(tol), np.divide(atol, scale));
    const { x, residual, k } = method({ A, M, b, x0, goal, maxiter });
    const broken = np.isfinite(residual).not();
    const info = np.where(broken, -1, np.where(residual.le(goal), 0, np.maximum(k, 1)));
    return [np.where(broken, NaN, x.mul(scale)), info];
  };
  const symmetric = method === conjugateGradient && !isComplex(space.dtype);
  const [x, info] = customLinearSolve(onVectors(multiply, "A"), space.start, run, {
    ...symmetric ? { symmetric } : { transposeSolve: run },
    hasAux: true,
  });
  return [space.toTree(x) as X, info];
}

/**
 * Conjugate gradients, for a symmetric or Hermitian positive definite `A`. Returns `[x, info]`. `info`
 * is an int32: 0 if it converged, the iterations taken if it did not, and -1 if it met a NaN.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { sparse } from "@pullback/pullback/scipy";
 *
 * const [x, info] = sparse.linalg.cg((x) => x.mul(np.array([2, 4])), np.array([1, 1]));
 * console.log(x, info.item()); // [0.5  0.25] 0
 * ```
 */
export function cg<X = Tensor>(
  A: LinearOperator<NoInfer<X>>,
  b: X,
  options?: IterativeOptions<NoInfer<X>>,
): [X, Tensor] {
  noMoreArguments("cg", arguments, 3);
  return solve("cg", conjugateGradient, A, b, checkOptions("cg", options, OPTIONS));
}

/** Stabilised biconjugate gradients, for any `A`, in little memory. Returns `[x, info]`, as `cg` does. */
export function bicgstab<X = Tensor>(
  A: LinearOperator<NoInfer<X>>,
  b: X,
  options?: IterativeOptions<NoInfer<X>>,
): [X, Tensor] {
  noMoreArguments("bicgstab", arguments, 3);
  return solve("bicgstab", biconjugateGradient, A, b, checkOptions("bicgstab", options, OPTIONS));
}

/** Restarted GMRES, for any `A`. Its residual never grows. Returns `[x, info]`, as `cg` does. */
export function gmres<X = Tensor>(
  A: LinearOperator<NoInfer<X>>,
  b: X,
  options?: GmresOptions<NoInfer<X>>,
): [X, Tensor] {
  const name = "gmres";
  noMoreArguments(name, arguments, 3);
  const checked = checkOptions(name, options, [...OPTIONS, "restart", "solveMethod"]);
  checkChoice(name, "solveMethod", checked.solveMethod ?? "batched", ["batched", "incremental"]);
  const restart = checkSize(name, "restart", checked.restart ?? 20, true);
  return solve(name, minimalResidual(restart), A, b, checked);
}
