/** The reference backend: plain JS that is plainly right. The others are held against it. */
import { type Device, HostStorage } from "../../core/device.ts";
import { showGraph } from "../../core/print.ts";
import { hostArray, runGraph, runPrimitive } from "./interpret.ts";

export const referenceDevice: Required<Device> = {
  name: "reference",

  upload: (elements) => new HostStorage(elements),

  evaluate: (primitive, inputs, params, types) =>
    runPrimitive(primitive, inputs.map((x) => hostArray(x, primitive.name)), params, types)
      .map(({ elements }) => new HostStorage(elements)),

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
