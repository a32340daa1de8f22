/** Export of a function for other compilers. */
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor } from "../core/tensor.ts";
import { checkFunction, withStandIns } from "../transforms/boundary.ts";
import { specialize } from "../transforms/numbers/specialize.ts";
import { Signature } from "../transforms/signature.ts";
import type { TracedCall } from "../transforms/traced_call.ts";
import type { Abstract, Argnums, Transformed } from "../transforms/types.ts";
import type { Precision } from "./stablehlo/block.ts";
import { checkPrecision, inputPaths, moduleText } from "./stablehlo/module.ts";

/** How to export. */
export interface StableHloOptions {
  /** Arguments to pass as they are, not traced. The module does not take them. */
  readonly staticArgnums?: Argnums;
  /** The default, "highest", keeps all of float32. With "default", GPUs and TPUs round for speed. */
  readonly precision?: Precision;
}

/** `jit` can compile again for another value of a number that JavaScript looks at. A module cannot. */
function refuseFixedNumbers(traced: TracedCall): void {
  const reads = traced.graph.reads();
  traced.signature.numbers.forEach(({ input, value }, k) => {
    if (traced.idle[k] || reads.has(traced.graph.inputs[input])) return;
    throw new TypeError(
      `toStableHlo: JavaScript code looks at the value of ${inputPaths(traced)[input]}, so the ` +
        `module would be right for ${value} alone. List the argument in staticArgnums, or use ` +
        `lax.cond or np.where.`,
    );
  });
}

/**
 * Traces a function, as `jit` would, and returns the text of a StableHLO module. Its `main` takes
 * the tensors and numbers of the arguments and returns those of the result, in the order of
 * `tree.leaves`. Constants are embedded. An argument may hold `{ shape, dtype }` in place of a tensor.
 *
 * @example
 * ```ts
 * import { grad, np } from "@pullback/pullback";
 * import * as xla from "@pullback/pullback/xla";
 *
 * console.log(xla.toStableHlo(grad((x) => np.sin(x).sum()))(np.zeros([3])));
 * ```
 */
export function toStableHlo<A extends unknown[] = Tensor[]>(
  f: (...args: A) => unknown,
  options: StableHloOptions = {},
): ((...args: Abstract<A>) => string) & Transformed<A, string> {
  const name = "toStableHlo";
  noMoreArguments(name, arguments, 2);
  checkFunction(name, f);
  checkOptions(name, options, ["staticArgnums", "precision"]);
  const precision = checkPrecision(name, options.precision);
  return (...args: unknown[]) => {
    const given = withStandIns(name, args) as unknown[];
    const traced = specialize(f, new Signature(name, given, options.staticArgnums));
    if (traced.captured.length === 0) refuseFixedNumbers(traced);
    return moduleText(name, traced, precision);
  };
}
