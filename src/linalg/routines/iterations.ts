/**
 * The implicitly shifted QR iterations on a symmetric tridiagonal matrix, and on a bidiagonal one.
 * One thread makes some sweeps and notes their rotations. Then all apply those to the vectors.
 */
import { both, loop, type Matrix, when, whilst } from "../language/control.ts";
import type { Routine } from "../language/routine.ts";
import {
  before,
  Counter,
  type Index,
  not,
  toValue,
  type Value,
  Variable,
} from "../language/values.ts";
import { divide, larger, scaleFor, sumOf, withSign } from "./blocks.ts";
import { rotate, type Rotation, rotation, RotationLog } from "./rotations.ts";

/** Two sweeps for each value are usual. */
const sweepLimit = (n: number): number => 8 * n + 30;
/** Up to this size, too few rotations meet a vector to change its length. */
const FEW = 16;

const hypot = (x: Value, y: Value): Value => x.squared.plus(y.squared).sqrt;

/** Notes that, for the vectors on one side, rows k and k + 1 are rotated. */
type Note = (side: number, k: Index, rotation: Rotation) => void;

/** One sweep down the block from `top` to `bottom`, in which no e is negligible. */
type Sweep = (top: Index, bottom: Index, note: Note) => void;

/**
 * Sweeps until d holds the values, and rotates the rows of each of `sides` along. Gives d, 0 if it
 * converged, and the sides. An e is dropped once it is within `roundings` of the elements beside it:
 * any nearer, and a shift could not be told from them.
 */
function iterate(
  r: Routine,
  d: Matrix,
  e: Matrix,
  sides: Matrix[],
  roundings: number,
  sweep: Sweep,
): Matrix[] {
  const [n] = r.shapeOf(d), sweeps = RotationLog.sweepsFor(r, n);
  const [unsettled, scale] = [r.matrix(1, 1, 1), r.matrix(1, 1, 1)],
    blocks = r.matrix(sweeps, 2, 1);
  const logs = sides.map((z) => new RotationLog(r, z, blocks));
  r.serial(() => {
    const largest = new Variable(0);
    loop(0, n, (i) => largest.set(larger(largest.now, larger(d.get(i).size, e.get(i).size))));
    scale.put(0, scaleFor(r, largest.now));
    for (const x of [d, e]) divide(x, 0, n, scale.get());
    unsettled.put(0, n - 1);
  });

  // NaN matters to nobody, and so ends the iteration.
  const matters = (k: Index) =>
    both(before(0, k), () => {
      const beside = d.get(k.minus(1)).size.plus(d.get(k).size);
      return beside.times(r.epsilon * roundings).plus(r.epsilon ** 2).below(e.get(k).size);
    });
  r.repeat(Math.ceil(sweepLimit(n) / sweeps), () => {
    r.serial(() =>
      loop(0, sweeps, (turn) => {
        const bottom = new Counter(unsettled.get().index);
        whilst(() => both(before(0, bottom.now), () => not(matters(bottom.now))), () =>
          bottom.set(bottom.now.minus(1)));
        const top = new Counter(bottom.now);
        whilst(() =>
          matters(top.now), () => top.set(top.now.minus(1)));
        e.put(top.now, 0);
        unsettled.put(0, bottom.now);
        [top, bottom].forEach((end, i) => blocks.set(turn, i, end.now));
        when(before(top.now, bottom.now), () =>
          sweep(top.now, bottom.now, (side, k, rotation) =>
            logs[side]?.note(turn, k, rotation)));
      })
    );
    for (const side of logs) side.apply();
  });
  r.serial(() => d.fill(0, n, (i) => d.get(i).times(scale.get())));
  // A slight rotation's cosine rounds to 1, so many of them make the vectors a little too long.
  for (const z of n > FEW ? sides : []) {
    r.parallel(
      0,
      n,
      { most: n, work: n * n },
      (first, count) =>
        loop(
          first,
          first.plus(count),
          (i) => divide(z.row(i), 0, n, sumOf(0, n, 1, (j) => z.get(i, j).squared).sqrt),
        ),
    );
  }
  return [d, unsettled, ...sides];
}

