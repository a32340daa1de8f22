/**
 * How a special function is defined: a formula for its value, and its partial derivatives.
 *
 * A formula computes every branch and then selects, so the branches that lose may hold infinities.
 * Reverse mode would multiply those by zero. It never enters a formula: it sees only tangents times
 * partial derivatives, each of which is a special function in turn.
 */
import { Scalar } from "../core/concrete.ts";
import { Graph, Var } from "../core/graph.ts";
import { bind } from "../core/interpreter.ts";
import { cut, keep, memo, range } from "../core/lists.ts";
import { LruCache } from "../core/lru.ts";
import { settings } from "../core/settings.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../core/type.ts";
import {
  abs,
  add,
  addTangents,
  and,
  broadcastOperands,
  broadcastTo,
  convert,
  eq,
  floor,
  full,
  instantiate,
  mul,
  ne,
  type Operand,
  or,
  select,
} from "../primitives/mod.ts";
import { callP } from "../transforms/call.ts";
import { customJvpP } from "../transforms/custom_jvp.ts";
import { type Flags, graphOf } from "../transforms/graph_transforms.ts";
import { jvpFlat } from "../transforms/jvp.ts";

/** An elementwise function of floats that have one dtype, and shapes that broadcast. */
export type Formula = (...xs: Tensor[]) => Tensor;

/**
 * A partial derivative, from the operands and then the value. Where there is no closed form, or it
 * would cancel, null asks for the formula to be differentiated term by term.
 */
export type Derivative = Formula | null;

/** The derivative of a formula by one operand, in forward mode. */
export function slopeOf(formula: Formula, by: number): Formula {
  return (...xs) => {
    const tangents = xs.map((x, i) => i === by ? full(x, 1) : null);
    const [[y], [slope]] = jvpFlat("jvp", (xs) => [formula(...xs)], xs, tangents);
    return instantiate(slope, y);
  };
}

/** A graph as one operation, which is compiled whole even outside `jit`. */
function sealed(graph: Graph): Graph {
  const [inputs, outputs] = [graph.inputs, graph.outputs].map((all) => all.map((x) => new Var(x)));
  return new Graph(inputs, [{ primitive: callP, inputs, params: { graph }, outputs }], outputs);
}

/** Defines a function, which graphs call `name`. Formulas are traced once for each list of types. */
export function special(name: string, value: Formula, ...derivatives: Derivative[]): Formula {
  const traced = new LruCache<string, { graph: Graph; rule(nonzero?: Flags): Graph }>(32);
  const partials = new Map<number, Formula>();

  /** Mixed derivatives are equal, so a closed form serves for those too, even at a formula's seams. */
  function termByTerm(by: number): Formula {
    const mixed = (closed: Formula): Formula => (...all) =>
      slopeOf((...xs) => closed(...xs, apply(...xs)), by)(...all.slice(0, -1));
    return special(
      `${name}′`,
      slopeOf(value, by),
      ...derivatives.map((closed) => closed && mixed(closed)),
    );
  }

  function partial(by: number, xs: Tensor[], y: Tensor): Tensor {
    const closed = derivatives[by];
    const f = memo(partials, by, () => closed ? special(`${name}′`, closed) : termByTerm(by));
    return closed ? f(...xs, y) : f(...xs);
  }

  function trace(types: TensorType[]) {
    const shape = broadcastOperands(name, types), { dtype } = types[0];
    const weakType = types.every((x) => x.weakType);
    const graph = graphOf(types, (xs) => {
      const y = value(...xs.map((x) => convert(x, dtype)));
      return [broadcastTo(convert(y, dtype, weakType), shape)];
    });
    const rules = new Map<string, Graph>();
    const rule = (nonzero: Flags = types.map(() => true)) =>
      memo(rules, `${nonzero}`, () =>
        graphOf([...types, ...types], (inputs) => {
          const [xs, tangents] = cut(inputs, types.length), y = apply(...xs);
          const terms = keep(range(xs.length), nonzero)
            .map((i) => mul(tangents[i], partial(i, xs, y)));
          return [y, instantiate(terms.reduce(addTangents, null), y)];
        }));
    return { graph: sealed(graph), rule };
  }

  function tracedFor(xs: readonly Tensor[]) {
    const key = `${xs.map((x) => showType(x) + (x.weakType ? "~" : ""))}`;
    return traced.get(key) ?? traced.add(key, trace(xs.map((x) => typeLike(x))));
  }

  /** Plain numbers are worked out at once in float64, in case the result later meets a float64. */
  function ofNumbers(xs: Scalar[]): Tensor {
    const wide = xs.map((x) => new Scalar(x.exact, "float64"));
    const [y] = settings.host.compile(tracedFor(wide).graph).run(wide.map((x) => x.storage(name)));
    return new Scalar(y.peek()[0], xs[0].dtype, xs.every((x) => x.weakType));
  }

  function apply(...xs: Tensor[]): Tensor {
    // The host would blame a NaN in a branch that loses.
    if (xs.every((x) => x instanceof Scalar) && !settings.debugNans) return ofNumbers(xs);
    return bind(customJvpP, xs, { name, ...tracedFor(xs), captured: 0 })[0];
  }
  return apply;
}

/** The first value whose condition holds, or else the last argument. */
export function cases(...clauses: [...[when: Tensor, then: Operand][], otherwise: Tensor]): Tensor {
  return (clauses.slice(0, -1) as [Tensor, Operand][])
    .reduceRight((rest, [when, then]) => select(when, then, rest), clauses.at(-1) as Tensor);
}

/** A count or a threshold that depends on the precision of `x`. */
export function byPrecision<T>(x: Tensor, float32: T, float64: T): T {
  return x.dtype === "float64" ? float64 : float32;
}

/** The gap between 1 and the next float. */
export const epsilonOf = (x: Tensor): number => byPrecision(x, 2 ** -23, 2 ** -52);
/** The least normal number. */
export const tinyOf = (x: Tensor): number => byPrecision(x, 2 ** -126, 2 ** -1022);

export const isNan = (x: Tensor): Tensor => ne(x, x);
export const isInfinite = (x: Tensor): Tensor => eq(abs(x), Infinity);
export const isWhole = (x: Tensor): Tensor => eq(x, floor(x));
export const anyOf = (...conditions: Tensor[]): Tensor => conditions.reduce((a, b) => or(a, b));
export const allOf = (...conditions: Tensor[]): Tensor => conditions.reduce((a, b) => and(a, b));

export const square = (x: Tensor): Tensor => mul(x, x);
export const sum = (first: Tensor, ...rest: Operand[]): Tensor =>
  rest.reduce<Tensor>((total, x) => add(total, x), first);
export const product = (first: Tensor, ...rest: Operand[]): Tensor =>
  rest.reduce<Tensor>((total, x) => mul(total, x), first);
