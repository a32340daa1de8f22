/**
 * Export to StableHLO, and data-parallel training on XLA: its CPUs, GPUs and TPUs, on one host or
 * many. Exporting is plain TypeScript. Running needs a Python that has JAX.
 *
 * @module
 */
export { type StableHloOptions, toStableHlo } from "./export.ts";
export { connect, type ConnectOptions } from "./runner/connect.ts";
export type { Engine, EngineJitOptions } from "./runner/engine.ts";
export type { Precision } from "./stablehlo/block.ts";
