/** The features of a column of text: a flag for each common category, and its rows' mean label. */
import { moments, tally } from "./statistics.ts";

export interface Categories {
  /** The categories' keys, the commonest first. A gap's is "". */
  readonly keys: readonly string[];
  /** The share of the rows in each category that has a flag. Last, if any are left, all the rest. */
  readonly shares: readonly number[];
  /** The number of categories that have a flag of their own. */
  readonly flagged: number;
  /** For each target, its mean in each category. Only a column with too many to flag has them. */
  readonly means: readonly (readonly number[])[];
}

const MOST_FLAGS = 100;
const FOLDS = 5;

/** Letter case, spacing and a full stop make no difference, except in short codes such as Aa and AA. */
export function keyOf(text: string): string {
  const key = text.normalize("NFKC").trim().replace(/\s+/g, " ");
  return key.length > 2 ? key.toLowerCase().replace(/(?<=\p{L}{3})\.$/u, "") : key;
}

/** Calls `f` once for each different cell. */
export function mapTexts<T>(values: ArrayLike<unknown>, f: (text: string) => T): T[] {
  const known = new Map<unknown, T>();
  return Array.from(values, (cell) => {
    if (!known.has(cell)) {
      known.set(cell, f(cell === null || Number.isNaN(cell) ? "" : String(cell)));
    }
    return known.get(cell)!;
  });
}

/** Each cell's place among `keys`, or -1. */
export function placesOf(values: ArrayLike<unknown>, keys: readonly string[]): number[] {
  const exact = new Map(keys.map((key, i) => [key, i]));
  const loose = new Map(keys.map((key, i) => [key.toLowerCase(), i] as const).reverse());
  return mapTexts(
    values,
    (text) => exact.get(keyOf(text)) ?? loose.get(keyOf(text).toLowerCase()) ?? -1,
  );
}

/**
 * The mean standard score of a target in each category, over the rows that `counts` picks. It is
 * drawn towards 0 as if by some extra rows: the fewer, the more the categories truly differ.
 */
function shrunkMeans(
  places: readonly number[],
  size: number,
  target: Float64Array,
  counts = (_row: number) => true,
): number[] {
  const [mean, deviation] = moments(target);
  const sums = new Float64Array(size), rows = new Float64Array(size);
  places.forEach((place, row) => {
    if (!counts(row)) return;
    sums[place] += (target[row] - mean) / deviation || 0;
    rows[place]++;
  });
  // Chance alone would put 1 in this sum for each category.
  let excess = 0, total = 0;
  rows.forEach((n, i) => void (n > 0 && (excess += sums[i] ** 2 / n - 1, total += n - 1)));
  const between = Math.min(Math.max(excess / total || 0, 0.01), 0.9);
  return Array.from(sums, (sum, i) => sum / (rows[i] + (1 - between) / between));
}

export function learnCategories(
  values: ArrayLike<unknown>,
  targets: readonly Float64Array[],
): Categories {
  const counts = tally(mapTexts(values, keyOf)), rows = values.length;
  // Where most categories have a row or two, a flag for each would only add noise.
  const fewest = Math.max(counts.length > Math.max(rows / 3, 20) ? 5 : 2, rows / 2000);
  const flagged = Math.min(counts.filter(([, n]) => n >= fewest).length, MOST_FLAGS);
  const shares = counts.slice(0, flagged).map(([, n]) => n / rows);
  const rest = counts.slice(flagged).reduce((sum, [, n]) => sum + n, 0);
  if (rest > 0) shares.push(rest / rows);
  const hasMeans = counts[flagged]?.[1] > 1 && rest > rows / 50;
  const keys = counts.slice(0, hasMeans ? undefined : flagged).map(([key]) => key);
  const places = hasMeans ? placesOf(values, keys) : [];
  const means = hasMeans ? targets.map((target) => shrunkMeans(places, keys.length, target)) : [];
  return { keys, shares, flagged, means };
}

/** Means are of standard scores, and so are small beside other features. */
const MEAN_GAIN = 2;

/**
 * The features. Give `targets` for the rows that the categories were learnt from: each then gets
 * means that its own label had no part in, as a new row does, or a model would trust them too much.
 */
export function* categoryFeatures(
  { keys, shares, flagged, means }: Categories,
  values: ArrayLike<unknown>,
  targets?: readonly Float64Array[],
): Generator<ArrayLike<number>> {
  const places = placesOf(values, keys);
  const flags = Float64Array.from(
    places,
    (place) => place < 0 || place > flagged ? flagged : place,
  );
  // Where training saw no rare category, a new one has no flag, and counts as the average.
  for (const [i, share] of shares.entries()) {
    yield flags.map((flag) => flag < shares.length ? Number(flag === i) - share : 0);
  }
  for (const [i, all] of means.entries()) {
    const byFold = Array.from(
      { length: FOLDS },
      (_, fold) =>
        targets ? shrunkMeans(places, keys.length, targets[i], (row) => row % FOLDS !== fold) : all,
    );
    yield places.map((place, row) => MEAN_GAIN * (byFold[row % FOLDS][place] ?? 0));
  }
}
