/**
 * Hypergeometric functions. No one method serves all parameters, so each series watches its own
 * error, and gives NaN where it has lost half of its digits.
 */
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import {
  abs,
  add,
  and,
  div,
  eq,
  exp,
  expm1,
  ge,
  gt,
  le,
  log,
  lt,
  max,
  mul,
  neg,
  not,
  type Operand,
  or,
  pow,
  select,
  sub,
} from "../../primitives/mod.ts";
import {
  anyOf,
  byPrecision,
  cases,
  epsilonOf,
  type Formula,
  isNan,
  isWhole,
  product,
  special,
  sum,
} from "../../special/define.ts";
import { jointly, recur } from "../../special/series.ts";
import { rising } from "./gamma.ts";

const isCountdown = (a: Tensor): Tensor => and(le(a, 0), isWhole(a));

/** `value`, or NaN if `error` takes half of the digits of `scale`. */
function trusted(value: Tensor, error: Tensor, scale: Tensor = value): Tensor {
  return select(gt(error, mul(abs(scale), Math.sqrt(epsilonOf(value)))), NaN, value);
}

/** `first` times the series with the given parameters above and below the line. */
function series(above: Tensor[], below: Tensor[], x: Tensor, terms: number, first: Operand = 1) {
  const like = jointly(x, ...above, ...below);
  const [last, total, peak] = recur(
    like,
    [0, terms - 1],
    [first, first, 0],
    (k, term, total, peak) => {
      const top = product(x, ...above.map((a) => add(a, k)));
      const bottom = product(add(k, 1), ...below.map((b) => add(b, k)));
      // A series that has ended does not reach a later pole.
      const next = mul(
        term,
        div(top, select(and(eq(bottom, 0), or(eq(term, 0), eq(top, 0))), 1, bottom)),
      );
      return [next, add(total, next), max(peak, abs(next))];
    },
  );
  // A zero of the function is no loss of digits, so the first term counts toward the scale.
  const error = add(mul(abs(last), terms), mul(peak, epsilonOf(x)));
  return trusted(total, error, add(abs(total), mul(add(like, first), 0.01)));
}

const confluent: Formula = /* @__PURE__ */ special(
  "hyp1f1",
  (a, b, x) => {
    // Kummer's transformation takes away the alternating signs. Its factor eˣ goes in in two halves.
    const flip = and(lt(x, 0), not(isCountdown(b))), half = exp(select(flip, mul(x, 0.5), 0));
    const [top, z] = [select(flip, sub(b, a), a), select(flip, neg(x), x)];
    const near = mul(series([top], [b], z, byPrecision(x, 260, 1000), half), half);
    const far = product(
      series([a, sub(1, top)], [], div(1, z), 30),
      rising(top, a),
      pow(z, neg(a)),
    );
    return select(and(flip, gt(z, byPrecision(x, 110, 600))), far, near);
  },
  null,
  null,
  (a, b, x) => mul(div(a, b), confluent(add(a, 1), add(b, 1), x)),
);

/** Kummer's confluent function ₁F₁(a; b; x). It is NaN where its series cancels too much. */
export function hyp1f1(a: TensorLike, b: TensorLike, x: TensorLike): Tensor {
  return confluent(...reals("hyp1f1", arguments, a, b, x));
}

/**
 * ₂F₁ at 1 − `distance`, from its value and slope at ½, by Taylor steps along its differential
 * equation. Unlike the connection formulas, this has no special cases where c − a − b is whole.
 */
function towardOne([a, b, c]: Tensor[], distance: Tensor, value: Tensor, slope: Tensor): Tensor {
  const steps = byPrecision(a, 24, 64), terms = byPrecision(a, 24, 48), total = sum(a, b, 1);
  const logRatio = div(log(mul(distance, 2)), steps), r = expm1(logRatio);
  // With w = 1 − x, the state is F, w dF/dw, and a bound on what was left out.
  const start = [value, mul(slope, -0.5), 0];
  const [f, , error] = recur(value, [0, steps - 1], start, (step, f, g, error) => {
    const w = mul(exp(mul(step, logRatio)), 0.5), drift = sub(mul(total, sub(1, w)), c);
    const first = [f, g, g, g];
    const [, last, rise, moment] = recur(f, [0, terms], first, (n, before, term, rise, moment) => {
      const pull = product(before, add(n, a), add(n, b), div(w, add(n, 1)));
      const push = mul(term, add(mul(n, sub(1, mul(w, 2))), drift));
      const next = div(mul(r, sub(pull, push)), mul(sub(1, w), add(n, 2)));
      return [mul(term, r), next, add(rise, next), add(moment, mul(next, add(n, 2)))];
    });
    const lost = add(mul(abs(last), terms), mul(abs(f), epsilonOf(a)));
    return [add(f, mul(r, rise)), mul(moment, add(r, 1)), add(error, lost)];
  });
  return trusted(f, error);
}

const gauss: Formula = /* @__PURE__ */ special(
  "hyp2f1",
  (first, second, c, x) => {
    // Pfaff's transformation takes a negative x into (0, 1). It is best for the smaller parameter.
    const flip = lt(x, 0), ordered = lt(first, second), rest = sub(1, x);
    const a = select(ordered, first, second), other = select(ordered, second, first);
    const b = select(flip, sub(c, other), other), z = select(flip, neg(div(x, rest)), x);
    const direct = le(z, 0.5),
      at = select(direct, z, 0.5),
      terms = byPrecision(x, 100, 300);
    const value = series([a, b], [c], at, terms);
    const slope = mul(div(mul(a, b), c), series([add(a, 1), add(b, 1)], [add(c, 1)], at, terms));
    const continued = towardOne([a, b, c], select(flip, div(1, rest), rest), value, slope);
    const excess = sub(sub(c, a), b), atOne = div(rising(sub(c, a), a), rising(excess, a));
    const inside = mul(select(direct, value, continued), select(flip, pow(rest, neg(a)), 1));
    const isPolynomial = or(isCountdown(first), isCountdown(second));
    return cases(
      [
        and(isPolynomial, anyOf(ge(x, 1), isCountdown(c), isNan(inside))),
        series([first, second], [c], x, terms),
      ],
      [or(gt(x, 1), isCountdown(c)), Infinity],
      [eq(x, 1), select(gt(excess, 0), atOne, Infinity)],
      inside,
    );
  },
  null,
  null,
  null,
  (a, b, c, x) => mul(div(mul(a, b), c), gauss(add(a, 1), add(b, 1), add(c, 1), x)),
);

/** Gauss's function ₂F₁(a, b; c; x), for x ≤ 1. It is NaN where its series cancels too much. */
export function hyp2f1(a: TensorLike, b: TensorLike, c: TensorLike, x: TensorLike): Tensor {
  return gauss(...reals("hyp2f1", arguments, a, b, c, x));
}
