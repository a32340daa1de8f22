/** Finds the table in a file's first rows: where it starts, its header, and its columns. */
import { BadData, show, showList } from "../errors.ts";
import { mode } from "./delimiter.ts";
import { headerOrData, judgeHeader } from "./header.ts";
import { isMissing, isNumber } from "./numbers.ts";
import type { CsvOptions } from "./options.ts";
import type { Rows } from "./rows.ts";
import type { Row } from "./split.ts";
import { fold } from "./text.ts";

export interface Column {
  /** Its place among a row's cells. */
  readonly cell: number;
  /** Its name in the header, or else its index as text. */
  readonly name: string;
}

export interface Layout {
  readonly header: Row | undefined;
  /** The line of the first row of data. */
  readonly firstLine: number;
  readonly features: readonly Column[];
  readonly label: Column | undefined;
  /** The places that may hold text. A cell anywhere else means that a row is out of step. */
  readonly occupied: ReadonlySet<number>;
}

export const filled = (row: Row) => row.cells.filter(Boolean).length;

/** A header's names. NumPy's savetxt writes the header as a comment. */
export function namesIn({ cells }: Row): string[] {
  return cells.map((name, i) => i === 0 ? name.replace(/^#\s+(?=\S)/, "") : name);
}

/** The first rows, less the mark of a comment where it would count as a cell. */
export function sampleOf({ sample, delimiter }: Rows): readonly Row[] {
  if (sample.length === 0) throw new BadData("the file is empty: it has no rows.");
  if (delimiter !== " " || sample[0].cells[0] !== "#") return sample;
  return sample.map((row) => ({ ...row, cells: row.cells.slice(+(row.cells[0] === "#")) }));
}

export function findLayout(rows: Rows, options: CsvOptions): Layout {
  const sample = sampleOf(rows), { delimiter } = rows;
  const [start, named] = findStart(sample, options);
  const hasHeader = options.header ??
    (named || judgeHeader(sample[start], sample.slice(start + 1)));
  if (hasHeader === "maybe") throw headerOrData(sample[start]);
  if (!hasHeader) checkTitles(sample.slice(0, start), sample[start], delimiter);
  const header = hasHeader ? sample[start] : undefined;
  const data = sample.slice(hasHeader ? start + 1 : start);
  if (data.length === 0) {
    throw new BadData(`line ${sample[start].line} is a header, and there are no rows below it.`);
  }
  const [columns, occupied] = findColumns(header, data);
  const find = (wanted: string | number) => findColumn(wanted, columns, header, options.header);
  const label = options.label === undefined ? undefined : find(options.label);
  const dropped = new Set([label, ...options.drop?.map(find) ?? []]);
  const chosen = options.columns?.map(find);
  if (label && chosen?.includes(label)) {
    throw new BadData(`${show(label.name)} is the label. Take it out of the columns option.`);
  }
  const features = (chosen ?? columns).filter((column) => !dropped.has(column));
  return { header, firstLine: data[0].line, features, label, occupied };
}

/** The index of the table's first row, and whether it holds a name that was asked for. */
export function findStart(sample: readonly Row[], options: CsvOptions): [number, boolean] {
  const usual = mode(sample.map(filled));
  const width = mode(sample.map((row) => row.cells.length));
  const isWide = (row: Row) => 2 * filled(row) > usual && row.cells.length >= usual;
  const names = [options.label, ...options.columns ?? [], ...options.drop ?? []]
    .filter((name) => typeof name === "string").map(fold).filter((name) => !/^\d+$/.test(name));
  const hasName = (row: Row) => namesIn(row).some((name) => fold(name) === names[0]);
  if (options.skipLines !== undefined) return [0, hasName(sample[0])];
  // Looking no further than the first numbers keeps a class from being taken for its column's name.
  const firstData = sample.findIndex((row) => isWide(row) && row.cells.some(isNumber));
  const above = firstData < 0 ? sample : sample.slice(0, firstData + 2);
  // A header may have numbers for names, such as years, but then its text does not come again.
  const mayHaveNumbers = (i: number) => i <= firstData && !sample.slice(i + 1).some(hasName);
  const named = above.findIndex((row, i) =>
    hasName(row) && 2 * filled(row) > usual && (!row.cells.some(isNumber) || mayHaveNumbers(i))
  );
  if (named >= 0 && options.header !== false) return [named, true];
  const fits = (row: Row) => isWide(row) && filled(row) <= width;
  return [Math.max(sample.findIndex(fits), 0), false];
}

/** With no header below it, a line is only passed over if it cannot be a part of the table. */
function checkTitles(titles: readonly Row[], first: Row, delimiter: string): void {
  // "weight" above "1,5" may as well be the header of one column with decimal commas.
  const mayBeOneColumn = isNumber(first.cells.join(delimiter));
  for (const row of titles) {
    const text = row.cells.find(Boolean)!;
    if (text.startsWith("#")) continue;
    if (filled(row) === 1 && !isNumber(text) && !isMissing(text) && !mayBeOneColumn) continue;
    const gap = first.cells.findIndex((cell, i) => cell && !row.cells[i]);
    throw new BadData(
      `line ${row.line}${gap < 0 ? "" : `, column ${gap + 1}`}: the row ${show(row.cells)} has ` +
        `${filled(row)} values, but line ${first.line} has ${filled(first)}. Correct it, or pass ` +
        `skipLines: ${first.line - 1} if it is a title, or pass the delimiter.`,
    );
  }
}

/** Leaves out the columns that spreadsheets pad with, and the row numbers of pandas and R. */
function findColumns(header: Row | undefined, data: readonly Row[]): [Column[], Set<number>] {
  const names = header && namesIn(header);
  const columns: Column[] = [];
  const occupied = new Set<number>();
  const width = names?.length ?? mode(data.map((row) => row.cells.length).reverse());
  for (let cell = 0; cell < width; cell++) {
    const name = names?.[cell];
    const used = data.filter((row) => row.cells[cell]).length;
    const inside = !names && cell < width - 1 && columns.length > 0;
    if (!name && (names ? 2 * used <= data.length : used === 0 && !inside)) continue;
    occupied.add(cell);
    const isRowNumber = (row: Row) => /^\d+$/.test(row.cells[cell]);
    if (name === "" && occupied.size === 1 && data.every(isRowNumber)) continue;
    columns.push({ cell, name: name || String(columns.length) });
  }
  return [columns, occupied];
}

export function findColumn(
  wanted: string | number,
  columns: readonly Column[],
  header: Row | undefined,
  headerOption: boolean | undefined,
): Column {
  if (typeof wanted === "number") {
    const column = columns.at(wanted);
    if (column) return column;
    throw new BadData(`there is no column ${wanted}. Use 0 to ${columns.length - 1}, or -1.`);
  }
  let found = columns.filter(({ name }) => name === wanted);
  if (found.length === 0) found = columns.filter(({ name }) => fold(name) === fold(wanted));
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    throw new BadData(
      `line ${header?.line}: columns ${found.map(({ cell }) => cell + 1).join(" and ")} both ` +
        `match ${show(wanted)}. Rename one, or give its index.`,
    );
  }
  const remedy = header
    ? `The header, on line ${header.line}, has ${showList(columns.map(({ name }) => name))}.`
    : `${headerOption === false ? "There is no header" : "No header was found"}, so give the ` +
      `column's index: 0 to ${columns.length - 1}, or -1 for the last.`;
  throw new BadData(`there is no column named ${show(wanted)}. ${remedy}`);
}
