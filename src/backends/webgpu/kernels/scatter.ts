/**
 * Scatter without atomics, so that it gives the same bits every time: of the updates to one
 * element, a single invocation combines them all, in order.
 */
import type { LoopKernel, Part, ScatterKernel } from "../../../compiler/mod.ts";
import { type Combiner, identityOf } from "../../../primitives/mod.ts";
import { ceilDiv, unravel } from "../wgsl/indexing.ts";
import { combine, literal } from "../wgsl/operations.ts";
import { Pass, type Region, type Scratch } from "../wgsl/pass.ts";
import { emitBody } from "./body.ts";
import { sortPasses } from "./sort.ts";

/** Within these bounds, comparing every pair of updates is quicker than sorting them. */
const MAX_SEARCHED = 512;
const MAX_COMPARISONS = 2 ** 21;
const FEW = 8;

const ROWS: Region = { arg: 0, dtype: "int32" };

export function scatterPasses(kernel: ScatterKernel, scratch: Scratch): Pass[] {
  const { op, count, width } = kernel;
  if (count <= FEW || (count <= MAX_SEARCHED && count * count * width <= MAX_COMPARISONS)) {
    return [searchingPass(kernel)];
  }
  const order = scratch.take("uint32", count);
  const workspace = scratch.take("uint32", count);
  return [
    ...sortPasses({ kind: "sort", dtype: "int32", rows: 1, length: count }, ROWS, order, workspace),
    ...op === "set" ? [settingPass(kernel, order)] : combiningPasses(kernel, op, order, scratch),
  ];
}

/** One invocation for each column of `count` things. It sees `i` and `column`. */
function overColumns(kernel: ScatterKernel, count: number) {
  const { dtype, width } = kernel;
  const pass = Pass.over(count * width);
  const [i, column] = unravel("id", [count, width]);
  pass.let("i", i);
  pass.let("column", column);
  const updates = { arg: 1, dtype };
  const target = { arg: 2, dtype };
  const at = (row: string) => `${row} * ${width}u + column`;
  return {
    pass,
    update: (index: string) =>
      kernel.updates ? computeUpdate(pass, kernel.updates, index) : pass.load(updates, at(index)),
    loadTarget: () => pass.load(target, at("u32(row)")),
    storeTarget: (value: string) => pass.store(target, at("u32(row)"), value),
  };
}

/** The element in this `column` of an update that a fused loop makes. */
function computeUpdate(pass: Pass, part: Part, index: string): string {
  const loop = part.kernel as LoopKernel, [{ value }] = loop.stores;
  const name = `update${pass.lines.length}`, block = pass.let(`${name}Row`, index);
  pass.var(name, literal(0, loop.body[value].dtype));
  pass.inPart(part, block, () => {
    const values = emitBody(pass, { ...loop, stores: [] }, unravel("column", loop.shape), 1);
    pass.line(`${name} = ${values[value][0]};`);
  });
  return name;
}

/** The first update to a row looks through the others for the rest. */
function searchingPass(kernel: ScatterKernel): Pass {
  const { op, dtype, count } = kernel;
  const { pass, update, loadTarget, storeTarget } = overColumns(kernel, count);
  pass.let("row", pass.load(ROWS, "i"));
  pass.line("if (row < 0) { return; }");
  pass.var("total", op === "set" ? update("i") : loadTarget());
  pass.for("other", "0u", `${count}u`, 1, () => {
    pass.if(`${pass.load(ROWS, "other")} == row`, () => {
      pass.line("if (other < i) { return; }");
      const value = update("other");
      pass.line(`total = ${op === "set" ? value : combine(op, dtype, "total", value)};`);
    });
  });
  storeTarget("total");
  return pass;
}

const rowAt = (pass: Pass, order: Region, position: string): string =>
  pass.load(ROWS, pass.load(order, position));

/** In sorted order the updates to a row are one run, and the last of it wins. */
function settingPass(kernel: ScatterKernel, order: Region): Pass {
  const { pass, update, storeTarget } = overColumns(kernel, kernel.count);
  pass.let("row", rowAt(pass, order, "i"));
  const isLast = `i == ${kernel.count - 1}u || ${rowAt(pass, order, "i + 1u")} != row`;
  pass.if(`row >= 0 && (${isLast})`, () => storeTarget(update(pass.load(order, "i"))));
  return pass;
}

/**
 * The first of each run walks along it. Totals of blocks of √count updates let it stride through a
 * long run, so that even a million updates to one row are a short and accurate sum.
 */
function combiningPasses(
  kernel: ScatterKernel,
  op: Combiner,
  order: Region,
  scratch: Scratch,
): Pass[] {
  const { dtype, count, width } = kernel;
  const block = Math.ceil(Math.sqrt(count));
  const blocks = ceilDiv(count, block);
  const totals = scratch.take(dtype, blocks * width);
  const add = (pass: Pass, value: string) =>
    pass.line(`total = ${combine(op, dtype, "total", value)};`);

  const summing = overColumns(kernel, blocks);
  const first = summing.pass;
  first.var("total", literal(identityOf(op, dtype), dtype));
  first.let("start", `i * ${block}u`);
  first.let("stop", `min(start + ${block}u, ${count}u)`);
  first.line(
    `if (${rowAt(first, order, "start")} != ${rowAt(first, order, "stop - 1u")}) { return; }`,
  );
  first.for("at", "start", "stop", 1, () => add(first, summing.update(first.load(order, "at"))));
  first.store(totals, "id", "total");

  const { pass, update, loadTarget, storeTarget } = overColumns(kernel, count);
  pass.let("row", rowAt(pass, order, "i"));
  pass.line(`if (row < 0 || (i > 0u && ${rowAt(pass, order, "i - 1u")} == row)) { return; }`);
  pass.var("total", loadTarget());
  pass.var("at", "i");
  pass.block(`while (at < ${count}u && ${rowAt(pass, order, "at")} == row)`, () => {
    pass.let("stop", `min(at + ${block}u, ${count}u)`);
    pass.if(`at % ${block}u == 0u && ${rowAt(pass, order, "stop - 1u")} == row`, () => {
      add(pass, pass.load(totals, `at / ${block}u * ${width}u + column`));
      pass.line("at = stop;");
    });
    pass.block("else", () => {
      add(pass, update(pass.load(order, "at")));
      pass.line("at++;");
    });
  });
  storeTarget("total");
  return [first, pass];
}
