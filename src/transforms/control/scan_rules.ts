/** The `scan` primitive. Each of its rules makes another scan, so no loop is ever unrolled. */
import { type Graph, Var } from "../../core/graph.ts";
import { bind } from "../../core/interpreter.ts";
import { count, cut, drop, keep, merge, repeated } from "../../core/lists.ts";
import type { Primitive } from "../../core/primitive.ts";
import { replay } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { typeLike } from "../../core/type.ts";
import { add, broadcastTo, full, instantiate, moveAxis } from "../../primitives/mod.ts";
import {
  batchGraph,
  fixpoint,
  type Flags,
  graphOf,
  hoistGraph,
  isLinear,
  isNonzero,
  jvpGraph,
  knowns,
  nonzeros,
  separateResiduals,
  splitGraph,
  transposeGraph,
} from "../graph_transforms.ts";

/** The operands are `(…constants, …carry, …xs)`, and the results `(…carry, …ys)`. */
export interface ScanParams {
  readonly length: number;
  readonly reverse: boolean;
  readonly constants: number;
  readonly carries: number;
  /** One turn, on one slice of each of the xs. */
  readonly body: Graph;
}

/** Operands, or anything listed like them, as `[constants, carry, xs]`. */
export function scanParts<T>(items: readonly T[], { constants, carries }: ScanParams): T[][] {
  return cut(items, constants, carries);
}

/** The operands' flags, and then the carry's alone, once they have spread through the carry. */
function spread(flags: Flags, params: ScanParams, reach: (flags: Flags) => Flags): [Flags, Flags] {
  const [constants, start, xs] = scanParts(flags, params);
  const carry = fixpoint(start, (carry) => reach([...constants, ...carry, ...xs]));
  return [[...constants, ...carry, ...xs], carry];
}

/** `[a₁, b₁, a₂, b₂, …]` from the groups of `a` and of `b`, flattened. */
const interleave = <T>(a: T[][], b: T[][]): T[] => a.flatMap((group, i) => [...group, ...b[i]]);

