/** Numbers as people write them: with either decimal mark, and with thousands grouped or not. */

export type Decimal = "." | ",";

function grammar(decimal: string, group: string): RegExp {
  const whole = `(?:\\d+|[1-9]\\d{0,2}([${group}'’ \u00a0\u202f])\\d{3}(?:\\1\\d{3})*)`;
  const mantissa = `(?:${whole}(?:[${decimal}]\\d*)?|[${decimal}]\\d+)`;
  return new RegExp(`^[-+−]?${mantissa}(?:[eE][-+]?\\d+)?$`);
}

const GRAMMARS = { ".": grammar(".", ","), ",": grammar(",", ".") };
const PLAIN = /^-?\d+(?:\.\d+)?$/;
const MISSING = /^(?:|-+|\?|\.|#?n\/?a|[-+]?nan|null|#[a-z/0]+[!?])$/i;

/** The value of a cell, or NaN. Unlike `Number`, it refuses "", "0x10" and "Infinity". */
export function parseNumber(text: string, decimal: Decimal): number {
  if (decimal === "." && PLAIN.test(text)) return Number(text);
  if (!GRAMMARS[decimal].test(text)) return NaN;
  const ungrouped = text.replace(decimal === "." ? /[,'’\s]/g : /[.'’\s]/g, "");
  return Number(ungrouped.replace(",", ".").replace("−", "-"));
}

/** Whether a cell is a number with either decimal mark. */
export function isNumber(text: string): boolean {
  return GRAMMARS["."].test(text) || GRAMMARS[","].test(text);
}

/** Whether a cell is one of the usual ways to write that there is no value. */
export function isMissing(text: string): boolean {
  return MISSING.test(text);
}

/** The decimal mark that a cell proves, or "either" for one such as 1,234. */
export function decimalOf(text: string): Decimal | "either" | undefined {
  if (!/[.,]/.test(text)) return undefined;
  const point = GRAMMARS["."].test(text);
  const comma = GRAMMARS[","].test(text);
  return point && comma ? "either" : point ? "." : comma ? "," : undefined;
}
