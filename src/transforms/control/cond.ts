import { isInteger } from "../../core/dtype.ts";
import { bind, isStaging } from "../../core/interpreter.ts";
import { replay, traceToGraph } from "../../core/staging.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { convert, max, min, ne } from "../../primitives/mod.ts";
import { checkFunction, Flat, isStatic, toTensor, type UserFunction } from "../boundary.ts";
import { FlatCall } from "../flat_call.ts";
import { graphOf, overSameCaptures } from "../graph_transforms.ts";
import { numbersIn } from "../numbers/plain.ts";
import { isNumber } from "../numbers/tracer.ts";
import type { Returned, Traced } from "../types.ts";
import { outranks, widened } from "../weak_floats.ts";
import { condP } from "./cond_rules.ts";

/**
 * A branch of `cond` or `switch`. It may declare a number operand as a tensor or as a number, and
 * gets what serves for both.
 */
export type Branch<A extends unknown[], R> = (
  ...operands: { [K in keyof A]: Traced<A[K]> & A[K] }
) => R;

function branch(
  name: string,
  index: Tensor,
  functions: readonly UserFunction[],
  labels: readonly string[],
  operands: unknown[],
): unknown {
  const args = new Flat(name, operands, "operands", (x) => isStatic(x) || isNumber(x));
  // Outside `jit` each call looks its program up anew, and a new number should not mean a new one.
  const captureNumbers = !isStaging() && numbersIn(operands).length > 0;
  // Each branch captures what the ones before it did, so the last one's list serves them all.
  let captured: readonly Tensor[] = [];
  const traced = functions.map((f, b) => {
    checkFunction(name, f);
    const call = new FlatCall(f, args);
    const closure = traceToGraph(name, args.tensors, call.run, {
      captureConstants: true,
      captureNumbers,
      captured,
    });
    captured = closure.captured;
    return { ...closure, result: call.result, label: `${labels[b]}'s result` };
  });

  const wide = widened(args.tensors, traced.map(({ graph }) => graph));
  if (wide) return branch(name, index, functions, labels, args.rebuild(wide) as unknown[]);

  const first = traced[0].result;
  const types = first.tensors.map((x, i) =>
    traced.map(({ result }) => result.tensors[i] ?? x).reduce((a, b) =>
      a.weakType && outranks(b, a) ? b : a
    )
  );
  const branches = overSameCaptures(traced).map((whole, b) => {
    const { result, label } = traced[b];
    return graphOf(
      whole.inputs,
      (inputs) => first.match(result.rebuild(replay(whole, inputs)), label, types),
    );
  });
  return first.rebuild(bind(condP, [index, ...captured, ...args.tensors], { branches }));
}

function scalarOperand(name: string, role: string, value: unknown): Tensor {
  const x = toTensor(name, value, () => role);
  if (x.ndim === 0) return x;
  throw new TypeError(
    `${name}: ${role} must be a scalar, not ${showType(x)}. To choose for each element, use ` +
      `np.where or vmap.`,
  );
}

/**
 * Runs one of two functions, chosen by a value that may be traced. Both must return the same
 * structure and types.
 *
 * @example
 * ```ts
 * import { jit, lax, np } from "@pullback/pullback";
 *
 * const root = jit((x) => lax.cond(x.gt(0), (x) => np.sqrt(x), (x) => x.mul(0), x));
 * console.log(root(9).item()); // 3
 * ```
 */
export function cond<A extends unknown[], R extends Returned>(
  pred: TensorLike,
  onTrue: Branch<A, R>,
  onFalse: Branch<A, R>,
  ...operands: A
): Traced<R> {
  const index = convert(ne(scalarOperand("cond", "the predicate", pred), 0), "int32");
  return branch("cond", index, [onFalse, onTrue], ["onFalse", "onTrue"], operands) as Traced<R>;
}

/**
 * Runs the branch that `index` names. An index out of range takes the nearest branch.
 *
 * @example
 * ```ts
 * import { lax } from "@pullback/pullback";
 *
 * console.log(lax.switch(1, [(x) => x.add(1), (x) => x.mul(10)], 4).item()); // 40
 * ```
 */
export function switchBranch<A extends unknown[], R extends Returned>(
  index: Tensor | number,
  branches: readonly Branch<A, R>[],
  ...operands: A
): Traced<R> {
  const name = "switch";
  const given = scalarOperand(name, "the index", index);
  if (
    typeof index === "number"
      ? !Number.isInteger(index)
      : !isInteger(given.dtype) && !given.weakType
  ) {
    throw new TypeError(
      `${name}: the index must be an integer, not ` +
        `${typeof index === "number" ? index : showType(given)}.`,
    );
  }
  if (!Array.isArray(branches) || branches.length === 0) {
    throw new TypeError(`${name}: needs an array of at least one function.`);
  }
  const clamped = max(convert(min(given, branches.length - 1), "int32"), 0);
  return branch(name, clamped, branches, branches.map((_, b) => `branch ${b}`), operands) as Traced<
    R
  >;
}
