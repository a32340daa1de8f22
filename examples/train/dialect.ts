// The flags that settle how a table is written, where its file leaves that open.
import type * as io from "@pullback/pullback/io";
import { checkChoice } from "./command.ts";

export const DIALECT_FLAGS = [
  "header",
  "skip-lines",
  "delimiter",
  "decimal",
  "date-order",
  "encoding",
] as const;

export type DialectFlags = Partial<Record<typeof DIALECT_FLAGS[number], string>>;

export const DIALECT_USAGE = `These are detected. An error names the one that is needed:

  --header, --no-header  whether the table's first row names its columns
  --skip-lines N         the number of lines above the table
  --delimiter CHARACTER  what comes between cells, or "tab"
  --decimal .|,          the decimal mark
  --date-order dmy|mdy   whether 01/02/2024 has the day or the month first
  --encoding NAME        a code page, such as windows-1251`;

export function dialectOf(flags: DialectFlags): io.Dialect & Pick<io.TableOptions, "dateOrder"> {
  const { header, delimiter, decimal, encoding, "skip-lines": skip, "date-order": dateOrder } =
    flags;
  checkChoice("header", header, ["true", "false", "yes", "no"]);
  checkChoice("date-order", dateOrder, ["dmy", "mdy"]);
  if (skip !== undefined && !/^\d{1,9}$/.test(skip)) {
    throw new Error(`--skip-lines must be a whole number, not "${skip}".`);
  }
  return {
    header: header === undefined ? undefined : header === "true" || header === "yes",
    skipLines: skip === undefined ? undefined : Number(skip),
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    decimal: decimal as "." | "," | undefined,
    dateOrder: dateOrder as "dmy" | "mdy" | undefined,
    encoding,
  };
}
