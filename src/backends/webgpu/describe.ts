/** A program for people to read, with each kernel as its WGSL. */
import {
  blocksOf,
  describeProgram,
  type Kernel,
  type Place,
  type Program,
  type Step,
} from "../../compiler/mod.ts";
import type { Lowered } from "../../core/device.ts";
import { passesOf } from "./kernels/mod.ts";
import { link } from "./wgsl/link.ts";
import { SCRATCH, Scratch } from "./wgsl/pass.ts";

const SCRATCH_PLACE: Place = { buffer: SCRATCH, byteOffset: 0, byteSteps: [] };

export function describeWithWgsl(program: Program): Lowered {
  const sources = new Map<Kernel, string>();
  const visit = (step: Step, depth: number): void => {
    for (const inner of blocksOf(step).flat()) visit(inner, depth + Number(step.kind === "repeat"));
    if (step.kind !== "kernel") return;
    const shaders = passesOf(step.kernel, new Scratch())
      .map((pass) => link(pass, (arg) => step.args[arg] ?? SCRATCH_PLACE, depth).source);
    sources.set(step.kernel, shaders.join("\n\n// The next pass.\n\n"));
  };
  for (const step of program.steps) visit(step, 0);
  return describeProgram(program, (kernel) => sources.get(kernel)!);
}
