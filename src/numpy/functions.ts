/** The everyday part of `np`, which is also what the `math` template can call. */
export type {
  Axes,
  DTypeOptions,
  ExtremumOptions,
  GetOptions,
  Index,
  IndexedUpdate,
  Indices,
  KeepdimsOptions,
  MaskOptions,
  MeanOptions,
  SumOptions,
  UpdateOptions,
  VarianceOptions,
} from "../core/methods.ts";
export * from "./arithmetic.ts";
export {
  abs as absolute,
  divide as trueDivide,
  power as pow,
  remainder as mod,
} from "./arithmetic.ts";
export * from "./array.ts";
export * from "./comparison.ts";
export * from "./complex.ts";
export { conj as conjugate } from "./complex.ts";
export * from "./constants.ts";
export {
  empty,
  eye,
  type EyeOptions,
  full,
  fullLike,
  identity,
  type LikeOptions,
  ones,
  onesLike,
  tri,
  zeros,
  zerosLike,
} from "./creation.ts";
export * from "./covariance.ts";
export * from "./cumulative.ts";
export * from "./einsum.ts";
export * from "./exponential.ts";
export * from "./joining.ts";
export { concatenate as concat } from "./joining.ts";
export * from "./logic.ts";
export { bitwiseNot as invert } from "./logic.ts";
export {
  cross,
  type CrossOptions,
  dot,
  inner,
  kron,
  matmul,
  outer,
  type ProductOptions,
  tensordot,
  type TensordotAxes,
  vdot,
  vecdot,
} from "./products.ts";
export * from "./ranges.ts";
export {
  all,
  any,
  argmax,
  argmin,
  countNonzero,
  max,
  max as amax,
  mean,
  min,
  min as amin,
  prod,
  ptp,
  std,
  sum,
  variance as var,
} from "./reductions.ts";
export * from "./rounding.ts";
export {
  atleast1d,
  atleast2d,
  atleast3d,
  broadcastArrays,
  broadcastShapes,
  broadcastTo,
  expandDims,
  matrixTranspose,
  moveaxis,
  type OrderOptions,
  ravel,
  reshape,
  squeeze,
  swapaxes,
  transpose,
} from "./shapes.ts";
export * from "./trigonometry.ts";
export {
  arccos as acos,
  arccosh as acosh,
  arcsin as asin,
  arcsinh as asinh,
  arctan as atan,
  arctan2 as atan2,
  arctanh as atanh,
  deg2rad as radians,
  rad2deg as degrees,
} from "./trigonometry.ts";
export {
  diag,
  type Diagonal,
  diagonal,
  type DiagonalOptions,
  trace,
  type TriangleOptions,
  tril,
  trilIndices,
  triu,
  triuIndices,
  vander,
} from "./matrices.ts";
export * from "./nan_reductions.ts";
export * from "./padding.ts";
export * from "./rearranging.ts";
export { digitize, isin, type IsinOptions, type SearchOptions, searchsorted } from "./searching.ts";
export { argsort, sort, sortComplex, type SortOptions } from "./sorting.ts";
export * from "./unique.ts";
export * from "./statistics.ts";
export {
  argwhere,
  flatnonzero,
  nonzero,
  type NonzeroOptions,
  putAlongAxis,
  take,
  takeAlongAxis,
  type TakeOptions,
  unravelIndex,
} from "./take.ts";
export * from "./sampled.ts";
