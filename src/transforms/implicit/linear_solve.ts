/** If A x = b, then A dx = db - dA x: the derivative of a linear solve is one more solve. */
import type { Graph } from "../../core/graph.ts";
import { bind, isTransforming } from "../../core/interpreter.ts";
import { cut, repeated } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import type { Primitive } from "../../core/primitive.ts";
import { replay } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { addTangents, instantiate, neg } from "../../primitives/mod.ts";
import { checkFunction, handOver, type UserFunction } from "../boundary.ts";
import {
  isLinear,
  isNonzero,
  knowns,
  overSameCaptures,
  transposeGraph,
} from "../graph_transforms.ts";
import type { Traced } from "../types.ts";
import { drift, Problem, type SolverParams, solverRules } from "./solver.ts";

const name = "customLinearSolve";

/** The equation is the product with A. The last two graphs are the same for its transpose. */
interface LinearSolveParams extends SolverParams {
  readonly vecmat?: Graph;
  readonly transposeSolve?: Graph;
}

function withoutAux({ solve, equation }: LinearSolveParams): Graph {
  const size = equation.outputs.length;
  if (solve.outputs.length === size) return solve;
  return solve.with({ outputs: solve.outputs.slice(0, size) }).pruned();
}

const linearSolveP: Primitive<LinearSolveParams> = /* @__PURE__ */ Object.assign(
  /* @__PURE__ */ solverRules(() => linearSolveP),
  {
    name,
    jvp(primals, tangents, params) {
      const outputs = bind(linearSolveP, primals, params);
      const [constants, b] = cut(primals, params.constants);
      const [dA, db] = cut(tangents, params.constants);
      const [x, aux] = cut(outputs, b.length);
      const rhs = drift(params.equation, constants, dA, x)
        .map((dAx, i) => addTangents(db[i], dAx && neg(dAx)));
      if (!rhs.some(isNonzero)) return [outputs, outputs.map(() => null)];
      const operands = [...constants, ...rhs.map((t, i) => instantiate(t, b[i]))];
      const dx = bind(linearSolveP, operands, { ...params, solve: withoutAux(params) });
      return [outputs, [...dx, ...repeated(null, aux.length)]];
    },
    transpose(cts, inputs, params) {
      const { equation, vecmat, transposeSolve } = params;
      const [constants, b] = cut(inputs, params.constants);
      if (constants.some(isLinear)) {
        throw new TypeError(`${name}: cannot be transposed in its matrix, only in b.`);
      }
      if (!vecmat || !transposeSolve) {
        throw new TypeError(
          `${name}: reverse mode solves the transposed system. Give transposeSolve, or set symmetric.`,
        );
      }
      const operands = [...knowns(constants), ...b.map((type, i) => instantiate(cts[i], type))];
      const solution = bind(linearSolveP, operands, {
        constants: constants.length,
        equation: vecmat,
        solve: transposeSolve,
        vecmat: equation,
        transposeSolve: withoutAux(params),
      });
      return [
        ...repeated(null, constants.length),
        ...solution.map((x, i) => isLinear(b[i]) ? x : null),
      ];
    },
  } satisfies Partial<Primitive<LinearSolveParams>>,
);

/** What `customLinearSolve` knows of the matrix, and what its solvers return. */
export interface CustomLinearSolveOptions<X, Solved = X> {
  /** Solves the transposed system, given the product with the transpose. Reverse mode needs it. */
  readonly transposeSolve?: (vecmat: (x: X) => X, b: X) => Solved;
  /** Whether the matrix is its own transpose, so that `solve` serves for both. */
  readonly symmetric?: boolean;
  /** Whether the solvers return `[x, aux]`. `aux` has no derivative. */
  readonly hasAux?: boolean;
}

/**
 * Solves `matvec(x) = b` with `solve(matvec, b)`, which is never differentiated. Derivatives by `b`
 * and by whatever `matvec` closes over come from further solves.
 *
 * @example
 * ```ts
 * import { grad, lax } from "@pullback/pullback";
 *
 * const inverse = grad((a) =>
 *   lax.customLinearSolve((x) => a.mul(x), 1, (_, b) => b.div(a), { symmetric: true })
 * );
 * console.log(inverse(2).item()); // -0.25
 * ```
 */
export function customLinearSolve<B>(
  matvec: (x: Traced<B>) => NoInfer<Traced<B>>,
  b: B,
  solve: (matvec: (x: Traced<B>) => Traced<B>, b: Traced<B>) => NoInfer<Traced<B>>,
  options?: CustomLinearSolveOptions<NoInfer<Traced<B>>> & { readonly hasAux?: false },
): Traced<B>;
/** With `hasAux`, the solvers return `[x, aux]`, and so does this. */
export function customLinearSolve<B, Aux>(
  matvec: (x: Traced<B>) => NoInfer<Traced<B>>,
  b: B,
  solve: (matvec: (x: Traced<B>) => Traced<B>, b: Traced<B>) => readonly [NoInfer<Traced<B>>, Aux],
  options: CustomLinearSolveOptions<NoInfer<Traced<B>>, readonly [NoInfer<Traced<B>>, unknown]> & {
    readonly hasAux: true;
  },
): [Traced<B>, Aux];
export function customLinearSolve(
  matvec: UserFunction,
  b: unknown,
  solve: UserFunction,
  options?: { transposeSolve?: UserFunction; symmetric?: boolean; hasAux?: boolean },
): unknown {
  noMoreArguments(name, arguments, 4);
  const { symmetric, hasAux, transposeSolve: given } = checkOptions(name, options, [
    "transposeSolve",
    "symmetric",
    "hasAux",
  ]);
  for (const f of [matvec, solve, given ?? solve]) checkFunction(name, f);
  const problem = new Problem(name, b, "b", hasAux);
  const solver = problem.solver(solve, matvec);
  if (!isTransforming() && !problem.tensors.some((x) => x.weakType)) {
    return problem.rebuild(handOver(name, solver(problem.tensors)));
  }

  problem.traceEquation(matvec, "matvec");
  problem.trace(solver);
  if (given) {
    const [{ graph, captured }] = problem.closures;
    const linear = graph.inputs.map((_, i) => i >= captured.length);
    const back = symmetric ? graph : transposeGraph(graph, linear, graph.outputs.map(() => true));
    const vecmat = (x: Tensor[]) => replay(back, [...captured, ...x]);
    problem.trace(vecmat);
    problem.trace((v) => problem.call("transposeSolve", given, problem.forUser(vecmat), v).x);
  }
  const { captured, closures, tensors } = problem;
  const [equation, solveGraph, vecmat, transposeSolve] = overSameCaptures(closures);
  const forward = { constants: captured.length, equation, solve: solveGraph };
  const params = given
    ? { ...forward, vecmat, transposeSolve }
    : symmetric
    ? { ...forward, vecmat: equation, transposeSolve: withoutAux(forward) }
    : forward;
  return problem.rebuild(handOver(name, bind(linearSolveP, [...captured, ...tensors], params)));
}
