/** Constants, under NumPy's names. */

/** π. */
export const pi: number = Math.PI;
/** The base of natural logarithms. */
export const e: number = Math.E;
/** The Euler–Mascheroni constant. */
export const eulerGamma: number = 0.5772156649015329;
/** Infinity. */
export const inf: number = Infinity;
/** Not a number. */
export const nan: number = NaN;
/** A new axis in an index: `x.slice(":", np.newaxis)`. */
export const newaxis: null = null;
