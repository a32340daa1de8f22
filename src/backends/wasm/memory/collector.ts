/**
 * Keeps the copies of dropped tensors from piling up. V8 finishes a major collection in a task, which
 * a synchronous loop never lets run, so left alone it falls a gigabyte or two behind.
 */
import { builtinModule } from "../target.ts";

const CHECK_EVERY = 16 << 20;
const TOLERATED = 160 << 20;
/** A collection may take this share of the time, however large the program's own heap is. */
const MAX_SHARE = 0.25;

let unchecked = 0;
/** Bytes in array buffers that are taken to be alive. */
let baseline = Infinity;
let notBefore = 0;

/** Called before `bytes` are copied out of WASM memory. */
export function beforeCopyOut(bytes: number): void {
  if ((unchecked += bytes) < CHECK_EVERY) return;
  unchecked = 0;
  // A browser does not tell. Its programs yield often, or they would freeze the page.
  const process = builtinModule<{ memoryUsage(): { external: number } }>("node:process");
  if (!process) return;
  const held = process.memoryUsage().external, start = performance.now();
  baseline = Math.min(baseline, held);
  if (held + bytes - baseline < Math.max(TOLERATED, baseline / 2) || start < notBefore) return;
  try {
    // There is no call to collect, but V8 does so before it refuses an allocation.
    new ArrayBuffer(2 ** 50);
  } catch {
    // As intended.
  }
  baseline = process.memoryUsage().external;
  notBefore = start + (performance.now() - start) / MAX_SHARE;
}
