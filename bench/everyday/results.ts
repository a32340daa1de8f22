/** What each side reports about a row, and how the two reports are compared. */

/** One tensor of a program's result. Numbers that are not finite become null in JSON. */
export interface Output {
  readonly type: string;
  readonly sample: (number | null)[];
  /** The mean absolute value, which depends on the elements that the sample misses. */
  readonly magnitude: number | null;
}

export interface Measurement {
  readonly first: number;
  readonly mean: number;
  readonly outputs: Output[];
}

const SAMPLE = 64;
const PRIME = 2654435761;

export function summarize(dtype: string, shape: readonly number[], all: ArrayLike<number>): Output {
  let total = 0;
  for (let i = 0; i < all.length; i++) total += Math.abs(all[i]);
  const length = Math.min(SAMPLE, all.length);
  return {
    type: `${dtype}[${shape}]`,
    sample: Array.from({ length }, (_, i) => all[i * PRIME % all.length]),
    magnitude: total / all.length,
  };
}

/** As a share of JAX's element plus its tensor's magnitude. Sampled integers must be equal. */
const TOLERANCE = { float32: 1e-3, float64: 1e-9 };

/** The first way in which Pullback's outputs differ from JAX's, if there is one. */
export function mismatch(ours: Output[], theirs: Output[]): string | undefined {
  const [got, expected] = [ours, theirs].map((all) => all.map(({ type }) => type).join(" "));
  if (got !== expected) return `the result is ${got}, and JAX's is ${expected}`;
  for (const [i, { type, sample, magnitude }] of theirs.entries()) {
    const tolerance = type.startsWith("float64") ? TOLERANCE.float64 : TOLERANCE.float32;
    const close = (a: number | null, b: number | null, share: number) =>
      a !== null && b !== null && Math.abs(a - b) <= share * (Math.abs(b) + magnitude!);
    if (!close(ours[i].magnitude, magnitude, tolerance)) {
      return `output ${i} has the magnitude ${ours[i].magnitude}, and JAX's has ${magnitude}`;
    }
    const share = type.startsWith("float") ? tolerance : 0;
    const j = sample.findIndex((value, j) => !close(ours[i].sample[j], value, share));
    if (j >= 0) return `output ${i} has ${ours[i].sample[j]} where JAX's has ${sample[j]}`;
  }
}
