/** The devices by name, and the settings that choose between them. */
import { Concrete } from "../core/concrete.ts";
import type { Device, DeviceName, MemoryStats } from "../core/device.ts";
import { realOf } from "../core/dtype.ts";
import { passes } from "../core/execute.ts";
import { Tracer } from "../core/interpreter.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import { flatten, unflatten } from "../core/tree.ts";
import { describe } from "../core/type.ts";
import { complexPass } from "../transforms/complex/split.ts";
import { referenceDevice } from "./reference/mod.ts";
import { startThreads, wasmDevice } from "./wasm/mod.ts";

const devices = new Map<DeviceName, Device>([["wasm", wasmDevice], ["reference", referenceDevice]]);
passes.complex = complexPass;
settings.host = referenceDevice;
settings.device = settings.nearby = wasmDevice;

function deviceNamed(operation: string, name: DeviceName): Device {
  const device = devices.get(name);
  if (device) return device;
  if (name === "webgpu") {
    throw new Error(`${operation}: WebGPU is not ready. Call await init("webgpu") first.`);
  }
  throw new TypeError(
    `${operation}: ${describe(name)} is not a device. Use "wasm", "webgpu" or "reference".`,
  );
}

let startingWebGpu: Promise<void> | undefined;

async function startWebGpu(): Promise<void> {
  // Loaded on demand, so that programs that stay on the CPU do not pay for it.
  const { createWebGpuDevice } = await import("./webgpu/mod.ts");
  devices.set("webgpu", await createWebGpuDevice());
}

/**
 * Makes a device ready. "webgpu" needs this, again after the device is lost, and it rejects if there
 * is no adapter. For "wasm" it starts the threads, which a page cannot do inside a synchronous loop.
 *
 * @example
 * ```ts
 * import { defaultDevice, init } from "@pullback/pullback";
 *
 * await init("wasm");
 * defaultDevice("wasm");
 * ```
 */
export async function init(name: DeviceName = "wasm"): Promise<void> {
  noMoreArguments("init", arguments, 1);
  if (name === "wasm") await startThreads();
  if (name === "webgpu") {
    await (startingWebGpu ??= startWebGpu().finally(() => startingWebGpu = undefined));
  }
  deviceNamed("init", name);
}

/** The device that new tensors go to. Given a name, it sets that first. */
export function defaultDevice(name?: DeviceName): DeviceName {
  noMoreArguments("defaultDevice", arguments, 1);
  if (name !== undefined) settings.device = settings.nearby = deviceNamed("defaultDevice", name);
  return settings.device.name;
}

/** The dtype of new float tensors and of JS numbers. Given a dtype, it sets that first. */
export function defaultFloat(dtype?: "float32" | "float64"): "float32" | "float64" {
  noMoreArguments("defaultFloat", arguments, 1);
  if (dtype !== undefined && dtype !== "float32" && dtype !== "float64") {
    throw new TypeError(`defaultFloat: use "float32" or "float64", not ${describe(dtype)}.`);
  }
  return settings.float = dtype ?? settings.float;
}

/**
 * A copy of a pytree with its tensors on a device, by default the default one.
 *
 * @example
 * ```ts
 * import { devicePut, np } from "@pullback/pullback";
 *
 * const moved = await devicePut({ w: np.ones([2]) }, "reference");
 * console.log(moved.w.device); // reference
 * ```
 */
export async function devicePut<T>(tree: T, name: DeviceName = defaultDevice()): Promise<T> {
  noMoreArguments("devicePut", arguments, 2);
  const device = deviceNamed("devicePut", name);
  const [leaves, def] = flatten(tree);
  const move = async (x: unknown): Promise<unknown> => {
    if (x instanceof Tracer) {
      throw new TypeError("devicePut: cannot move a traced value. Move it before the call.");
    }
    if (!(x instanceof Concrete)) return x;
    if (x.home === device) return x.share("devicePut");
    return new Concrete(
      x,
      device,
      device.upload(await x.storage("devicePut").read(), realOf(x.dtype)),
    );
  };
  return unflatten(def, await Promise.all(leaves.map(move))) as T;
}

/** Process-wide options. */
export interface Configuration {
  /** Threads that WASM kernels may use, the caller's included. The default is one for each core. */
  readonly threads?: number;
  /**
   * Whether matrix products and loops may run as x86-64 machine code. By default they do in Deno
   * on Linux, if the FFI permission is already granted.
   */
  readonly native?: boolean;
  /** Whether a NaN in a result throws an error that names the operation that first made it. */
  readonly debugNans?: boolean;
}

/** Sets the options that are given, and leaves the others. */
export function configure(options: Configuration): void {
  noMoreArguments("configure", arguments, 1);
  const names = ["threads", "native", "debugNans"] as const;
  const { threads, native, debugNans } = checkOptions("configure", options, names);
  for (const [name, flag] of Object.entries({ native, debugNans })) {
    if (flag === undefined || typeof flag === "boolean") continue;
    throw new TypeError(`configure: ${name} must be true or false, not ${describe(flag)}.`);
  }
  if (threads !== undefined && !(Number.isInteger(threads) && threads >= 1)) {
    throw new RangeError(`configure: threads must be a whole number, 1 or more, not ${threads}.`);
  }
  settings.threads = threads ?? settings.threads;
  settings.native = native ?? settings.native;
  settings.debugNans = debugNans ?? settings.debugNans;
}

/** How much memory a device holds, by default the default one. */
export function memoryStats(name: DeviceName = defaultDevice()): MemoryStats {
  noMoreArguments("memoryStats", arguments, 1);
  return deviceNamed("memoryStats", name).memoryStats();
}
