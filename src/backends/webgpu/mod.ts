import type { Device } from "../../core/device.ts";

export function createWebGpuDevice(): Promise<Device> {
  return Promise.reject(new Error("init: the WebGPU backend is not built yet."));
}
