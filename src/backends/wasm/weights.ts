/** Roughly how much code steps take. A small kernel weighs 1. */
import { blocksOf, type Kernel, partsOf, type Step } from "../../compiler/mod.ts";
import { sizeOf } from "../../core/shape.ts";
import { cyclesOf } from "./kernels/body.ts";

const MAX_TIGHT_WEIGHT = 32;
const MAX_TIGHT_SIZE = 256;

const sum = (xs: readonly number[]): number => xs.reduce((a, b) => a + b, 0);

function kernelWeight(kernel: Kernel): number {
  const own = "body" in kernel ? cyclesOf(kernel) / 16 : 0;
  return 1 + own + sum(partsOf(kernel).map((part) => kernelWeight(part.kernel)));
}

export function weightOf(step: Step): number {
  if (step.kind === "kernel") return kernelWeight(step.kernel);
  return 1 + sum(blocksOf(step).flatMap((steps) => steps.map(weightOf)));
}

function isTiny(step: Step): boolean {
  if (step.kind !== "kernel") return false;
  const { kernel } = step;
  if (kernel.kind === "scatter") return kernel.count * kernel.width <= MAX_TIGHT_SIZE;
  return kernel.kind === "loop" && sizeOf(kernel.shape) <= MAX_TIGHT_SIZE;
}

/** Whether a loop's kernels are so few and so small that calling them would be most of the work. */
export const isTight = (loop: Step): boolean =>
  blocksOf(loop).flat().every(isTiny) && weightOf(loop) <= MAX_TIGHT_WEIGHT;
