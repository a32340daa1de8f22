/** A linear operation whose transpose is given, and not found by running its steps backward. */
import type { Graph } from "../core/graph.ts";
import { bind } from "../core/interpreter.ts";
import { repeated } from "../core/lists.ts";
import type { Primitive } from "../core/primitive.ts";
import { replay } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";
import { type TensorType, typeLike } from "../core/type.ts";
import { instantiate, mapAll } from "../primitives/mod.ts";
import type { FlatFunction } from "./boundary.ts";
import { batchGraph, graphOf } from "./graph_transforms.ts";
import { jvpFlat } from "./jvp.ts";
import { vmapFlat } from "./vmap.ts";

/** The operands are the saved tensors, and then those that it is linear in. */
interface OpaqueParams {
  readonly saved: number;
  readonly identity: readonly unknown[];
  readonly types: () => TensorType[];
  readonly forward: () => Graph;
  readonly backward: FlatFunction;
}

const opaqueLinearP: Primitive<OpaqueParams> = {
  name: "customVjpTangent",
  type: (_, { types }) => types(),
  body: ({ forward }) => forward(),
  run: (inputs, { forward }) => replay(forward(), inputs),
  jvp: (primals, tangents, { forward }) =>
    jvpFlat("jvp", (inputs) => replay(forward(), inputs), primals, tangents),
  transpose(cts, inputs, { saved, types, backward }) {
    const cotangents = types().map((type, i) => instantiate(cts[i], type));
    return [
      ...repeated(null, saved),
      ...backward([...inputs.slice(0, saved) as Tensor[], ...cotangents]),
    ];
  },
  batch({ values, mapped, size }, { saved, identity, types, forward, backward }) {
    const all = types().map(() => true), flags = mapped.map((flag, i) => flag || i >= saved);
    // Shared tangents are repeated, so that transposing the repetition sums their cotangents.
    const tangents = mapAll({ values: values.slice(saved), mapped: mapped.slice(saved), size });
    const outputs = bind(opaqueLinearP, [...values.slice(0, saved), ...tangents], {
      saved,
      identity: [...identity, ...flags],
      types: () => types().map((type) => typeLike(type, [size, ...type.shape])),
      forward: () => batchGraph(forward(), flags, size, all).graph,
      backward: (values) =>
        mapAll(vmapFlat(backward, { values, mapped: [...mapped.slice(0, saved), ...all], size })),
    });
    return [outputs, all];
  },
};

export interface LinearMap {
  /** `(…saved, …tangents) → (…results)`. It is traced only if forward mode needs it. */
  readonly forward: FlatFunction;
  /** `(…saved, …cotangents of the results) → (…cotangents of the tangents)` */
  readonly backward: FlatFunction;
  /** Graphs and plain values that settle what `forward` does. Caches cannot compare functions. */
  readonly identity?: readonly unknown[];
}

export function applyLinear(
  saved: readonly Tensor[],
  tangents: readonly Tensor[],
  results: readonly TensorType[],
  { forward, backward, identity = [] }: LinearMap,
): Tensor[] {
  const operands = [...saved, ...tangents];
  const [inputs, outputs] = [operands, results].map((list) => list.map((x) => typeLike(x)));
  let graph: Graph | undefined;
  return bind(opaqueLinearP, operands, {
    saved: saved.length,
    identity,
    types: () => outputs,
    forward: () => graph ??= graphOf(inputs, forward),
    backward,
  });
}