export const scanP: Primitive<ScanParams> = {
  name: "scan",

  type: (_, { body, length, carries }) =>
    body.outputs.map((y, i) => typeLike(y, i < carries ? y.shape : [length, ...y.shape])),

  jvp(primals, tangents, params) {
    const { body, carries } = params;
    const [nonzero, carry] = spread(
      tangents.map(isNonzero),
      params,
      (f) => jvpGraph(body, f).reached,
    );
    const { graph, reached } = jvpGraph(body, nonzero, carry);
    const [constants, varying] = scanParts(nonzero, params).map(count);
    // Each tangent joins the group of its primal.
    const regroup = <T>(all: readonly T[]): T[] =>
      interleave(
        scanParts(all.slice(0, primals.length), params),
        cut(all.slice(primals.length), constants, varying),
      );
    const [outs, outTangents] = cut(graph.outputs, reached.length);
    const given = primals.flatMap((x, i) => nonzero[i] ? [instantiate(tangents[i], x)] : []);
    const results = bind(scanP, regroup([...primals, ...given]), {
      ...params,
      constants: params.constants + constants,
      carries: carries + varying,
      body: graph.with({
        inputs: regroup(graph.inputs),
        outputs: interleave(cut(outs, carries), cut(outTangents, varying)),
      }),
    });
    const [last, lastTangents, ys, yTangents] = cut(
      results,
      carries,
      varying,
      reached.length - carries,
    );
    return [[...last, ...ys], merge(reached, [...lastTangents, ...yTangents])];
  },

  split(inputs, given, params, stage) {
    const [unknown, carry] = spread(given, params, (f) => splitGraph(params.body, f).reached);
    const split = splitGraph(params.body, unknown, carry);
    const flags = scanParts(unknown, params);
    const parts = scanParts(inputs, params);
    const outputCount = split.reached.length - count(split.reached);
    const { outputs, residuals, stacked } = runKnown(
      split.known,
      outputCount,
      parts.map((part, i) => drop(part, flags[i])),
      params,
    );

    const [constants, init, xs] = parts.map((part, i) => keep(part, flags[i]));
    const [residualVars, ...vars] = cut(
      split.unknown.inputs,
      residuals.length,
      constants.length,
      init.length,
    );
    const arrange = <T>(
      saved: T[],
      [constants, carry, xs]: T[][],
    ): T[] => [...drop(saved, stacked), ...constants, ...carry, ...keep(saved, stacked), ...xs];
    const later = stage(scanP, arrange(residuals, [constants, init, xs]), {
      ...params,
      constants: residuals.length - count(stacked) + constants.length,
      carries: init.length,
      body: split.unknown.with({ inputs: arrange(residualVars, vars) }),
    });
    return merge(split.reached, later, outputs);
  },

  transpose(cts, inputs, params) {
    const [constants, init, xs] = scanParts(inputs, params);
    const [carryCts, yCts] = cut(cts, init.length);
    const carried = repeated(true, init.length);
    const linear = [...constants.map(isLinear), ...carried, ...xs.map(isLinear)];
    const back = transposeGraph(params.body, linear, [...carried, ...yCts.map(isNonzero)]);

    // The scan runs the other way, and also carries the sums of the constants' cotangents.
    const [fixed, sums, saved] = [knowns(constants), constants.filter(isLinear), knowns(xs)];
    const [fixedVars, savedVars, carryVars, yVars] = cut(
      back.inputs,
      fixed.length,
      saved.length,
      init.length,
    );
    const body = graphOf([...fixedVars, ...sums, ...carryVars, ...savedVars, ...yVars], (all) => {
      const [c, totals, carry, x, y] = cut(
        all,
        fixed.length,
        sums.length,
        init.length,
        saved.length,
      );
      return replay(back, [...c, ...x, ...carry, ...y]).map((ct, i) =>
        i < totals.length ? add(totals[i], ct) : ct
      );
    });
    const start = [
      ...sums.map((x) => full(x, 0)),
      ...carryCts.map((ct, i) => instantiate(ct, init[i])),
    ];
    return merge(
      linear,
      bind(scanP, [...fixed, ...start, ...saved, ...nonzeros(yCts)], {
        ...params,
        reverse: !params.reverse,
        constants: fixed.length,
        carries: start.length,
        body,
      }),
    );
  },

  batch({ values, mapped: given, size }, params) {
    const { body, constants, carries } = params;
    const [mapped, carry] = spread(given, params, (f) => batchGraph(body, f, size).reached);
    const { graph, reached } = batchGraph(body, mapped, size, carry);
    const operands = values.map((x, i) => {
      if (mapped[i] && !given[i]) return broadcastTo(x, [size, ...x.shape]);
      return mapped[i] && i >= constants + carries ? moveAxis(x, 0, 1) : x;
    });
    const results = bind(scanP, operands, { ...params, body: graph });
    return [results.map((y, i) => reached[i] && i >= carries ? moveAxis(y, 1, 0) : y), [
      ...reached,
    ]];
  },
};

/**
 * Runs the known part of a scan, whose body returns `outputCount` outputs and then residuals. Only a
 * residual that changes from turn to turn is `stacked`, and one that is a slice of xs is not copied.
 */
function runKnown(
  known: Graph,
  outputCount: number,
  [constants, init, xs]: Tensor[][],
  params: ScanParams,
) {
  const varies = known.inputs.map((_, i) => i >= constants.length);
  const split = hoistGraph(known, varies, repeated(true, outputCount));
  const turn = split.unknown;
  const [invariant, hoisted] = separateResiduals(split, replay(split.known, constants));

  const xVars = turn.inputs.slice(hoisted.length + init.length);
  const sources = turn.outputs.map((y, i) =>
    i >= outputCount && y instanceof Var ? xVars.indexOf(y) : -1
  );
  const forwarded = sources.map((source) => source >= 0);
  const computed = bind(scanP, [...hoisted, ...init, ...xs], {
    ...params,
    constants: hoisted.length,
    carries: init.length,
    body: turn.with({ outputs: drop(turn.outputs, forwarded) }),
  });
  const results = merge(forwarded, keep(sources, forwarded).map((source) => xs[source]), computed);
  const [outputs, perTurn] = cut(results, outputCount);
  const stacked = split.reached.slice(outputCount);
  return { outputs, residuals: merge(stacked, perTurn, invariant), stacked };
}
