/** Reads what users plot, tensors on any device or plain arrays, into plain numbers. */
import { Tensor } from "../../mod.ts";
import { printable } from "./text.ts";

/** Numbers to plot: a tensor on any device, a list, or a list of rows. */
export type Values = Tensor | ArrayLike<number> | readonly ArrayLike<number>[];

/** A class for each example: its number, its name, or a row of scores whose largest one counts. */
export type Labels = Values | readonly string[];

/** Numbers in row-major order. A list is one column. */
export interface Table {
  readonly rows: number;
  readonly columns: number;
  readonly cells: number[];
}

const isList = (x: unknown): x is ArrayLike<unknown> => Array.isArray(x) || ArrayBuffer.isView(x);

/** The read starts at once, so the caller may go on to donate or change what it passed. */
export async function readTable(name: string, what: string, values: Values): Promise<Table> {
  if (values instanceof Tensor) {
    const [rows, columns = 1] = values.shape;
    if (values.ndim === 1 || values.ndim === 2) {
      return { rows, columns, cells: Array.from(await values.data()) };
    }
    throw new TypeError(`${name}: ${what} has shape [${values.shape}]. It needs one axis or two.`);
  }
  if (!isList(values)) throw new TypeError(`${name}: ${what} must be a tensor or an array.`);
  const rows = Array.from<unknown, unknown[]>(
    values,
    (row) => isList(row) ? Array.from(row) : [row],
  );
  const columns = rows[0]?.length ?? 1;
  const bad = rows.findIndex((r) => r.length !== columns || r.some((x) => typeof x !== "number"));
  if (bad < 0) return { rows: rows.length, columns, cells: rows.flat() as number[] };
  const expected = columns === 1 ? "a number" : `a row of ${columns} numbers`;
  throw new TypeError(`${name}: ${what}[${bad}] is not ${expected}.`);
}

export async function readList(name: string, what: string, values: Values): Promise<number[]> {
  const { rows, columns, cells } = await readTable(name, what, values);
  if (columns === 1) return cells;
  throw new TypeError(`${name}: ${what} has shape [${rows},${columns}]. It needs to be a list.`);
}

export function column({ rows, columns, cells }: Table, j: number): number[] {
  return Array.from({ length: rows }, (_, i) => cells[i * columns + j]);
}

export function checkSameLength(name: string, lists: Record<string, unknown[]>): void {
  const lengths = Object.entries(lists).map(([what, list]) => `${what} has ${list.length}`);
  if (new Set(Object.values(lists).map((list) => list.length)).size === 1) return;
  throw new RangeError(`${name}: the lengths must be equal, but ${lengths.join(" and ")}.`);
}

export type Label = number | string;

export async function readLabels(name: string, what: string, labels: Labels): Promise<Label[]> {
  if (Array.isArray(labels) && labels.every((x) => typeof x === "string")) return [...labels];
  const { rows, columns, cells } = await readTable(name, what, labels as Values);
  const bad = cells.findIndex((x) => columns === 1 ? !Number.isInteger(x) : Number.isNaN(x));
  if (bad >= 0) {
    throw new TypeError(
      `${name}: ${what}[${Math.floor(bad / columns)}] has ${cells[bad]}, which is not a class. ` +
        `Give whole numbers, names, or a row of scores for each example.`,
    );
  }
  return columns === 1 ? cells : Array.from({ length: rows }, (_, i) => {
    const row = cells.slice(i * columns, (i + 1) * columns);
    return row.indexOf(Math.max(...row));
  });
}

const MAX_CLASSES = 100;

/** The classes of a figure, in the order that it shows them. */
export class Classes {
  readonly names: string[];
  readonly #positions = new Map<Label, number>();

  /** With `given` names, a numeric label is a position among them. */
  constructor(readonly name: string, labels: readonly Label[], given?: readonly Label[]) {
    const order = (a: Label, b: Label) => a < b ? -1 : 1;
    const classes = given ?? [...new Set(labels)].sort(order);
    if (classes.length > MAX_CLASSES) {
      throw new RangeError(`${name}: got ${classes.length} classes, and can show ${MAX_CLASSES}.`);
    }
    this.names = classes.map((label) => printable(String(label)));
    classes.forEach((label, i) => this.#positions.set(label, i));
    given?.forEach((_, i) => this.#positions.set(i, i));
  }

  positionOf(label: Label): number {
    const position = this.#positions.get(label);
    if (position !== undefined) return position;
    throw new RangeError(
      `${this.name}: the label ${label} is not one of the ${this.names.length} classes ` +
        `(${this.names.join(", ")}). Numbers count them from 0.`,
    );
  }
}

export type Range = [low: number, high: number];

/** The least and the greatest finite value, or [∞, −∞] if there is none. */
export function extent(values: readonly number[]): Range {
  return values.reduce<Range>(
    ([low, high], x) => Number.isFinite(x) ? [Math.min(low, x), Math.max(high, x)] : [low, high],
    [Infinity, -Infinity],
  );
}

/** A range with a margin at each end, and never an empty one. */
export function padded([low, high]: Range, fraction: number): Range {
  if (low > high) return [-1, 1];
  const margin = (high - low) * fraction || Math.abs(high) / 2 || 1;
  return [low - margin, high + margin];
}
