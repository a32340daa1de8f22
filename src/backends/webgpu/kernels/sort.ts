/** A stable merge sort of indices, in which no invocation does more than a few dozen steps. */
import type { SortKernel } from "../../../compiler/mod.ts";
import { ceilDiv, unravel } from "../wgsl/indexing.ts";
import { Pass, type Region } from "../wgsl/pass.ts";

/** The length of the first sorted runs. */
const RUN = 32;
/** Results that one invocation merges, having searched for where they start. It divides `RUN`. */
const STRETCH = 16;

export function sortPasses(
  { dtype, rows, length }: SortKernel,
  keys: Region = { arg: 0, dtype },
  result: Region = { arg: 1, dtype: "uint32" },
  workspace: Region = { arg: 2, dtype: "uint32" },
): Pass[] {
  const merges = Math.max(Math.ceil(Math.log2(length / RUN)), 0);
  // Each merge goes from one buffer to the other, and the last must end in the result.
  const buffers = merges % 2 === 0 ? [result, workspace] : [workspace, result];
  const passes = [runsPass(rows, length, keys, buffers[0])];
  if (merges > 0) {
    passes.push(mergePass(rows, length, keys, buffers));
    passes[1].turns = merges;
  }
  return passes;
}

/** The key at an index of the row that starts at `base`, as something that `<` orders. */
function keyAt(pass: Pass, keys: Region, index: string): string {
  const key = pass.load(keys, `base + ${index}`);
  return keys.dtype === "float32" ? `rank_f32(${key})` : key;
}

/** Each element counts those of its run that go before it. */
function runsPass(rows: number, length: number, keys: Region, to: Region): Pass {
  const pass = Pass.over(rows * length);
  const [row, index] = unravel("id", [rows, length]);
  pass.let("base", `${row} * ${length}u`);
  pass.let("index", index);
  pass.let("key", keyAt(pass, keys, "index"));
  pass.let("first", `index - index % ${RUN}u`);
  pass.var("rank", "first");
  pass.for("other", "first", `min(first + ${RUN}u, ${length}u)`, 1, () => {
    pass.let("rival", keyAt(pass, keys, "other"));
    pass.line("rank += u32((rival < key) | ((rival == key) & (other < index)));");
  });
  pass.store(to, "base + rank", "index");
  return pass;
}

/** Merges pairs of runs, whose length doubles each turn. */
function mergePass(rows: number, length: number, keys: Region, [even, odd]: Region[]): Pass {
  const stretches = ceilDiv(length, STRETCH);
  const pass = Pass.over(rows * stretches);
  const [row, stretch] = unravel("id", [rows, stretches]);
  pass.let("base", `${row} * ${length}u`);
  pass.let("first", `${stretch} * ${STRETCH}u`);
  pass.let("run", `${RUN}u << turn`);
  pass.let("start", "first & ~(2u * run - 1u)");
  pass.let("middle", `min(start + run, ${length}u)`);
  pass.let("stop", `min(middle + run, ${length}u)`);

  const merge = (from: Region, to: Region) => {
    const indexAt = (position: string) => pass.load(from, `base + ${position}`);
    const inOrder = (a: string, b: string) => `${keyAt(pass, keys, a)} <= ${keyAt(pass, keys, b)}`;
    // With the first run read up to `a`, the second is read up to `middle + first - a`.
    pass.var("a", "max(start + stop, middle + first) - stop");
    pass.var("most", "min(first, middle)");
    pass.block("while (a < most)", () => {
      pass.let("probe", "(a + most) / 2u");
      const taken = inOrder(indexAt("probe"), indexAt("middle + first - probe - 1u"));
      pass.line(`if (${taken}) { a = probe + 1u; } else { most = probe; }`);
    });
    pass.for("at", "first", `min(first + ${STRETCH}u, stop)`, 1, () => {
      pass.let("b", "middle + at - a");
      pass.let("left", indexAt("min(a, stop - 1u)"));
      pass.let("right", indexAt("min(b, stop - 1u)"));
      pass.let("takesLeft", `(a < middle) & ((b >= stop) | (${inOrder("left", "right")}))`);
      pass.store(to, "base + at", "select(right, left, takesLeft)");
      pass.line("a += u32(takesLeft);");
    });
  };
  pass.if("turn % 2u == 0u", () => merge(even, odd));
  pass.block("else", () => merge(odd, even));
  return pass;
}
