/** The implicit function theorem: if f(θ, x) = 0, then ∂f/∂x dx = -∂f/∂θ dθ. */
import type { Graph } from "../../core/graph.ts";
import { bind } from "../../core/interpreter.ts";
import { cut, merge, repeated } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import type { Primitive } from "../../core/primitive.ts";
import { replay } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { instantiate, neg } from "../../primitives/mod.ts";
import { checkFunction, handOver, type UserFunction } from "../boundary.ts";
import { isNonzero, overSameCaptures } from "../graph_transforms.ts";
import { realTangents } from "../jvp.ts";
import { linearizeFlat } from "../linearize.ts";
import type { Traced } from "../types.ts";
import { drift, Problem, type SolverParams, solverRules } from "./solver.ts";

const name = "customRoot";

interface RootParams extends SolverParams {
  /** `(…constants, …x, …y) → (…dx)`, where ∂f/∂x dx = y. */
  readonly tangentSolve: Graph;
}

const rootP: Primitive<RootParams> = /* @__PURE__ */ Object.assign(
  /* @__PURE__ */ solverRules(() => rootP),
  {
    name,
    jvp(primals, tangents, params) {
      const outputs = bind(rootP, primals, params);
      const [constants, guess] = cut(primals, params.constants);
      const [x, aux] = cut(outputs, guess.length);
      const moves = drift(params.equation, constants, tangents.slice(0, constants.length), x);
      if (!moves.some(isNonzero)) return [outputs, outputs.map(() => null)];
      const y = moves.map((t, i) => instantiate(t && neg(t), x[i]));
      const dx = replay(params.tangentSolve, [...constants, ...x, ...y]);
      return [outputs, [...dx, ...repeated(null, aux.length)]];
    },
  } satisfies Partial<Primitive<RootParams>>,
);

/** What the solver of `customRoot` returns. */
export interface CustomRootOptions {
  /** Whether `solve` returns `[x, aux]`. `aux` has no derivative. */
  readonly hasAux?: boolean;
}

/**
 * Finds a root of `f` with `solve(f, guess)`, which is never differentiated. Derivatives by whatever
 * `f` closes over come from `tangentSolve(g, y)`, which solves `g(x) = y` for the linear function
 * `g` that `f` is at the root. For a scalar that is `(g, y) => y.div(g(1))`.
 *
 * @example
 * ```ts
 * import { grad, lax, type Tensor } from "@pullback/pullback";
 *
 * const sqrt = (a: Tensor) =>
 *   lax.customRoot(
 *     (x) => x.mul(x).sub(a),
 *     1,
 *     (f, x) => lax.whileLoop((x) => f(x).abs().gt(1e-6), (x) => x.sub(f(x).div(x.mul(2))), x),
 *     (g, y) => y.div(g(1)),
 *   );
 * console.log(grad(sqrt)(4)); // 0.25
 * ```
 */
export function customRoot<X>(
  f: (x: Traced<X>) => NoInfer<Traced<X>>,
  guess: X,
  solve: (f: (x: Traced<X>) => Traced<X>, guess: Traced<X>) => NoInfer<Traced<X>>,
  tangentSolve: (g: (x: Traced<X> | number) => Traced<X>, y: Traced<X>) => NoInfer<Traced<X>>,
  options?: CustomRootOptions & { readonly hasAux?: false },
): Traced<X>;
/** With `hasAux`, `solve` returns `[x, aux]`, and so does this. */
export function customRoot<X, Aux>(
  f: (x: Traced<X>) => NoInfer<Traced<X>>,
  guess: X,
  solve: (f: (x: Traced<X>) => Traced<X>, guess: Traced<X>) => readonly [NoInfer<Traced<X>>, Aux],
  tangentSolve: (g: (x: Traced<X> | number) => Traced<X>, y: Traced<X>) => NoInfer<Traced<X>>,
  options: CustomRootOptions & { readonly hasAux: true },
): [Traced<X>, Aux];
export function customRoot(
  f: UserFunction,
  guess: unknown,
  solve: UserFunction,
  tangentSolve: UserFunction,
  options?: CustomRootOptions,
): unknown {
  noMoreArguments(name, arguments, 5);
  const { hasAux } = checkOptions(name, options, ["hasAux"]);
  for (const part of [f, solve, tangentSolve]) checkFunction(name, part);
  const problem = new Problem(name, guess, "guess", hasAux);
  problem.traceEquation(f, "f");
  const { tensors, closures } = problem, [own] = closures;
  const atRoot = (x: Tensor[]) => replay(own.graph.withoutEffects(), [...own.captured, ...x]);
  problem.trace(problem.solver(solve, f));
  problem.trace((inputs) => {
    const [x, y] = cut(inputs, tensors.length);
    const { graph, captured, varies } = linearizeFlat(name, atRoot, x);
    const g = (dx: Tensor[]) =>
      realTangents(name, merge(varies, replay(graph, [...captured, ...dx])), x);
    return problem.call("tangentSolve", tangentSolve, problem.forUser(g), y, false).x;
  }, [...tensors, ...tensors]);

  const { captured } = problem, graphs = overSameCaptures(closures).map((graph) => graph.pruned());
  return problem.rebuild(handOver(
    name,
    bind(rootP, [...captured, ...tensors], {
      constants: captured.length,
      equation: graphs[0],
      solve: graphs[1],
      tangentSolve: graphs[2],
    }),
  ));
}
