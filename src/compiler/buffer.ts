/** Buffers before planning: each value has one of its own, until it is told to live in another. */
import type { Kernel, KernelStep, Place, Step } from "./program.ts";

export class Buffer {
  /** Where it lives, if that is inside another buffer. */
  within?: Place<Buffer>;

  constructor(readonly bytes: number) {}

  at(byteOffset = 0, byteSteps: readonly number[] = []): Place<Buffer> {
    return { buffer: this, byteOffset, byteSteps };
  }
}

/** The same place, in a buffer that is not inside another. */
export function resolve(place: Place<Buffer>): Place<Buffer> {
  for (let outer; (outer = place.buffer.within);) {
    const [a, b] = [outer.byteSteps, place.byteSteps];
    const byteSteps = (a.length > b.length ? a : b).map((_, i) => (a[i] ?? 0) + (b[i] ?? 0));
    place = outer.buffer.at(outer.byteOffset + place.byteOffset, byteSteps);
  }
  return place;
}

/** The buffers that a loop or a product stores into. Other kinds of kernel give none. */
export const storedBy = ({ kernel, args }: KernelStep<Buffer>): Buffer[] =>
  "stores" in kernel ? kernel.stores.map(({ access }) => resolve(args[access.arg]).buffer) : [];

/** `equations` may come in any order, and more than once. */
export function launch(
  kernel: Kernel,
  args: readonly Place<Buffer>[],
  equations: readonly number[] = [],
): Step<Buffer> {
  return { kind: "kernel", kernel, args, equations: [...new Set(equations)].sort((a, b) => a - b) };
}
