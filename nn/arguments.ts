/** Checking what layers and helpers are given, and recording it so that they can be saved. */
import {
  defaultDevice,
  defaultFloat,
  type NestedArray,
  type Shape,
  Tensor,
  type TypedArray,
} from "../mod.ts";
import * as np from "../src/numpy/mod.ts";
import { checkOptions } from "../src/core/options.ts";

/** A value as an error shows it, such as `float32[32,7]`. */
export function show(value: unknown): string {
  if (value instanceof Tensor) return `${value.dtype}[${value.shape}]`;
  if (Array.isArray(value)) {
    return value.length > 6 ? `an array of ${value.length}` : `[${value.map(show)}]`;
  }
  if (typeof value === "function") return "a function";
  if (isRecord(value) && Object.keys(value).length <= 6) {
    return `{ ${Object.keys(value).join(", ")} }`;
  }
  if (typeof value === "object" && value !== null) return "an object";
  return typeof value === "string" ? `"${value}"` : String(value);
}

/** Whether it is a plain object. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object(value) === value && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** The options over their defaults. A switch or a function must be replaced by its like. */
export function withDefaults<O extends object, D extends Record<keyof O, unknown>>(
  name: string,
  options: O,
  defaults: D,
): { [K in keyof O & keyof D]: Exclude<O[K], undefined> | (D[K] & undefined) } {
  checkOptions(name, options, Object.keys(defaults) as (keyof O & string)[]);
  return Object.fromEntries(
    Object.entries(defaults).map(([key, fallback]) => {
      const value = options[key as keyof O] ?? fallback;
      const kind = typeof fallback;
      if ((kind === "boolean" || kind === "function") && typeof value !== kind) {
        throw new TypeError(`${name}: ${key} must be a ${kind}, not ${show(value)}.`);
      }
      return [key, value];
    }),
  ) as never;
}

/** Refuses anything but whole numbers of at least `least`. */
export function checkCounts(name: string, counts: Record<string, unknown>, least = 1): void {
  for (const [what, n] of Object.entries(counts)) {
    if (Number.isInteger(n) && n as number >= least) continue;
    throw new RangeError(
      `${name}: ${what} must be a whole number, ${least} or more, not ${show(n)}.`,
    );
  }
}

/** Refuses anything but numbers from 0 up to, and not including, `limit`. */
export function checkBelow(name: string, values: Record<string, unknown>, limit: number): void {
  for (const [what, x] of Object.entries(values)) {
    if (typeof x === "number" && x >= 0 && x < limit) continue;
    const range = limit < Infinity ? `at least 0 and below ${limit}` : "a number, 0 or more";
    throw new RangeError(`${name}: ${what} must be ${range}, not ${show(x)}.`);
  }
}

/** Refuses anything but one of a few words. */
export function checkChoice(name: string, what: string, value: unknown, choices: string[]): void {
  if (choices.includes(value as string)) return;
  throw new TypeError(
    `${name}: ${what} cannot be ${show(value)}. Use ${choices.map(show).join(", ")}.`,
  );
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((size, axis) => size === b[axis]);
}

export function product(sizes: Shape): number {
  return sizes.reduce((a, b) => a * b, 1);
}

export function isFloat(x: Tensor): boolean {
  return x.dtype === "float32" || x.dtype === "float64";
}

/** A tensor or nested arrays as a tensor of floats. */
export function asFloat(values: Tensor | NestedArray): Tensor {
  const x = np.asarray(values);
  return isFloat(x) ? x : x.astype(defaultFloat());
}

/** The elements, unless they are being traced or are on a device that cannot be read at once. */
export function visibleValues(x: Tensor): TypedArray | undefined {
  try {
    return x.dataSync();
  } catch {
    return undefined;
  }
}

/** 0, 1, 2 and so on, on the device of `beside`. `arange` knows only the default device. */
export function countTo(count: number, beside: Tensor): Tensor {
  if (beside.device === defaultDevice()) return np.arange(count);
  return np.cumsum(np.onesLike(beside, { shape: [count], dtype: "int32" })).sub(1);
}

/** `x` with axes of length 1 after its own, so that it lines up with the first axes of others. */
export function leading(x: Tensor, rank: number): Tensor {
  return x.reshape([...x.shape, ...new Array<number>(rank - x.ndim).fill(1)]);
}

/** Notes the call that made `part`. A copy, which may have been altered, does not inherit the note. */
export function recorded<T extends object>(builder: string, args: unknown[], part: T): T {
  Object.defineProperty(part, "recipe", {
    value: { name: `nn.${builder}`, args },
    configurable: true,
  });
  return part;
}
