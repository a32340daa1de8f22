/** The two forms in which a table may come: typed columns, or an object for each row. */
import { show } from "../../arguments.ts";

/** A column without its values, as `io.readTable` describes it. */
export interface ColumnDescription {
  /** Its name. */
  readonly name: string;
  /** What it holds. */
  readonly type: "number" | "boolean" | "date" | "text";
  /** Why it is no input, if it is none. */
  readonly role?: "label" | "dropped" | "unused";
  /** How its booleans were spelt: false, and then true. */
  readonly spellings?: readonly [string, string];
}

/** Typed columns, as `io.readTable` gives them. A gap is NaN or null, and a date is milliseconds. */
export interface TypedColumns {
  /** The number of rows. */
  readonly rows: number;
  /** The columns. */
  readonly columns: readonly (ColumnDescription & {
    readonly values: ArrayLike<number | boolean | string | null>;
  })[];
}

/** Typed columns, or an object for each row with numbers, booleans, `Date`s, strings and nulls. */
export type Rows = TypedColumns | readonly object[];

export type Column = TypedColumns["columns"][number];
type Cell = Column["values"][number];

export const isGap = (cell: Cell): boolean => cell === null || Number.isNaN(cell);

const TYPES: Record<string, Column["type"]> = {
  number: "number",
  boolean: "boolean",
  string: "text",
};

function columnOf(operation: string, records: readonly object[], name: string): Column {
  let type: Column["type"] | undefined;
  const values = records.map((record, row): Cell => {
    const value = Object.hasOwn(record, name)
      ? (record as Record<string, Cell | Date>)[name]
      : null;
    if (value === undefined || value === null || value === "" || Number.isNaN(value)) return null;
    const own = value instanceof Date ? "date" : TYPES[typeof value];
    if (own !== undefined && own === (type ??= own)) {
      return value instanceof Date ? value.getTime() : value;
    }
    throw new TypeError(
      `${operation}: ${show(name)} is ${show(value)} in row ${row}. Give a column one type: ` +
        `${type ?? "number, boolean, Date or string"}, with null for a gap.`,
    );
  });
  return { name, type: type ?? "number", values };
}

export function toColumns(operation: string, table: Rows): TypedColumns {
  if (Array.isArray(table) && table.every((row) => Object(row) === row && !Array.isArray(row))) {
    const names = new Set(table.flatMap(Object.keys));
    return {
      rows: table.length,
      columns: [...names].map((name) => columnOf(operation, table, name)),
    };
  }
  const { rows, columns } = (table ?? {}) as TypedColumns;
  if (Array.isArray(columns) && columns.every((column) => column?.values?.length === rows)) {
    return table as TypedColumns;
  }
  throw new TypeError(
    `${operation}: expected the result of await io.readTable(…), or an array with an object for ` +
      `each row, but got ${show(table)}.`,
  );
}

export function columnNamed(operation: string, { columns }: TypedColumns, name: string): Column {
  const column = columns.find((column) => column.name === name);
  if (column) return column;
  const names = columns.slice(0, 20).map(({ name }) => show(name)).join(", ");
  throw new TypeError(`${operation}: the table has no column ${show(name)}. It has ${names}.`);
}

/** A column's cells as numbers. What is not finite is a gap. */
export function numbersOf({ values }: Column): Float64Array {
  const numbers = new Float64Array(values.length);
  for (let i = 0; i < numbers.length; i++) {
    const value = values[i] === null ? NaN : Number(values[i]);
    numbers[i] = Number.isFinite(value) ? value : NaN;
  }
  return numbers;
}

/** Some of a table's rows. Whatever else it has for each row, such as `lines`, goes along. */
export function takeRows<T extends Rows>(table: T, rows: readonly number[]): T {
  const take = (values: ArrayLike<unknown>) =>
    (values.constructor as ArrayConstructor).from(rows, (row) => values[row]);
  if (Array.isArray(table)) return take(table) as unknown as T;
  const { columns, lines } = table as TypedColumns & { lines?: Int32Array };
  const taken = columns.map((column) => ({ ...column, values: take(column.values) }));
  return { ...table, rows: rows.length, columns: taken, ...lines && { lines: take(lines) } };
}
