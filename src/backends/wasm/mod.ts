/** The WASM SIMD backend, which is the default. */
import { type Device, MAX_HOST_OPERAND } from "../../core/device.ts";
import { subgraphs } from "../../core/graph.ts";
import type { Primitive } from "../../core/primitive.ts";
import { settings } from "../../core/settings.ts";
import { sizeOf } from "../../core/shape.ts";
import type { TensorType } from "../../core/type.ts";
import { WasmExecutable } from "./executable.ts";
import { pool } from "./link.ts";
import { heap } from "./memory/heap.ts";
import { WasmStorage } from "./memory/storage.ts";

/** Up to this many elements, plain JS is done before a compiled call would have begun. */
const SMALL = MAX_HOST_OPERAND / 2;

function isSmall<P>(
  primitive: Primitive<P>,
  inputs: readonly TensorType[],
  params: P,
  outputs: readonly TensorType[],
): boolean {
  for (const { shape } of inputs) if (sizeOf(shape) > SMALL) return false;
  for (const { shape } of outputs) if (sizeOf(shape) > SMALL) return false;
  // A loop may be long however small its operands are.
  return primitive.elementwise || subgraphs(params).length === 0;
}

export const startThreads = (): Promise<void> => pool.ready();

export const wasmDevice: Device = {
  name: "wasm",

  // Elements enter WASM memory only when a compiled program first needs them.
  upload: (elements, dtype) => new WasmStorage(dtype, elements.length, elements),

  evaluate(primitive, inputs, params, outputs) {
    if (!isSmall(primitive, inputs, params, outputs)) return undefined;
    return settings.host.evaluate(primitive, inputs, params, outputs)!
      .map((storage, i) => wasmDevice.upload(storage.peek(), outputs[i].dtype));
  },

  compile: (graph) => new WasmExecutable(wasmDevice, graph),

  memoryStats() {
    const { bytesInUse, peakBytes, words } = heap();
    return { bytesInUse, peakBytes, reservedBytes: words.byteLength };
  },
};
