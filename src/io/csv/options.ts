import { checkValues, type OptionRule } from "../options.ts";

/** How a table is written. Each setting is detected by default. */
export interface Dialect {
  /** Whether the table's first row names its columns. */
  header?: boolean;
  /** The number of lines above the table. */
  skipLines?: number;
  /** The character between cells; a space stands for any run of blanks. */
  delimiter?: string;
  /** The decimal mark. The other mark may group thousands. */
  decimal?: "." | ",";
  /** A `TextDecoder` label, such as "shift_jis". UTF-8, UTF-16 and Windows-1252 are detected. */
  encoding?: string;
}

/** What to read from a CSV file, and how to settle what the file leaves open. */
export interface CsvOptions extends Dialect {
  /** The column that becomes `y`: a name in any letter case, or an index (-1 is the last). */
  label?: string | number;
  /** The columns that become `x`, in this order. The default is all but the label. */
  columns?: readonly (string | number)[];
  /** Columns to leave out of `x`, such as an identifier or a date. */
  drop?: readonly (string | number)[];
  /** Whether labels name classes or are quantities. By default text names classes. */
  labelType?: "class" | "number";
  /** The classes in the order of their numbers: pass those of the training data for test data. */
  classes?: readonly string[];
  /** The precision of `x`, and of a fractional `y`. The default is `defaultFloat`'s. */
  dtype?: "float32" | "float64";
}

const isText = (value: unknown) => typeof value === "string";
const isColumn = (value: unknown) => isText(value) || Number.isInteger(value);

function isEncoding(value: unknown): boolean {
  try {
    return Boolean(new TextDecoder(value as string));
  } catch {
    return false;
  }
}

export const COLUMN: OptionRule = { is: "a column's name or index", test: isColumn };
export const COLUMNS: OptionRule = {
  is: "a list of column names or indices",
  test: (value) => Array.isArray(value) && value.every(isColumn),
};

export const DIALECT: Record<keyof Dialect, OptionRule> = {
  header: [true, false],
  skipLines: { is: "a whole number", test: (x) => Number.isInteger(x) && Number(x) >= 0 },
  delimiter: { is: "one character", test: (x) => isText(x) && /^[^"\r\n]$/.test(x) },
  decimal: [".", ","],
  encoding: { is: 'an encoding, such as "utf-8" or "shift_jis"', test: isEncoding },
};

export function checkCsvOptions(operation: string, options: CsvOptions): void {
  checkValues(operation, options, {
    label: COLUMN,
    columns: COLUMNS,
    drop: COLUMNS,
    labelType: ["class", "number"],
    classes: {
      is: "a list of different strings",
      test: (x) => Array.isArray(x) && x.every(isText) && new Set(x).size === x.length,
    },
    dtype: ["float32", "float64"],
    ...DIALECT,
  });
  if (options.classes?.length && options.labelType === "number") {
    throw new TypeError(`${operation}: classes contradicts labelType "number". Pass one of them.`);
  }
}
