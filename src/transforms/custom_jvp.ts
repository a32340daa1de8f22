/** Functions that bring their own derivative rule. */
import { isInexact } from "../core/dtype.ts";
import type { Graph } from "../core/graph.ts";
import { bind, innermost, isEager, isStaging, Tracer } from "../core/interpreter.ts";
import { cut, repeated } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Primitive, Tangent } from "../core/primitive.ts";
import { type Closure, replay, traceToGraph } from "../core/staging.ts";
import { Tensor } from "../core/tensor.ts";
import { flatten } from "../core/tree.ts";
import { typeLike } from "../core/type.ts";
import { instantiate } from "../primitives/mod.ts";
import {
  checkFunction,
  expectPair,
  Flat,
  type FlatFunction,
  handOver,
  isPassive,
} from "./boundary.ts";
import { callWithNumbers, FlatCall } from "./flat_call.ts";
import { batchGraph, isNonzero } from "./graph_transforms.ts";
import { JvpTrace } from "./jvp.ts";
import { wrapping } from "./numbers/source.ts";
import { isNumber } from "./numbers/tracer.ts";
import type { Returned, Transformed } from "./types.ts";
import { widened } from "./weak_floats.ts";

/** `(…primals, …tangents) → (…outputs, …their tangents)` */
type FlatRule = FlatFunction;

/** The options of `customJvp` and `customVjp`. */
export interface CustomOptions {
  /** What printed and drawn graphs call the function. */
  readonly name?: string;
}

interface CustomParams {
  readonly name?: string;
  readonly graph: Graph;
  /** How many of the first operands are closed-over values, which have no tangents. */
  readonly captured: number;
  /**
   * `(…operands, …tangents) → (…outputs, …their tangents)`. Lazy, as a rule may call its function.
   * It is told which operands have a tangent, and may leave out the terms of the others.
   */
  readonly rule: (nonzero?: readonly boolean[]) => Graph;
}

const closureError = (name: string): TypeError =>
  new TypeError(
    `${name}: cannot differentiate by a value that the function or its rule closes over, because ` +
      `the rule says nothing of it. Pass the value as an argument.`,
  );

function applyRule(
  rule: FlatRule,
  primals: readonly Tensor[],
  tangents: readonly Tangent[],
  skip = 0,
) {
  const results = rule([
    ...primals,
    ...tangents.slice(skip).map((t, i) => instantiate(t, primals[skip + i])),
  ]);
  return cut(results, results.length / 2) as [Tensor[], Tensor[]];
}

export const customJvpP: Primitive<CustomParams> = {
  name: "customJvp",
  type: (_, { graph }) => graph.outputs.map((atom) => typeLike(atom)),
  body: ({ graph }) => graph,
  ownDerivative: true,
  run: (inputs, { graph }) => replay(graph, inputs),
  jvp(primals, tangents, { captured, rule }) {
    if (tangents.slice(0, captured).some(isNonzero)) throw closureError("customJvp or customVjp");
    const graph = rule(tangents.map(isNonzero));
    return applyRule((inputs) => replay(graph, inputs), primals, tangents, captured);
  },
  // Applied to tangents, it is part of a derivative already taken, and only its body matters.
  split: (inputs, _unknown, { graph }) => replay(graph, inputs),
  batch({ values, mapped, size }, { graph, captured, rule, ...named }) {
    const all = repeated(true, graph.outputs.length);
    const outputs = bind(customJvpP, values, {
      ...named,
      graph: batchGraph(graph, mapped, size, all).graph,
      captured,
      rule: (nonzero) =>
        batchGraph(rule(nonzero), [...mapped, ...mapped.slice(captured)], size, [...all, ...all])
          .graph,
    });
    return [outputs, all];
  },
};

let tracingRule = false;

/** Traces a rule. Custom functions that it calls leave their own rules for later, or this would never end. */
export function traceRule(...args: Parameters<typeof traceToGraph>): Closure {
  const outer = tracingRule;
  tracingRule = true;
  try {
    return traceToGraph(...args);
  } finally {
    tracingRule = outer;
  }
}

/** With every value known, the rule is simply called, so it may branch on values or log them. */
function callEagerly(name: string, f: FlatFunction, rule: FlatRule, inputs: Tensor[]): Tensor[] {
  const trace = innermost(inputs);
  if (!(trace instanceof JvpTrace)) return f(inputs);
  const [outputs, tangents] = applyRule(rule, ...trace.unwrap(inputs));
  const inner = (x: Tensor) => x instanceof Tracer && x.trace.level >= trace.level;
  if ([...outputs, ...tangents].some(inner)) throw closureError(name);
  return trace.wrap(outputs, tangents);
}

