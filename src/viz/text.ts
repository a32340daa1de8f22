/** Users' text and numbers, made fit to show. */

/** Without the control characters that XML forbids and that a terminal would obey. */
export function printable(text: string): string {
  return String(text).replace(/\p{Cc}|\p{Cs}|[\ufffe\uffff]/gu, " ");
}

/** Text that stays text inside XML, HTML and Graphviz's HTML labels. */
export function escapeMarkup(text: string): string {
  return printable(text).replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);
}

/** A number to four significant digits. */
export function showNumber(x: number): string {
  const size = Math.abs(x);
  const rounded = Number(x.toPrecision(4));
  if (!Number.isFinite(x)) return String(x).replace("Infinity", "∞");
  if (Number.isInteger(x) && size < 1e7) return String(x);
  return size < 1e-3 || size >= 1e7 ? rounded.toExponential() : String(rounded);
}
