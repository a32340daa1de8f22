/**
 * The inner loops of the matrix product in x86-64. Elements of the left factor are broadcast from
 * where they lie, through tables of offsets, so it is never packed, not even as an image's windows.
 *
 * Nothing here checks a bound. It reads what the tables name, and up to a vector past the last
 * column. It writes whole vectors, for an even number of rows.
 */
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import { NATIVE_PANEL_BYTES, PRODUCT_STRIDE, TILE_ROWS } from "../gemm/geometry.ts";
import { type VectorBytes, type Vectors, vectors } from "./avx.ts";
import { PARAMS } from "./job.ts";
// deno-fmt-ignore
import {
  type Address, CALLERS, doWhile, type Operand, R14, R15, R8, RAX, RBP, RBX, RCX, RDI, RDX, RSI, when,
  x86,
} from "./x86.ts";

/** What there is to do. The code uses these up. */
export interface Product<T> {
  double: T;
  /** Element (i, k) of the left factor is at `left + rowTable[i] + leftDepth[k]`. */
  left: T;
  rowTable: T;
  leftDepth: T;
  /** Step k of the right factor's panel p is at `right + p · panelStride + rightDepth[k]`. */
  right: T;
  panelStride: T;
  rightDepth: T;
  product: T;
  rows: T;
  rowBytes: T;
  /** Four times the depth. */
  tableBytes: T;
  /** Whether to add to the product that is there. */
  accumulate: T;
}

/** Their order in a job. */
// deno-fmt-ignore
export const PRODUCT_FIELDS: readonly (keyof Product<never>)[] = [
  "double", "left", "rowTable", "leftDepth", "right", "panelStride", "rightDepth", "product", "rows",
  "rowBytes", "tableBytes", "accumulate",
];

/** After them comes the code's own count of a row's bytes. */
type Field = keyof Product<never> | "done";

/** The two arguments: the job's address, and that of WASM memory, which the job's own count from. */
const [JOB_AT, MEMORY] = [RDI, RSI];
/** `STEP` counts up to 0, four bytes a turn, through depth tables that are held by their ends. */
const [STEP, LEFT_DEPTH, RIGHT_DEPTH, PANEL, PRODUCT] = [RCX, RBX, RBP, R14, R15];
const ROWS = range(R8, R8 + TILE_ROWS);

const field = (name: Field): Address => ({
  base: JOB_AT,
  offset: PARAMS + 4 * [...PRODUCT_FIELDS, "done"].indexOf(name),
});
const point = (register: number, name: Field): Code => [
  x86.mov32(register, field(name)),
  x86.add(register, MEMORY),
];

/** `void multiply(Job *job, char *memory)`, under the System V convention. */
export function multiplyCode(width: VectorBytes): Code {
  const endOf = (register: number, table: "leftDepth" | "rightDepth"): Code => [
    point(register, table),
    x86.mov32(RAX, field("tableBytes")),
    x86.add(register, RAX),
  ];
  return [
    CALLERS.map(x86.push),
    endOf(LEFT_DEPTH, "leftDepth"),
    endOf(RIGHT_DEPTH, "rightDepth"),
    x86.compareConstant32(field("double"), 0),
    when("zero", strips(vectors(width, false), width), strips(vectors(width, true), width)),
    x86.vzeroupper,
    [...CALLERS].reverse().map(x86.pop),
    x86.ret,
  ];
}

/** The code for the least of `sizes` that is at least `wanted`, or else for the last. */
function bySize(wanted: Operand, [size, ...larger]: number[], code: (size: number) => Code): Code {
  if (larger.length === 0) return code(size);
  return [
    x86.compareConstant32(wanted, size),
    when("greater", bySize(wanted, larger, code), code(size)),
  ];
}

function strips(v: Vectors, width: VectorBytes): Code {
  const findRows = ROWS.map((row, i) => [
    x86.mov32(row, { base: RAX, offset: 4 * i }),
    x86.add32(row, field("left")),
    x86.add(row, MEMORY),
  ]);
  return doWhile([
    point(RAX, "rowTable"),
    findRows,
    bySize(field("rows"), [2, 4, TILE_ROWS], (rows) => strip(v, width, rows)),
    x86.addConstant32(field("rowTable"), 4 * TILE_ROWS),
    x86.addConstant32(field("product"), TILE_ROWS * PRODUCT_STRIDE),
    x86.addConstant32(field("rows"), -TILE_ROWS),
  ], "greater");
}

/** Six rows by four vectors take 24 of AVX-512's 32 registers, and by two 12 of AVX2's 16. */
function strip(v: Vectors, width: VectorBytes, rows: number): Code {
  const tileBytes = width === 64 ? 4 * width : 2 * width;
  const sizes = range(1, tileBytes / width + 1).map((count) => count * width);
  const findColumns = [
    x86.mov32(RAX, field("done")),
    point(PRODUCT, "product"),
    x86.add(PRODUCT, RAX),
    x86.mov(PANEL, RAX),
    x86.shiftRight(PANEL, Math.log2(NATIVE_PANEL_BYTES)),
    x86.mul32(PANEL, field("panelStride")),
    x86.andConstant32(RAX, NATIVE_PANEL_BYTES - 1),
    x86.add32(PANEL, RAX),
    x86.add32(PANEL, field("right")),
    x86.add(PANEL, MEMORY),
  ];
  const findRest = [x86.mov32(RAX, field("rowBytes")), x86.sub32(RAX, field("done"))];
  return [
    x86.set32(field("done"), 0),
    doWhile([
      findColumns,
      findRest,
      bySize(RAX, sizes, (bytes) => tile(v, width, rows, bytes / width)),
      x86.addConstant32(field("done"), tileBytes),
      findRest,
    ], "greater"),
  ];
}

function tile(v: Vectors, width: VectorBytes, rows: number, count: number): Code {
  const columns = range(count), element = count;
  const sumOf = (row: number, column: number) => count + 1 + row * count + column;
  const eachSum = (code: (sum: number, at: Address) => Code): Code =>
    range(rows).map((row) =>
      columns.map((j) =>
        code(sumOf(row, j), { base: PRODUCT, offset: row * PRODUCT_STRIDE + j * width })
      )
    );
  return [
    eachSum((sum) => v.xor(sum, sum, sum)),
    x86.mov32(STEP, field("tableBytes")),
    x86.neg(STEP),
    doWhile([
      x86.movSigned32(RAX, { base: LEFT_DEPTH, index: STEP }),
      x86.movSigned32(RDX, { base: RIGHT_DEPTH, index: STEP }),
      columns.map((j) => v.load(j, { base: PANEL, index: RDX, offset: j * width })),
      range(rows).map((row) => [
        v.broadcast(element, { base: ROWS[row], index: RAX }),
        columns.map((j) => v.fma231(sumOf(row, j), element, j)),
      ]),
      x86.addConstant(STEP, 4),
    ], "notZero"),
    x86.compareConstant32(field("accumulate"), 0),
    when("notZero", eachSum((sum, at) => v.add(sum, sum, at))),
    eachSum((sum, at) => v.store(at, sum)),
  ];
}
