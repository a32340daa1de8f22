/** What one cell may be: a gap, a number, a boolean, a date or a word. */
import { type Decimal, isMissing, isNumber, parseNumber } from "../csv/numbers.ts";
import { orderOf } from "./dates.ts";
import type { ColumnType } from "./types.ts";

const TEXT_GAP = /^(?:|\?|#?n\/a|na|n\.a\.|<na>|nan|null|\\N|#[a-z/0]+[!?])$/i;
/** Among words these may be words: "None" is an amount of exercise, and "-" a test's result. */
const OTHER_GAP = /^(?:none|nil|nat|missing|undefined|[–—]|\.\.+)$/i;
const SPREADSHEET_ERROR = /^#(?:[a-z/0]+[!?]|#+)$/i;

/** Whether a cell says that there is no value. */
export function isGap(text: string, type: ColumnType = "number"): boolean {
  return TEXT_GAP.test(text) || (type !== "text" && (isMissing(text) || OTHER_GAP.test(text)));
}

/** Whether a cell is the result of a formula that failed, such as #DIV/0!. */
export const isFailure = (text: string): boolean => SPREADSHEET_ERROR.test(text);

/** A cell without its sign of currency or per cent. An accountant's brackets become a minus. */
export function bare(text: string): string {
  if (!/[$€£¥₹%)]/.test(text)) return text;
  return text.replace(/^\((.*[$€£¥₹.,].*)\)$/, "-$1").replace(
    /^([-+−]?)[$€£¥₹]\s?|\s?[$€£¥₹%]$/,
    "$1",
  );
}

/** A cell's number, which is finite, or NaN. */
export function toNumber(text: string, decimal: Decimal): number {
  const value = parseNumber(bare(text), decimal);
  return Number.isFinite(value) ? value : NaN;
}

export const BOOLEANS: readonly (readonly [string, string])[] = [
  ["false", "true"],
  ["no", "yes"],
  ["f", "t"],
  ["n", "y"],
  ["0", "1"],
];

export function toBoolean(text: string): boolean | null {
  const word = text.toLowerCase().replace(/^([01])\.0+$/, "$1");
  const pair = BOOLEANS.find((pair) => pair.includes(word));
  return pair ? word === pair[1] : null;
}

/** Whether a cell is a number or a date, and so is hardly a name or a unit. */
export function isValue(text: string): boolean {
  return isNumber(bare(text)) || orderOf(text) !== undefined;
}

export const isWord = (text: string): boolean => !isGap(text) && !isValue(text);
