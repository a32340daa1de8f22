/**
 * The eigenproblem of a general matrix. Francis's QR iteration chases a bulge down a Hessenberg
 * matrix: with two shifts at once if it is real, so that it stays so, and otherwise with one.
 */
import { range } from "../../core/lists.ts";
import { both, each, inGroups, loop, type Matrix, when, whilst } from "../language/control.ts";
import type { Routine } from "../language/routine.ts";
import {
  before,
  choose,
  complex,
  Counter,
  type Index,
  type Int,
  least,
  most,
  not,
  quotient,
  scaled,
  toIndex,
  toValue,
  type Value,
  Variable,
} from "../language/values.ts";
import { larger, scaleFor, sumOf, withSign } from "./blocks.ts";
import { reflect } from "./householder.ts";

/** Two to four sweeps for each value are usual. */
const sweepLimit = (n: number): number => 10 * n + 200;
/** After this many sweeps without a deflation, an odd shift breaks any cycle. */
const PATIENCE = 10;
/** Columns are mixed for this many rows at a time, whose pages and cache lines then stay at hand. */
const STRIP = 24;

/** Reflections of two or three neighbouring rows or columns. Each is noted under the first of them. */
class Reflections {
  readonly #v: Matrix;
  readonly #tau: Matrix;

  constructor(readonly r: Routine, n: number) {
    [this.#v, this.#tau] = [r.matrix(n, 3), r.matrix(n)];
  }

  /** Makes the reflection that turns x onto the first axis, and returns where it lands. */
  make(k: Index, x: Value[]): Value {
    x.forEach((element, i) => this.#v.set(k, i, element));
    return reflect(this.r, this.#v.row(k), toIndex(0), x.length, this.#tau.from(k));
  }

  /**
   * a ← Hᴴ a, in a range of columns, for the reflections of a run of neighbouring rows `ks`. With
   * `right`, a is transposed, and this is a ← a H.
   */
  apply(ks: Index[], size: number, a: Matrix, from: Int, to: Int, right = false): void {
    const mirrored = (x: Value) => right ? x.conj : x;
    const vs = ks.map((k) => range(1, size).map((i) => mirrored(this.#v.get(k, i))));
    const taus = ks.map((k) => mirrored(this.#tau.get(k)).conj);
    each(from, to, (j) => {
      const x = range(ks.length + size - 1).map((i) => a.get(ks[0].plus(i), j));
      vs.forEach((v, g) => {
        const weight = v.reduce((sum, y, i) => sum.plus(x[g + i + 1].times(y.conj)), x[g]).times(
          taus[g],
        );
        x[g] = x[g].minus(weight);
        v.forEach((y, i) => x[g + i + 1] = x[g + i + 1].minus(weight.times(y)));
      });
      x.forEach((element, i) => a.set(ks[0].plus(i), j, element));
    });
  }
}

/** The principal square root of a complex number of modest size, or that of a real one's size. */
export function squareRoot(z: Value): Value {
  if (!z.isComplex) return z.size.sqrt;
  const zero = z.size.atMost(0), unit = z.over(z.size);
  const long = unit.squared.sqrt.times(z.size).plus(z.re.size).times(0.5).sqrt;
  const short = z.im.size.over(long).times(0.5), isLeft = z.re.below(0);
  const root = complex(choose(isLeft, short, long), withSign(choose(isLeft, long, short), z.im));
  return choose(zero, 0, root);
}

/** The 2 by 2 block at (k, k), divided by `scale`, has the eigenvalues d + half ± √discriminant. */
function blockAt(h: Matrix, k: Index, scale: Value | number = 1) {
  const [a, b, c, d] = range(4).map((i) => h.get(k.plus(i >> 1), k.plus(i & 1)).over(scale));
  const half = a.minus(d).times(0.5), discriminant = half.times(half).plus(b.times(c));
  const root = squareRoot(discriminant);
  /** From d to the eigenvalue that is further from it. */
  const far = half.plus(withSign(root, half.conj.times(root).re));
  return { b, c, d, half, discriminant, far };
}

/** Where a sweep down to `bottom` starts: the first column of the product of each h − shift. */
function firstColumn(h: Matrix, top: Index, bottom: Index, stuck: Index): Value[] {
  const { b, c, d, half, discriminant, far } = blockAt(h, bottom.minus(1));
  const near = d.minus(choose(far.size.atMost(0), 0, b.times(c).over(far)));
  const at = (i: number, j: number) => h.get(top.plus(i), top.plus(j));
  if (d.isComplex) {
    return [at(0, 0).minus(choose(stuck, d.plus(c.size.times(0.75)), near)), at(1, 0)];
  }
  const odd = c.size.plus(h.get(bottom.minus(1), bottom.minus(2)).size),
    isPair = discriminant.below(0);
  // The two shifts are centre ± i √spread.
  const centre = choose(stuck, d.plus(odd.times(0.75)), choose(isPair, d.plus(half), near));
  const spread = choose(stuck, odd.squared.times(0.4375), choose(isPair, discriminant.negated, 0));
  const gap = at(0, 0).minus(centre);
  return [
    gap.squared.plus(spread).plus(at(0, 1).times(at(1, 0))),
    at(1, 0).times(gap.plus(at(1, 1).minus(centre))),
    at(1, 0).times(at(2, 1)),
  ];
}

/**
 * Overwrites a Hessenberg matrix with its Schur form, in which a real matrix keeps a 2 by 2 block
 * with equal diagonal elements for each pair of complex eigenvalues. Gives that, 0 if it converged,
 * and the transposed basis z. Without z, only the diagonal blocks are right.
 */
export function schur(r: Routine, h: Matrix, z?: Matrix): Matrix[] {
  const [n] = r.shapeOf(h), isReal = r.target.planes === 1, reflections = new Reflections(r, n);
  const [unsettled, scale, tries] = range(3).map(() => r.matrix(1, 1, 1)), ends = r.matrix(2, 1, 1);
  const rescale = (f: (x: Value) => Value) =>
    loop(0, n, (i) => h.row(i).fill(0, n, (j) => f(h.get(i, j))));
  r.serial(() => {
    const largest = new Variable(0);
    loop(0, n, (i) => loop(0, n, (j) => largest.set(larger(largest.now, h.get(i, j).size))));
    scale.put(0, scaleFor(r, largest.now));
    rescale((x) => x.over(scale.get()));
    unsettled.put(0, n - 1);
    tries.put(0, 0);
  });

  const matters = (k: Index) =>
    both(before(0, k), () => {
      const beside = h.get(k.minus(1), k.minus(1)).size.plus(h.get(k, k).size);
      return beside.times(r.epsilon).plus(r.epsilon ** 2).below(h.get(k, k.minus(1)).size);
    });
  /** A real sweep's reflections are of three rows, but for its last. */
  const overSweep = (
    top: Index,
    bottom: Index,
    group: number,
    body: (ks: Index[], size: number) => void,
  ) =>
    when(before(top, bottom), () => {
      inGroups(top, bottom.minus(+isReal), group, (ks) => body(ks, isReal ? 3 : 2));
      if (isReal) body([bottom.minus(1)], 2);
    });
  /** Does only what the chase itself depends on. The rest is left for all the threads. */
  const chase = (top: Index, bottom: Index, start: Variable[]) =>
    overSweep(top, bottom, 1, ([k], size) => {
      const length = reflections.make(k, start.slice(0, size).map((x) => x.now));
      when(
        before(top, k),
        () => range(size).forEach((i) => h.set(k.plus(i), k.minus(1), i ? 0 : length)),
      );
      reflections.apply([k], size, h, k, bottom.plus(1));
      reflections.apply([k], size, h.T, k, least(k.plus(size), bottom).plus(1), true);
      start.forEach((x, i) => x.set(h.get(least(k.plus(i + 1), bottom), k)));
    });

  r.repeat(sweepLimit(n), () => {
    r.serial(() => {
      const bottom = unsettled.get().index, found = new Counter(bottom);
      whilst(() => matters(found.now), () => found.set(found.now.minus(1)));
      const top = found.now,
        start = range(isReal ? 3 : 2).map(() => new Variable(0, r.target.planes));
      const settle = (count: number) => {
        unsettled.put(0, larger(toValue(bottom.minus(count)), 0));
        tries.put(0, 0);
      };
      when(before(0, top), () => h.set(top, top.minus(1), 0));
      [top, bottom].forEach((end, i) => ends.put(i, end));
      when(not(before(top, bottom)), () => settle(1), () => {
        const { b, c, half, discriminant, far } = blockAt(h, top);
        const isBlock = isReal ? before(bottom, top.plus(2)) : toIndex(0),
          isPair = discriminant.re.below(0);
        const count = tries.get().index.plus(1);
        tries.put(0, count);
        when(isBlock, () => {
          // Either to an eigenvector, or by the angle that makes the diagonal elements equal.
          const sum = b.plus(c), length = sum.squared.plus(half.squared.times(4)).sqrt;
          start[0].set(choose(isPair, length.plus(sum.size), far));
          start[1].set(choose(isPair, withSign(half, sum).times(-2), c));
        }, () => {
          const stuck = before(count, scaled(quotient(count, PATIENCE), PATIENCE).plus(1));
          firstColumn(h, top, bottom, stuck).forEach((x, i) => start[i].set(x));
        });
        chase(top, bottom, start);
        when(isBlock, () =>
          when(isPair, () => {
            const mean = h.get(top, top).plus(h.get(bottom, bottom)).times(0.5);
            for (const k of [top, bottom]) h.set(k, k, mean);
            // Rounding may have made the eigenvalues real after all. Then the next turn parts them.
            when(h.get(top, bottom).times(h.get(bottom, top)).below(0), () => settle(2));
          }, () => h.set(bottom, top, 0)));
      });
    });
    r.parallel(0, n, { most: n, work: n * n }, (first, count) => {
      const [top, bottom] = [0, 1].map((i) => ends.get(i).index), stop = first.plus(count);
      const row = new Counter(z ? first : most(first, top)), group = isReal && n > STRIP ? 3 : 1;
      whilst(() => before(row.now, least(stop, bottom)), () => {
        // The chase has already mixed the columns in each reflection's own rows, and below.
        const from = row.now, to = least(from.plus(STRIP), stop);
        const past = most(top, least(to, bottom.minus(1)));
        loop(
          most(top, from),
          past,
          (k) => reflections.apply([k], isReal ? 3 : 2, h.T, from, k, true),
        );
        overSweep(
          past,
          bottom,
          group,
          (ks, size) => reflections.apply(ks, size, h.T, from, least(to, ks[0]), true),
        );
        row.set(to);
      });
      if (!z) return;
      overSweep(top, bottom, group, (ks, size) => {
        reflections.apply(ks, size, h, most(first, bottom.plus(1)), stop);
        reflections.apply(ks, size, z, first, stop, true);
      });
    });
  });
  r.serial(() => rescale((x) => x.times(scale.get())));
  return z ? [h, unsettled, z] : [h, unsettled];
}

/** Makes a real Schur form, given as complex numbers, triangular. z is the transposed basis. */
export function splitBlocks(r: Routine, t: Matrix, z: Matrix): Matrix[] {
  const [n] = r.shapeOf(t), reflections = new Reflections(r, n);
  r.serial(() =>
    loop(0, n - 1, (k) => {
      const next = k.plus(1), below = t.get(next, k).size;
      when(below.negated.below(0), () => {
        const { c, far } = blockAt(t, k, scaleFor(r, below.plus(t.get(k, next).size)));
        reflections.make(k, [far, c]);
        reflections.apply([k], 2, t, k, n);
        reflections.apply([k], 2, t.T, 0, k.plus(2), true);
        reflections.apply([k], 2, z, 0, n, true);
        t.set(next, k, 0);
      });
    })
  );
  return [t, z];
}

/** The eigenvectors of a triangular matrix, as rows, by back substitution. */
export function triangularVectors(r: Routine, t: Matrix): Matrix[] {
  const [n] = r.shapeOf(t), vectors = r.matrix(n, n);
  r.parallel(
    0,
    n,
    { most: n, work: n ** 3, width: 16 },
    (first, count) =>
      loop(first, first.plus(count), (k) => {
        const x = vectors.row(k), value = t.get(k, k);
        const floor = value.size.times(r.epsilon).plus(r.tiny / r.epsilon);
        x.fill(0, n, () => 0);
        x.put(k, 1);
        loop(0, k, (turn) => {
          const i = k.minus(turn).minus(1), stop = k.plus(1), exact = value.minus(t.get(i, i));
          const sum = new Variable(
            sumOf(i.plus(1), stop, r.target.planes, (j) => t.get(i, j).times(x.get(j))),
          );
          // A repeated eigenvalue is moved a little, and the vector then shrunk lest it overflow.
          const gap = choose(exact.size.below(floor), floor, exact);
          when(gap.size.below(sum.now.size), () => {
            const shrink = gap.size.over(sum.now.size);
            x.fill(i.plus(1), stop, (j) => x.get(j).times(shrink));
            sum.set(sum.now.times(shrink));
          });
          x.put(i, sum.now.over(gap));
        });
      }),
  );
  return [vectors];
}