/** Otherwise the function and its rule become graphs, and what they close over becomes operands. */
function callStaged(
  name: string,
  f: FlatFunction,
  rule: FlatRule,
  inputs: Tensor[],
  label?: string,
): Tensor[] {
  const types = inputs.map((x) => typeLike(x));
  const ruleOver = (captured: readonly Tensor[]) =>
    traceRule(name, [...types, ...types], rule, { captured });
  let { graph, captured } = traceToGraph(name, types, f);
  const wide = widened(inputs, [graph]);
  if (wide) return callStaged(name, f, rule, wide, label);
  let traced: Closure | undefined;
  try {
    // The tracers that the rule closes over are alive now, and may not be when it is needed.
    if (!tracingRule) traced = ruleOver(captured);
  } catch {
    // A faulty rule matters only to a derivative, which traces it again and meets the same error.
  }
  if (traced) {
    const unused = traced.graph.inputs.slice(captured.length, traced.captured.length);
    const [own, args] = cut(graph.inputs, captured.length);
    [graph, captured] = [graph.with({ inputs: [...own, ...unused, ...args] }), traced.captured];
  }
  const ruleGraph = (): Graph => {
    traced ??= ruleOver(captured);
    if (traced.captured.length > captured.length) throw closureError(name);
    return traced.graph;
  };
  return bind(customJvpP, [...captured, ...inputs], {
    ...label !== undefined && { name: label },
    graph,
    captured: captured.length,
    rule: ruleGraph,
  });
}

/**
 * A function whose derivative comes from `rule`. That returns the result's tensors and then their
 * tangents, and reports the result through `settle`, which gives its tensors.
 */
export function withRule(
  name: string,
  f: (...args: never[]) => unknown,
  options: CustomOptions | undefined,
  rule: (
    args: Flat,
    primals: Tensor[],
    tangents: Tensor[],
    settle: (out: unknown) => [Flat, Tensor[]],
  ) => Tensor[],
): (...args: unknown[]) => unknown {
  const { name: label } = checkOptions(name, options, ["name"]);
  return wrapping(f, (...given) => {
    // A number that `jit` traces is an operand like any other, unless it may have to meet an integer.
    const exact = isStaging() &&
      flatten(given)[0].some((x) => x instanceof Tensor && !isInexact(x.dtype));
    const args = new Flat(name, given, "args", (x) => isPassive(x) || (exact && isNumber(x)));
    const call = new FlatCall(f, args);
    const settle = (out: unknown): [Flat, Tensor[]] => {
      if (call.result) return [call.result, call.result.match(out, "the rule's result")];
      call.result = new Flat(name, out, "result");
      return [call.result, call.result.tensors];
    };
    const flatRule: FlatRule = (inputs) => {
      const [primals, tangents] = cut(inputs, args.tensors.length);
      return rule(args, primals, tangents, settle);
    };
    const outputs = isEager()
      ? callEagerly(name, call.run, flatRule, args.tensors)
      : callStaged(name, call.run, flatRule, args.tensors, label);
    return call.result.rebuild(handOver(name, outputs));
  });
}

/**
 * Gives a function its own forward-mode rule. Reverse mode and higher orders follow from the rule,
 * which must be linear in the tangents.
 *
 * @example
 * ```ts
 * import { customJvp, grad, np } from "@pullback/pullback";
 *
 * // Rounds, but lets the gradient straight through.
 * const round = customJvp((x) => np.round(x), ([x], [t]) => [np.round(x), t]);
 * console.log(grad(round)(0.3).item()); // 1
 * ```
 */
export function customJvp<A extends unknown[] = Tensor[], R extends Returned = Tensor>(
  f: (...args: A) => R,
  rule: (primals: NoInfer<A>, tangents: NoInfer<A>) => readonly [NoInfer<R>, NoInfer<R>],
  options?: CustomOptions,
): Transformed<A, R> {
  noMoreArguments("customJvp", arguments, 3);
  const name = "customJvp";
  checkFunction(name, f);
  checkFunction(name, rule);
  return withRule(name, f, options, (args, primals, tangents, settle) => {
    const returned = callWithNumbers(name, rule, [
      args.rebuild(primals),
      args.rebuildTangents(tangents),
    ]);
    const [out, tangent] = expectPair(name, "the rule", "[out, tangentOut]", returned);
    const [result, outputs] = settle(out);
    return [...outputs, ...result.match(tangent, "tangentOut")];
  }) as Transformed<A, R>;
}
