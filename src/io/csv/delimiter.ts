/** Tells the character between cells from a file's first lines. */
import { BadData } from "../errors.ts";
import { isNumber } from "./numbers.ts";
import { type Lines, type Row, splitLines } from "./split.ts";

/** In order of preference. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
export const SAMPLE_ROWS = 100;

/** The commonest value. A tie goes to the later one, since titles come first. */
export function mode(values: readonly number[]): number {
  const times = (value: number) => values.filter((other) => other === value).length;
  return values.reduce((best, value) => times(value) >= times(best) ? value : best);
}

/** The first rows, as one delimiter splits them. */
interface Trial {
  readonly delimiter: string;
  readonly rows: readonly Row[];
  /** The share of them that have the usual number of cells. */
  readonly evenness: number;
  /** The characters in cells that are numbers. */
  readonly digits: number;
}

/** "39," is a number with a decimal comma, but is far more often a number before a delimiter. */
const isBareNumber = (cell: string) => isNumber(cell) && !/^,|,$/.test(cell);

function attempt(head: Lines, delimiter: string): Trial[] {
  const rows: Row[] = [];
  try {
    splitLines(head, delimiter, (row) => rows.push(row) === SAMPLE_ROWS);
  } catch (error) {
    // Quotes that are bad under this delimiter: it is judged by the rows before them.
    if (!(error instanceof BadData)) throw error;
  }
  const split = rows.filter(({ cells }) => cells.length > 1);
  if (2 * split.length < rows.length) return [];
  const widths = split.map(({ cells }) => cells.length), usual = widths.length && mode(widths);
  const evenness = widths.filter((width) => width === usual).length / Math.max(rows.length, 1);
  let digits = 0;
  for (const { cells } of split) {
    for (const cell of cells) if (isBareNumber(cell)) digits += cell.length;
  }
  return [{ delimiter, rows, evenness, digits }];
}

/** Whether the spaces are better explained as lying inside or beside another delimiter's cells. */
function areIncidental(spaces: Trial, other: Trial): boolean {
  const holdsOther = (cell: string) => cell.includes(other.delimiter) && !isBareNumber(cell);
  return other.evenness === 1 &&
    (spaces.evenness < 1 || spaces.rows.every(({ cells }) => cells.some(holdsOther)));
}

/**
 * Of the delimiters that split most rows, the one that leaves the most text in cells that are
 * numbers. Even widths come second: commas split "1,5;2,5" as evenly as semicolons do.
 */
export function detectDelimiter(head: Lines): string {
  const present = DELIMITERS.filter((delimiter) => head.text.includes(delimiter));
  const trials = present.flatMap((delimiter) => attempt(head, delimiter));
  const [best] = trials.filter((trial) =>
    trial.delimiter !== " " ||
    (trial.digits > 0 && !trials.some((other) => other !== trial && areIncidental(trial, other)))
  ).sort((a, b) => b.digits - a.digits || Math.round(4 * (b.evenness - a.evenness)));
  // With one column, any delimiter will do that is not in it.
  return best?.delimiter ?? DELIMITERS.find((delimiter) => !present.includes(delimiter)) ?? ",";
}
