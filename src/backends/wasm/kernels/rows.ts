/** Elementwise work along rows: one at a time, in squares that are transposed, or woven together. */
import type { Instruction, Loop, Store } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { Local } from "../assembler/function.ts";
import { i32, v128 } from "../assembler/instructions.ts";
import { Body, fillsChunk } from "./body.ts";
import { joined, spansOf, storeWoven } from "./chunks.ts";
import type { Cursors } from "./cursors.ts";
import { plus } from "./integers.ts";
import { offsetBy, transposed } from "./vectors.ts";

/** A square has the body four times over, and beside a long body the loads matter little. */
const MAX_SQUARED_BODY = 16;

/** The loads that jump by more than `least` along an axis, and whose neighbours lie along `across`. */
export const turnedLoads = (loop: Loop, axis: number, across: number, least = 2): number[] =>
  loop.body.flatMap((x, i) =>
    x.op === "load" && x.shift === undefined && x.access.strides[across] === 1 &&
      Math.abs(x.access.strides[axis]) > least && fillsChunk(loop, i)
      ? [i]
      : []
  );

export function runRow(body: Body, row: Cursors, length: Code): void {
  const { axis, lanes, together } = body, known = body.invariants(row);
  const end = body.sweepGroups(length, together, (i, moves) => {
    body.run(moves.map((move) => ({ cursors: row.moved(axis, i).after(move), known })), lanes);
  });
  body.sweep(end, length, (i, count) => body.run([{ cursors: row.moved(axis, i), known }], count));
}

/** Runs `count` rows, in squares if that helps the `turned` loads. */
export function runRows(
  body: Body,
  count: Code,
  rowAt: (r: Code) => Cursors,
  length: Code,
  turned: readonly number[],
): void {
  const { f, perChunk: side } = body;
  const inSquares = turned.length > 0 && body.loop.body.length <= MAX_SQUARED_BODY;
  const end = f.let("i32", inSquares ? i32.and(count, i32.const(-side)) : i32.const(0));
  if (inSquares) {
    f.forRange(0, end, side, (r) => {
      runSquares(body, range(side).map((j) => rowAt(plus(r, j))), length, turned);
    });
  }
  f.forRange(end, [count], 1, (r) => runRow(body, rowAt(r), length));
}

/** Calls `each` with a spot in each of the rows, for every vector along them. */
function sideBySide(
  body: Body,
  rows: readonly Cursors[],
  length: Code,
  each: (spots: { cursors: Cursors; known: (Local | undefined)[] }[], count: number) => void,
): void {
  const invariants = rows.map((row) => body.invariants(row));
  body.sweep(i32.const(0), length, (i, count) => {
    each(
      rows.map((row, r) => ({ cursors: row.moved(body.axis, i), known: [...invariants[r]] })),
      count,
    );
  });
}

/** The `turned` loads go down the rows, a square at a time, which is transposed in registers. */
function runSquares(
  body: Body,
  rows: readonly Cursors[],
  length: Code,
  turned: readonly number[],
): void {
  const { f, axis, lanes, perChunk } = body;
  sideBySide(body, rows, length, (spots, count) => {
    for (const i of count === lanes ? turned : []) {
      const { access, dtype } = body.loop.body[i] as Instruction & { op: "load" };
      const at = f.let("i32", spots[0].cursors.at(access));
      const step = access.strides[axis] * bytesOf(dtype);
      const line = (j: number) =>
        spansOf(lanes, perChunk).map(([first]) => v128.load(offsetBy(at, (first + j) * step)));
      const square = range(perChunk).map((j) => f.let("v128", joined(line(j))));
      transposed(f, square).forEach((vector, r) => spots[r].known[i] = f.let("v128", vector));
    }
    body.run(spots, count);
  });
}

/** Runs rows that lie among each other where the `woven` stores put them. */
export function runWoven(
  body: Body,
  rows: readonly Cursors[],
  length: Code,
  woven: readonly Store[],
): void {
  const { f, loop, axis } = body;
  // A guarded body has its values only inside its branches.
  const joint = loop.guarded ? [] : woven.filter(({ value }) => fillsChunk(loop, value));
  const stores = loop.stores.filter((store) => !joint.includes(store));
  const rest = new Body(f, { ...loop, stores }, axis, body.prefetch);
  sideBySide(body, rows, length, (spots, count) => {
    if (count < body.lanes) return body.run(spots, count);
    const runs = rest.run(spots, count);
    for (const { access, value } of joint) {
      storeWoven(f, spots[0].cursors.at(access), runs.map((xs) => xs[value]!), body.perChunk);
    }
  });
}
