import { describe } from "../core/type.ts";

/** Returns `options` if it is an object with only `known` keys. A misspelt option would be ignored. */
export function checkOptions<T extends object>(
  name: string,
  options: T,
  known: readonly string[],
): T {
  if (
    typeof options !== "object" || options === null || Array.isArray(options) ||
    "dtype" in options && "ndim" in options
  ) {
    throw new TypeError(
      `${name}: the options must be an object such as { ${known[0]} }, not ${describe(options)}.`,
    );
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return options;
  throw new TypeError(`${name}: there is no option "${unknown}". Use ${known.join(", ")}.`);
}
