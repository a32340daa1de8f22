/** The reference backend: plain JS that is plainly right. The others are held against it. */
import { type Device, HostStorage } from "../../core/device.ts";
import { showGraph } from "../../core/print.ts";
import type { TensorType } from "../../core/type.ts";
import { meanP, reduceP } from "../../primitives/mod.ts";
import type { HostArray } from "./arrays.ts";
import { hostArray, runGraph, runPrimitive } from "./interpret.ts";
import { applyOperation } from "./operations.ts";

type Axes = { readonly axes: readonly number[] };

/** The sum over the count, unless that overflows. Only then is the whole body of `mean` worth running. */
function plainMean(inputs: readonly HostArray[], { axes }: Axes, types: readonly TensorType[]) {
  const results = applyOperation(reduceP, inputs, { op: "add", axes }, types);
  const [{ elements }] = results, count = inputs[0].elements.length / elements.length;
  for (let i = 0; i < elements.length; i++) {
    if (!Number.isFinite(elements[i] /= count)) return undefined;
  }
  return results;
}

export const referenceDevice: Required<Device> = {
  name: "reference",

  upload: (elements) => new HostStorage(elements),

  evaluate(primitive, inputs, params, types) {
    const operands = inputs.map((x) => hostArray(x, primitive.name));
    const results = (primitive.name === meanP.name && plainMean(operands, params as Axes, types)) ||
      runPrimitive(primitive, operands, params, types);
    return results.map(({ elements }) => new HostStorage(elements));
  },

  compile(whole) {
    const graph = whole.pruned();
    return {
      run(storages) {
        const inputs = graph.inputs.map(({ shape, dtype }, i) => ({
          shape,
          dtype,
          elements: storages[i].peek(),
        }));
        return runGraph(graph, inputs).map(({ elements }) => new HostStorage(elements));
      },
      // Nothing is fused or planned, so the whole graph is as one kernel.
      describe: () => ({
        kernels: [{
          name: "interpret",
          source: showGraph(graph),
          equations: whole.equations.map((_, i) => i),
        }],
        arenaBytes: 0,
      }),
    };
  },

  // The collector owns every array.
  memoryStats: () => ({ bytesInUse: 0, peakBytes: 0, reservedBytes: 0 }),
};
