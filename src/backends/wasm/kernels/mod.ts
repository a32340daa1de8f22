/** The code for each kind of kernel. */
import type { Kernel } from "../../../compiler/mod.ts";
import type { KernelCode } from "./code.ts";
import { partCode, rowsCode } from "./parts.ts";
import { loopCode } from "./loop.ts";
import { matmulCode } from "./matmul.ts";
import { scatterCode } from "./scatter.ts";

/** A kernel's stages, each of which has to finish before the next begins. */
export function stagesOf(kernel: Kernel): KernelCode[] {
  switch (kernel.kind) {
    case "loop":
      return loopCode(kernel);
    case "matmul":
      return [matmulCode(kernel)];
    case "scatter":
      return scatterCode(kernel);
    case "cumulative":
    case "sort":
      return [partCode(kernel)];
    case "rows":
      return [rowsCode(kernel)];
    case "routine":
      return [kernel.wasm() as KernelCode];
  }
}
