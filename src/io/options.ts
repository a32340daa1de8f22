/** The values that options may have. */
import { checkOptions } from "../core/options.ts";
import { show } from "./errors.ts";

/** What an option accepts: a list of values, or a description and a test. */
export type OptionRule = readonly unknown[] | { is: string; test(value: unknown): boolean };

/** Refuses unknown options, and values that their rules do not accept. */
export function checkValues(
  operation: string,
  options: object,
  rules: Record<string, OptionRule>,
): void {
  checkOptions(operation, options as Record<string, unknown>, Object.keys(rules));
  for (const [name, value] of Object.entries(options)) {
    const rule = rules[name];
    if (value === undefined || ("test" in rule ? rule.test(value) : rule.includes(value))) continue;
    const expected = "test" in rule ? rule.is : `one of ${rule.map(show).join(", ")}`;
    throw new TypeError(`${operation}: ${name} must be ${expected}, but got ${show(value)}.`);
  }
}
