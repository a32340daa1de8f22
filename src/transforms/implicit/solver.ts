/**
 * What `customLinearSolve` and `customRoot` share. Each is a primitive that runs a solver's graph,
 * and holds the graph of the equation beside it. Derivatives come from the equation alone.
 */
import { isInexact } from "../../core/dtype.ts";
import { Graph } from "../../core/graph.ts";
import { bind } from "../../core/interpreter.ts";
import { cut, merge, repeated } from "../../core/lists.ts";
import type { Primitive, Rules, Tangent } from "../../core/primitive.ts";
import { type Closure, replay, traceToGraph } from "../../core/staging.ts";
import { Tensor } from "../../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../../core/type.ts";
import { mapAll } from "../../primitives/mod.ts";
import { callUser, expectPair, Flat, type FlatFunction, type UserFunction } from "../boundary.ts";
import { traceLoop } from "../control/carry.ts";
import { batchGraph, isNonzero, jvpGraph, nonzeros } from "../graph_transforms.ts";

/** The operands are `(…constants, …vector)`. Every graph takes all the constants first. */
export interface SolverParams {
  readonly constants: number;
  /** `(…constants, …x) → (…a vector like x)` */
  readonly equation: Graph;
  /** `(…constants, …vector) → (…x, …aux)` */
  readonly solve: Graph;
}

export function solverRules<P extends SolverParams>(
  self: () => Primitive<P>,
): Omit<Rules<P>, "jvp"> {
  return {
    type: (_, { solve }) => solve.outputs.map((atom) => typeLike(atom)),
    body: ({ solve }) => solve,
    ownDerivative: true,
    run: (inputs, { solve }) => replay(solve, inputs),
    // A constant that the examples share stays shared, so one factorization serves them all.
    batch({ values, mapped, size }, params) {
      const n = params.constants;
      const overBatch = (graph: Graph) => {
        const flags = graph.inputs.map((_, i) => i >= n || mapped[i]);
        return batchGraph(graph, flags, size, graph.outputs.map(() => true)).graph;
      };
      const entries = Object.entries(params)
        .map(([key, value]) => [key, value instanceof Graph ? overBatch(value) : value]);
      const vector = mapAll({ values: values.slice(n), mapped: mapped.slice(n), size });
      const outputs = bind(self(), [...values.slice(0, n), ...vector], Object.fromEntries(entries));
      return [outputs, repeated(true, outputs.length)];
    },
  };
}

/** How the equation's value moves with its constants, while `x` is held still. */
export function drift(
  equation: Graph,
  constants: readonly Tensor[],
  tangents: readonly Tangent[],
  x: readonly Tensor[],
): Tangent[] {
  const nonzero = [...tangents.map(isNonzero), ...x.map(() => false)];
  const { graph, reached } = jvpGraph(equation, nonzero);
  const moves = graph.with({ outputs: cut(graph.outputs, reached.length)[1] }).pruned()
    .withoutEffects();
  return merge(reached, replay(moves, [...constants, ...x, ...nonzeros(tangents)]));
}

/** A user's equation and solvers, as flat functions of vectors like `vector`. */
export class Problem {
  readonly vector: Flat;
  /** The vector's tensors. A number among them takes the dtype that the equation gives it. */
  tensors: Tensor[];
  /** The graphs so far. Each has captured what those before it did. */
  readonly closures: Closure[] = [];
  #aux: Flat | undefined;

  constructor(readonly name: string, vector: unknown, root: string, readonly hasAux = false) {
    this.vector = new Flat(name, vector, root);
    this.tensors = this.vector.tensors;
    const integer = this.tensors.findIndex((x) => !isInexact(x.dtype));
    if (integer < 0) return;
    throw new TypeError(
      `${name}: ${this.vector.path(integer)} is ${showType(this.tensors[integer])}. Convert it ` +
        `with astype("float32").`,
    );
  }

  get captured(): readonly Tensor[] {
    return this.closures.at(-1)!.captured;
  }

  traceEquation(f: UserFunction, label: string): void {
    const { name, vector } = this;
    const trace = (types: readonly Tensor[], settle: (y: unknown) => Tensor[]) =>
      traceToGraph(name, types, (x) => settle(callUser(name, f, [vector.rebuild(x)])), {
        captureConstants: true,
      });
    [this.closures[0], this.tensors] = traceLoop(vector, trace, `${label}'s result`);
  }

  trace(f: FlatFunction, types: readonly TensorType[] = this.tensors): void {
    const options = { captureConstants: true, captured: this.captured };
    this.closures.push(traceToGraph(this.name, types, f, options));
  }

  /** A flat function of a vector, as a user's solver calls it. */
  forUser(f: FlatFunction): (x: unknown) => unknown {
    return (x) => this.vector.rebuild(f(this.vector.match(x, "the argument", this.tensors)));
  }

  /** Calls a solver, and returns the tensors of its solution and its auxiliary result. */
  call(label: string, solver: UserFunction, f: unknown, v: Tensor[], hasAux = this.hasAux) {
    const returned = callUser(this.name, solver, [f, this.vector.rebuild(v)]);
    const [x, aux] = hasAux ? expectPair(this.name, label, "[x, aux]", returned) : [returned, null];
    return { x: this.vector.match(x, `${label}'s result`, this.tensors), aux };
  }

  /** The main solver as a flat function, whose results `rebuild` puts together. */
  solver(solve: UserFunction, f: unknown): FlatFunction {
    return (v) => {
      const { x, aux } = this.call("solve", solve, f, v);
      this.#aux = new Flat(this.name, aux, "aux", (leaf) => !(leaf instanceof Tensor));
      return [...x, ...this.#aux.tensors];
    };
  }

  rebuild(outputs: readonly Tensor[]): unknown {
    const [x, aux] = cut(outputs, this.tensors.length);
    const solution = this.vector.rebuild(x);
    return this.hasAux ? [solution, this.#aux!.rebuild(aux)] : solution;
  }
}
