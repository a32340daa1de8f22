/**
 * The WebGPU backend:
 *
 *     Program → passes of WGSL (kernels/, wgsl/) → a schedule of dispatches → one submit a call
 */
import type { Device } from "../../core/device.ts";
import { withCountedLoops } from "./counted_loops.ts";
import { GpuExecutable } from "./executable.ts";
import { Gpu } from "./gpu.ts";
import { GpuStorage } from "./storage.ts";

/** A device starts with the least that WebGPU promises. These are raised to what the adapter has. */
const WANTED_LIMITS = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "minUniformBufferOffsetAlignment",
] as const;

async function requestDevice(): Promise<GPUDevice> {
  const gpu = globalThis.navigator?.gpu;
  const adapter = await gpu?.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) {
    const why = gpu
      ? "no WebGPU adapter was found. Install a GPU driver (on Debian, mesa-vulkan-drivers has a " +
        "software one)"
      : "this runtime has no WebGPU, and so no adapter. Use Deno or a browser that has it";
    throw new Error(`init: ${why}, or stay on "wasm".`);
  }
  const limits = WANTED_LIMITS.map((name) => [name, adapter.limits[name]]);
  return adapter.requestDevice({ requiredLimits: Object.fromEntries(limits) });
}

export async function createWebGpuDevice(): Promise<Device> {
  const gpu = new Gpu(await requestDevice());
  const device: Device = {
    name: "webgpu",
    upload: (elements, dtype) =>
      gpu.faults.watch(() => GpuStorage.upload(gpu.pool, elements, dtype)),
    compile: (graph) => withCountedLoops(graph, (graph) => new GpuExecutable(device, gpu, graph)),
    memoryStats: () => gpu.pool.stats,
  };
  return device;
}
