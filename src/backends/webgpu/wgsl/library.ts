/** Picks out the library functions that a shader needs, so that no compiler reads the rest. */
import { EXACT_FUNCTIONS } from "./exact.ts";
import { TRANSCENDENTAL_FUNCTIONS } from "./transcendental.ts";

/** Each definition by its name. Blank lines separate them. */
const DEFINITIONS = new Map(
  [EXACT_FUNCTIONS, TRANSCENDENTAL_FUNCTIONS]
    .flatMap((text) => text.trim().split("\n\n"))
    .map((text) => [text.match(/^(?:fn|struct) (\w+)/m)![1], text]),
);

/** The definitions of whatever `code` calls, directly or not. */
export function definitionsFor(code: string): string[] {
  const needed = new Set([code]);
  for (const text of needed) {
    for (const [name] of text.matchAll(/\w+(?=\()/g)) {
      if (DEFINITIONS.has(name)) needed.add(DEFINITIONS.get(name)!);
    }
  }
  return [...needed].slice(1);
}
