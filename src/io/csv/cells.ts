/** Reads the cells of a table's data rows as numbers, and says where one is wrong. */
import { BadData, show } from "../errors.ts";
import type { Column, Layout } from "./layout.ts";
import { type Decimal, decimalOf, isMissing, isNumber, parseNumber } from "./numbers.ts";
import type { Rows } from "./rows.ts";
import type { Row } from "./split.ts";

export interface Cell {
  readonly line: number;
  readonly column: Column;
  readonly text: string;
}

export function cellAt(row: Row, column: Column): Cell {
  return { line: row.line, column, text: row.cells[column.cell] ?? "" };
}

/** The error for a cell. Lines and columns count from 1, as in an editor. */
export function badCell({ line, column, text }: Cell, problem: string): BadData {
  const name = /^\d+$/.test(column.name) ? "" : ` (${show(column.name)})`;
  const subject = text === "" ? "the cell" : show(text);
  return new BadData(`line ${line}, column ${column.cell + 1}${name}: ${subject} ${problem}`);
}

/** Refuses a row with cells outside the table's columns. */
export function checkRow(
  { line, cells }: Row,
  { occupied, header }: Pick<Layout, "occupied" | "header">,
): void {
  const extra = cells.findIndex((text, i) => text !== "" && !occupied.has(i));
  if (extra < 0) return;
  throw new BadData(
    `line ${line}, column ${extra + 1}: ${show(cells[extra])} is outside the ${occupied.size} ` +
      `columns of ${header ? `the header on line ${header.line}` : "the other rows"}. Put ` +
      "quotes round any cell that holds the delimiter.",
  );
}

/** The decimal mark that the first telling cell in `columns` proves. */
export async function findDecimal(
  rows: Rows,
  firstLine: number,
  columns: readonly Column[],
): Promise<Decimal> {
  let proven: Decimal | undefined, doubtful: Cell | undefined;
  await rows.each((row) => {
    if (row.line < firstLine) return;
    for (const column of columns) {
      const text = row.cells[column.cell] ?? "";
      const decimal = decimalOf(text);
      if (decimal === undefined) continue;
      if (decimal !== "either") return Boolean(proven = decimal);
      // 1.234 is only in doubt between semicolons, the sign of a locale with decimal commas.
      if (text.includes(",") || rows.delimiter === ";") doubtful ??= cellAt(row, column);
    }
  });
  if (proven || !doubtful) return proven ?? ".";
  throw ambiguousNumber(doubtful);
}

export function ambiguousNumber(cell: Cell): BadData {
  const [point, comma] = [parseNumber(cell.text, "."), parseNumber(cell.text, ",")];
  return badCell(cell, `is ambiguous. Pass decimal: "." for ${point}, or "," for ${comma}.`);
}

const OR_READ_TABLE = "For a table with gaps, text or dates, use readTable.";

/** How the numbers of one file are read. */
export interface NumberFormat {
  readonly decimal: Decimal;
  readonly dtype: "float32" | "float64";
}

/** A cell's value, which is finite. `remedy` is the advice for a cell that holds words. */
export function numberIn(cell: Cell, { decimal, dtype }: NumberFormat, remedy: string): number {
  const { text } = cell, value = parseNumber(text, decimal);
  if (Number.isFinite(dtype === "float32" ? Math.fround(value) : value)) return value;
  if (!Number.isNaN(value)) throw badCell(cell, `is too large for ${dtype}.`);
  if (isMissing(text)) throw missing(cell);
  if (!isNumber(text)) throw badCell(cell, `is not a number. ${remedy} ${OR_READ_TABLE}`);
  throw badCell(cell, `is not a number where the decimal mark is "${decimal}". Use only one mark.`);
}

export function missing(cell: Cell): BadData {
  const problem = cell.text === "" ? "is empty" : "marks a missing value";
  return badCell(cell, `${problem}. Fill it in, or remove the row. ${OR_READ_TABLE}`);
}
