/** Library functions of many operations, run as one compiled program even outside `jit`. */
import type { Graph } from "../core/graph.ts";
import { bind, isStaging } from "../core/interpreter.ts";
import { LruCache } from "../core/lru.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { callP } from "../transforms/call.ts";
import { graphOf } from "../transforms/graph_transforms.ts";

const graphs = /* @__PURE__ */ new LruCache<string, Graph>(256);

/**
 * `f(...inputs)`. `key` must name everything else that `f` depends on. This is not `jit`, which
 * would warn a user who draws many shapes about a function that they did not write.
 */
export function fused(
  key: string,
  inputs: readonly Tensor[],
  f: (...inputs: Tensor[]) => Tensor,
): Tensor {
  if (isStaging()) return f(...inputs);
  const signature = `${key} ${inputs.map((x) => showType(x) + (x.weakType ? "~" : ""))}`;
  const graph = graphs.get(signature) ?? graphs.add(signature, graphOf(inputs, (xs) => [f(...xs)]));
  return bind(callP, inputs, { graph })[0];
}
