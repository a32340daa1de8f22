/**
 * Matrix products. A workgroup makes one tile of the result. It stages a slab of each factor in
 * workgroup memory, and each thread keeps up to 8×8 sums in registers, so that one value loaded
 * feeds eight multiply-adds.
 */
import type { Axes, Factor, Loop, LoopKernel, MatmulKernel } from "../../../compiler/mod.ts";
import { range } from "../../../core/lists.ts";
import { sizeOf, stridesOf } from "../../../core/shape.ts";
import { ceilDiv, isAligned, positionAlong, powerOfTwo, unravel } from "../wgsl/indexing.ts";
import { Pass, type Scratch } from "../wgsl/pass.ts";
import { componentsOf, emitBody, iterationsOf, lanesFor } from "./body.ts";
import { loopPasses } from "./loop.ts";

/** The depth of a slab. Two slabs of 64 take 8 KiB, half of what every device has. */
const SLAB = 16;
/** A longer sum is made in parts, for the reasons that a long reduction is. */
const MAX_DEPTH = 4096;
/** A thread runs the epilogue 64 times, so one with long loops of its own gets its own pass. */
const MAX_EPILOGUE_ITERATIONS = 500;

export function matmulPasses(kernel: MatmulKernel, scratch: Scratch): Pass[] {
  const parts = ceilDiv(sizeOf(kernel.left.depth.shape), MAX_DEPTH);
  if (parts === 1 && iterationsOf(kernel) <= MAX_EPILOGUE_ITERATIONS) {
    return [productPass(kernel, 1, kernel)];
  }
  const { dtype, shape } = kernel;
  const size = sizeOf(shape);
  const columns = shape.at(-1)!;
  const partials = scratch.take(dtype, parts * size);
  const sums = scratch.take(dtype, size);
  const keepParts: Loop = {
    shape: [parts * size / columns, columns],
    body: [{ op: "product", dtype }],
    stores: [{ value: 0, access: { ...partials, strides: [columns, 1] } }],
  };
  const addParts: LoopKernel = {
    kind: "loop",
    shape: [parts, size],
    reduced: [true, false],
    body: [{ op: "load", dtype, access: { ...partials, strides: [size, 1] } }],
    stores: [{ value: 0, access: { ...sums, strides: [0, 1] }, reduce: "add" }],
  };
  const access = { ...sums, strides: stridesOf(shape) };
  const epilogue: LoopKernel = {
    kind: "loop",
    shape,
    reduced: shape.map(() => false),
    body: kernel.body.map((x) => x.op === "product" ? { op: "load", dtype, access } : x),
    stores: kernel.stores,
  };
  return [
    productPass(kernel, parts, keepParts),
    ...loopPasses(addParts, scratch),
    ...loopPasses(epilogue, scratch),
  ];
}

/** How the rows, or the columns, are shared out. A quad is four of them in a row. */
interface Side {
  readonly name: string;
  readonly factor: Factor;
  readonly length: number;
  readonly threads: number;
  readonly threadQuads: number;
  readonly tileQuads: number;
  readonly tiles: number;
}

function sideOf(name: string, factor: Factor): Side {
  const length = sizeOf(factor.free.shape);
  const quads = ceilDiv(length, 4);
  const threadQuads = quads > 8 ? 2 : 1;
  const threads = powerOfTwo(quads / threadQuads, 8);
  const tileQuads = threads * threadQuads;
  return {
    name,
    factor,
    length,
    threads,
    threadQuads,
    tileQuads,
    tiles: ceilDiv(quads, tileQuads),
  };
}

/** `epilogue` runs over the rows of every batch of every part, in that order, and the columns. */
function productPass(kernel: MatmulKernel, parts: number, epilogue: Loop): Pass {
  const left = sideOf("left", kernel.left);
  const right = sideOf("right", kernel.right);
  const batches = sizeOf(kernel.left.batch.shape);
  const depth = sizeOf(kernel.left.depth.shape);
  const partDepth = SLAB * ceilDiv(depth, parts * SLAB);
  const grid = [parts, batches, left.tiles, right.tiles];
  const pass = new Pass(sizeOf(grid), left.threads * right.threads);

  const [part, batch, ...tile] = unravel("group", grid);
  const place = unravel("thread", [left.threads, right.threads]);
  pass.let("batch", batch);
  pass.let("part", part);
  [left, right].forEach(({ name, factor, tileQuads }, i) => {
    pass.shared(`${name}Slab`, "vec4f", SLAB * tileQuads);
    pass.let(`${name}Base`, `${factor.offset}u + (${positionAlong(factor.batch, "batch")})`);
    pass.let(`${name}Tile`, `${tile[i]} * ${4 * tileQuads}u`);
    pass.let(`${name}Thread`, place[i]);
  });
  const sums = range(4 * left.threadQuads).map((row) =>
    range(right.threadQuads).map((quad) => pass.var(`sum${row}_${quad}`, "vec4f()"))
  );

  pass.let("stop", `min((part + 1u) * ${partDepth}u, ${depth}u)`);
  pass.for("slab", `part * ${partDepth}u`, "stop", SLAB, () => {
    stage(pass, left, depth);
    stage(pass, right, depth);
    pass.barrier();
    pass.for("k", "0u", `${Math.min(SLAB, depth)}u`, 1, () => {
      const rows = quadsOf(pass, left).flatMap(componentsOf);
      const columns = quadsOf(pass, right);
      sums.forEach((quads, i) =>
        quads.forEach((sum, j) => pass.line(`${sum} += ${rows[i]} * ${columns[j]};`))
      );
    });
    pass.barrier();
  });
  pass.let("firstRow", `(part * ${batches}u + batch) * ${left.length}u`);
  finish(pass, epilogue, left, right, sums.flat());
  return pass;
}

