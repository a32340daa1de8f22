/**
 * Minimisation and curve fitting. A solution can be differentiated by whatever the problem depends on.
 *
 * @module
 */
export { curveFit, type CurveFitOptions } from "./curve_fit.ts";
export {
  leastSquares,
  type LeastSquaresOptions,
  type LeastSquaresResult,
} from "./least_squares.ts";
export {
  minimize,
  type MinimizeLimits,
  type MinimizeOptions,
  type MinimizeResult,
} from "./minimize.ts";
