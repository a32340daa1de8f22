/** Summaries of a column, in float64 and on the host: they are taken once, and must skip gaps. */

/** The values that are not gaps, in rising order. */
export function sorted(values: Float64Array): Float64Array {
  return values.filter((x) => !Number.isNaN(x)).sort();
}

export function quantile(inOrder: Float64Array, share: number): number {
  return inOrder[Math.round(share * (inOrder.length - 1))];
}

/** The mean and the standard deviation of the values that are not gaps. */
export function moments(values: Float64Array): [mean: number, deviation: number] {
  let count = 0, mean = 0, greatest = 0, squares = 0;
  for (const x of values) if (!Number.isNaN(x)) mean += (x - mean) / ++count;
  // In units of the greatest difference, a square neither overflows nor vanishes.
  for (const x of values) if (Math.abs(x - mean) > greatest) greatest = Math.abs(x - mean);
  if (greatest === 0) return [mean, 0];
  for (const x of values) if (!Number.isNaN(x)) squares += ((x - mean) / greatest) ** 2;
  return [mean, greatest * Math.sqrt(squares / count)];
}

/** The mean product of standard scores: the correlation of two columns, or the skew of one thrice. */
export function meanProduct(...columns: Float64Array[]): number {
  const scales = columns.map(moments);
  const products = columns[0].map((_, row) => {
    let product = 1;
    for (let i = 0; i < columns.length; i++) {
      product *= (columns[i][row] - scales[i][0]) / scales[i][1];
    }
    return product;
  });
  return moments(products)[0];
}

/** Each different value with the number of times that it comes, the commonest first. */
export function tally<T extends string | number>(values: Iterable<T>): [T, number][] {
  const counts = new Map<T, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
}

export const plural = (count: number, one: string, many = `${one}s`): string =>
  `${count} ${count === 1 ? one : many}`;
