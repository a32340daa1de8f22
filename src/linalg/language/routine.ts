/**
 * A routine works in place on one record of memory for each matrix of a batch. It is a list of
 * stages, which may be repeated. All the pieces of a stage are independent, so threads share them,
 * and the code is the same whatever the number of panels.
 */
import { type Block, PIECE, TURN } from "../../compiler/routine.ts";
import { range } from "../../core/lists.ts";
import { loop, Matrix, when } from "./control.ts";
import {
  before,
  blockOf,
  type Index,
  inRegister,
  type Int,
  least,
  multiple,
  quotient,
  resetRegisters,
  scaled,
  toIndex,
} from "./values.ts";

export interface Stage {
  readonly pieces: number;
  readonly work: number;
  readonly statements: Block;
}

export interface Phase {
  readonly turns: number;
  readonly stages: Stage[];
}

/** What a routine is written for. */
export interface Target {
  readonly isDouble: boolean;
  /** The planes of the operands: 2 if they are complex. */
  readonly planes: number;
  /** Whether a piece should be one row or column, as on a GPU. */
  readonly fine: boolean;
  /** Whether one task runs the whole routine, as is best for small matrices and large batches. */
  readonly whole: boolean;
}

/** How to divide a range among threads. */
export interface Division {
  /** The longest that the range can be. */
  readonly most: number;
  /** Roughly the multiply-adds of the whole range, in an average turn. */
  readonly work: number;
  /** The length of a piece, if it must fit a cache. */
  readonly width?: number;
}

/** Pieces are whole cache lines. */
const GRAIN = 16;

export class Routine {
  readonly phases: Phase[] = [];
  readonly #shapes = new Map<Matrix, readonly number[]>();
  /** The elements in a record. */
  length = 0;
  /** The spacing of floats at 1, and the least normal float. */
  readonly epsilon: number;
  readonly tiny: number;
  #work = 0;
  #turns = 1;
  #phase: Phase | undefined;

  constructor(readonly target: Target) {
    [this.epsilon, this.tiny] = target.isDouble ? [2 ** -52, 2 ** -1022] : [2 ** -23, 2 ** -126];
  }

  /** Runs `write`, which calls the methods below. */
  build(write: () => void): void {
    resetRegisters(2);
    const statements = blockOf(write);
    if (!this.target.whole) return;
    this.phases.push({ turns: 1, stages: [{ pieces: 1, work: this.#work, statements }] });
  }

  /** A new array, whose contents are arbitrary. It is complex if the operands are, unless told. */
  matrix(rows: number, columns = 1, planes = this.target.planes): Matrix {
    // Rows a power of two apart would all compete for a few sets of the cache.
    const down = columns % 128 === 0 ? columns + GRAIN : columns;
    const starts = range(planes).map((i) => toIndex(this.length + i * rows * down));
    const matrix = new Matrix(starts, down, 1);
    this.length += planes * rows * down;
    this.#shapes.set(matrix, [rows, columns]);
    return matrix;
  }

  /** The rows and columns of a whole array. */
  shapeOf(matrix: Matrix): readonly number[] {
    return this.#shapes.get(matrix)!;
  }

  /** The width of a panel. A GPU's thread must not do more than a row's worth of work. */
  panel(width: number, size: number): number {
    return this.target.fine ? 1 : Math.max(Math.min(width, size), 1);
  }

  /** Repeats the stages in `body`. Values do not pass from stage to stage: only arrays do. */
  repeat(turns: number, body: (turn: Index) => void): void {
    this.#turns = turns;
    if (this.target.whole) loop(0, turns, body);
    else if (turns > 0) {
      this.phases.push(this.#phase = { turns, stages: [] });
      // What is worked out between the stages, such as a panel's width, is repeated in each.
      const shared = blockOf(() => body(turns > 1 ? inRegister(TURN) : toIndex(0)));
      const { stages } = this.#phase;
      stages.forEach((x, i) => stages[i] = { ...x, statements: [...shared, ...x.statements] });
    }
    this.#turns = 1;
    this.#phase = undefined;
  }

  /** Repeats over the panels of `size` columns, giving each one's first column and its width. */
  panels(size: number, width: number, body: (first: Index, width: Index) => void, reverse = false) {
    const count = Math.ceil(size / width);
    this.repeat(count, (turn) => {
      const first = scaled(reverse ? toIndex(count - 1).minus(turn) : turn, width);
      body(first, size % width ? least(toIndex(size).minus(first), width) : toIndex(width));
    });
  }

  /** A stage of one piece. */
  serial(body: () => void): void {
    this.#stage(1, 0, body);
  }

  /** A stage that divides a range. Each piece is told its first index and its length. */
  parallel(from: Int, to: Int, division: Division, body: (first: Index, count: Index) => void) {
    const { work, width } = division, most = Math.max(division.most, 1);
    const { fine, whole } = this.target;
    const start = toIndex(from), length = toIndex(to).minus(from);
    const pieces = whole
      ? 1
      : fine
      ? most
      : width
      ? Math.ceil(most / width)
      : 2 ** Math.max(Math.floor(Math.log2(most / 32) / 2), 0);
    this.#stage(pieces, work, () => {
      if (pieces === 1) return when(before(0, length), () => body(start, length));
      const piece = inRegister(PIECE);
      if (fine) return when(before(piece, length), () => body(start.plus(piece), toIndex(1)));
      const size = width ??
        scaled(quotient(length.plus(pieces * GRAIN - 1), pieces * GRAIN), GRAIN);
      const done = multiple(piece, size), next = least(length, done.plus(size));
      when(before(done, next), () => body(start.plus(done), next.minus(done)));
    });
  }

  #stage(pieces: number, work: number, body: () => void): void {
    if (this.target.whole) {
      this.#work += work * this.#turns;
      return body();
    }
    const stage = { pieces, work, statements: blockOf(body) };
    if (this.#phase) this.#phase.stages.push(stage);
    else this.phases.push({ turns: 1, stages: [stage] });
  }
}
