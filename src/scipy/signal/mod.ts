/**
 * Convolutions and spectra, as in `jax.scipy.signal`.
 *
 * @module
 */
export * from "./convolution.ts";
export { detrend, type DetrendOptions } from "./detrend.ts";
export type { SegmentOptions, Window } from "./segments.ts";
export * from "./spectra.ts";
