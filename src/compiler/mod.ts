/**
 * Graph to Program, for any device:
 *
 *     simplify → lower to views and nodes → recompute → push views → fuse → write kernels
 *       → fuse scatters and rows → plan buffers
 */
import type { Graph } from "../core/graph.ts";
import { sizeOf } from "../core/shape.ts";
import { compileBlock, type Scope } from "./block.ts";
import { Constants } from "./constants.ts";
import { lifetimesIn } from "./lifetimes.ts";
import { bufferFor, type NodeBuilder } from "./nodes.ts";
import { plan } from "./plan.ts";
import type { CompileOptions, Program } from "./program.ts";

export { describeProgram, labelOf, showKernel } from "./describe.ts";
export * from "./program.ts";
export { thresholds } from "./thresholds.ts";

export function compileProgram(graph: Graph, options: CompileOptions): Program {
  const scope: Scope = { ...options, constants: new Constants(), depth: 0 };
  const inputs = graph.inputs.map(({ dtype, shape }) => bufferFor(dtype, shape));
  const views = (b: NodeBuilder) =>
    graph.inputs.map(({ dtype, shape }, i) => b.borrowed(inputs[i], dtype, shape));
  const block = compileBlock(graph, views, scope);
  const all = [...scope.constants.values], used = all.length > 0 && lifetimesIn(block.steps).of;
  const constants = all.filter(([buffer]) => used && used.has(buffer));
  const { steps, slots, overwrites } = plan(
    block.steps,
    inputs,
    constants.map(([buffer]) => buffer),
    block.outputs,
  );
  return {
    inputCount: inputs.length,
    constants: constants.map(([, value]) => value),
    outputs: graph.outputs.map(({ dtype, shape }, i) => ({
      dtype,
      length: sizeOf(shape),
      overwrites: overwrites[i],
    })),
    slots,
    steps,
  };
}
