/** The `while` primitive. */
import { type Graph, Var } from "../../core/graph.ts";
import { bind } from "../../core/interpreter.ts";
import { count, cut, drop, keep, merge, repeated } from "../../core/lists.ts";
import type { Primitive } from "../../core/primitive.ts";
import { replay } from "../../core/staging.ts";
import { typeLike } from "../../core/type.ts";
import { broadcastTo, instantiate, reduce, reshape, select } from "../../primitives/mod.ts";
import {
  batchGraph,
  fixpoint,
  type Flags,
  graphOf,
  isNonzero,
  jvpGraph,
  separateResiduals,
  splitGraph,
} from "../graph_transforms.ts";

/** The operands are `(…constants, …carry)`, and both graphs take them all. */
export interface WhileParams {
  readonly constants: number;
  readonly test: Graph;
  readonly body: Graph;
}

/** The operands' flags, and then the carry's alone, once they have spread through the carry. */
function spread(
  flags: Flags,
  { constants }: WhileParams,
  reach: (flags: Flags) => Flags,
): [Flags, Flags] {
  const [fixed, start] = cut(flags, constants);
  const carry = fixpoint(start, (carry) => reach([...fixed, ...carry]));
  return [[...fixed, ...carry], carry];
}

export const whileP: Primitive<WhileParams> = {
  name: "while",

  type: (_, { body }) => body.outputs.map((atom) => typeLike(atom)),

  jvp(primals, tangents, params) {
    const { constants, test, body } = params;
    const [nonzero, carry] = spread(
      tangents.map(isNonzero),
      params,
      (f) => jvpGraph(body, f).reached,
    );
    const { graph } = jvpGraph(body, nonzero, carry);
    const varying = count(nonzero.slice(0, constants));
    const regroup = <T>(all: readonly T[]): T[] => {
      const [fixed, carried, fixedTangents, carriedTangents] = cut(
        all,
        constants,
        carry.length,
        varying,
      );
      return [...fixed, ...fixedTangents, ...carried, ...carriedTangents];
    };
    const given = primals.flatMap((x, i) => nonzero[i] ? [instantiate(tangents[i], x)] : []);
    const results = bind(whileP, regroup([...primals, ...given]), {
      constants: constants + varying,
      test: test.with({ inputs: regroup([...test.inputs, ...given.map((t) => new Var(t))]) }),
      body: graph.with({ inputs: regroup(graph.inputs) }),
    });
    const [outputs, outputTangents] = cut(results, carry.length);
    return [outputs, merge(carry, outputTangents)];
  },

  // With no bound on the turns there is nowhere to keep residuals, so the staged loop does it all again.
  split(inputs, given, params, stage) {
    const [unknown, carry] = spread(given, params, (f) => splitGraph(params.body, f).reached);
    const test = splitGraph(params.test, unknown);
    const body = splitGraph(params.body, unknown, carry);
    if (test.reached[0]) return stage(whileP, inputs, params);
    const again = { test: params.test.withoutEffects(), body: params.body.withoutEffects() };
    const later = stage(whileP, inputs, { ...params, ...again });
    const [testGraph, bodyGraph] = [test, body].map((split) =>
      split.known.with({ outputs: separateResiduals(split, split.known.outputs)[0] }).pruned()
    );
    const constants = params.constants - count(unknown.slice(0, params.constants));
    const now = bind(whileP, drop(inputs, unknown), {
      constants,
      test: testGraph,
      body: bodyGraph,
    });
    return merge(carry, keep(later, carry), now);
  },

  transpose() {
    throw new TypeError(
      "grad: reverse mode cannot go through lax.whileLoop, or lax.foriLoop with traced bounds, " +
        "because the number of turns is not known. Use lax.scan, number bounds, or jvp.",
    );
  },

  batch({ values, mapped: given, size }, params) {
    const testVaries = (flags: Flags) => batchGraph(params.test, flags, size).reached[0];
    const [mapped, carry] = spread(
      given,
      params,
      (flags) =>
        testVaries(flags) ? flags.map(() => true) : batchGraph(params.body, flags, size).reached,
    );
    const operands = values.map((x, i) =>
      mapped[i] && !given[i] ? broadcastTo(x, [size, ...x.shape]) : x
    );
    const test = batchGraph(params.test, mapped, size).graph;
    const body = batchGraph(params.body, mapped, size, carry).graph;
    const graphs = testVaries(mapped)
      ? untilAllFinish(test, body, params.constants)
      : { test, body };
    return [bind(whileP, operands, { ...params, ...graphs }), [...carry]];
  },
};

/** A batched loop that goes on while any example does, and holds the finished ones still. */
function untilAllFinish(test: Graph, body: Graph, constants: number): { test: Graph; body: Graph } {
  return {
    test: graphOf(test.inputs, (inputs) => [reduce(replay(test, inputs)[0], "max", [0])]),
    body: graphOf(body.inputs, (inputs) => {
      const [going] = replay(test.withoutEffects(), inputs);
      return replay(body, inputs).map((next, i) =>
        select(
          reshape(going, [going.size, ...repeated(1, next.ndim - 1)]),
          next,
          inputs[constants + i],
        )
      );
    }),
  };
}
