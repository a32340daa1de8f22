/** Tells a row of names from a row of data. */
import { BadData, show } from "../errors.ts";
import { isMissing, isNumber, parseNumber } from "./numbers.ts";
import type { Row } from "./split.ts";

/** What people call the column that is to be predicted, and never one of its classes. */
const LABEL_NAMES = /^(?:target|label|class|category|outcome|response|species|name)(?:e?s)?$/i;

const isWord = (cell: string) => !isNumber(cell) && !isMissing(cell);
const isFraction = (cell: string) => isNumber(cell) && !/^[-+]?\d+$/.test(cell);

/** Whether most of a column's cells that hold anything pass `test`. */
export function mostly(
  rows: readonly Row[],
  place: number,
  test: (cell: string) => boolean,
): boolean {
  const cells = rows.map(({ cells }) => cells[place] ?? "").filter((cell) => !isMissing(cell));
  return 2 * cells.filter(test).length > cells.length;
}

/**
 * Whether a row is a header. One with no numbers is. Numbers may be names too: pandas counts columns
 * from 0, and years and wavelengths rise. Those need a second sign, and with half of one it is "maybe".
 */
export function judgeHeader({ cells }: Row, below: readonly Row[]): boolean | "maybe" {
  const places = (test: (cell: string) => boolean) =>
    [...cells.keys()].filter((i) => test(cells[i]));
  const numeric = places(isNumber), words = places(isWord);
  if (numeric.length === 0) return words.length > 0;
  const numbers = numeric.map((i) => parseNumber(cells[i], "."));
  const counts = numeric.every((place, i) => cells[place] === String(i));
  const rises = numbers.length >= 3 && numbers.every((x, i) => i === 0 || x > numbers[i - 1]);
  const comesAgain = (place: number, cell: string, self?: Row) =>
    below.some((row) => row !== self && row.cells[place] === cell);
  if (below.length === 0 || words.some((i) => comesAgain(i, cells[i]))) return false;
  if (words.some((i) => LABEL_NAMES.test(cells[i]) && !mostly(below, i, isNumber))) return true;
  if (!counts && !rises) return false;

  const overFractions = numeric.some((i) => !isFraction(cells[i]) && mostly(below, i, isFraction));
  // A word that stands alone, above classes that each come several times.
  const overClasses = words.some((i) =>
    below.every((row) => comesAgain(i, row.cells[i], row)) ||
    (below.length >= 20 &&
      below.filter((row) => comesAgain(i, row.cells[i], row)).length > 0.9 * below.length)
  );
  if (words.some((i) => mostly(below, i, isNumber))) return counts || numbers[0] >= 100;
  const areYears = numbers[0] >= 1800 && numbers.at(-1)! <= 2100 && words.length > 0;
  if (areYears && (overFractions || overClasses)) return true;
  if (!counts) return overClasses && below.length >= 20 && "maybe";
  const hasIndex = cells[0] === "" && mostly(below, 0, isNumber);
  if (numbers.length >= 2 && (hasIndex || (overFractions && overClasses))) return true;
  const suspect = words.length > 0
    ? (overClasses && (numbers.length >= 2 || below.length >= 20)) ||
      (overFractions && numbers.length >= 2)
    : numbers.length >= 6 || (overFractions && numbers.length >= 3);
  return suspect && "maybe";
}

export function headerOrData({ line, cells }: Row): BadData {
  return new BadData(
    `line ${line}: ${show(cells)} may be a header or data. Pass header: true or false.`,
  );
}
