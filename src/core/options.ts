/** The last argument of many functions: an object of keywords. */
import { Tensor } from "./tensor.ts";
import { describe } from "./type.ts";

const NO_OPTIONS = Object.freeze({});

/** Whether an argument is an options object, and not an axis, a list or a tensor. */
export function isOptions(value: unknown): boolean {
  return typeof value === "object" && value !== null && !Array.isArray(value) &&
    !ArrayBuffer.isView(value) && !(value instanceof Tensor);
}

/** Returns the options if `names` has every key. A misspelt option must not pass in silence. */
export function checkOptions<T extends object>(
  operation: string,
  options: T | undefined,
  names: readonly (keyof T & string)[],
): Partial<T> {
  if (options === undefined) return NO_OPTIONS;
  if (!isOptions(options)) {
    throw new TypeError(
      `${operation}: expected options as { ${names.join(", ")} }, got ${describe(options)}.`,
    );
  }
  for (const key in options) {
    if (names.includes(key)) continue;
    const hint = key === "axis" ? " The axis goes by position, before the options." : "";
    throw new TypeError(`${operation}: unknown option "${key}". Use ${names.join(", ")}.${hint}`);
  }
  return options;
}
