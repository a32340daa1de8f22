/** Kernels that are fused by rows. A workgroup takes one row through all of them. */
import {
  type LoopKernel,
  type Part,
  type RowsKernel,
  thresholds,
  type Workgroups,
} from "../../../compiler/mod.ts";
import { keep, range } from "../../../core/lists.ts";
import { sizeOf } from "../../../core/shape.ts";
import { powerOfTwo, unravel } from "../wgsl/indexing.ts";
import { Pass } from "../wgsl/pass.ts";
import { emitBody, emitStore, inLane, iterationsOf, lanesFor } from "./body.ts";
import { WORKGROUP_SIZE } from "./loop.ts";
import { gatherTotals, Total } from "./total.ts";

/** A longer row is better summed in parts. */
const LONGEST = 16_384;
/** So many fit in workgroup memory beside the values. */
const MAX_TOTALS = 12;
/** Shader compilers are slow on more. */
const MAX_INSTRUCTIONS = 160;

const totalsOf = ({ stores }: LoopKernel) => stores.filter(({ reduce }) => reduce);

export const WORKGROUPS: Workgroups = {
  countFor(kernel) {
    if (kernel.kind !== "loop" || !kernel.reduced.at(-1)) return undefined;
    const length = sizeOf(keep(kernel.shape, kernel.reduced)), rows = sizeOf(kernel.shape) / length;
    return Math.min(length, rows) >= thresholds.workgroupRows ? rows : undefined;
  },
  takes(parts) {
    const loops = parts.filter((part) => part.kind === "loop");
    const suits = (loop: LoopKernel) =>
      sizeOf(loop.shape) <= LONGEST && iterationsOf(loop) === 1 &&
      (totalsOf(loop).length === 0 || loop.shape.every((n, i) => n === 1 || loop.reduced[i]));
    return loops.length === parts.length && loops.every(suits) &&
      loops.flatMap(totalsOf).length <= MAX_TOTALS &&
      loops.flatMap(({ body }) => body).length <= MAX_INSTRUCTIONS;
  },
};

export function rowsPass({ blocks, parts, scratchBytes }: RowsKernel): Pass {
  const longest = Math.max(...parts.map(({ kernel }) => sizeOf((kernel as LoopKernel).shape)));
  const pass = new Pass(blocks, powerOfTwo(longest / 4, WORKGROUP_SIZE));
  // Only as much as is used, since a GPU runs fewer workgroups at once if they take more.
  if (scratchBytes > 0) pass.shared("locals", "u32", scratchBytes / 4);
  pass.let("member", "thread");
  parts.forEach((part, i) => {
    if (i > 0) pass.line("workgroupBarrier(); storageBarrier();");
    pass.inPart(part, "group", () => emitPart(pass, part, `total${i}`, blocks));
  });
  return pass;
}

function emitPart(pass: Pass, part: Part, name: string, blocks: number): void {
  const loop = part.kernel as LoopKernel, { shape, body } = loop, reductions = totalsOf(loop);
  const lanes = lanesFor(loop, blocks), steps = sizeOf(shape) / lanes;
  const totals = reductions.map(({ value, reduce }, i) =>
    new Total(pass, `${name}_${i}`, reduce!, body[value].dtype, steps)
  );
  pass.for("at", "thread", `${steps}u`, pass.workgroupSize, () => {
    const values = emitBody(pass, loop, unravel(pass.let("first", `at * ${lanes}u`), shape), lanes);
    reductions.forEach(({ value }, i) =>
      totals[i].accumulate(range(lanes).map((lane) => inLane(values[value], lane)))
    );
  });
  if (totals.length === 0) return;
  gatherTotals(pass, totals, pass.workgroupSize, 1);
  pass.if(
    "thread == 0u",
    () =>
      reductions.forEach(({ access, value }, i) =>
        emitStore(pass, access, body[value].dtype, shape.map(() => "0u"), 1, [totals[i].result])
      ),
  );
}
