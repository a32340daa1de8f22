/** Finds the table in a file's first rows, and passes over what programs and people put round it. */
import { mode } from "../csv/delimiter.ts";
import { headerOrData, judgeHeader, mostly } from "../csv/header.ts";
import { type Column, filled, findStart, namesIn, sampleOf } from "../csv/layout.ts";
import { isNumber } from "../csv/numbers.ts";
import type { Rows } from "../csv/rows.ts";
import type { Row } from "../csv/split.ts";
import { fold } from "../csv/text.ts";
import { BadData, show, showList } from "../errors.ts";
import type { TableOptions } from "./types.ts";
import { isGap, isValue, isWord } from "./values.ts";

export interface Layout {
  readonly header: Row | undefined;
  readonly columns: readonly Column[];
  /** The first rows of data. */
  readonly data: readonly Row[];
  /** The number of cells that a row may have. */
  readonly width: number;
  readonly notes: readonly string[];
}

const widthOf = (rows: readonly Row[]) => mode(rows.map(({ cells }) => cells.length));
const comesAgain = (row: Row, place: number, below: readonly Row[]) =>
  below.some(({ cells }) => cells[place] === row.cells[place]);

/** scikit-learn's files start with the numbers of rows and of features, and the classes' names. */
function isCountHeader([{ cells }, ...below]: readonly Row[]): boolean {
  if (below.length === 0 || !/^\d+$/.test(cells[0]) || cells[1] !== String(widthOf(below) - 1)) {
    return false;
  }
  const names = cells.slice(2).filter(Boolean);
  if (names.some(isNumber)) return false;
  return names.length === 0
    ? +cells[0] >= below.length - 1
    : mostly(below, widthOf(below) - 1, isNumber);
}

/** The index of the table's first row, and whether it holds a name that was asked for. */
function findFirstRow(sample: readonly Row[], options: TableOptions): [number, boolean] {
  const { label, drop, header, skipLines, like } = options;
  const columns = like?.columns.filter(({ role }) => !role).map(({ name }) => name);
  const [start, named] = findStart(sample, { label, drop, columns, header, skipLines });
  if (named || skipLines !== undefined || header === false) return [start, named];
  // A header is the first of the fullest rows above the data. Fewer filled cells make a title.
  const usual = mode(sample.map(filled)), width = widthOf(sample);
  const firstData = sample.findIndex((row) => filled(row) >= usual && row.cells.some(isValue));
  const size = (row: Row) => row.cells.some(isValue) || filled(row) > width ? 0 : filled(row);
  const sizes = sample.slice(0, Math.max(firstData, 0)).map(size), fullest = Math.max(...sizes);
  return [fullest >= Math.max(usual - 1, 2) ? sizes.indexOf(fullest) : start, false];
}

/** With no numbers to go by, names are words that do not come again in their columns. */
function isHeader(row: Row, below: readonly Row[], { like }: TableOptions): boolean {
  const names = new Set(namesOf(row).map(fold));
  const needed = like?.columns.filter(({ role }) => !role) ?? [];
  if (needed.some(({ name }) => isWord(name) && names.has(fold(name)))) return true;
  const overValues = row.cells.some((cell, i) => isWord(cell) && mostly(below, i, isValue));
  if (!row.cells.some(isValue)) {
    if (overValues) below = below.filter(({ cells }) => `${cells}` !== `${row.cells}`);
    const repeats = row.cells.filter((cell, i) => cell !== "" && comesAgain(row, i, below)).length;
    // New data may be one row of words, under no header.
    if (like && !overValues) {
      return needed.some(({ type }) => type === "number") && row.cells.some(isWord);
    }
    return row.cells.some(isWord) &&
      (overValues ? 2 * repeats < filled(row) : 4 * repeats < filled(row));
  }
  if (!row.cells.some(isNumber)) return overValues;
  const verdict = judgeHeader(row, below);
  if (verdict !== "maybe") return verdict;
  // pandas writes 0,1,2… for columns with no names.
  if (row.cells.every((cell, i) => cell === String(i))) return true;
  throw headerOrData(row);
}

/** Some programs put single quotes round names. */
function namesOf(header: Row): string[] {
  return namesIn(header).map((name) => name.replace(/^'(.*)'$/, "$1"));
}

