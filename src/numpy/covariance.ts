/** Covariances and correlations. */
import { isInexact } from "../core/dtype.ts";
import type { DTypeOptions } from "../core/methods.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { withOptions } from "./arguments.ts";
import { trailingOnes } from "./index_plan.ts";
import { concatenate } from "./joining.ts";
import { diagonalOf } from "./matrices.ts";
import { asTensor, cast, toInexact } from "./promotion.ts";
import { checkVector } from "./searching.ts";
import { raiseRank, squeeze } from "./shapes.ts";
import { average } from "./statistics.ts";

/** Options of `corrcoef`. */
export interface CorrelationOptions extends DTypeOptions {
  /** Whether each row is a variable, the default, or each column. */
  readonly rowvar?: boolean;
}

/** Options of `cov`. */
export interface CovarianceOptions extends CorrelationOptions {
  /** The divisor is n − ddof. The default is 1, or 0 with `bias`. */
  readonly ddof?: number;
  /** Whether to divide by n. */
  readonly bias?: boolean;
  /** How many times each observation was made. */
  readonly fweights?: Tensor;
  /** How much each observation is to be trusted. */
  readonly aweights?: Tensor;
}

/** A covariance needs only enough scaling that a sum of products cannot overflow when their mean does not. */
const SQUARES_ONLY = [-16, 0];

/** A row for each variable. */
function variablesOf(operation: string, given: readonly TensorLike[], asked: CorrelationOptions) {
  const rows = given.map((x) => {
    const a = toInexact(operation, x);
    if (a.ndim > 2) {
      throw new TypeError(`${operation}: takes vectors or matrices, not ${showType(a)}.`);
    }
    return a.ndim === 2 && asked.rowvar === false ? p.transpose(a, [1, 0]) : raiseRank(a, 2);
  });
  const variables = concatenate(rows, 0, { dtype: asked.dtype });
  if (isInexact(variables.dtype)) return variables;
  throw new TypeError(`${operation}: dtype must be a float or complex, not ${asked.dtype}.`);
}

/** The sums of products of the rows' deviations, for rows that have been scaled into range. */
function products(rows: Tensor, weights?: Tensor): Tensor {
  const centred = p.sub(rows, average(rows, 1, { weights, keepdims: true }));
  const weighted = weights ? p.scaled(centred, weights) : centred;
  return p.dot(centred, p.conj(weighted), { contract: [[1], [1]], batch: [[], []] });
}

/** The covariance matrix of the variables in x, and in y if it is given. */
export function cov(
  x: TensorLike,
  y?: Tensor | CovarianceOptions,
  options?: CovarianceOptions,
): Tensor {
  noMoreArguments("cov", arguments, 3);
  const names = ["rowvar", "ddof", "bias", "fweights", "aweights", "dtype"] as const;
  const [more, asked] = withOptions("cov", y, options, names);
  const { bias, ddof = bias ? 0 : 1 } = asked;
  const rows = variablesOf("cov", more === undefined ? [x] : [x, more], asked);
  const count = rows.shape[1], scale = p.scaleOf(rows, [1], SQUARES_ONLY);
  const [often, trusted] = (["fweights", "aweights"] as const).map((name) => {
    const given = asked[name] && checkVector("cov", name, asTensor("cov", asked[name]));
    if (!given || given.size === count) return given && p.abs(cast(given, scale));
    throw new TypeError(`cov: ${name} must have ${count} elements, but is ${showType(given)}.`);
  });
  const weights = often && trusted ? p.mul(often, trusted) : often ?? trusted;
  let freedom: p.Operand = count - ddof;
  if (weights) {
    const total = p.reduce(weights, "add", [0]);
    freedom = p.sub(total, trusted ? p.mul(ddof, average(trusted, { weights })) : ddof);
  }
  const units = p.mul(scale, p.transpose(scale, [1, 0]));
  const matrix = products(p.scaled(rows, scale), weights);
  return squeeze(p.eachPart(matrix, (part) => p.div(p.div(part, freedom), units)));
}

/** The matrix of Pearson correlations of the variables in x, and in y if it is given. */
export function corrcoef(
  x: TensorLike,
  y?: Tensor | CorrelationOptions,
  options?: CorrelationOptions,
): Tensor {
  noMoreArguments("corrcoef", arguments, 3);
  const [more, asked] = withOptions("corrcoef", y, options, ["rowvar", "dtype"]);
  const rows = variablesOf("corrcoef", more === undefined ? [x] : [x, more], asked);
  const matrix = products(p.scaled(rows, p.scaleOf(rows, [1])));
  const spread = p.sqrt(p.real(diagonalOf(matrix, 0, [0, 1])));
  const normalize = (part: Tensor) => p.div(p.div(part, trailingOnes(spread, 2)), spread);
  return squeeze(p.eachPart(matrix, (part) => p.min(p.max(normalize(part), -1), 1)));
}
