/** When each buffer is in use, and so when one may take over another's memory. */
import { sameShape } from "../core/shape.ts";
import { type Buffer, resolve } from "./buffer.ts";
import type { Access, KernelStep, Place, Step } from "./program.ts";

/** The first and the last moment at which a buffer's contents matter. */
export interface Lifetime {
  first: number;
  last: number;
}

export interface Lifetimes {
  readonly of: Map<Buffer, Lifetime>;
  /** The kernel that runs at each moment. The other moments are tests and the ends of loops. */
  readonly kernels: (KernelStep<Buffer> | undefined)[];
}

export function lifetimesIn(steps: readonly Step<Buffer>[]): Lifetimes {
  const of = new Map<Buffer, Lifetime>();
  const kernels: Lifetimes["kernels"] = [];
  const loops: { start: number; end: number; touched: Set<Lifetime> }[] = [];

  const moment = (
    places: readonly Place<Buffer>[],
    touched: Set<Lifetime>,
    kernel?: KernelStep<Buffer>,
  ): number => {
    const now = kernels.push(kernel) - 1;
    for (const { buffer } of places.map(resolve)) {
      const lifetime = of.get(buffer) ?? { first: now, last: now };
      lifetime.last = now;
      of.set(buffer, lifetime);
      touched.add(lifetime);
    }
    return now;
  };
  const walk = (steps: readonly Step<Buffer>[], touched: Set<Lifetime>): void => {
    for (const step of steps) {
      if (step.kind === "kernel" || step.kind === "report") {
        moment(step.args, touched, step.kind === "kernel" ? step : undefined);
        continue;
      }
      const inner = new Set<Lifetime>();
      const start = moment(step.kind === "branch" ? [step.index] : [], inner);
      if (step.kind === "while") {
        walk(step.test, inner);
        moment([step.flag], inner);
      }
      for (const block of step.kind === "branch" ? step.branches : [step.body]) walk(block, inner);
      // A backend may read a branch's index again before each kernel in it.
      loops.push({
        start,
        end: moment(step.kind === "branch" ? [step.index] : [], inner),
        touched: inner,
      });
      inner.forEach((lifetime) => touched.add(lifetime));
    }
  };
  walk(steps, new Set());

  // What crosses the edge of a loop or a branch must last through all of it.
  for (const { start, end, touched } of loops) {
    for (const lifetime of touched) {
      if (lifetime.first > start && lifetime.last < end) continue;
      lifetime.first = Math.min(lifetime.first, start);
      lifetime.last = Math.max(lifetime.last, end);
    }
  }
  return { of, kernels };
}

/** Whether `next` can be in the same memory as `old`. */
export function canOverwrite({ of, kernels }: Lifetimes, old: Buffer, next: Buffer): boolean {
  const before = of.get(old), after = of.get(next);
  if (old.bytes !== next.bytes) return false;
  if (!before || !after || before.last < after.first) return true;
  const step = kernels[after.first];
  return before.last === after.first && !!step && readsJustBeforeWriting(step, old, next);
}

/** Whether each element of `old` is read only at the index where that of `next` is written. */
function readsJustBeforeWriting(
  { kernel, args }: KernelStep<Buffer>,
  old: Buffer,
  next: Buffer,
): boolean {
  if (kernel.kind !== "loop" && kernel.kind !== "matmul") return false;
  const places = args.map(resolve);
  const isIn = (buffer: Buffer, { arg }: { arg: number }) => places[arg].buffer === buffer;
  if (
    places.some((p) =>
      (p.buffer === old || p.buffer === next) && (p.byteOffset !== 0 || p.byteSteps.some(Boolean))
    )
  ) return false;
  if (kernel.kind === "matmul" && (isIn(old, kernel.left) || isIn(old, kernel.right))) return false;
  const [store, ...others] = kernel.stores.filter(({ access }) => isIn(next, access));
  if (
    !store || store.reduce || others.length > 0 ||
    kernel.stores.some(({ access }) => isIn(old, access))
  ) return false;
  const { dtype } = kernel.body[store.value];
  return kernel.body.every((x) =>
    x.op !== "load" || !isIn(old, x.access) ||
    (x.shift === undefined && (x.dtype === "float64") === (dtype === "float64") &&
      samePositions(x.access, store.access))
  );
}

export function samePositions(a: Access, b: Access): boolean {
  return a.offset === b.offset && sameShape(a.strides, b.strides);
}
