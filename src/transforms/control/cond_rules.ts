/** The `cond` primitive: runs one of several graphs. */
import type { Graph, Var } from "../../core/graph.ts";
import { bind } from "../../core/interpreter.ts";
import { cut, drop, keep, merge, repeated } from "../../core/lists.ts";
import type { Primitive } from "../../core/primitive.ts";
import { replay } from "../../core/staging.ts";
import type { Tensor } from "../../core/tensor.ts";
import { typeLike } from "../../core/type.ts";
import { eq, full, mapAll, select, stopGradient } from "../../primitives/mod.ts";
import {
  batchGraph,
  type Flags,
  graphOf,
  isLinear,
  isNonzero,
  jvpGraph,
  knowns,
  nonzeros,
  separateResiduals,
  splitGraph,
  transposeGraph,
} from "../graph_transforms.ts";
import { vmapFlat } from "../vmap.ts";

/** The operands are an int32 index, which is in range, and then the inputs of every branch. */
export interface CondParams {
  readonly branches: readonly Graph[];
}

/** Transforms every branch so that all reach the outputs that any one of them does. */
function inStep<T extends { reached: Flags }>(
  branches: readonly Graph[],
  transform: (branch: Graph, force?: Flags) => T,
): [T[], Flags] {
  const reached = branches.map((branch) => transform(branch).reached)
    .reduce((a, b) => a.map((flag, i) => flag || b[i]));
  return [branches.map((branch) => transform(branch, reached)), reached];
}

export const condP: Primitive<CondParams> = {
  name: "cond",

  type: (_, { branches }) =>
    branches[0].outputs.map((atom, i) => ({
      ...typeLike(atom),
      weakType: branches.every(({ outputs }) => outputs[i].weakType),
    })),

  jvp(primals, [, ...tangents], params) {
    const [derived, reached] = inStep(
      params.branches,
      (b, force) => jvpGraph(b, tangents.map(isNonzero), force),
    );
    const results = bind(condP, [...primals, ...nonzeros(tangents)], {
      branches: derived.map(({ graph }) => graph),
    });
    const [outputs, outputTangents] = cut(results, reached.length);
    return [outputs, merge(reached, outputTangents)];
  },

  split(all, [indexUnknown, ...unknown], params, stage) {
    if (indexUnknown) return stage(condP, all, params);
    const [index, ...inputs] = all;
    const given = drop(inputs, unknown);
    const [splits, reached] = inStep(params.branches, (b, force) => splitGraph(b, unknown, force));
    // A residual that is an operand is passed on as it is. For the others, every branch returns
    // those of all the branches, with zeros for the ones that are not its own.
    const residuals = splits.map((split) => separateResiduals(split, split.known.outputs)[1]);
    const sources = splits.map(({ known }, b) =>
      residuals[b].map((r) => known.inputs.indexOf(r as Var))
    );
    const computed = <T>(b: number, items: readonly T[]) =>
      items.filter((_, i) => sources[b][i] < 0);
    const slots = residuals.map((types, b) => computed(b, types));
    const now = splits.map((split, b) =>
      graphOf(given, (values) => {
        const [outputs, own] = separateResiduals(split, replay(split.known, values));
        return [
          ...outputs,
          ...slots.flatMap((types, c) => c === b ? computed(b, own) : types.map((t) => full(t, 0))),
        ];
      })
    );
    const [outputs, saved] = separateResiduals(
      splits[0],
      bind(condP, [index, ...given], { branches: now }),
    );
    const operands = [...given, ...saved, ...keep(inputs, unknown)];
    const later = splits.map((split, b) =>
      graphOf(operands, (values) => {
        const [known, ...groups] = cut(values, given.length, ...slots.map((types) => types.length));
        let next = 0;
        const own = sources[b].map((source) => source >= 0 ? known[source] : groups[b][next++]);
        return replay(split.unknown, [...own, ...groups.at(-1)!]);
      })
    );
    return merge(reached, stage(condP, [index, ...operands], { branches: later }), outputs);
  },

  transpose(cts, all, params) {
    const linear = all.slice(1).map(isLinear);
    const branches = params.branches.map((branch) =>
      transposeGraph(branch, linear, cts.map(isNonzero))
    );
    return [null, ...merge(linear, bind(condP, [...knowns(all), ...nonzeros(cts)], { branches }))];
  },

  batch(batch, params) {
    const { values, mapped: [indexMapped, ...mapped], size } = batch;
    if (indexMapped) {
      const outputs = mapAll(vmapFlat((inputs) => runAllBranches(inputs, params), batch));
      return [outputs, repeated(true, outputs.length)];
    }
    const [derived, reached] = inStep(
      params.branches,
      (b, force) => batchGraph(b, mapped, size, force),
    );
    return [bind(condP, values, { branches: derived.map(({ graph }) => graph) }), [...reached]];
  },
};

/** When the examples of a batch disagree, every branch runs and each example selects its own. */
function runAllBranches([index, ...inputs]: Tensor[], { branches }: CondParams): Tensor[] {
  let outputs: Tensor[] | undefined;
  branches.forEach((branch, b) => {
    const taken = eq(index, b), reads = branch.reads();
    // A branch that is not taken must pass no gradient back, not even a NaN.
    const guarded = inputs.map((x, i) =>
      reads.has(branch.inputs[i]) ? select(taken, x, stopGradient(x)) : x
    );
    outputs = replay(branch, guarded).map((y, i) => outputs ? select(taken, y, outputs[i]) : y);
  });
  return outputs!;
}
