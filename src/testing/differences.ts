/**
 * Finite differences as a judge of derivatives. No one step suits every function: a long one meets
 * curvature and kinks, and a short one meets rounding. So several are tried, and a derivative passes
 * if it agrees at a step where rounding leaves the estimate worth something.
 */

/** How finite differences are taken and compared. */
export interface Precision {
  /** In the order tried. Powers of two, so that taking a step rounds nothing. */
  readonly steps: readonly number[];
  readonly rtol: number;
  readonly atol: number;
  /** The relative error of a rounded value. */
  readonly rounding: number;
}

const powers = (...exponents: number[]): number[] => exponents.map((n) => 2 ** n);

export const SINGLE: Precision = {
  steps: powers(-8, -5, -11, -14, -2),
  rtol: 2e-3,
  atol: 1e-4,
  rounding: 2 ** -24,
};
export const DOUBLE: Precision = {
  steps: powers(-17, -12, -22, -28, -7),
  rtol: 1e-6,
  atol: 1e-9,
  rounding: 2 ** -53,
};

/** Central differences at one step, and for each the size of the values that were subtracted. */
export interface Estimate {
  readonly slopes: readonly number[];
  readonly sizes: readonly number[];
}

export interface Disagreement {
  readonly index: number;
  readonly claimed: number;
  readonly estimated: number;
}

/**
 * The first of the `claimed` derivatives that no step bears out. `scale` is the size of the terms
 * that they are sums of, which bounds the accuracy of one that happens to be near zero.
 */
export async function findDisagreement(
  claimed: readonly number[],
  scale: number,
  estimate: (step: number) => Promise<Estimate>,
  { steps, rtol, atol, rounding }: Precision,
): Promise<Disagreement | undefined> {
  const longest = Math.max(...steps);
  let open = claimed.map((_, i) => i);
  let first: Estimate | undefined;
  for (const step of steps) {
    if (open.length === 0) return undefined;
    const { slopes, sizes } = await estimate(step);
    first ??= { slopes, sizes };
    open = open.filter((i) => {
      const tolerance = atol + rtol * (Math.abs(slopes[i]) + scale);
      const noise = rounding * sizes[i] / step;
      const error = Math.abs(claimed[i] - slopes[i]);
      const agrees = step === longest
        ? error <= tolerance + noise
        : error <= tolerance && noise <= 4 * tolerance;
      return !(agrees && Number.isFinite(error));
    });
  }
  const [index] = open;
  return index === undefined
    ? undefined
    : { index, claimed: claimed[index], estimated: first!.slopes[index] };
}
