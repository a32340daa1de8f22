import { LIMITS } from "./limits.ts";

/** A fault in a file's contents. The parsers give the cause; `naming` adds the call and file. */
export class BadData extends Error {}

/** Runs a parser, and starts the message of any fault that it finds with `source`. */
export async function naming<T>(source: string, parse: () => T | Promise<T>): Promise<T> {
  try {
    return await parse();
  } catch (error) {
    if (error instanceof BadData) error.message = `${source}: ${error.message}`;
    throw error;
  }
}

/** A value from a file as a message shows it: short, and with control characters escaped. */
export function show(value: unknown): string {
  const flat = (x: unknown) => typeof x === "object" && x !== null ? "…" : x;
  // JSON leaves alone the C1 controls, which some terminals obey, and those of text direction.
  const text = JSON.stringify(Array.isArray(value) ? value.slice(0, 40).map(flat) : flat(value))
    ?.replace(
      /[\p{Cc}\p{Bidi_Control}]/gu,
      (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  return text?.length > 80 ? `${text.slice(0, 79)}…` : String(text);
}

/** The first few of some names. */
export function showList(names: readonly string[]): string {
  const rest = names.length > 12 ? ` and ${names.length - 12} more` : "";
  return names.slice(0, 12).map(show).join(", ") + rest;
}

/** Refuses `what` if it would take more bytes than the limit. */
export function checkSize(what: string, bytes: number, limit: number = LIMITS.bytes): void {
  if (bytes <= limit) return;
  throw new BadData(`${what} would take ${bytes} bytes, over the limit of ${limit}.`);
}

/** Refuses data that is not exactly as long as its header says. */
export function checkLength(what: string, needed: number, found: number): void {
  if (found === needed) return;
  const cause = found < needed ? "truncated" : "inconsistent";
  throw new BadData(`the file is ${cause}: ${what} needs ${needed} bytes, but there are ${found}.`);
}
