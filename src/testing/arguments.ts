/** Refuses tolerances and steps that would make a check pass by doing nothing. */
export function checkSizes(name: string, sizes: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(sizes)) {
    if (value === undefined || (typeof value === "number" && value >= 0)) continue;
    throw new RangeError(`${name}: ${key} must be a number, 0 or more, not ${value}.`);
  }
}

/** The position of a row-major element, such as `[1,2]`. A scalar has none. */
export function showIndex(flat: number, shape: readonly number[]): string {
  const index: number[] = [];
  for (const n of [...shape].reverse()) {
    index.unshift(flat % n);
    flat = Math.floor(flat / n);
  }
  return shape.length > 0 ? `[${index}]` : "";
}
