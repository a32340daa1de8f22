/** Makes all the methods of a distribution on the line from the formulas of its standard form. */
import { cut, range } from "../../core/lists.ts";
import { checkOptions, isOptions, noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import {
  add,
  div,
  eq,
  exp,
  ge,
  gt,
  le,
  log,
  lt,
  mul,
  neg,
  not,
  type Operand,
  or,
  select,
  stopGradient,
  sub,
} from "../../primitives/mod.ts";
import {
  allOf,
  anyOf,
  cases,
  type Formula,
  isInfinite,
  isNan,
  slopeOf,
  special,
} from "../../special/define.ts";

/** A method of a continuous distribution: the point, the shape parameters, and then `loc` and `scale`. */
export type Method<Shapes extends unknown[]> = (
  x: TensorLike,
  ...parameters: [
    ...Shapes,
    loc?: TensorLike | { readonly loc?: TensorLike; readonly scale?: TensorLike },
    scale?: TensorLike,
  ]
) => Tensor;

/** A distribution that has a density. Parameters outside their range give NaN. */
export interface Density<Shapes extends unknown[] = []> {
  /** The density. */
  readonly pdf: Method<Shapes>;
  /** The logarithm of the density, which is −∞ outside the support. */
  readonly logpdf: Method<Shapes>;
}

/** A continuous distribution, with its tails and quantiles. */
export interface Continuous<Shapes extends unknown[] = []> extends Density<Shapes> {
  /** The probability of x or less. */
  readonly cdf: Method<Shapes>;
  /** The logarithm of `cdf`, which does not underflow. */
  readonly logcdf: Method<Shapes>;
  /** The probability of more than x. */
  readonly sf: Method<Shapes>;
  /** The logarithm of `sf`, which does not underflow. */
  readonly logsf: Method<Shapes>;
  /** The inverse of `cdf`. */
  readonly ppf: Method<Shapes>;
  /** The inverse of `sf`. */
  readonly isf: Method<Shapes>;
}

/** What every kind of distribution states. Formulas take the shape parameters last. */
export interface Family {
  readonly name: string;
  /** The names of the shape parameters. */
  readonly shapes?: readonly string[];
  /** Whether they are in range. By default each must be positive. */
  readonly valid?: Formula;
  /** The least and the greatest point. By default there are none. */
  readonly support?: (...shapes: Tensor[]) => Operand[];
}

interface DensityForm extends Family {
  readonly logpdf: Formula;
}

export interface ContinuousForm extends DensityForm {
  /** The logarithm of the lower tail, or of the upper one, inside the support. */
  logTail(lower: boolean, z: Tensor, ...shapes: Tensor[]): Tensor;
  /** The tail itself, where that is more exact than the exponential of its logarithm. */
  tail?(lower: boolean, z: Tensor, ...shapes: Tensor[]): Tensor;
  /** The point with the tails p and q = 1 − p. Its derivatives are never taken. */
  quantile(p: Tensor, q: Tensor, ...shapes: Tensor[]): Tensor;
}

/**
 * A method as users call it. `defaults` are the parameters after the shapes, which may be left out
 * or named. The formula gives NaN if any argument is NaN or out of range.
 */
export function method(
  { name: family, shapes = [], valid }: Family,
  which: string,
  defaults: { loc: number; scale?: number },
  formula: (x: Tensor, shapes: Tensor[], loc: Tensor, scale: Tensor) => Tensor,
): (...args: unknown[]) => Tensor {
  const name = `${family}.${which}`, count = 1 + shapes.length;
  const optional = Object.keys(defaults) as (keyof typeof defaults)[];
  const f = special(name, (x, ...rest) => {
    const [own, [loc, scale]] = cut(rest, shapes.length);
    const positive = [...valid ? [] : own, ...scale ? [scale] : []].map((y) => gt(y, 0));
    const defined = allOf(
      not(isNan(x)),
      not(isNan(loc)),
      ...positive,
      ...valid ? [valid(...own)] : [],
    );
    return select(defined, formula(x, own, loc, scale), NaN);
  });
  return (...args) => {
    // An array there comes from `xs.map(norm.pdf)`, whose index is no parameter.
    const most = count === 1 && Array.isArray(args[2]) ? 1 : count + optional.length;
    const named = args.length > count && isOptions(args.at(-1))
      ? checkOptions(name, args.pop() as typeof defaults, optional.slice(args.length - count))
      : {};
    noMoreArguments(name, args, most);
    if (args.length < count) {
      throw new TypeError(
        `${name}: takes (x, ${[...shapes, ...optional].join(", ")}), but got too few.`,
      );
    }
    const given = args.slice(0, most) as TensorLike[];
    const rest = optional.map((key, i) => given[count + i] ?? named[key] ?? defaults[key]!);
    return f(...reals(name, [], ...given.slice(0, count), ...rest));
  };
}

const PLACE = { loc: 0, scale: 1 };

/** (x − loc) / scale. An infinite x stays where it is, whatever those two do. */
function standardize(x: Tensor, loc: Tensor, scale: Tensor): Tensor {
  return select(isInfinite(x), stopGradient(x), div(sub(x, loc), scale));
}

export const supportOf = ({ support }: Family, shapes: Tensor[]): Operand[] =>
  support?.(...shapes) ?? [-Infinity, Infinity];

function logDensity(form: DensityForm, z: Tensor, shapes: Tensor[], shift: Operand = 0): Tensor {
  const [low, high] = supportOf(form, shapes),
    outside = anyOf(lt(z, low), gt(z, high), isInfinite(z));
  return select(outside, -Infinity, sub(form.logpdf(z, ...shapes), shift));
}

export function density<Shapes extends unknown[]>(form: DensityForm): Density<Shapes> {
  const logpdf = (x: Tensor, shapes: Tensor[], loc: Tensor, scale: Tensor) =>
    logDensity(form, standardize(x, loc, scale), shapes, log(scale));
  return {
    logpdf: method(form, "logpdf", PLACE, logpdf),
    pdf: method(form, "pdf", PLACE, (...args) => exp(logpdf(...args))),
  };
}

/** The lower or the upper tail, its logarithm and its inverse. The density gives their slopes. */
function oneSide(form: ContinuousForm, lower: boolean, names: readonly string[]) {
  const n = form.shapes?.length ?? 0, sign = lower ? 1 : -1;
  const within = (z: Tensor, shapes: Tensor[], [none, all]: number[], inside: Tensor) => {
    const [low, high] = supportOf(form, shapes);
    return cases([le(z, low), lower ? none : all], [ge(z, high), lower ? all : none], inside);
  };
  const logOf: Formula = (z, ...shapes) =>
    within(z, shapes, [-Infinity, 0], form.logTail(lower, z, ...shapes));
  const tailOf: Formula = (z, ...shapes) =>
    within(
      z,
      shapes,
      [0, 1],
      form.tail?.(lower, z, ...shapes) ?? exp(form.logTail(lower, z, ...shapes)),
    );
  const slope: Formula = (z, ...shapes) => mul(exp(logDensity(form, z, shapes.slice(0, n))), sign);

  const tail = special(form.name, tailOf, slope);
  const logTail = special(form.name, logOf, (z, ...rest) => {
    // Far out, the two logarithms are large and nearly equal.
    const shapes = rest.slice(0, n), near = exp(sub(logDensity(form, z, shapes), rest[n]));
    return select(lt(rest[n], -8), slopeOf(logOf, 0)(z, ...shapes), mul(near, sign));
  });
  const quantile = special(
    form.name,
    (chance, ...shapes) => {
      const [p, q] = lower ? [chance, sub(1, chance)] : [sub(1, chance), chance];
      const [low, high] = supportOf(form, shapes), inside = form.quantile(p, q, ...shapes);
      return cases([or(lt(p, 0), lt(q, 0)), NaN], [eq(p, 0), low], [eq(q, 0), high], inside);
    },
    ...range(n + 1).map((by): Formula => (_chance, ...rest) => {
      // The implicit function theorem.
      const at = [rest[n], ...rest.slice(0, n)];
      return div(by === 0 ? 1 : neg(slopeOf(tailOf, by)(...at)), slope(...at));
    }),
  );

  const placed = (f: Formula, which: string) =>
    method(form, which, PLACE, (x, shapes, loc, scale) => f(standardize(x, loc, scale), ...shapes));
  return [
    placed(tail, names[0]),
    placed(logTail, names[1]),
    method(
      form,
      names[2],
      PLACE,
      (p, shapes, loc, scale) => add(mul(quantile(p, ...shapes), scale), loc),
    ),
  ];
}

export function continuous<Shapes extends unknown[]>(form: ContinuousForm): Continuous<Shapes> {
  const [cdf, logcdf, ppf] = oneSide(form, true, ["cdf", "logcdf", "ppf"]);
  const [sf, logsf, isf] = oneSide(form, false, ["sf", "logsf", "isf"]);
  return { ...density(form), cdf, logcdf, ppf, sf, logsf, isf };
}
