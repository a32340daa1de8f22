/** Times one workload on one engine. Arguments: the engine's file, the workload and the device. */
import { median, once } from "./timing.ts";
import { type Call, inputsOf, type Workload } from "./workloads.ts";

export interface Measurement {
  readonly first: number;
  readonly median: number;
  /** The first three losses, which depend on the gradients, or a spread of the result's elements. */
  readonly sample: number[];
  readonly dispatches?: number;
  readonly submits?: number;
}

/** Counts the calls of a method on every instance of a class. */
function counter(prototype: object, method: string): () => number {
  const methods = prototype as Record<string, (...args: unknown[]) => unknown>;
  const original = methods[method];
  let count = 0;
  methods[method] = function (this: unknown, ...args: unknown[]) {
    count++;
    return original.apply(this, args);
  };
  return () => count;
}

const [engine, workload, device] = Deno.args;
const inputs = inputsOf(workload as Workload);
const call: Call = await (await import(`./engines/${engine}`)).prepare(workload, inputs, device);
let result!: ArrayLike<number>;
const first = await once(async () => result = await call());
const sample = inputs.params.length > 0
  ? [result[0], (await call())[0], (await call())[0]]
  : Array.from(result).filter((_, i) => i % 4099 === 0);
let measurement: Measurement = { first, median: await median(call), sample };
if (device === "webgpu") {
  const dispatches = counter(GPUComputePassEncoder.prototype, "dispatchWorkgroups");
  const submits = counter(GPUQueue.prototype, "submit");
  await call();
  measurement = { ...measurement, dispatches: dispatches(), submits: submits() };
}
console.log(JSON.stringify(measurement));
// A peer's workers would keep the process alive.
Deno.exit();
