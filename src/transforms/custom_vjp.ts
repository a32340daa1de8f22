/**
 * Functions that bring their own backward pass. Such a function is a `customJvp` whose tangent is an
 * opaque linear operation: it cannot be run, but its transpose is the user's `backward`.
 */
import { isInexact } from "../core/dtype.ts";
import { isStaging } from "../core/interpreter.ts";
import { cut } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { replay } from "../core/staging.ts";
import { Tensor } from "../core/tensor.ts";
import { flatten, flattenUpTo, leafPaths } from "../core/tree.ts";
import { describe, typeLike } from "../core/type.ts";
import { full } from "../primitives/mod.ts";
import { checkFunction, conform, expectPair, Flat, type FlatFunction } from "./boundary.ts";
import { type CustomOptions, traceRule, withRule } from "./custom_jvp.ts";
import { callWithNumbers } from "./flat_call.ts";
import { numbersInScope } from "./numbers/plain.ts";
import { applyLinear } from "./opaque_linear.ts";
import type { Returned, Transformed } from "./types.ts";

const name = "customVjp";

function refuse(): never {
  throw new TypeError(
    `${name}: forward mode (jvp, jacfwd) cannot be used on a function that has only a backward ` +
      `rule. Use grad, vjp or jacrev, or define the function with customJvp. For a hessian, ` +
      `\`forward\` must compute the result without calling the function itself.`,
  );
}

/** What `backward` returned, as one tensor for each of the arguments'. Null stands for zeros. */
function cotangentsOf(args: Flat, returned: unknown): Tensor[] {
  const count = (args.rebuild(args.tensors) as unknown[]).length;
  if (!Array.isArray(returned) || returned.length !== count) {
    throw new TypeError(
      `${name}: backward must return an array of ${count}, with a cotangent or null for each ` +
        `argument, but it returned ${describe(returned)}.`,
    );
  }
  const [leaves, def] = flatten(returned, (node) => node === null || node === undefined);
  const paths = leafPaths(def, "cotangents");
  let next = 0;
  return flattenUpTo(name, def, args.rebuild(args.tensors), "cotangents").flatMap((subtree, i) => {
    const primals = flatten(subtree)[0].filter((x): x is Tensor =>
      args.tensors.includes(x as Tensor)
    );
    if (leaves[i] != null && primals.length > 0 && !(subtree instanceof Tensor)) {
      throw new TypeError(
        `${name}: ${paths[i]} is ${describe(leaves[i])}, but its argument is ${describe(subtree)}.`,
      );
    }
    return primals.map((x) => {
      const position = next++;
      if (leaves[i] == null || !isInexact(x.dtype)) return full(x, 0);
      return conform(name, leaves[i], x, () => paths[i], () => args.path(position));
    });
  });
}

/** The two halves of a custom reverse-mode rule. */
export interface VjpRule<A extends unknown[], R, Saved> {
  /** Returns the function's result, and whatever `backward` will need. */
  forward(...args: A): readonly [R, Saved];
  /** Returns a cotangent for each argument. Null stands for zeros. */
  backward(saved: Saved, cotangent: R): { readonly [K in keyof A]: A[K] | null };
}

/**
 * Gives a function its own backward pass. As in JAX, it can then not be differentiated in forward
 * mode.
 *
 * @example
 * ```ts
 * import { customVjp, grad, np } from "@pullback/pullback";
 *
 * const clipGradient = customVjp((x) => x, {
 *   forward: (x) => [x, null],
 *   backward: (_, ct) => [np.clip(ct, -1, 1)],
 * });
 * console.log(grad((x) => clipGradient(x).mul(50))(2).item()); // 1
 * ```
 */
export function customVjp<
  A extends unknown[] = Tensor[],
  R extends Returned = Tensor,
  Saved extends Returned = unknown,
>(
  f: (...args: A) => R,
  rule: VjpRule<NoInfer<A>, NoInfer<R>, Saved>,
  options?: CustomOptions,
): Transformed<A, R> {
  noMoreArguments("customVjp", arguments, 3);
  const { forward, backward } = checkOptions(name, rule, ["forward", "backward"]) as typeof rule;
  for (const part of [f, forward, backward]) checkFunction(name, part);
  return withRule(name, f, options, (args, primals, tangents, settle) => {
    const returned = callWithNumbers(name, forward, args.rebuild(primals) as unknown[]);
    const [out, kept] = expectPair(name, "forward", "[out, saved]", returned);
    const [result, outputs] = settle(out);
    const types = outputs.map((x) => typeLike(x));
    const saved = new Flat(name, kept, "saved", (leaf) => !(leaf instanceof Tensor));
    const enclosing = numbersInScope();
    let operands = saved.tensors;
    let pull: FlatFunction = (inputs) => {
      const [values, cts] = cut(inputs, saved.tensors.length);
      return cotangentsOf(
        args,
        callWithNumbers(name, backward, [saved.rebuild(values), result.rebuild(cts)], enclosing),
      );
    };
    if (isStaging()) {
      // By the time of the backward pass, the tracers that it closes over may have ended.
      const { graph, captured } = traceRule(name, [...operands, ...types], pull);
      [operands, pull] = [[...captured, ...operands], (inputs) => replay(graph, inputs)];
    }
    return [
      ...outputs,
      ...applyLinear(operands, tangents, types, { forward: refuse, backward: pull }),
    ];
  }) as Transformed<A, R>;
}
