/**
 * From some lines to rows of cells. A general CSV library makes several times the garbage, and it
 * is garbage that sets the memory of reading a large file.
 */
import { BadData } from "../errors.ts";
import { LIMITS } from "../limits.ts";

/** A row that is not empty. Its cells are trimmed, and its line counts from 1. */
export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** Returns true to see no more rows. */
export type Visit = (row: Row) => boolean | void;

/** Some whole lines of a file. */
export interface Lines {
  readonly text: string;
  /** The number of the first. */
  readonly line: number;
  /** Whether the file ends with them. If not, they may end inside a quoted cell. */
  readonly last: boolean;
}

const NEWLINE = 10, TAB = 9, SPACE = 32, NO_BREAK_SPACE = 160, QUOTE = 34;

export function countBreaks(text: string): number {
  let count = 0;
  for (let at = -1; (at = text.indexOf("\n", at + 1)) >= 0;) count++;
  return count;
}

export function badQuote(line: number): BadData {
  return new BadData(
    `line ${line}: a quote is not closed, or has text after it. Inside a quoted cell, write a ` +
      'quote as "".',
  );
}

/** The place of the quote that closes the one at `open`, or -1. Doubled quotes are text. */
function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}

/**
 * Visits the rows. Returns the lines that are left, which start with a row whose quote is still
 * open, or nothing if `visit` stopped it.
 */
export function splitLines(
  { text, line, last }: Lines,
  delimiter: string,
  visit: Visit,
): Lines | undefined {
  const mark = delimiter.charCodeAt(0);
  // A space as the delimiter stands for any run of blanks.
  const otherMark = mark === SPACE ? TAB : mark;
  const endsCell = (code: number) => code === mark || code === otherMark || code === NEWLINE;
  const skipBlanks = (at: number) => {
    for (;; at++) {
      const code = text.charCodeAt(at);
      if (code !== SPACE && code !== NO_BREAK_SPACE && (code !== TAB || mark === TAB)) return at;
    }
  };
  for (let at = 0; at < text.length; at++, line++) {
    const start = at, cells: string[] = [];
    let breaks = 0;
    do {
      const first = at = skipBlanks(cells.length > 0 ? at + 1 : at);
      if (text.charCodeAt(first) === QUOTE) {
        const close = closingQuote(text, first);
        if (close < 0 && !last) return { text: text.slice(start), line, last };
        at = mark === SPACE ? close + 1 : skipBlanks(close + 1);
        if (close < 0 || (at < text.length && !endsCell(text.charCodeAt(at)))) throw badQuote(line);
        const inside = text.slice(first + 1, close);
        breaks += countBreaks(inside);
        cells.push(inside.replaceAll('""', '"').trim());
      } else {
        while (at < text.length && !endsCell(text.charCodeAt(at))) at++;
        if (at > first || mark !== SPACE) cells.push(text.slice(first, at).trim());
      }
      if (cells.length > LIMITS.csvColumns) {
        throw new BadData(
          `line ${line} has more than ${LIMITS.csvColumns} columns, which is the limit.`,
        );
      }
    } while (at < text.length && text.charCodeAt(at) !== NEWLINE);
    if (cells.some(Boolean) && visit({ line, cells }) === true) return undefined;
    line += breaks;
  }
  return { text: "", line, last };
}
