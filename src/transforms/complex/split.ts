/**
 * Graph to graph: every complex value becomes two real ones, so that neither the compiler nor a
 * backend knows of complex numbers. A primitive defined elsewhere takes part through its `body`,
 * which may use `real`, `imag` and `complex`.
 */
import { type Concrete, Scalar } from "../../core/concrete.ts";
import { isComplex, realOf } from "../../core/dtype.ts";
import { type ComplexPass, hasComplex, holdsComplex } from "../../core/execute.ts";
import type { Equation, Graph } from "../../core/graph.ts";
import { bind } from "../../core/interpreter.ts";
import { memo } from "../../core/lists.ts";
import { Tensor } from "../../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../../core/type.ts";
import { concatenate, reshape, split } from "../../primitives/mod.ts";
import { checkpointP } from "../checkpoint.ts";
import { condP, type CondParams } from "../control/cond_rules.ts";
import { scanP, type ScanParams, scanParts } from "../control/scan_rules.ts";
import { whileP, type WhileParams } from "../control/while_rules.ts";
import { graphOf } from "../graph_transforms.ts";
import type { Parts } from "./functions.ts";
import { applyToParts, partsOfScalar, type Value } from "./operations.ts";

/**
 * A graph with no complex values. Each complex input and output is a real array with a last axis of
 * 2, which has the same bytes.
 */
export function splitComplex(graph: Graph): Graph {
  if (!hasComplex(graph)) return graph;
  const types = graph.inputs.map((v) => isComplex(v.dtype) ? interleavedType(v) : v);
  return graphOf(types, (given) => {
    const inputs = given.map((x, i) => isComplex(graph.inputs[i].dtype) ? separate(x) : x);
    // An input that comes out again is not copied.
    const joined = new Map(inputs.map((x, i) => [x, given[i]]));
    return run(graph, inputs).map((y) =>
      y instanceof Tensor ? y : memo(joined, y, () => interleave(y))
    );
  });
}

const partType = (z: TensorType): TensorType => ({ ...typeLike(z), dtype: realOf(z.dtype) });
const interleavedType = (z: TensorType): TensorType => typeLike(partType(z), [...z.shape, 2]);

function separate(pairs: Tensor): Parts {
  const [re, im] = split(pairs, [1, 1], pairs.ndim - 1)
    .map((part) => reshape(part, pairs.shape.slice(0, -1)));
  return [re, im];
}

function interleave(parts: Parts): Tensor {
  return concatenate(parts.map((part) => reshape(part, [...part.shape, 1])), parts[0].ndim);
}

function constant(x: Concrete): Value {
  if (!isComplex(x.dtype)) return x;
  return x instanceof Scalar ? partsOfScalar(x) : separate(x.share("jit", interleavedType(x)));
}

function run(graph: Graph, inputs: readonly Value[]): Value[] {
  return graph.interpret(inputs, constant, (equation, operands) => {
    const { primitive, params, outputs } = equation;
    if (!holdsComplex(equation)) return bind(primitive, operands as Tensor[], params);
    const rewritten = withGraphsInParts(equation);
    if (rewritten) return regroup(bind(primitive, operands.flat(), rewritten), outputs);
    if (primitive.body) return run(primitive.body(params), operands);
    const results = applyToParts(primitive, operands, params, outputs);
    if (results) return results;
    throw new TypeError(
      `${primitive.name}: cannot take complex values, but got ` +
        `${equation.inputs.map(showType).join(", ")}. Use np.real and np.imag.`,
    );
  });
}

const inParts = (types: readonly TensorType[]): TensorType[] =>
  types.flatMap((v) => isComplex(v.dtype) ? [partType(v), partType(v)] : [v]);

/** Undoes `flat`, for values of these types. */
function regroup(flat: readonly Tensor[], types: readonly TensorType[]): Value[] {
  let next = 0;
  return types.map((v) => isComplex(v.dtype) ? [flat[next++], flat[next++]] : flat[next++]);
}

/** For a primitive that must keep its graphs, the parameters under which it takes parts one by one. */
function withGraphsInParts({ primitive, params, inputs }: Equation): object | undefined {
  const rewrite = (graph: Graph) =>
    graphOf(inParts(graph.inputs), (flat) => run(graph, regroup(flat, graph.inputs)).flat());
  if (primitive === scanP) {
    const scan = params as ScanParams;
    const [constants, carries] = scanParts(inputs, scan).map((group) => inParts(group).length);
    return { ...scan, constants, carries, body: rewrite(scan.body) };
  }
  if (primitive === whileP) {
    const loop = params as WhileParams;
    const constants = inParts(inputs.slice(0, loop.constants)).length;
    return { ...loop, constants, test: rewrite(loop.test), body: rewrite(loop.body) };
  }
  if (primitive === condP) return { branches: (params as CondParams).branches.map(rewrite) };
  if (primitive === checkpointP) {
    return { ...params as object, graph: rewrite((params as { graph: Graph }).graph) };
  }
}

/** What the core needs in order to run complex values. */
export const complexPass: ComplexPass = {
  split: splitComplex,
  onScalars(primitive, inputs, params, type) {
    const [y] = applyToParts(primitive, inputs.map(constant), params, [type])!;
    const [re, im] = [y].flat() as Scalar[];
    return new Scalar(re.value, type.dtype, type.weakType, re.exact, im);
  },
};
