import type { Device } from "./device.ts";

/** Process-wide settings. `mod.ts` wires in the devices. */
export const settings = {
  /** Where new tensors go. */
  device: undefined as unknown as Device,
  /**
   * The device of the operands last seen. A helper array that an operation makes from nothing, such
   * as a range of indices, goes here so that it can meet those operands.
   */
  nearby: undefined as unknown as Device,
  /** Plain JS, for folding constants and for finding the source of a NaN. */
  host: undefined as unknown as Required<Device>,
  /** The dtype of a JS number that meets no float tensor. */
  float: "float32" as "float32" | "float64",
  /** Threads that the WASM backend may use, the caller's included. Undefined means every core. */
  threads: undefined as number | undefined,
  /** Whether the WASM backend may use machine code, where that is permitted. */
  native: true,
  debugNans: false,
};
