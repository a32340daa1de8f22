/** From some lines to rows of cells. Quoting is left to Papa Parse. */
import { BadData } from "../errors.ts";
import { LIMITS } from "../limits.ts";

/** A row that is not empty. Its cells are trimmed, and its line counts from 1. */
export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** Returns true to see no more rows. */
export type Visit = (row: Row) => boolean | void;

export interface Papa {
  parse(text: string, config: {
    delimiter: string;
    newline: "\n";
    fastMode: false;
    step(
      result: { data: string[]; errors: { code: string }[]; meta: { cursor: number } },
      parser: { abort(): void },
    ): void;
  }): void;
}

/** Some whole lines of a file. */
export interface Lines {
  readonly text: string;
  /** The number of the first. */
  readonly line: number;
  /** Whether the file ends with them. If not, they may end inside a quoted cell. */
  readonly last: boolean;
}

/** Removes the blanks that would hide an opening quote, or that would count as delimiters. */
function tidy({ text, last }: Lines, delimiter: string): string {
  if (delimiter === " ") return text.replace(/[ \t]+/g, " ").replace(/^ | $/gm, "");
  if (!/[ \t]"/.test(text)) return text;
  const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const blank = delimiter === "\t" ? " " : "[ \\t]";
  const quoted = last ? '"[^"]*"' : '"[^"]*"?';
  return text.replace(new RegExp(`(^|${mark})${blank}*((?:${quoted})+)`, "gm"), "$1$2");
}

export function badQuote(line: number): BadData {
  return new BadData(
    `line ${line}: a quote is not closed, or has text after it. Inside a quoted cell, write a ` +
      'quote as "".',
  );
}

/**
 * Visits the rows. Returns the first line that it has not dealt with, which is that of a row whose
 * quote is still open if there is one, or nothing if `visit` stopped it.
 */
export function splitLines(
  papa: Papa,
  lines: Lines,
  delimiter: string,
  visit: Visit,
): number | undefined {
  const text = tidy(lines, delimiter);
  checkWidths(text, delimiter);
  let { line } = lines, stopped = false, nextBreak = text.indexOf("\n");
  papa.parse(text, {
    delimiter,
    newline: "\n",
    fastMode: false,
    step({ data, errors, meta }, parser) {
      if (errors[0]?.code === "MissingQuotes" && !lines.last) return parser.abort();
      if (errors.length > 0) throw badQuote(line);
      const cells = data.map((cell) => cell.trim());
      stopped = cells.some(Boolean) && visit({ line, cells }) === true;
      if (stopped) return parser.abort();
      for (; nextBreak >= 0 && nextBreak < meta.cursor; line++) {
        nextBreak = text.indexOf("\n", nextBreak + 1);
      }
    },
  });
  return stopped ? undefined : line;
}

/** Refuses a line with too many cells before an array is made of them. */
function checkWidths(text: string, delimiter: string): void {
  if (text.length < LIMITS.csvColumns) return;
  for (const line of text.split("\n")) {
    if (line.length < LIMITS.csvColumns) continue;
    if (line.split(delimiter, LIMITS.csvColumns + 1).length > LIMITS.csvColumns) {
      throw new BadData(`a line has more than ${LIMITS.csvColumns} columns, which is the limit.`);
    }
  }
}
