/**
 * A number must reach a float64 with all its digits. A float64 argument shows that coming, but a
 * closed-over one is only seen in the trace, which is then made again with wider numbers.
 */
import type { DType } from "../core/dtype.ts";
import { type Graph, subgraphs } from "../core/graph.ts";
import type { Tensor } from "../core/tensor.ts";
import type { TensorType } from "../core/type.ts";
import { convert, convertP } from "../primitives/mod.ts";

const isNarrowNumber = (x: TensorType): boolean => x.weakType && x.dtype === "float32";

/** Whether the graph converts a weak float32 to a dtype that passes `test`. */
export function convertsWeakFloat(graph: Graph, test: (dtype: DType) => boolean): boolean {
  return graph.equations.some(({ primitive, inputs: [x], outputs: [y], params }) =>
    primitive === convertP
      ? isNarrowNumber(x) && test(y.dtype)
      : subgraphs(params).some((inner) => convertsWeakFloat(inner, test))
  );
}

export const widensWeakFloat = (graph: Graph): boolean =>
  convertsWeakFloat(graph, (dtype) => dtype === "float64" || dtype === "complex128");

/** The operands to trace again with, if the graphs traced with these would round one of them. */
export function widened(
  operands: readonly Tensor[],
  graphs: readonly Graph[],
): Tensor[] | undefined {
  if (!operands.some(isNarrowNumber) || !graphs.some(widensWeakFloat)) return undefined;
  return operands.map((x) => isNarrowNumber(x) ? convert(x, "float64", true) : x);
}

const WEAK_RANK = {
  bool: 0,
  uint32: 1,
  int32: 2,
  float32: 3,
  float64: 4,
  complex64: 5,
  complex128: 6,
};

/** Whether the weak value `weak` takes the type of `x`, where the two must have the same one. */
export function outranks(x: TensorType, weak: TensorType): boolean {
  return !x.weakType || WEAK_RANK[x.dtype] > WEAK_RANK[weak.dtype];
}
