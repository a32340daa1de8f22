/** The `math` template. */
import { fresh } from "../../core/concrete.ts";
import { memo } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { describe } from "../../core/type.ts";
import { asTensor } from "../promotion.ts";
import { type Formula, parse } from "./parser.ts";
import { NAMES } from "./vocabulary.ts";

/** The type of `math`. */
export interface MathTemplate {
  /** Evaluates a formula. A slot holds a tensor, a number, or a function to call. */
  (text: TemplateStringsArray, ...values: (TensorLike | ((...args: never[]) => Tensor))[]): Tensor;
  /**
   * A formula in a string, as a function of the named variables. The text is never run as code.
   * It may call the functions of `np`, and those named in the option `functions`.
   *
   * @example
   * ```ts
   * import { grad, math } from "@pullback/pullback";
   *
   * const f = math.parse("x ** 2 * y", ["x", "y"]);
   * console.log(grad(f)(3, 2).item()); // 12
   * ```
   */
  parse(
    text: string,
    variables: readonly string[],
    options?: { readonly functions?: Readonly<Record<string, (...args: never[]) => Tensor>> },
  ): (...values: TensorLike[]) => Tensor;
}

/** A call site passes the same array of strings every time. */
const parsed = new WeakMap<TemplateStringsArray, Formula>();

const run = (formula: Formula, values: readonly unknown[]): Tensor =>
  fresh("math", asTensor("math", formula(values)));

function template(text: TemplateStringsArray, ...values: unknown[]): Tensor {
  if (!Array.isArray(text?.raw)) {
    throw new TypeError("math: write math`…` as a template, or give a string to math.parse.");
  }
  return run(memo(parsed, text, () => parse(text.raw, [])), values);
}

function parseText(text: string, variables: readonly string[], options?: { functions?: object }) {
  noMoreArguments("math.parse", arguments, 3);
  const { functions = {} } = checkOptions("math.parse", options, ["functions"]);
  if (typeof text !== "string") {
    throw new TypeError(`math.parse: the formula must be a string, not ${describe(text)}.`);
  }
  const isName = (name: unknown, i: number) =>
    typeof name === "string" && variables.indexOf(name) === i;
  if (!Array.isArray(variables) || !variables.every(isName)) {
    throw new TypeError('math.parse: list the distinct names of the variables, such as ["x"].');
  }
  const names = [...variables];
  const formula = parse([text], names, new Map([...NAMES, ...Object.entries(functions)]));
  return (...values: TensorLike[]): Tensor => {
    if (values.length === names.length) return run(formula, values);
    throw new TypeError(
      `math: the formula takes (${names.join(", ")}), but got ${values.length} values.`,
    );
  };
}

/**
 * Infix formulas on tensors, with Python's operators and precedence and the everyday functions of `np`. Any other function goes in a slot.
 * Each call site is parsed once.
 *
 * @example
 * ```ts
 * import { math, np } from "@pullback/pullback";
 *
 * const x = np.array([[1, 2], [3, 4]]);
 * console.log(math`sin(${x} ** 2 * tanh(${x})) + ${x} @ ${x}.T`);
 * ```
 */
export const math: MathTemplate = /* @__PURE__ */ Object.assign(template, { parse: parseText });
