/**
 * Running totals. A long line is cut into chunks: the chunks' totals get running totals of their
 * own, and then each chunk is run through from the total before it.
 */
import type { CumulativeKernel } from "../../../compiler/mod.ts";
import { identityOf } from "../../../primitives/mod.ts";
import { ceilDiv, unravel } from "../wgsl/indexing.ts";
import { combine, literal } from "../wgsl/operations.ts";
import { Pass, type Region, type Scratch } from "../wgsl/pass.ts";

/** Two cache lines: where the line itself is contiguous, a thread uses all that it fetches. */
const CHUNK = 32;
/** Up to this length, the two extra passes cost more than they save. */
const MAX_UNCUT = 128;

export function cumulativePasses(
  kernel: CumulativeKernel,
  scratch: Scratch,
  source: Region = { arg: 0, dtype: kernel.dtype },
  result: Region = { arg: 1, dtype: kernel.dtype },
): Pass[] {
  const { op, dtype, outer, length, inner, reverse } = kernel;
  const chunk = length <= MAX_UNCUT ? length : CHUNK;
  const chunks = ceilDiv(length, chunk);

  /** One invocation for each chunk, whose total is at `id` in an array of [outer, chunks, inner]. */
  const sweep = (before: Region | undefined, stored: boolean): Pass => {
    const pass = Pass.over(outer * chunks * inner);
    const [line, which, column] = unravel("id", [outer, chunks, inner]);
    pass.var("total", literal(identityOf(op, dtype), dtype));
    if (before) {
      pass.if(`${which} > 0u`, () => pass.line(`total = ${pass.load(before, `id - ${inner}u`)};`));
    }
    pass.let("first", `${which} * ${chunk}u`);
    pass.for("i", "first", `min(first + ${chunk}u, ${length}u)`, 1, () => {
      const along = reverse ? `${length - 1}u - i` : "i";
      pass.let("at", `(${line} * ${length}u + ${along}) * ${inner}u + ${column}`);
      pass.line(`total = ${combine(op, dtype, "total", pass.load(source, "at"))};`);
      if (stored) pass.store(result, "at", "total");
    });
    return pass;
  };
  if (chunks === 1) return [sweep(undefined, true)];

  const totals = scratch.take(dtype, outer * chunks * inner);
  const summing = sweep(undefined, false);
  summing.store(totals, "id", "total");
  return [
    summing,
    ...cumulativePasses({ ...kernel, length: chunks, reverse: false }, scratch, totals, totals),
    sweep(totals, true),
  ];
}
