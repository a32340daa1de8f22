/** What `readTable` takes and what it gives. */
import type { Dialect } from "../csv/options.ts";

/** What a column holds. */
export type ColumnType = "number" | "boolean" | "date" | "text";

/** A column without its values: all that it takes to read the same column from another file. */
export interface ColumnSpec {
  /** Its name in the header, or else its index as text. */
  readonly name: string;
  /** What it holds. */
  readonly type: ColumnType;
  /** Why another file may lack it. A column with no role is needed. */
  readonly role?: "label" | "dropped" | "unused";
  /** The decimal mark that its numbers were written with. */
  readonly decimal?: "." | ",";
  /** Whether the day or the month came first in its dates, if either did. */
  readonly dateOrder?: "dmy" | "mdy";
  /** How its booleans were spelt: false, and then true. */
  readonly spellings?: readonly [string, string];
  /** Its least and greatest number, which help to find it in a file with no header. */
  readonly range?: readonly [number, number];
}

/** A column with a value for each row. A gap is NaN or null. Dates are milliseconds since 1970. */
export type TableColumn =
  & ColumnSpec
  & (
    | { readonly type: "number" | "date"; readonly values: Float64Array }
    | { readonly type: "boolean"; readonly values: (boolean | null)[] }
    | { readonly type: "text"; readonly values: (string | null)[] }
  );

/** A file's table, as typed columns. */
export interface Table {
  /** The number of rows. */
  readonly rows: number;
  /** The columns, in the file's order. Row names are not among them. */
  readonly columns: readonly TableColumn[];
  /** The line of the file on which each row starts, from 1. */
  readonly lines: Int32Array;
  /** A sentence for each thing that was skipped, or was read as a gap though it held text. */
  readonly notes: readonly string[];
}

/** What to make of a table, and how to settle what its file leaves open. */
export interface TableOptions extends Dialect {
  /** The column to predict: a name in any letter case, or an index (-1 is the last). */
  label?: string | number;
  /** Columns that are not to be learnt from. They are kept, as text. */
  drop?: readonly (string | number)[];
  /** The types of some columns, by name. The others' are detected. */
  types?: Readonly<Record<string, ColumnType>>;
  /** Whether 01/02/2024 has the day or the month first. Detected by default. */
  dateOrder?: "dmy" | "mdy";
  /**
   * A table or a table encoder whose columns to read, with the same types. They are found by name
   * in any order, or with no header by position.
   */
  like?: { readonly columns: readonly ColumnSpec[] };
}