/** The eigenvalues of a tridiagonal matrix, by Wilkinson's shift. */
export function diagonalize(r: Routine, d: Matrix, e: Matrix, ...vectors: Matrix[]): Matrix[] {
  return iterate(r, d, e, vectors, 0.5, (top, bottom, note) => {
    const corner = d.get(bottom), joint = e.get(bottom);
    const half = d.get(bottom.minus(1)).minus(corner).times(0.5);
    const shift = corner.minus(joint.squared.over(half.plus(withSign(hypot(half, joint), half))));
    // The rotation at k turns `bulge` into `lead`, and leaves a new bulge one row further down.
    const lead = new Variable(d.get(top).minus(shift)), bulge = new Variable(e.get(top.plus(1)));
    const joining = new Variable(bulge.now);
    loop(top, bottom, (k) => {
      const next = k.plus(1), turn = rotation(r, lead.now, bulge.now), [c, s, length] = turn;
      const [upper, lower] = [d.get(k), d.get(next)], b = joining.now;
      const t = lower.minus(upper).times(s).plus(c.times(b.plus(b))), moved = s.times(t);
      e.put(k, length);
      d.put(k, upper.plus(moved));
      d.put(next, lower.minus(moved));
      lead.set(c.times(t).minus(b));
      when(before(next, bottom), () => {
        const below = e.get(next.plus(1));
        bulge.set(s.times(below));
        joining.set(c.times(below));
      });
      note(0, k, turn);
    });
    e.put(top, 0);
    e.put(bottom, lead.now);
  });
}

/** The singular values of a bidiagonal matrix, up to sign, by the method of Golub and Kahan. */
export function singularValues(r: Routine, d: Matrix, e: Matrix, ...vectors: Matrix[]): Matrix[] {
  return iterate(r, d, e, vectors, 2, (top, bottom, note) => {
    // The shift is the lesser singular value of the last two rows.
    const f = d.get(bottom.minus(1)).size, g = e.get(bottom), h = d.get(bottom).size;
    const greater = hypot(f.plus(h), g).plus(hypot(f.minus(h), g)).times(0.5);
    const shift = new Variable(f.over(greater).times(h)), first = d.get(top);
    loop(top, bottom, (k) => when(d.get(k).size.below(r.epsilon ** 2), () => shift.set(0)));
    const isLost = shift.now.atMost(first.size.times(Math.sqrt(r.epsilon)));
    when(isLost, () => sweepUnshifted(r, d, e, top, bottom, note), () => {
      const sum = withSign(toValue(1), first).plus(shift.now.over(first));
      const lead = new Variable(first.size.minus(shift.now).times(sum));
      const bulge = new Variable(e.get(top.plus(1))), joining = new Variable(bulge.now);
      loop(top, bottom, (k) => {
        const next = k.plus(1), right = rotation(r, lead.now, bulge.now), lower = d.get(next);
        const [pivot, joint] = rotate(right, d.get(k), joining.now);
        const left = rotation(r, pivot, right[1].times(lower));
        const [above, corner] = rotate(left, joint, right[0].times(lower));
        e.put(k, right[2]);
        d.put(k, left[2]);
        d.put(next, corner);
        lead.set(above);
        when(before(next, bottom), () => {
          const beyond = e.get(next.plus(1));
          bulge.set(left[1].times(beyond));
          joining.set(left[0].times(beyond));
        });
        note(0, k, left);
        note(1, k, right);
      });
      e.put(bottom, lead.now);
    });
    e.put(top, 0);
  });
}

/** Demmel and Kahan's sweep. It subtracts nothing, and carries a zero on the diagonal to the bottom. */
function sweepUnshifted(
  r: Routine,
  d: Matrix,
  e: Matrix,
  top: Index,
  bottom: Index,
  note: Note,
): void {
  const [rightC, leftC, leftS] = [1, 1, 0].map((start) => new Variable(start));
  loop(top, bottom, (k) => {
    const next = k.plus(1), right = rotation(r, d.get(k).times(rightC.now), e.get(next));
    const left = rotation(r, leftC.now.times(right[2]), d.get(next).times(right[1]));
    e.put(k, leftS.now.times(right[2]));
    d.put(k, left[2]);
    rightC.set(right[0]);
    leftC.set(left[0]);
    leftS.set(left[1]);
    note(0, k, left);
    note(1, k, right);
  });
  const corner = d.get(bottom).times(rightC.now);
  d.put(bottom, corner.times(leftC.now));
  e.put(bottom, corner.times(leftS.now));
}
