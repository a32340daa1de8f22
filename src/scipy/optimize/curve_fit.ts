import { checkOptions, isOptions, noMoreArguments } from "../../core/options.ts";
import { sameShape } from "../../core/shape.ts";
import type { Tensor } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import * as np from "../../numpy/mod.ts";
import { asTensor } from "../../numpy/promotion.ts";
import { callUser, checkFunction } from "../../transforms/boundary.ts";
import { floatIn } from "../vectors.ts";
import { type LeastSquaresOptions, solveLeastSquares, STOPS } from "./least_squares.ts";

/** Where `curveFit` starts, and how far to trust each point. */
export interface CurveFitOptions extends Omit<LeastSquaresOptions, "args"> {
  /** The first guess. By default it is 1 for each parameter that `f` declares. */
  readonly p0?: Tensor | readonly number[];
  /** The standard deviation of each of `ydata`. */
  readonly sigma?: Tensor | number;
  /** Whether `sigma` is in the units of `ydata`. Otherwise its scale is taken from the residuals. */
  readonly absoluteSigma?: boolean;
}

/**
 * Fits `f(xdata, ...parameters)` to `ydata` by least squares. Returns the parameters as a vector, and
 * their covariance. Both are NaN if the fit did not converge.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { optimize } from "@pullback/pullback/scipy";
 *
 * const t = np.array([0, 1, 2, 3]), y = np.array([3.1, 1.4, 0.8, 0.3]);
 * const [p, covariance] = optimize.curveFit((t, a, k) => a.mul(np.exp(t.mul(k).neg())), t, y);
 * console.log(p, np.sqrt(np.diag(covariance)));
 * ```
 */
export function curveFit<X>(
  f: (xdata: X, ...parameters: Tensor[]) => Tensor,
  xdata: X,
  ydata: Tensor,
  options?: CurveFitOptions | Tensor | readonly number[],
): [Tensor, Tensor] {
  const name = "curveFit";
  noMoreArguments(name, arguments, 4);
  checkFunction(name, f);
  // SciPy's fourth argument is p0.
  const given = (isOptions(options) ? options : { p0: options }) as CurveFitOptions;
  const { p0 = Array(Math.max(f.length - 1, 0)).fill(1), sigma = 1, absoluteSigma, ...stops } =
    checkOptions(name, given, ["p0", "sigma", "absoluteSigma", ...STOPS]);
  const y = asTensor(name, ydata), spread = np.broadcastTo(sigma, y.shape);
  const start = Array.isArray(p0) ? p0 : np.unstack(asTensor(name, p0 as Tensor).ravel());
  if (start.length === 0) throw new TypeError(`${name}: give p0, as f declares no parameters.`);
  const residuals = (parameters: Tensor[]) => {
    const model = asTensor(name, callUser(name, f, [xdata, ...parameters]) as Tensor);
    if (model.ndim === 0 || sameShape(model.shape, y.shape)) return model.sub(y).div(spread);
    throw new TypeError(`${name}: f returned ${showType(model)}, but ydata is ${showType(y)}.`);
  };
  const float = floatIn([xdata, y, p0]), first = start.map((p) => np.astype(p, float));
  const { x, jac, cost, success } = solveLeastSquares(name, residuals, first, stops);

  // (JᵀJ)⁻¹ with no squaring, and with columns of one length so that units cannot hide one.
  const norms = np.linalg.norm(jac, 0), scale = np.where(norms.eq(0), 1, norms);
  const root = np.linalg.pinv(jac.div(scale)).div(scale.slice(":", null)),
    unscaled = root.matmul(root.T);
  const freedom = jac.shape[0] - start.length;
  const covariance = absoluteSigma
    ? unscaled
    : freedom > 0
    ? unscaled.mul(cost.mul(2 / freedom))
    : np.fullLike(unscaled, Infinity);
  const valid = np.where(success, 1, NaN);
  return [np.stack(x as Tensor[]).mul(valid), covariance.mul(valid)];
}
