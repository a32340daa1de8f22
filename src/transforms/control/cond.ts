import { isInteger } from "../../core/dtype.ts";
import { bind } from "../../core/interpreter.ts";
import { replay, traceToGraph } from "../../core/staging.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { convert, max, min, ne } from "../../primitives/mod.ts";
import {
  checkFunction,
  Flat,
  FlatCall,
  isStatic,
  toTensor,
  type UserFunction,
} from "../boundary.ts";
import { graphOf, overSameCaptures } from "../graph_transforms.ts";
import type { Traced } from "../types.ts";
import { outranks, widened } from "../weak_floats.ts";
import { condP } from "./cond_rules.ts";

function branch(
  name: string,
  index: Tensor,
  functions: readonly UserFunction[],
  labels: readonly string[],
  operands: unknown[],
): unknown {
  const args = new Flat(name, operands, "operands", isStatic);
  // Each branch captures what the ones before it did, so the last one's list serves them all.
  let captured: readonly Tensor[] = [];
  const traced = functions.map((f, b) => {
    checkFunction(name, f);
    const call = new FlatCall(f, args);
    const closure = traceToGraph(name, args.tensors, call.run, {
      captureConstants: true,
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
export function cond<A extends unknown[], R>(
  pred: TensorLike,
  onTrue: (...operands: Traced<A>) => R,
  onFalse: (...operands: Traced<A>) => R,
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
export function switchBranch<A extends unknown[], R>(
  index: Tensor | number,
  branches: readonly ((...operands: Traced<A>) => R)[],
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
