/** Positions in a kernel's loops. */
import type { Layout, Loop } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import { digitsOf, smaller, times } from "./integers.ts";
import { offsetBy } from "./vectors.ts";

/** A fixed number of steps along each of some axes. */
export type Move = readonly (readonly [axis: number, steps: number])[];

export const distanceOf = ({ strides }: Layout, move: Move): number =>
  move.reduce((sum, [axis, steps]) => sum + strides[axis] * steps, 0);

/** Where each layout has got to in the loops so far: an address, or for an index its value. */
export class Cursors {
  constructor(
    readonly f: FunctionBuilder,
    readonly entries: ReadonlyMap<Layout, { readonly at: Code; readonly bytes: number }>,
  ) {}

  /** At index 0 of every axis. */
  static start(f: FunctionBuilder, { body, stores }: Loop, args: readonly Code[]): Cursors {
    const entries = new Map<Layout, { at: Code; bytes: number }>();
    const add = (layout: Layout, base: Code, bytes: number) =>
      entries.set(layout, { at: offsetBy(base, layout.offset * bytes), bytes });
    for (const x of body) {
      if (x.op === "load") add(x.access, args[x.access.arg], bytesOf(x.dtype));
      if (x.op === "index") add(x.layout, x.arg === undefined ? i32.const(0) : args[x.arg], 1);
    }
    for (const { access, value } of stores) {
      add(access, args[access.arg], bytesOf(body[value].dtype));
    }
    return new Cursors(f, entries);
  }

  at(layout: Layout): Code {
    return this.entries.get(layout)!.at;
  }

  /** Moved `index` steps along an axis. Nothing is computed until a position is used. */
  moved(axis: number, index: Code): Cursors {
    return this.#map((layout, at, bytes) =>
      layout.strides[axis]
        ? i32.add(at, i32.mul(index, i32.const(layout.strides[axis] * bytes)))
        : at
    );
  }

  after(move: Move): Cursors {
    return this.#map((layout, at, bytes) => offsetBy(at, distanceOf(layout, move) * bytes));
  }

  /** The same positions, computed here once, for inner loops to start from. */
  settled(): Cursors {
    return this.#map((_, at) => this.f.let("i32", at));
  }

  #map(change: (layout: Layout, at: Code, bytes: number) => Code): Cursors {
    const entries = [...this.entries].map(([layout, { at, bytes }]) =>
      [layout, { at: change(layout, at, bytes), bytes }] as const
    );
    return new Cursors(this.f, new Map(entries));
  }
}

/** Where a task's tile starts, and its extent along each axis. The last of an axis may be short. */
export function locateTile(
  { f, args, task }: { f: FunctionBuilder; args: readonly Code[]; task: Local },
  loop: Loop,
  tile: readonly number[],
): { starts: Local[]; extents: Code[]; origin: Cursors } {
  const grid = gridOf(loop, tile);
  const starts = digitsOf(f, task, grid).map((digit, i) => f.let("i32", times(digit, tile[i])));
  const extents = loop.shape.map((n, axis) =>
    n % tile[axis] === 0
      ? i32.const(tile[axis])
      : smaller(f, i32.sub(i32.const(n), starts[axis]), tile[axis])
  );
  const origin = starts.reduce(
    (cursors, start, axis) => grid[axis] > 1 ? cursors.moved(axis, start) : cursors,
    Cursors.start(f, loop, args),
  );
  return { starts, extents, origin };
}

/** How many tiles there are along each axis. */
export const gridOf = ({ shape }: Loop, tile: readonly number[]): number[] =>
  shape.map((n, axis) => Math.ceil(n / tile[axis]));
