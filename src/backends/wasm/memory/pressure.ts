/** A collection that any V8 can be pressed into, a browser's too. */

/** V8 collects before it refuses an allocation, though four times over. */
export function askTooMuch(): void {
  try {
    new ArrayBuffer(2 ** 50);
  } catch {
    // That was the aim.
  }
}
