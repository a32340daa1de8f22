/**
 * Keeps the copies of dropped tensors from piling up. V8 finishes a major collection in a task, which
 * a synchronous loop never lets run, so left alone it falls a gigabyte or two behind.
 */
import { builtinModule } from "../../../core/builtins.ts";

const CHECK_EVERY = 16 << 20;
/** Twice this is a little quicker, but with mixed sizes the process then passes 500 MB. */
const TOLERATED = 64 << 20;

interface Process {
  memoryUsage(): { external: number; heapUsed: number };
}

let unchecked = 0;
/** Bytes in array buffers that are taken to be alive. */
let baseline = Infinity;

/** Called before `bytes` are copied out of WASM memory. */
export function beforeCopyOut(bytes: number): void {
  if ((unchecked += bytes) < CHECK_EVERY) return;
  unchecked = 0;
  // A browser does not tell. Its programs yield often, or they would freeze the page.
  const process = builtinModule<Process>("node:process");
  if (!process) return;
  const { external, heapUsed } = process.memoryUsage();
  baseline = Math.min(baseline, external);
  // A collection takes time in step with the JS heap, so a large heap is collected less often.
  if (external + bytes - baseline < Math.max(TOLERATED, baseline / 2, 2 * heapUsed)) return;
  try {
    // There is no call to collect, but V8 does so before it refuses an allocation.
    new ArrayBuffer(2 ** 50);
  } catch {
    baseline = process.memoryUsage().external;
  }
}
