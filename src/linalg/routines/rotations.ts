/** Plane rotations, and how to apply many of them to the rows of a matrix. */
import { each, inGroups, loop, type Matrix, when } from "../language/control.ts";
import type { Routine } from "../language/routine.ts";
import {
  before,
  Counter,
  type Index,
  type Int,
  least,
  most,
  not,
  scaled,
  type Value,
  Variable,
} from "../language/values.ts";
import { addBlockProduct, clear } from "./blocks.ts";

/** The cosine and the sine that turn (x, y) onto the first axis, and its length. */
export type Rotation = readonly [c: Value, s: Value, length: Value];

/** For numbers of at most about 1. */
export function rotation(r: Routine, x: Value, y: Value): Rotation {
  const results = [1, 0, 0].map((start) => new Variable(start));
  const turn = (a: Value, b: Value, squares: Value, scale: number) => {
    const length = squares.sqrt;
    [a.over(length), b.over(length), length.times(scale)].forEach((x, i) => results[i].set(x));
  };
  const squares = x.squared.plus(y.squared), small = r.tiny / r.epsilon;
  when(squares.below(small), () => {
    const [a, b] = [x, y].map((x) => x.times(1 / small)), squares = a.squared.plus(b.squared);
    when(not(squares.atMost(0)), () => turn(a, b, squares, small));
  }, () => turn(x, y, squares, 1));
  return results.map((x) => x.now) as unknown as Rotation;
}

export const rotate = ([c, s]: readonly Value[], x: Value, y: Value): Value[] => [
  c.times(x).plus(s.times(y)),
  c.times(y).minus(s.times(x)),
];

/** A bundle is this many rotations from each of this many sweeps. It mixes twice as many rows. */
const SWEEPS = 32, BUNDLE_ROWS = 2 * SWEEPS;
/** Rows shorter than this do not repay the making of a bundle. */
const MIN_BUNDLED = 128;

/** The rotations of neighbouring rows of z, in some sweeps. Row t of `ends` holds where sweep t starts and stops. */
export class RotationLog {
  readonly #notes: Matrix;
  readonly #sweeps: number;
  readonly #n: number;

  constructor(readonly r: Routine, readonly z: Matrix, readonly ends: Matrix) {
    [this.#sweeps] = r.shapeOf(ends);
    [this.#n] = r.shapeOf(z);
    this.#notes = r.matrix(this.#sweeps, 2 * this.#n, 1);
  }

  /** How many sweeps to note before applying them. */
  static sweepsFor(r: Routine, n: number): number {
    return r.target.fine || n < MIN_BUNDLED ? 1 : SWEEPS;
  }

  note(sweep: Index, k: Index, rotation: Rotation): void {
    [0, 1].forEach((i) => this.#notes.set(sweep, scaled(k, 2).plus(i), rotation[i]));
  }

  apply(): void {
    const { r, z } = this, n = this.#n;
    if (this.#sweeps > 1) return this.#applyInBundles();
    r.parallel(
      0,
      n,
      { most: n, work: n * n / 2 },
      (first, count) =>
        this.#replay(
          0,
          this.ends.get(0, 0).index,
          this.ends.get(0, 1).index,
          z.from(0, first),
          count,
        ),
    );
  }

  /** Applies part of a sweep. A row that several rotations meet stays in a register between them. */
  #replay(sweep: Int, from: Index, to: Index, x: Matrix, columns: Int): void {
    inGroups(from, to, this.r.target.fine || this.#n <= 8 ? 1 : 4 / x.planes.length, (ks) => {
      const rotations = ks.map((k) =>
        [0, 1].map((i) => this.#notes.get(sweep, scaled(k, 2).plus(i)))
      );
      each(0, columns, (j) => {
        const last = ks.reduce((carried, k, g) => {
          const [done, next] = rotate(rotations[g], carried, x.get(k.plus(1), j));
          x.set(k, j, done);
          return next;
        }, x.get(ks[0], j));
        x.set(ks.at(-1)!.plus(1), j, last);
      });
    });
  }

  /**
   * A sweep need only stay one row behind the sweep before it, so the log can be cut into slanted
   * bundles. Each is multiplied out into a small matrix, and applied as a product, which is far faster.
   */
  #applyInBundles(): void {
    const { r, z } = this, n = this.#n, count = Math.ceil(n / SWEEPS) + 1;
    // Each bundle is held less the identity, since a product is added to its target.
    const bundles = r.matrix(count * BUNDLE_ROWS, BUNDLE_ROWS, 1), inUse = r.matrix(count, 1, 1);
    const copy = r.matrix(BUNDLE_ROWS, n), work = count * BUNDLE_ROWS ** 2;
    // Products of many sines would be subnormal, and those are slow. This rounds them to zero.
    const flushed = (x: Value) => x.plus(r.epsilon ** 2).minus(r.epsilon ** 2);
    const bundleAt = (b: Index) => {
      const start = scaled(b, SWEEPS), top = most(start.minus(SWEEPS - 1), 0);
      const rows = top.until(least(start.plus(SWEEPS + 1), n));
      return { start, top, rows, u: bundles.from(scaled(b, BUNDLE_ROWS)) };
    };
    r.parallel(
      0,
      count,
      { most: count, work: 8 * work, width: 2 },
      (first, length) =>
        loop(first, first.plus(length), (b) => {
          const { start, top, rows, u } = bundleAt(b), used = new Counter(0);
          loop(0, SWEEPS, (sweep) => {
            const from = most(start.minus(sweep), this.ends.get(sweep, 0).index);
            const to = least(start.minus(sweep).plus(SWEEPS), this.ends.get(sweep, 1).index);
            when(before(from, to), () => {
              when(not(used.now), () => {
                clear(u, rows, BUNDLE_ROWS);
                loop(0, rows, (i) => u.set(i, i, 1));
                used.set(1);
              });
              this.#replay(sweep, from, to, u.from(scaled(top, -1)), BUNDLE_ROWS);
            });
          });
          when(used.now, () =>
            loop(0, rows, (i) => {
              u.row(i).fill(0, BUNDLE_ROWS, (j) => flushed(u.get(i, j)));
              u.set(i, i, u.get(i, i).minus(1));
            }));
          inUse.put(b, used.now);
        }),
    );
    r.parallel(
      0,
      n,
      { most: n, work: work * n / 2 },
      (first, columns) =>
        loop(0, count, (b) =>
          when(inUse.get(b).index, () => {
            const { top, rows, u } = bundleAt(b),
              part = z.from(top, first),
              old = copy.from(0, first);
            loop(0, rows, (i) => old.row(i).fill(0, columns, (j) => part.get(i, j)));
            addBlockProduct(r, part, 1, u, old, [rows, columns, rows]);
          })),
    );
  }
}