/** A thread's quads are a whole team apart, so that neighbours read neighbouring memory. */
function quadsOf(pass: Pass, { name, threads, threadQuads, tileQuads }: Side): string[] {
  return range(threadQuads).map((quad) =>
    pass.let(name + quad, `${name}Slab[k * ${tileQuads}u + ${name}Thread + ${quad * threads}u]`)
  );
}

/** Whether four steps along `axes`, from a multiple of 4, make one aligned vec4. */
function runsInQuads(factor: Factor, axes: Axes): boolean {
  const others = [factor.batch, axes === factor.free ? factor.depth : factor.free];
  const strides = [...others, axes].flatMap(({ strides }) => strides);
  return axes.shape.at(-1)! % 4 === 0 && isAligned({ offset: factor.offset, strides });
}

/**
 * Copies a slab to workgroup memory. A factor that lies along the depth goes in blocks of 4×4, which
 * are transposed on the way. Past the last row it repeats that row, whose sums nobody stores, and
 * past the depth it writes zeros.
 */
function stage(pass: Pass, { name, factor, length, tileQuads }: Side, depth: number): void {
  const from = { arg: factor.arg, dtype: "float32" } as const;
  const wideRows = runsInQuads(factor, factor.free);
  const transposes = runsInQuads(factor, factor.depth);
  const thickness = transposes ? 4 : 1;
  const layers = ceilDiv(Math.min(SLAB, depth), thickness);
  const [quad, layer] = factor.depth.strides.at(-1) === 1
    ? unravel("block", [tileQuads, layers])
    : unravel("block", [layers, tileQuads]).reverse();

  pass.for("block", "thread", `${tileQuads * layers}u`, pass.workgroupSize, () => {
    pass.let("quad", quad);
    pass.let("layer", `${layer} * ${thickness}u`);
    const k = pass.let("k", `min(slab + layer, ${depth - thickness}u)`);
    pass.let("start", `${name}Base + (${positionAlong(factor.depth, k)})`);
    const rows = range(wideRows ? 1 : 4).map((i) => {
      const last = length - (wideRows ? 4 : 1);
      const row = pass.let(`row${i}`, `min(${name}Tile + quad * 4u + ${i}u, ${last}u)`);
      return `start + (${positionAlong(factor.free, row)})`;
    });
    const loads = rows.map((at, i) =>
      pass.let(`value${i}`, wideRows || transposes ? pass.load4(from, at) : pass.load(from, at))
    );
    for (const i of range(thickness)) {
      const vector = `vec4f(${loads.map((x) => transposes ? `${x}[${i}]` : x).join(", ")})`;
      const value = depth % SLAB === 0
        ? vector
        : `select(vec4f(), ${vector}, slab + layer < ${depth}u)`;
      pass.line(`${name}Slab[(layer + ${i}u) * ${tileQuads}u + quad] = ${value};`);
    }
  });
}

/** Runs the epilogue in a loop, since 64 copies of it would take long to compile. */
function finish(pass: Pass, epilogue: Loop, left: Side, right: Side, sums: string[]): void {
  const lanes = lanesFor(epilogue);
  const count = 4 * sums.length / lanes;
  const items = lanes === 4 ? sums : sums.flatMap(componentsOf);
  pass.var("sums", `array(${items.join(", ")})`);
  pass.for("item", "0u", `${count}u`, 1, () => {
    const shape = [left.threadQuads, 4, right.threadQuads, 4 / lanes];
    const [rowQuad, row, columnQuad, column] = unravel("item", shape);
    const indexOf = ({ name, threads }: Side, quad: string, within: string) =>
      `${name}Tile + (${name}Thread + ${quad} * ${threads}u) * 4u + ${within}`;
    pass.let("row", indexOf(left, rowQuad, row));
    pass.let("column", indexOf(right, columnQuad, column));
    pass.if(`row < ${left.length}u && column < ${right.length}u`, () => {
      const outer = unravel(pass.let("outer", "firstRow + row"), epilogue.shape.slice(0, -1));
      const product = pass.let("product", "sums[item]");
      const values = lanes === 4 ? componentsOf(product) : [product];
      emitBody(pass, epilogue, [...outer, "column"], lanes, values);
    });
  });
}
