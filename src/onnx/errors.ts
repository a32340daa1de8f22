/** The kinds of failure that the rest of this folder tells apart. */

/** A fault in a file's contents. The entry points add the call and the file. */
export class BadFile extends Error {}

/** Something that the standard allows, and that is not implemented. These are listed together. */
export class Unsupported extends Error {}

/** A shape or a branch depends on elements that cannot be read: they are traced, or on a GPU. */
export class NeedsValue extends TypeError {}

/** A name from a file as a message shows it: short, and with control characters escaped. */
export function quote(name: string): string {
  return JSON.stringify(name.length > 100 ? `${name.slice(0, 99)}…` : name);
}

/** The first few of some names. */
export function quoteAll(names: readonly string[], most = 12): string {
  const rest = names.length > most ? ` and ${names.length - most} more` : "";
  return names.slice(0, most).map(quote).join(", ") + rest;
}

/** Refuses operands that break an operator's rules. The evaluator adds the node. */
export function expect(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new TypeError(`${problem}.`);
}
