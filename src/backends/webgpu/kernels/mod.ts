/** The passes that carry out each kind of kernel. */
import type { Kernel } from "../../../compiler/mod.ts";
import type { Pass, Scratch } from "../wgsl/pass.ts";
import { cumulativePasses } from "./cumulative.ts";
import { loopPasses } from "./loop.ts";
import { matmulPasses } from "./matmul.ts";
import { routinePass } from "./routine.ts";
import { rowsPass } from "./rows.ts";
import { scatterPasses } from "./scatter.ts";
import { sortPasses } from "./sort.ts";

export function passesOf(kernel: Kernel, scratch: Scratch): Pass[] {
  switch (kernel.kind) {
    case "loop":
      return loopPasses(kernel, scratch);
    case "matmul":
      return matmulPasses(kernel, scratch);
    case "scatter":
      return scatterPasses(kernel, scratch);
    case "cumulative":
      return cumulativePasses(kernel, scratch);
    case "sort":
      return sortPasses(kernel);
    case "routine":
      return [routinePass(kernel)];
    case "rows":
      return [rowsPass(kernel)];
  }
}
