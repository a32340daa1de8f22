/** The typed arrays that tensors are copied out to. */
import { canCollect, heapBytes, survivors } from "./collector.ts";
import { askTooMuch } from "./pressure.ts";

/** V8 finishes a collection in a task, so left alone it falls a gigabyte or two behind a loop. */
const BYTES_PER_COLLECTION = 192 << 20;
let outside = 0;

/** Keeps the typed arrays of dropped tensors from piling up. Called as `bytes` are left in one. */
export function leftOutside(bytes: number): void {
  if ((outside += bytes) < BYTES_PER_COLLECTION) return;
  outside = -2 * heapBytes();
  if (canCollect()) survivors([]);
  else askTooMuch();
}
