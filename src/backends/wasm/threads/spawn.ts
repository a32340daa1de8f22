import { builtinModule } from "../../../core/builtins.ts";
import type { WorkerSetup } from "./protocol.ts";
import { WORKER_SOURCE } from "./worker.ts";

interface WorkerThreads {
  Worker: new (
    source: string,
    options: object,
  ) => { unref(): void; on(event: string, listener: () => void): void };
}

/**
 * Starts a worker. In Deno and Node it is a `worker_threads` one: that needs no permission, starts
 * while this thread is busy, and lets the process exit, none of which a Web Worker does in Deno.
 * One that fails to start claims no work, so it is simply not missed.
 */
export function spawn(setup: WorkerSetup): void {
  const threads = builtinModule<WorkerThreads>("node:worker_threads");
  if (threads) {
    const source = `(${WORKER_SOURCE})(process.getBuiltinModule("node:worker_threads").workerData)`;
    // Without an `env` of its own it copies the caller's, and Deno stops to ask for permission.
    // The caller's `execArgv` could preload a script or set --input-type, and must not be inherited.
    const options = { eval: true, workerData: setup, env: {}, execArgv: [] };
    const worker = new threads.Worker(source, options);
    worker.on("error", () => {});
    worker.unref();
  } else {
    const source = new Blob([`onmessage = ({ data }) => (${WORKER_SOURCE})(data)`], {
      type: "text/javascript",
    });
    new Worker(URL.createObjectURL(source)).postMessage(setup);
  }
}
