/** From text to rows of cells: finds the delimiter, and leaves quoting to Papa Parse. */
import { BadData } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { isNumber } from "./numbers.ts";
import type { CsvOptions } from "./options.ts";

/** A row that is not empty. Its cells are trimmed, and its line counts from 1. */
export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** A file's rows. They are parsed afresh on each visit, so a large file's cells are never all held. */
export interface Rows {
  readonly delimiter: string;
  /** The first rows, from which the layout is worked out. */
  readonly sample: readonly Row[];
  /** Visits the rows until `visit` returns true. */
  each(visit: (row: Row) => boolean | void): void;
}

interface Papa {
  parse(text: string, config: {
    delimiter: string;
    newline: "\n";
    fastMode: false;
    step(
      result: { data: string[]; errors: unknown[]; meta: { cursor: number } },
      parser: { abort(): void },
    ): void;
  }): void;
}

/** In order of preference. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const SAMPLE_ROWS = 100;

export async function splitRows(text: string, options: CsvOptions): Promise<Rows> {
  const papa: Papa = (await import("papaparse")).default;
  // Excel reads a first line such as "sep=;" as the delimiter.
  const declared = text.match(/^"?sep=([^"\n])"?[,;\t]*\n/i)?.[1];
  const skipped = Math.max(options.skipLines ?? 0, declared ? 1 : 0);
  const body = text.slice(startOfLine(text, skipped));
  const delimiter = options.delimiter ?? declared ??
    detectDelimiter(papa, body.slice(0, startOfLine(body, 10 * SAMPLE_ROWS)));
  const tidied = tidy(body, delimiter);
  const each: Rows["each"] = (visit) => eachRow(papa, tidied, delimiter, skipped + 1, visit);
  const sample: Row[] = [];
  each((row) => sample.push(row) === SAMPLE_ROWS);
  return { delimiter, sample, each };
}

/** The offset after `count` lines. */
function startOfLine(text: string, count: number): number {
  let at = 0;
  while (count-- > 0 && at < text.length) at = text.indexOf("\n", at) + 1 || text.length;
  return at;
}

/**
 * Of the delimiters that split most rows, the one that leaves the most text in cells that are
 * numbers. Even widths are no guide: commas split "1,5;2,5" as evenly as semicolons do.
 */
function detectDelimiter(papa: Papa, head: string): string {
  let best = ";", bestScore = -1;
  for (const delimiter of DELIMITERS.filter((delimiter) => head.includes(delimiter))) {
    let rows = 0, split = 0, score = 0;
    try {
      eachRow(papa, tidy(head, delimiter), delimiter, 1, ({ cells }) => {
        if (cells.length > 1) {
          split++;
          for (const cell of cells) if (isNumber(cell)) score += cell.length;
        }
        return ++rows === SAMPLE_ROWS;
      });
    } catch (error) {
      // Quotes that are bad under this delimiter: it is judged by the rows before them.
      if (!(error instanceof BadData)) throw error;
    }
    const splitsData = 2 * split >= rows && (score > 0 || delimiter !== " ");
    if (splitsData && score > bestScore) [best, bestScore] = [delimiter, score];
  }
  // With one column, any delimiter will do that is not in it.
  return bestScore < 0 ? DELIMITERS.find((delimiter) => !head.includes(delimiter)) ?? "," : best;
}

/** Removes the blanks that would hide an opening quote, or that would count as delimiters. */
function tidy(text: string, delimiter: string): string {
  if (delimiter === " ") return text.replace(/[ \t]+/g, " ").replace(/^ | $/gm, "");
  if (!/[ \t]"/.test(text)) return text;
  const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const blank = delimiter === "\t" ? " " : "[ \\t]";
  return text.replace(new RegExp(`(^|${mark})${blank}*((?:"[^"]*")+)`, "gm"), "$1$2");
}

function eachRow(
  papa: Papa,
  text: string,
  delimiter: string,
  line: number,
  visit: (row: Row) => boolean | void,
): void {
  checkWidths(text, delimiter);
  let nextBreak = text.indexOf("\n");
  papa.parse(text, {
    delimiter,
    newline: "\n",
    fastMode: false,
    step({ data, errors, meta }, parser) {
      if (errors.length > 0) {
        throw new BadData(
          `line ${line}: a quote is not closed, or has text after it. Inside a quoted cell, ` +
            'write a quote as "".',
        );
      }
      const cells = data.map((cell) => cell.trim());
      if (cells.some(Boolean) && visit({ line, cells })) return parser.abort();
      for (; nextBreak >= 0 && nextBreak < meta.cursor; line++) {
        nextBreak = text.indexOf("\n", nextBreak + 1);
      }
    },
  });
}

/** Refuses a line with too many cells before an array is made of them. */
function checkWidths(text: string, delimiter: string): void {
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf("\n", start);
    if (end < 0) end = text.length;
    if (end - start < LIMITS.csvColumns) continue;
    if (text.slice(start, end).split(delimiter, LIMITS.csvColumns + 1).length > LIMITS.csvColumns) {
      throw new BadData(`a line has more than ${LIMITS.csvColumns} columns, which is the limit.`);
    }
  }
}
