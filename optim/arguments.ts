/** Checking a builder's arguments, and recording them so that its result can be saved. */
import { checkOptions } from "../src/core/options.ts";

/** The options over their defaults. Unknown names and values of the wrong kind are refused. */
export function settle<O extends object, D extends Record<keyof O, unknown>>(
  name: string,
  options: O,
  defaults: D,
): { [K in keyof O & keyof D]: Exclude<O[K], undefined> | (D[K] & undefined) } {
  checkOptions(name, options, Object.keys(defaults) as (keyof O & string)[]);
  const settled: Record<string, unknown> = { ...defaults };
  for (const [key, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (typeof settled[key] === "number") checkNumber(name, key, value);
    if (typeof settled[key] === "boolean" && typeof value !== "boolean") {
      throw new TypeError(`${name}: ${key} must be true or false, not ${value}.`);
    }
    settled[key] = value;
  }
  return settled as never;
}

/** Refuses anything but a finite number from `least` to `most`. */
export function checkNumber(
  name: string,
  what: string,
  value: unknown,
  least = 0,
  most = Infinity,
): void {
  if (typeof value === "number" && Number.isFinite(value) && value >= least && value <= most) {
    return;
  }
  const range = most < Infinity
    ? ` from ${least} to ${most}`
    : least > -Infinity
    ? `, ${least} or more`
    : "";
  throw new RangeError(`${name}: ${what} must be a finite number${range}, not ${show(value)}.`);
}

/** Refuses a rate of decay at which an average would never move. */
export function checkDecays(name: string, decays: Record<string, number>): void {
  for (const [what, decay] of Object.entries(decays)) {
    if (decay >= 1) throw new RangeError(`${name}: ${what} must be below 1, not ${decay}.`);
  }
}

export function show(value: unknown): string {
  if (typeof value === "string") return `"${value}"`;
  return value?.constructor === Object
    ? `an object, { ${Object.keys(value).join(", ")} }`
    : String(value);
}

/** Notes how `part` was made. The note is not enumerable, so an altered copy does not claim it. */
export function madeBy<T extends object>(name: string, args: unknown[], part: T): T {
  const recipe = { name: `optim.${name}`, args };
  return Object.defineProperty(part, "recipe", { value: recipe, configurable: true });
}
