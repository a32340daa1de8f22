/** Refuses options that would otherwise make a check pass by doing nothing. */
export function checkOptions(name: string, options: object, known: readonly string[]): void {
  for (const [key, value] of Object.entries(options)) {
    if (!known.includes(key)) {
      throw new TypeError(`${name}: there is no option "${key}". Use ${known.join(", ")}.`);
    }
    const isSize = ["rtol", "atol", "eps"].includes(key) && value !== undefined;
    if (isSize && !(typeof value === "number" && value >= 0)) {
      throw new RangeError(`${name}: ${key} must be a number, 0 or more, not ${value}.`);
    }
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
