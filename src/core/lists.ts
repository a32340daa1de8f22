/** Small list helpers that the rules and passes share. */

/** `[start, …, stop - 1]`, or `[0, …, start - 1]` given one argument. */
export function range(start: number, stop?: number): number[] {
  if (stop === undefined) return range(0, start);
  const result = [];
  for (let i = start; i < stop; i++) result.push(i);
  return result;
}

/** `count` copies of `value`. */
export function repeated<T>(value: T, count: number): T[] {
  return new Array<T>(count).fill(value);
}

/** The items at `positions`. */
export function pick<T>(items: readonly T[], positions: readonly number[]): T[] {
  return positions.map((i) => items[i]);
}

/** The items that are not at `positions`. */
export function omit<T>(items: readonly T[], positions: readonly number[]): T[] {
  return items.filter((_, i) => !positions.includes(i));
}

/** A copy with one item replaced. */
export function replaced<T>(items: readonly T[], position: number, item: T): T[] {
  return items.map((old, i) => i === position ? item : old);
}

/** The items whose flag is set. */
export function keep<T>(items: readonly T[], flags: readonly boolean[]): T[] {
  return items.filter((_, i) => flags[i]);
}

/** The items whose flag is clear. */
export function drop<T>(items: readonly T[], flags: readonly boolean[]): T[] {
  return items.filter((_, i) => !flags[i]);
}

/** Undoes `keep` and `drop`. Positions past the end of `dropped` hold null. */
export function merge<T>(flags: readonly boolean[], kept: readonly T[], dropped: readonly T[]): T[];
export function merge<T>(flags: readonly boolean[], kept: readonly T[]): (T | null)[];
export function merge<T>(
  flags: readonly boolean[],
  kept: readonly T[],
  dropped: readonly T[] = [],
): (T | null)[] {
  let k = 0, d = 0;
  return flags.map((flag) => flag ? kept[k++] : dropped[d++] ?? null);
}

/** Consecutive runs of the given lengths, and then the rest. */
export function cut<T>(items: readonly T[], ...lengths: number[]): T[][] {
  let start = 0;
  return [...lengths.map((length) => items.slice(start, start += length)), items.slice(start)];
}

/** How many flags are set. */
export function count(flags: readonly boolean[]): number {
  return flags.filter(Boolean).length;
}

/** The permutation that undoes `permutation`. */
export function invert(permutation: readonly number[]): number[] {
  const inverse = repeated(0, permutation.length);
  permutation.forEach((from, to) => inverse[from] = to);
  return inverse;
}

/** The value under `key`, made on first use. */
export function memo<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, value = make());
  return value;
}
