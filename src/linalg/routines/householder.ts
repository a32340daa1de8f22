/**
 * Reflections H = I − τ v vᴴ, with LAPACK's choice of signs. Every matrix here is held transposed,
 * so that its columns are contiguous, and row k of `v` is a reflection that starts at position k.
 */
import { loop, type Matrix, when } from "../language/control.ts";
import type { Routine } from "../language/routine.ts";
import { type Index, type Int, not, toIndex, type Value, Variable } from "../language/values.ts";
import { addBlockProduct, addProduct, clear, scaleFor, sumOf, withSign } from "./blocks.ts";

const PANEL = 32;

/**
 * Turns x[k…stop) into the v, and sets the τ, for which Hᴴ x is zero after its first element.
 * Returns that element, which is real.
 */
export function reflect(r: Routine, x: Matrix, k: Index, stop: Int, tau: Matrix): Value {
  const next = k.plus(1), head = x.get(k), length = new Variable(head.re);
  const rest = sumOf(next, stop, 1, (i) => x.get(i).size).plus(head.im.size);
  x.put(k, 1);
  tau.put(0, 0);
  when(not(rest.atMost(0)), () => {
    const scale = scaleFor(r, rest.plus(head.size)), alpha = head.over(scale);
    const squares = sumOf(next, stop, 1, (i) => x.get(i).over(scale).squared).plus(alpha.squared);
    const beta = withSign(squares.sqrt, alpha.re).negated, gap = alpha.minus(beta);
    const factor = gap.conj.over(gap.squared);
    x.fill(next, stop, (i) => x.get(i).over(scale).times(factor));
    tau.put(0, gap.over(beta).negated);
    length.set(beta.times(scale));
  });
  return length.now;
}

/** A panel of reflections as one, I − V T Vᴴ, which is applied by matrix products. */
class Panel {
  /** T, transposed. */
  readonly #t: Matrix;
  readonly #gram: Matrix;
  readonly #products: Matrix[];

  constructor(
    readonly r: Routine,
    readonly v: Matrix,
    readonly tau: Matrix,
    width: number,
    rows: number,
  ) {
    [this.#t, this.#gram] = [r.matrix(width, width), r.matrix(width, width)];
    this.#products = [r.matrix(rows, width), r.matrix(rows, width)];
  }

  #length(k: Index): Index {
    return k.until(this.r.shapeOf(this.v)[1]);
  }

  gather(k: Index, width: Index): void {
    const { r } = this, v = this.v.from(k, k), t = this.#t, gram = this.#gram;
    clear(t, width, width);
    if (width.known !== 1) {
      clear(gram, width, width);
      addBlockProduct(r, gram, 1, v, v.T.conj, [width, width, this.#length(k)]);
    }
    loop(0, width, (j) => {
      const tau = this.tau.get(k.plus(j));
      addProduct(r, t.from(j), -1, gram.from(j), t, [1, j, j]);
      t.row(j).fill(0, j, (i) => t.get(j, i).times(tau));
      t.set(j, j, tau);
    });
  }

  /** Applies the panel, or its inverse, to `count` of the columns that `c` holds. */
  apply(k: Index, width: Index, c: Matrix, first: Index, count: Index, inverse: boolean): void {
    const { r } = this, v = this.v.from(k, k), length = this.#length(k);
    const [along, weights] = this.#products.map((x) => x.from(first)), part = c.from(first, k);
    clear(along, count, width);
    clear(weights, count, width);
    addBlockProduct(r, along, 1, part, v.T.conj, [count, width, length]);
    addBlockProduct(r, weights, 1, along, inverse ? this.#t.T.conj : this.#t, [
      count,
      width,
      width,
    ]);
    addBlockProduct(r, part, -1, weights, v, [count, length, width]);
  }
}

/** Applies reflection k, or its inverse, to some of the columns that `c` holds. */
function applyOne(
  r: Routine,
  v: Matrix,
  k: Index,
  tau: Value,
  c: Matrix,
  count: Index,
  weights: Matrix,
): void {
  const length = k.until(r.shapeOf(v)[1]), own = v.from(k, k);
  weights.fill(0, count, () => 0);
  addProduct(r, weights, 1, c.from(0, k), own.T.conj, [count, 1, length]);
  weights.fill(0, count, (i) => weights.get(i).times(tau));
  addProduct(r, c.from(0, k), -1, weights, own, [count, length, 1]);
}

/** Overwrites one triangle of the transposed matrix with R. Also gives v and τ. */
export function householder(r: Routine, a: Matrix): Matrix[] {
  const [n, m] = r.shapeOf(a), steps = Math.min(m, n), size = r.panel(PANEL, steps);
  const v = r.matrix(steps, m), tau = r.matrix(steps), weights = r.matrix(size);
  const panel = n > size ? new Panel(r, v, tau, size, n) : undefined;
  r.panels(steps, size, (first, width) => {
    const stop = first.plus(width);
    r.serial(() => {
      loop(first, stop, (k) => {
        v.row(k).fill(0, k, () => 0);
        v.row(k).fill(k, m, (i) => a.get(k, i));
        a.set(k, k, reflect(r, v.row(k), k, m, tau.from(k)));
        applyOne(r, v, k, tau.get(k).conj, a.from(k.plus(1)), k.plus(1).until(stop), weights);
      });
      panel?.gather(first, width);
    });
    if (!panel) return;
    r.parallel(
      stop,
      n,
      { most: n, work: size * m * n * 2 / 3 },
      (j, count) => panel.apply(first, width, a, j, count, true),
    );
  });
  return [a, v, tau];
}

/** The first `columns` columns of the product of the reflections, transposed. */
export function productOf(r: Routine, v: Matrix, tau: Matrix, columns: number): Matrix[] {
  const [steps, m] = r.shapeOf(v), size = r.panel(PANEL, steps), q = r.matrix(columns, m);
  r.parallel(0, columns, { most: columns, work: m * columns }, (first, count) => {
    clear(q.from(first), count, m);
    loop(first, first.plus(count), (i) => q.set(i, i, 1));
  });
  // Going from the last reflection to the first, the columns before each one are still untouched.
  if (r.target.whole && steps <= PANEL) {
    const weights = r.matrix(columns);
    r.repeat(steps, (turn) => {
      const k = toIndex(steps - 1).minus(turn);
      r.parallel(
        k,
        columns,
        { most: columns, work: m * columns },
        (j, count) => applyOne(r, v, k, tau.get(k), q.from(j), count, weights),
      );
    });
    return [q];
  }
  const panel = new Panel(r, v, tau, size, columns);
  r.panels(steps, size, (k, width) => {
    r.serial(() => panel.gather(k, width));
    r.parallel(
      k,
      columns,
      { most: columns, work: size * m * columns * 2 / 3 },
      (j, count) => panel.apply(k, width, q, j, count, false),
    );
  }, true);
  return [q];
}