/** A row of units has words above numbers, and nothing that the rows below it have. */
function isUnits(row: Row, below: readonly Row[]): boolean {
  const places = [...row.cells.keys()], amounts = places.filter((i) => mostly(below, i, isValue));
  const units = amounts.filter((i) => isWord(row.cells[i]));
  const isPlain = (i: number) => isGap(row.cells[i]) || !comesAgain(row, i, below);
  // The unit of a pure number is sometimes given as 1.
  const values = row.cells.filter((cell) => isValue(cell) && (cell !== "1" || units.length < 2));
  return units.length > 0 && values.length === 0 &&
    places.every((i) => row.cells[i] === "1" || isPlain(i));
}

/** Whether a first column with no name numbers the rows or names each, as in pandas and R. */
function areRowNames(data: readonly Row[]): boolean {
  const cells = data.map(({ cells }) => cells[0]);
  if (cells.every((cell) => /^\d+$/.test(cell))) return true;
  const areAmounts = cells.every((cell) => isValue(cell) && !/^\d+\.\d+$/.test(cell));
  return new Set(cells).size === cells.length && !areAmounts;
}

function findColumns(
  header: Row | undefined,
  data: readonly Row[],
  notes: string[],
): [Column[], number] {
  let names = header && namesOf(header);
  const width = Math.max(widthOf(data), names?.length ?? 0);
  const used = (cell: number) => data.some(({ cells }) => cells[cell]);
  // R's write.table gives row names no place in the header.
  if (names?.length === width - 1 && used(width - 1) && areRowNames(data)) names = ["", ...names];
  const columns: Column[] = [], taken = new Set<string>();
  for (let cell = 0; cell < width; cell++) {
    const given = names?.[cell];
    if (
      names && cell === 0 && /^(?:|Unnamed: 0|rownames|row\.names)$/.test(given!) && used(0) &&
      areRowNames(data)
    ) {
      notes.push("the first column holds row names, and is left out.");
      continue;
    }
    // Spreadsheets pad a table with empty columns. With no header, one inside it still has a place.
    if (!given && !used(cell) && (names || cell === width - 1)) continue;
    let name = given || String(columns.length);
    for (let n = 1; taken.has(name); n++) name = `${given || columns.length}.${n}`;
    taken.add(name);
    columns.push({ cell, name });
  }
  return [columns, width];
}

export function findLayout(rows: Rows, options: TableOptions): Layout {
  let sample = sampleOf(rows);
  const notes: string[] = [];
  if (options.skipLines === undefined && isCountHeader(sample)) {
    const names = sample[0].cells.slice(2).filter(Boolean);
    const classes = names.length > 0 ? ` It calls the classes ${showList(names)}.` : "";
    notes.push(`line ${sample[0].line} is scikit-learn's count of rows and features.${classes}`);
    // Whoever asks for a header means this line, unless there are names below it.
    if (options.header && sample[1].cells.some(isNumber)) options = { ...options, header: false };
    sample = sample.slice(1);
  }
  // The last comment is the header if numbers follow it, as NumPy writes one.
  const comments = sample.findIndex(({ cells }) => !/^#[# ]/.test(cells[0]));
  if (comments > 0 && options.skipLines === undefined) {
    sample = sample.slice(comments - Number(sample[comments].cells.some(isValue)));
  }
  let [start, named] = findFirstRow(sample, options);
  const hasHeader = options.header ??
    (named || isHeader(sample[start], sample.slice(start + 1), options));
  // With no header to mark the start, a row with many gaps is still a row.
  const isData = (row: Row) =>
    row.cells.length === sample[start].cells.length && !row.cells[0].startsWith("#") &&
    (filled(row) > 1 || !row.cells.some(isWord));
  while (!hasHeader && start > 0 && isData(sample[start - 1])) start--;
  if (start > 0) {
    notes.push(`the table starts on line ${sample[start].line}. What is above it is left out.`);
  }
  const header = hasHeader ? sample[start] : undefined;
  let data = sample.slice(hasHeader ? start + 1 : start);
  if (data.length === 0) {
    throw new BadData(`line ${sample[start].line} is a header, and there are no rows below it.`);
  }
  for (let n = 0; header && n < 3 && isUnits(data[0], data.slice(1)); n++, data = data.slice(1)) {
    notes.push(`line ${data[0].line}, ${show(data[0].cells)}, looks like units, and is left out.`);
  }
  const [columns, width] = findColumns(header, data, notes);
  return { header, columns, data, width, notes };
}
