/**
 * The WebGPU backend:
 *
 *     Program → passes of WGSL (kernels/, wgsl/) → a schedule of dispatches → one submit a call
 */
import { type Device, type Executable, HostStorage } from "../../core/device.ts";
import { withCountedLoops } from "./counted_loops.ts";
import { GpuExecutable } from "./executable.ts";
import { Gpu } from "./gpu.ts";
import { checkDTypeOnGpu, GpuStorage } from "./storage.ts";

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

/** Replaced when it is lost. The device around it stays, and so does all that names the device. */
let gpu: Gpu;

const device: Device = {
  name: "webgpu",
  upload(elements, dtype) {
    checkDTypeOnGpu(dtype);
    // No kernel can take such an array, but it can be read, and so be fed to one in batches.
    if (elements.byteLength > gpu.pool.maxBytes) return new HostStorage(elements);
    return gpu.faults.watch(() => GpuStorage.upload(gpu.pool, elements, dtype));
  },
  compile(graph) {
    const compile = () => withCountedLoops(graph, (graph) => new GpuExecutable(device, gpu, graph));
    let compiledFor = gpu, executable = compile();
    const current = (): Executable => {
      if (compiledFor !== gpu) [executable, compiledFor] = [compile(), gpu];
      return executable;
    };
    return {
      run: (inputs, expendable) => current().run(inputs, expendable),
      describe: () => current().describe(),
    };
  },
  memoryStats: () => gpu.pool.stats,
};

/** Deno may never report a loss, so a device that cannot give back one word also counts as lost. */
async function stillWorks({ device, faults, pool }: Gpu): Promise<boolean> {
  try {
    const probe = faults.watch(() => GpuStorage.upload(pool, new Uint32Array(1), "uint32"));
    await probe.read().finally(() => probe.free());
    return true;
  } catch {
    faults.lose("it no longer answers");
    device.destroy();
    return false;
  }
}

/** The WebGPU device, which is started if it never was, or was lost. */
export async function createWebGpuDevice(): Promise<Device> {
  if (!gpu || !await stillWorks(gpu)) gpu = new Gpu(await requestDevice());
  return device;
}
