/** Transposition: runs a linear graph backward, from its outputs' cotangents to its inputs'. */
import { type Atom, type Equation, type Graph, Var } from "../core/graph.ts";
import { Linear, type Primitive, type Tangent } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { addTangents, convP, div, dotP, mul } from "../primitives/mod.ts";

/** The graph's first inputs are the `residuals`. Returns a cotangent for each of the others. */
export function backwardPass(
  graph: Graph,
  residuals: readonly Tensor[],
  outputCotangents: readonly Tangent[],
): Tangent[] {
  const known = new Map(residuals.map((x, i) => [graph.inputs[i], x]));
  const cotangents = new Map<Var, Tangent>();
  const accumulate = (atom: Atom, ct: Tangent): void => {
    if (!ct || !(atom instanceof Var) || known.has(atom)) return;
    cotangents.set(atom, addTangents(cotangents.get(atom) ?? null, ct));
  };
  const take = (v: Var): Tangent => {
    const ct = cotangents.get(v) ?? null;
    cotangents.delete(v);
    return ct;
  };

  graph.outputs.forEach((atom, i) => accumulate(atom, outputCotangents[i]));
  for (let i = graph.equations.length - 1; i >= 0; i--) {
    const equation = graph.equations[i];
    const { primitive, inputs, params } = equation;
    const cts = equation.outputs.map(take);
    if (cts.every((ct) => ct === null)) continue;
    const operands = inputs.map((x) => x instanceof Var ? known.get(x) ?? new Linear(x) : x);
    checkLinear(equation, operands.map((x) => x instanceof Linear));
    primitive.transpose!(cts, operands, params).forEach((ct, j) => accumulate(inputs[j], ct));
  }
  return graph.inputs.slice(residuals.length).map(take);
}

/** Whether an operation is linear in the flagged operands together. */
export function isLinearIn(
  primitive: Primitive,
  params: unknown,
  [first, second]: readonly boolean[],
): boolean {
  if (!primitive.transpose) return false;
  if (primitive === div.primitive) return !second;
  if (primitive === mul.primitive || primitive === dotP || primitive === convP) {
    return !(first && second);
  }
  const { op = "add" } = params as { op?: string };
  return op === "add" || op === "set";
}

/** The library's own rules are linear in their tangents. A user's `customJvp` rule may not be. */
function checkLinear({ primitive, params }: Equation, linear: readonly boolean[]): void {
  if (isLinearIn(primitive, params, linear)) return;
  throw new TypeError(
    `grad: cannot run ${primitive.name} backward, because it is not linear in the tangents that it ` +
      `was given. A customJvp rule may only scale, add and rearrange its tangents, and so may a ` +
      `function that linearTranspose or a solver takes to be linear.`,
  );
}
