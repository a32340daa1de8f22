/** Fills a typed column from its cells, and reports those that are not of its type. */
import { detached } from "../csv/text.ts";
import { BadData, show } from "../errors.ts";
import { parseDate } from "./dates.ts";
import type { ColumnSpec, TableColumn } from "./types.ts";
import { isFailure, isGap, toBoolean, toNumber } from "./values.ts";

const EXAMPLES = 3;

export class ColumnReader {
  readonly column: TableColumn;
  readonly #parse: (text: string) => number | boolean | string | null;
  #values = 0;
  #strays = 0;
  #failures = 0;
  readonly #examples: string[] = [];

  constructor(spec: ColumnSpec, rows: number) {
    const { type, decimal = ".", dateOrder = "dmy" } = spec;
    const values = type === "number" || type === "date"
      ? new Float64Array(rows)
      : new Array(rows).fill(null);
    this.column = { ...spec, values } as TableColumn;
    // Equal cells share one string.
    const texts = new Map<string, string>();
    const share = (text: string) => {
      if (!texts.has(text)) texts.set(text = detached(text), text.normalize());
      return texts.get(text)!;
    };
    this.#parse = {
      number: (text: string) => toNumber(text, decimal),
      date: (text: string) => parseDate(text, dateOrder),
      boolean: toBoolean,
      text: (text: string) => isGap(text, "text") ? null : share(text),
    }[type];
  }

  set(row: number, text: string, line: number): void {
    const value = this.#parse(text);
    (this.column.values as unknown[])[row] = value;
    if (value !== null && !Number.isNaN(value)) return void this.#values++;
    if (isFailure(text)) this.#failures++;
    else if (isGap(text, this.column.type)) return;
    if (this.#strays++ < EXAMPLES) this.#examples.push(`${show(text)} on line ${line}`);
  }

  /** A note on the cells that could not be read. A column with no others is not what was asked for. */
  finish(): string[] {
    const strays = this.#strays, { name, type } = this.column;
    if (strays === 0) return [];
    const kind = type === "text" ? "text" : `a ${type}`;
    if (this.#values === 0 && strays - this.#failures >= EXAMPLES && !this.column.role) {
      throw new BadData(
        `no cell of column ${show(name)} is ${kind}: ${
          this.#examples.join(", ")
        }. Write them as such.`,
      );
    }
    const what = strays === 1
      ? `1 cell is not ${kind}, and is read as a gap`
      : `${strays} cells are not ${kind}, and are read as gaps`;
    return [
      `column ${show(name)}: ${what}: ${this.#examples.join(", ")}${
        strays > EXAMPLES ? ", …" : "."
      }`,
    ];
  }
}
