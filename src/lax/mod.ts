/**
 * Compiled control flow, convolutions, and the other operations of `jax.lax` that `np` lacks.
 *
 * @module
 */
import "../backends/devices.ts";
import "../numpy/methods.ts";

export { add, maximum as max, minimum as min, multiply as mul } from "../numpy/functions.ts";
export { conj, imag, real } from "../numpy/complex.ts";
export { type Branch, cond, switchBranch as switch } from "../transforms/control/cond.ts";
export { scan, type ScanOptions } from "../transforms/control/scan.ts";
export { foriLoop, whileLoop } from "../transforms/control/while.ts";
export {
  customLinearSolve,
  type CustomLinearSolveOptions,
} from "../transforms/implicit/linear_solve.ts";
export { customRoot, type CustomRootOptions } from "../transforms/implicit/root.ts";
export { stopGradient } from "../transforms/stop_gradient.ts";
export {
  conv,
  convGeneralDilated,
  type ConvOptions,
  convTranspose,
  type ConvTransposeOptions,
  type DimensionNumbers,
} from "./convolution.ts";
export {
  besselI0e,
  besselI1e,
  betainc,
  digamma,
  igamma,
  igammac,
  lgamma,
  polygamma,
  zeta,
} from "./gamma.ts";
export type { Padding } from "./geometry.ts";
export { associativeScan, type AssociativeScanOptions, map, type MapOptions } from "./loops.ts";
export {
  cummax,
  cummin,
  cumprod,
  cumsum,
  type CumulativeOptions,
  dotGeneral,
  fft,
  type FftType,
  type PairedAxes,
  select,
  topK,
} from "./operations.ts";
export {
  dynamicSlice,
  dynamicSliceInDim,
  dynamicUpdateSlice,
  pad,
  type StartIndices,
} from "./slicing.ts";
export { complex, erf, erfc, erfInv, logistic, rsqrt } from "./special.ts";
export { reduceWindow, type ReduceWindowOptions, type WindowReducer } from "./windows.ts";
export * from "./arranging.ts";
export * from "./elementwise.ts";
export * from "./scattering.ts";

// What means the same in `np`.
export {
  abs,
  acos,
  acosh,
  all as reduceAnd,
  any as reduceOr,
  argmax,
  argmin,
  asin,
  asinh,
  astype as convertElementType,
  atan,
  atan2,
  atanh,
  bitwiseAnd,
  bitwiseNot,
  bitwiseOr,
  bitwiseXor,
  broadcastShapes,
  cbrt,
  ceil,
  concatenate,
  cos,
  cosh,
  dot,
  equal as eq,
  exp,
  exp2,
  expandDims,
  expm1,
  flip as rev,
  floor,
  fmod as rem,
  full,
  fullLike,
  greater as gt,
  greaterEqual as ge,
  isfinite as isFinite,
  leftShift as shiftLeft,
  less as lt,
  lessEqual as le,
  log,
  log1p,
  matmul as batchMatmul,
  max as reduceMax,
  min as reduceMin,
  negative as neg,
  notEqual as ne,
  power as pow,
  prod as reduceProd,
  reciprocal,
  reshape,
  sign,
  sin,
  sinh,
  sqrt,
  square,
  squeeze,
  stack,
  subtract as sub,
  sum as reduceSum,
  tan,
  tanh,
  tile,
  transpose,
  unstack,
} from "../numpy/functions.ts";
export { nextafter } from "../numpy/representation.ts";
