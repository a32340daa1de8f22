/**
 * Linear algebra, after `jax.scipy.linalg`. A matrix is the last two axes of a tensor, and the axes
 * before them are batches.
 *
 * @module
 */
export {
  eigh,
  type EighOptions,
  eighTridiagonal,
  type EighTridiagonalOptions,
  hessenberg,
  polar,
  type PolarOptions,
  qr,
  qrMultiply,
  type QrMultiplyOptions,
  type QrOptions,
  rsf2csf,
  schur,
  svd,
  type SvdOptions,
} from "./decompositions.ts";
export * from "./functions.ts";
export type { Hints } from "./options.ts";
export * from "./special_matrices.ts";
export * from "./systems.ts";
