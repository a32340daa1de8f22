/** A value's derivatives of order 0, 1, 2, …, each computed when it is first asked for. */
import type { Tangent } from "../../core/primitive.ts";
import type { Tensor } from "../../core/tensor.ts";
import { addTangents, div, mul, neg, sub } from "../../primitives/mod.ts";

/** A computation that yields a series and an order whenever it needs that derivative. */
export type Needs<T> = Generator<[Series, number], T, Tangent>;

export class Series {
  readonly #known: Tangent[] = [];

  /** `term` may ask for lower orders of this same series, which is how exp′ = exp closes. */
  constructor(readonly term: (order: number) => Needs<Tangent>) {}

  /** A series that ends: the rest are zero. */
  static of(terms: readonly Tangent[]): Series {
    // deno-lint-ignore require-yield
    return new Series(function* (order) {
      return terms[order] ?? null;
    });
  }

  /** The waiting computations are kept in a list, so a long chain cannot overflow the call stack. */
  at(order: number): Tangent {
    type Frame = { series: Series; order: number; work: Needs<Tangent> };
    const waiting: Frame[] = [];
    const ask = (series: Series, order: number): Tangent => {
      if (series.#known[order] === undefined) {
        waiting.push({ series, order, work: series.term(order) });
      }
      return series.#known[order];
    };
    let answer = ask(this, order);
    while (waiting.length > 0) {
      const { series, order, work } = waiting.at(-1)!;
      const step = work.next(answer);
      if (step.done) waiting.pop();
      answer = step.done ? series.#known[order] = step.value : ask(...step.value);
    }
    return answer;
  }

  /** The series of its derivative. */
  shifted(): Series {
    return new Series((order) => termOf(this, order + 1));
  }
}

function* termOf(series: Series, order: number): Needs<Tangent> {
  return yield [series, order];
}

export function* termsOf(all: readonly Series[], order: number): Needs<Tangent[]> {
  const terms = [];
  for (const series of all) terms.push(yield [series, order]);
  return terms;
}

type Bilinear = (x: Tensor, y: Tensor) => Tensor;

/** Σ C(n, k) · x⁽ᵏ⁾ · y⁽ⁿ⁻ᵏ⁾, for k from `first` to n. */
function* leibniz(times: Bilinear, x: Series, y: Series, n: number, first: number): Needs<Tangent> {
  let sum: Tangent = null;
  for (let k = 0, binomial = 1; k <= n; binomial = binomial * (n - k) / ++k) {
    const left = k < first ? null : yield [x, k];
    const right: Tangent = left && (yield [y, n - k]);
    if (!left || !right) continue;
    sum = addTangents(sum, binomial === 1 ? times(left, right) : mul(binomial, times(left, right)));
  }
  return sum;
}

export function product(times: Bilinear, x: Series, y: Series): Series {
  return new Series((n) => leibniz(times, x, y, n, 0));
}

/** Leibniz's rule for x = y · z, solved for the highest order of z. */
export function quotient(x: Series, y: Series): Series {
  const z: Series = new Series(function* (n) {
    const whole = yield [x, n];
    const lower = yield* leibniz(mul, y, z, n, 1);
    const rest = whole && lower ? sub(whole, lower) : whole ?? (lower && neg(lower));
    return rest && div(rest, (yield [y, 0]) ?? 0);
  });
  return z;
}
