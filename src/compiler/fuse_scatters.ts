/** A scatter computes each row of its updates as it needs it, if nothing else needs them. */
import { sameShape, sizeOf, stridesOf } from "../core/shape.ts";
import { cutIntoBlocks } from "./blocks.ts";
import { type Buffer, launch } from "./buffer.ts";
import { lifetimesIn } from "./lifetimes.ts";
import type { CompileOptions, Step } from "./program.ts";

/** Narrower rows are better computed many at a time. */
const MIN_WIDTH = 4;

export function fuseScatters(
  steps: readonly Step<Buffer>[],
  outputs: readonly Buffer[],
  { maxKernelArgs, workgroups }: CompileOptions,
): readonly Step<Buffer>[] {
  if (!steps.some((step) => step.kind === "kernel" && step.kernel.kind === "scatter")) return steps;
  const { of, kernels } = lifetimesIn(steps), absorbed = new Set<Step<Buffer>>();
  return steps.map((step) => {
    if (step.kind !== "kernel" || step.kernel.kind !== "scatter") return step;
    const { kernel, args: [rows, { buffer }, target] } = step, lifetime = of.get(buffer);
    const maker = lifetime && kernels[lifetime.first];
    if (maker?.kernel.kind !== "loop" || kernel.width < MIN_WIDTH || kernel.count < 2) return step;
    const { shape, stores: [store, ...others] } = maker.kernel;
    const users = kernels.slice(lifetime!.first, lifetime!.last + 1)
      .filter((other) => !other || other.args.some((place) => place.buffer === buffer));
    const isPrivate = users.length === 2 && users[1] === step && !outputs.includes(buffer) &&
      rows.buffer !== buffer && maker.args.length + 3 <= maxKernelArgs;
    const makesAll = others.length === 0 && !store.reduce && store.access.offset === 0 &&
      maker.args[store.access.arg].buffer === buffer &&
      sameShape(store.access.strides, stridesOf(shape)) &&
      sizeOf(shape) === kernel.count * kernel.width;
    const cut = isPrivate && makesAll && cutIntoBlocks(maker.kernel, kernel.count);
    if (!cut || workgroups?.takes([cut.kernel]) === false) return step;
    absorbed.add(maker);
    const args = cut.args.map(({ arg, moves }) => ({
      arg: arg === undefined ? arg : arg + 3,
      moves,
    }));
    return launch(
      { ...kernel, updates: { kernel: cut.kernel, args } },
      [rows, target, target, ...maker.args.map((x) => x.buffer === buffer ? target : x)],
      [...maker.equations, ...step.equations],
    );
  }).filter((step) => !absorbed.has(step));
}
