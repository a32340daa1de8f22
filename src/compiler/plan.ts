/** Gives every intermediate value a slot of the arena, at compile time. */
import { memo } from "../core/lists.ts";
import { sameShape } from "../core/shape.ts";
import { type Buffer, resolve } from "./buffer.ts";
import { canOverwrite, type Lifetimes, lifetimesIn, samePositions } from "./lifetimes.ts";
import type { KernelStep, Place, Step } from "./program.ts";

export interface Plan {
  readonly steps: Step[];
  readonly slots: number[];
  /** For each output, an input that it may be written over. */
  readonly overwrites: (number | undefined)[];
}

/** Buffers are numbered through the three lists, and then the slots. */
export function plan(
  steps: readonly Step<Buffer>[],
  inputs: readonly Buffer[],
  constants: readonly Buffer[],
  outputs: readonly Buffer[],
): Plan {
  const lifetimes = lifetimesIn(steps);
  const numbers = new Map([...inputs, ...constants, ...outputs].map((buffer, i) => [buffer, i]));
  const unclaimed = new Set(inputs);
  const overwrites = outputs.map((output) =>
    numbers.get(claimPredecessor(lifetimes, output, unclaimed)!)
  );
  const firstSlot = numbers.size;
  const { slots, slotOf } = assignSlots(lifetimes, (buffer) => !numbers.has(buffer));

  const place = (unresolved: Place<Buffer>): Place => {
    const { buffer, byteOffset, byteSteps } = resolve(unresolved);
    return {
      buffer: numbers.get(buffer) ?? firstSlot + slotOf.get(buffer)!,
      byteOffset,
      byteSteps,
    };
  };
  const block = (steps: readonly Step<Buffer>[]): Step[] =>
    steps.map((step): Step => {
      if ("args" in step) return { ...step, args: step.args.map(place) };
      if (step.kind === "repeat") return { ...step, body: block(step.body) };
      if (step.kind === "branch") {
        return { ...step, index: place(step.index), branches: step.branches.map(block) };
      }
      return { ...step, test: block(step.test), flag: place(step.flag), body: block(step.body) };
    }).filter((step) => step.kind !== "kernel" || !copiesOntoItself(step));
  return { steps: block(steps), slots, overwrites };
}

/** Takes from `candidates` an operand of the kernel that makes `buffer`, which it can replace. */
function claimPredecessor(
  lifetimes: Lifetimes,
  buffer: Buffer,
  candidates: Set<Buffer>,
): Buffer | undefined {
  const step = lifetimes.kernels[lifetimes.of.get(buffer)?.first ?? -1];
  const old = step?.args.map((arg) => resolve(arg).buffer)
    .find((old) => candidates.has(old) && canOverwrite(lifetimes, old, buffer));
  candidates.delete(old!);
  return old;
}

function assignSlots(lifetimes: Lifetimes, isTemporary: (buffer: Buffer) => boolean) {
  const born = new Map<number, Buffer[]>();
  const dying = new Map<number, Buffer[]>();
  for (const [buffer, { first, last }] of lifetimes.of) {
    if (!isTemporary(buffer)) continue;
    memo(born, first, () => []).push(buffer);
    memo(dying, last, () => []).push(buffer);
  }

  const slots: number[] = [];
  const slotOf = new Map<Buffer, number>();
  const living = new Set<Buffer>();
  // Free slots by the power of two of their size. The last one freed is the likeliest to be in cache.
  const free = new Map<number, number[]>();
  const sizeClass = (bytes: number) => Math.ceil(Math.log2(bytes));
  const take = (bytes: number): number =>
    free.get(sizeClass(bytes))?.pop() ?? free.get(sizeClass(bytes) + 1)?.pop() ?? slots.push(0) - 1;
  for (let now = 0; now < lifetimes.kernels.length; now++) {
    for (const buffer of born.get(now) ?? []) {
      const old = claimPredecessor(lifetimes, buffer, living);
      const slot = old ? slotOf.get(old)! : take(buffer.bytes);
      slots[slot] = Math.max(slots[slot], buffer.bytes);
      slotOf.set(buffer, slot);
      living.add(buffer);
    }
    for (const buffer of dying.get(now) ?? []) {
      const slot = slotOf.get(buffer)!;
      if (living.delete(buffer)) memo(free, sizeClass(slots[slot]), () => []).push(slot);
    }
  }
  return { slots, slotOf };
}

/** A copy whose result took over its operand's memory, such as the one before a scatter. */
function copiesOntoItself({ kernel, args }: KernelStep): boolean {
  if (kernel.kind !== "loop" || kernel.body.length > 1 || kernel.stores.length > 1) return false;
  const [load] = kernel.body, [store] = kernel.stores;
  if (load.op !== "load" || store.reduce) return false;
  const [from, to] = [args[load.access.arg], args[store.access.arg]];
  return from.buffer === to.buffer && from.byteOffset === to.byteOffset &&
    sameShape(from.byteSteps, to.byteSteps) && samePositions(load.access, store.access);
}
