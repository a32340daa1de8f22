/** Looking at a function without running it: its graph, and the types of its results. */
import { bind } from "../core/interpreter.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { showGraph } from "../core/print.ts";
import { INSPECT_SYMBOLS, type Tensor } from "../core/tensor.ts";
import { checkFunction, conform, withStandIns } from "./boundary.ts";
import type { JitOptions } from "./jit.ts";
import { specialize } from "./numbers/specialize.ts";
import { Signature } from "./signature.ts";
import type { TracedCall } from "./traced_call.ts";
import type { Abstract, Returned, ShapeDType, StaticLeaf, Transformed } from "./types.ts";

/** One operation of a graph. A variable is the same object wherever it appears. */
export interface GraphEquation {
  /** The operation. */
  readonly primitive: { readonly name: string };
  /** Its operands: variables, or tensors for constants. */
  readonly inputs: readonly (ShapeDType | Tensor)[];
  /** Its static settings, such as axes, for display. */
  readonly params: unknown;
  /** The variables that it defines. */
  readonly outputs: readonly ShapeDType[];
}

/** A traced function: primitive operations in the order that they run. It prints readably. */
export interface Graph {
  /** A variable for each traced leaf of the arguments. */
  readonly inputs: readonly ShapeDType[];
  /** The operations. */
  readonly equations: readonly GraphEquation[];
  /** A variable or a constant for each leaf of the result. */
  readonly outputs: readonly (ShapeDType | Tensor)[];
  /**
   * Runs the graph one operation at a time, on a value for each input. `visit` sees the value of
   * each variable, and returns the value to go on with. Transformations apply as to any function.
   */
  evaluate(
    inputs: readonly (Tensor | number)[],
    visit?: (variable: ShapeDType, value: Tensor) => Tensor,
  ): Tensor[];
  /** The graph as text, an operation to a line. */
  toString(): string;
}

function publish({ graph, captured, signature, numbers }: TracedCall): Graph {
  const toString = () => showGraph(graph);
  const evaluate: Graph["evaluate"] = (given, visit = (_, value) => value) => {
    const all = [...captured, ...given];
    if (all.length !== graph.inputs.length) {
      throw new TypeError(
        `evaluate: the graph has ${inputs.length} inputs, but got ${given.length}.`,
      );
    }
    signature.numbers.forEach(({ input, value }, k) => {
      const x = given[input];
      if (typeof x !== "number" || (numbers[k].accepts?.(x) ?? true)) return;
      throw new TypeError(
        `evaluate: inputs[${input}] is ${x}, but the graph was traced for a number like ${value}, ` +
          `and may differ for this one. Trace it again, or pass makeGraph a tensor.`,
      );
    });
    const values = graph.inputs.map((v, i) =>
      visit(
        v,
        conform("evaluate", all[i], v, () => `inputs[${i - captured.length}]`, () => "the graph's"),
      )
    );
    return graph.interpret<Tensor>(
      values,
      (constant) => constant,
      (equation, operands) =>
        bind(equation.primitive, operands, equation.params).map((x, i) =>
          visit(equation.outputs[i], x)
        ),
    );
  };
  const inputs = graph.inputs.slice(captured.length);
  const { equations, outputs } = graph;
  const inspect = INSPECT_SYMBOLS.map((symbol) => [symbol, toString]);
  return { inputs, equations, outputs, evaluate, toString, ...Object.fromEntries(inspect) };
}

/**
 * Traces a function, as `jit` would, and returns its graph instead of running it.
 *
 * @example
 * ```ts
 * import { grad, makeGraph, np } from "@pullback/pullback";
 *
 * console.log(makeGraph(grad((x) => np.sin(x)))(1));
 * ```
 */
export function makeGraph<A extends unknown[] = Tensor[]>(
  f: (...args: A) => unknown,
  options: Pick<JitOptions, "staticArgnums"> = {},
): ((...args: Abstract<A>) => Graph) & Transformed<A, Graph> {
  noMoreArguments("makeGraph", arguments, 2);
  checkFunction("makeGraph", f);
  const { staticArgnums } = checkOptions("makeGraph", options, ["staticArgnums"]);
  return (...args: unknown[]) =>
    publish(
      specialize(
        f,
        new Signature("makeGraph", withStandIns("makeGraph", args) as unknown[], staticArgnums),
      ),
    );
}

/** A pytree with a `ShapeDType` in place of each tensor. */
export type Shapes<T> = T extends Tensor | number ? ShapeDType
  : T extends StaticLeaf ? T
  : { [K in keyof T]: Shapes<T[K]> };

/**
 * The shapes and dtypes of a function's results, found with no arithmetic and no allocation. An
 * argument may hold `{ shape, dtype }` in place of a tensor.
 *
 * @example
 * ```ts
 * import { evalShape } from "@pullback/pullback";
 *
 * const gram = evalShape((x) => x.T.matmul(x));
 * console.log(gram({ shape: [100, 3], dtype: "float32" }).shape); // [ 3, 3 ]
 * ```
 */
export function evalShape<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
): ((...args: Abstract<A>) => Shapes<R>) & Transformed<A, Shapes<R>> {
  noMoreArguments("evalShape", arguments, 1);
  checkFunction("evalShape", f);
  return (...args: unknown[]) => {
    const { result } = specialize(
      f,
      new Signature("evalShape", withStandIns("evalShape", args) as unknown[]),
    );
    return result.rebuild(result.tensors.map(({ shape, dtype }) => ({ shape, dtype }))) as Shapes<
      R
    >;
  };
}
