/** Tables as they come: one pass over the rows finds each column's type, and a second reads it. */
import { noMoreArguments } from "../../core/options.ts";
import type { Bytes } from "../bytes.ts";
import { findColumn } from "../csv/layout.ts";
import { COLUMN, COLUMNS, DIALECT } from "../csv/options.ts";
import { openRows } from "../csv/rows.ts";
import { BadData, checkSize, show } from "../errors.ts";
import { fromFile, fromText, type Path } from "../files.ts";
import { checkValues } from "../options.ts";
import { isRecord } from "../safetensors.ts";
import type { Source } from "../source.ts";
import { ColumnReader } from "./columns.ts";
import { findLayout, type Layout } from "./layout.ts";
import { matchColumns, type Wanted } from "./matching.ts";
import { eachRecord, someLines } from "./records.ts";
import { Survey } from "./survey.ts";
import type { ColumnSpec, Table, TableOptions } from "./types.ts";

const TYPES: unknown[] = ["number", "boolean", "date", "text"];

function checkTableOptions(operation: string, options: TableOptions): void {
  const isSpec = (spec: ColumnSpec) => typeof spec?.name === "string" && TYPES.includes(spec.type);
  checkValues(operation, options, {
    label: COLUMN,
    drop: COLUMNS,
    types: {
      is: `an object of column types by name, each one of ${TYPES.join(", ")}`,
      test: (x) => isRecord(x) && Object.values(x).every((type) => TYPES.includes(type)),
    },
    dateOrder: ["dmy", "mdy"],
    like: {
      is: "a table or a table encoder",
      test: (x) => isRecord(x) && Array.isArray(x.columns) && x.columns.every(isSpec),
    },
    ...DIALECT,
  });
  const other = (["label", "drop", "types"] as const).find((name) => options[name] !== undefined);
  if (options.like && other) {
    throw new TypeError(`${operation}: like already says what each column is. Leave out ${other}.`);
  }
}

/** The columns, with the roles and types that the options give them. */
function chooseColumns({ columns, header }: Layout, options: TableOptions): Wanted[] {
  const find = (wanted: string | number) => {
    // A command line gives an index as text.
    const isIndex = /^-?\d+$/.test(`${wanted}`) && !columns.some(({ name }) => name === wanted);
    return findColumn(isIndex ? Number(wanted) : wanted, columns, header, options.header);
  };
  const label = options.label === undefined ? undefined : find(options.label);
  const dropped = options.drop?.map(find) ?? [];
  if (label && dropped.includes(label)) {
    throw new BadData(`${show(label.name)} is the label. Take it out of the columns to drop.`);
  }
  const types = new Map(
    Object.entries(options.types ?? {}).map(([name, type]) => [find(name), type]),
  );
  return columns.map((column) =>
    dropped.includes(column)
      ? { ...column, role: "dropped", type: types.get(column) ?? "text" }
      : { ...column, role: column === label ? "label" : undefined, type: types.get(column) }
  );
}

function specsOf(
  wanted: readonly Wanted[],
  surveys: readonly Survey[],
  options: TableOptions,
): ColumnSpec[] {
  const types = wanted.map(({ type }, i) => type ?? surveys[i].type);
  const [numbers, dates] = ["number", "date"].map((type) =>
    surveys.filter((_, i) => types[i] === type)
  );
  return wanted.map(({ name, role, ...known }, i) => {
    const type = types[i], survey = surveys[i];
    const decimal = type === "number" &&
      (options.decimal ?? survey.decimal(numbers, known.decimal));
    const dateOrder = type === "date" &&
      (options.dateOrder ?? survey.dateOrder(dates, known.dateOrder));
    const spellings = type === "boolean" && (known.spellings ?? survey.spellings);
    const details = Object.entries({ role, decimal, dateOrder, spellings }).filter(([, value]) =>
      value
    );
    return { name, type, ...Object.fromEntries(details) };
  });
}

async function decode(file: Source | string, options: TableOptions): Promise<Table> {
  const rows = await openRows(file, options), layout = findLayout(rows, options);
  const notes = [...layout.notes];
  const wanted = options.like
    ? matchColumns(options.like.columns, layout, notes)
    : chooseColumns(layout, options);
  const surveys = wanted.map((column) => new Survey(column, rows.delimiter));
  const open = surveys.filter((_, i) => wanted[i].type !== "text");
  const reach = wanted.reduce((reach, { cell }) => Math.max(reach, cell + 1), 0),
    short: number[] = [];
  let count = 0;
  const skipped = await eachRecord(rows, layout, ({ line, cells }) => {
    checkSize("the table", 8 * ++count * wanted.length);
    if (cells.length < reach) short.push(line);
    for (const survey of open) survey.add(cells[survey.column.cell] ?? "", line);
  });
  notes.push(...skipped);
  if (short.length > 0) {
    notes.push(`there are too few cells on ${someLines(short)}. The last are read as gaps.`);
  }

  const readers = specsOf(wanted, surveys, options).map((spec) => new ColumnReader(spec, count));
  const lines = new Int32Array(count);
  let row = 0;
  await eachRecord(rows, layout, ({ line, cells }) => {
    for (let i = 0; i < readers.length; i++) readers[i].set(row, cells[wanted[i].cell] ?? "", line);
    lines[row++] = line;
  });
  return {
    rows: count,
    columns: readers.map(({ column }) => column),
    lines,
    notes: [...notes, ...readers.flatMap((reader) => reader.finish())],
  };
}

/**
 * Reads a table as it comes, into columns of numbers, booleans, dates or text, with their gaps. A
 * stray word among numbers becomes a gap, and `notes` says where. Where the file can be read in two
 * ways, the error names the option that settles it. `nn.tableEncoder` turns the result into tensors.
 *
 * @example
 * ```ts
 * import * as io from "@pullback/pullback/io";
 *
 * const path = `${await Deno.makeTempDir()}/pets.csv`;
 * await Deno.writeTextFile(path, "born,weight,kind\n2021-03-04,4.5,cat\n2019-11-30,NA,dog\n");
 * const { columns } = await io.readTable(path, { label: "kind" });
 * console.log(columns.map(({ type }) => type), columns[1].values); // date, number, text; 4.5, NaN
 * ```
 */
export async function readTable(path: Path, options: TableOptions = {}): Promise<Table> {
  noMoreArguments("readTable", arguments, 2);
  checkTableOptions("readTable", options);
  return await fromFile("readTable", path, (source) => decode(source, options));
}

/** {@linkcode readTable} for a file's contents, as bytes or as text. */
export async function parseTable(
  contents: Bytes | string,
  options: TableOptions = {},
): Promise<Table> {
  noMoreArguments("parseTable", arguments, 2);
  checkTableOptions("parseTable", options);
  return await fromText("parseTable", contents, (file) => decode(file, options));
}
