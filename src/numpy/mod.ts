/**
 * The array functions of `jax.numpy`, in camelCase. Arrays and the axis go by position, and other
 * keywords in one last options object.
 *
 * @module
 */
import "../backends/devices.ts";
import "./methods.ts";

export * from "./functions.ts";
export * as linalg from "./linalg.ts";
export * as fft from "./fft.ts";
export {
  arrayEquiv,
  type BoundsMode,
  copy,
  cumulativeProd,
  cumulativeSum,
  diagflat,
  diagIndices,
  diagIndicesFrom,
  dsplit,
  isscalar,
  ix_,
  maskIndices,
  matvec,
  ndim,
  type RavelIndexOptions,
  ravelMultiIndex,
  rollaxis,
  type RunningOptions,
  shape,
  size,
  trilIndicesFrom,
  triuIndicesFrom,
  vecmat,
} from "./conveniences.ts";
export {
  block,
  type Blocks,
  choose,
  compress,
  type CompressOptions,
  type CopyOptions,
  type DeleteOptions,
  extract,
  fillDiagonal,
  insert,
  place,
  put,
  resize,
  trimZeros,
  without as delete,
} from "./editing.ts";
export * from "./functional.ts";
export {
  bitwiseNot as bitwiseInvert,
  leftShift as bitwiseLeftShift,
  rightShift as bitwiseRightShift,
  round as around,
  transpose as permuteDims,
  zerosLike as emptyLike,
} from "./functions.ts";
export * from "./histograms.ts";
export * from "./polynomials.ts";
export {
  bitwiseCount,
  finfo,
  type FloatInfo,
  frexp,
  gcd,
  iinfo,
  lcm,
  ldexp,
  nextafter,
  resultType,
  resultType as promoteTypes,
  spacing,
} from "./representation.ts";
export {
  argpartition,
  intersect1d,
  type IntersectOptions,
  lexsort,
  partition,
  setdiff1d,
  type SetOptions,
  setxor1d,
  type SizeOptions,
  union1d,
  uniqueAll,
  uniqueCounts,
  uniqueInverse,
  uniqueValues,
} from "./sets.ts";
export * from "./signals.ts";
