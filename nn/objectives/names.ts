/** Losses and metrics by name. A function's own `name` will not do, because minifiers change it. */
import { show } from "../arguments.ts";
import { LOSSES } from "./losses.ts";
import { METRICS } from "./metrics.ts";
import type { Measure } from "./own.ts";

/** The name of a built-in loss or metric. */
export function measureName(f: unknown): string | undefined {
  return Object.entries({ ...LOSSES, ...METRICS }).find(([, known]) => known === f)?.[0];
}

/** The function that a setting names, or is. */
export function lookUp(name: string, what: "the loss" | "a metric", given: unknown): Measure {
  const table: Record<string, Measure> = what === "the loss" ? LOSSES : { ...METRICS, ...LOSSES };
  if (typeof given === "function") return given as Measure;
  if (typeof given === "string" && Object.hasOwn(table, given)) return table[given];
  throw new TypeError(
    `${name}: ${what} cannot be ${show(given)}. Give a function of outputs and targets, or one ` +
      `of ${Object.keys(table).join(", ")}.`,
  );
}
