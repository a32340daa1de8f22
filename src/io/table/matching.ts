/** Finds the columns of an earlier table in a new file: by name, or with no header by position. */
import type { Column } from "../csv/layout.ts";
import { fold } from "../csv/text.ts";
import { BadData, showList } from "../errors.ts";
import { orderOf } from "./dates.ts";
import type { Layout } from "./layout.ts";
import type { ColumnSpec } from "./types.ts";
import { isGap, isValue, toBoolean, toNumber } from "./values.ts";

/** A file's column, and what is known of it before it is read. */
export type Wanted = Column & Partial<ColumnSpec>;

const isRead = ({ role }: ColumnSpec) => role === undefined || role === "label";

function byName(specs: readonly ColumnSpec[], { columns }: Layout): Wanted[] {
  const exact = new Set(specs.map(({ name }) => name));
  return specs.filter(isRead).flatMap((spec) => {
    const column = columns.find(({ name }) => name === spec.name) ??
      columns.find(({ name }) => !exact.has(name) && fold(name) === fold(spec.name));
    return column ? [{ ...spec, cell: column.cell }] : [];
  });
}

/** How badly a cell suits a column, from 0 to 1. */
function misfit(text: string, { type, range, decimal = ".", role }: ColumnSpec): number {
  if (isGap(text, type) || role === "dropped") return 0;
  if (type === "date") return orderOf(text) ? 0 : 1;
  if (type === "boolean") return toBoolean(text) === null ? 1 : 0;
  if (type === "text") return isValue(text) ? 0.25 : 0;
  if (!isValue(text)) return 1;
  const value = toNumber(text, decimal);
  return range && (value < range[0] || value > range[1]) ? 0.25 : 0;
}

/** The lists of columns that a file with no header may have, with the likeliest first. */
function arrangements(specs: readonly ColumnSpec[]): (ColumnSpec | undefined)[][] {
  const absences = [
    [],
    ["label"],
    ["dropped"],
    ["label", "dropped"],
    ["dropped", "unused"],
    ["label", "dropped", "unused"],
    ["unused"],
    ["label", "unused"],
  ];
  const lists = absences.map((absent) => specs.filter(({ role }) => !absent.includes(role!)));
  // Row names may come first.
  return [...lists, ...lists.map((list) => [undefined, ...list])];
}

function byPosition(
  specs: readonly ColumnSpec[],
  { columns, data, width }: Layout,
  notes: string[],
): Wanted[] {
  // A last column that is empty may be a label that is not known, or only a trailing delimiter.
  const fitting = arrangements(specs).filter(({ length }) =>
    length === columns.length || length === width
  );
  const cost = (list: (ColumnSpec | undefined)[]) =>
    list.reduce(
      (sum, spec, i) =>
        data.reduce((sum, { cells }) => sum + (spec ? misfit(cells[i] ?? "", spec) : 0), sum),
      0,
    );
  const costs = fitting.map(cost), least = Math.min(...costs);
  // A few odd cells do not outweigh the order of likelihood.
  const best = fitting[costs.findIndex((cost) => cost <= least + 0.1 * data.length)];
  if (!best) {
    const names = specs.filter(({ role }) => !role).map(({ name }) => name);
    throw new BadData(
      `there is no header, and rows of ${columns.length} cells do not match the columns ` +
        `${showList(names)}. Add a header, or pass header: true if line ${data[0].line} is one.`,
    );
  }
  notes.push(
    `there is no header, so the columns are taken to be ${
      showList(best.map((spec) => spec?.name ?? "row names"))
    }.`,
  );
  return best.flatMap((spec, cell) => spec && isRead(spec) ? [{ ...spec, cell }] : []);
}

export function matchColumns(
  specs: readonly ColumnSpec[],
  layout: Layout,
  notes: string[],
): Wanted[] {
  const { header, columns } = layout;
  if (!header) return byPosition(specs, layout, notes);
  const found = byName(specs, layout);
  const lacking = specs.filter(({ name, role }) =>
    !role && !found.some((column) => column.name === name)
  );
  if (lacking.length === 0) return found;
  // Columns that never had names can only be told by position.
  if (specs.every(({ name }, i) => name === String(i))) return byPosition(specs, layout, []);
  throw new BadData(
    `the header, on line ${header.line}, lacks ${
      showList(lacking.map(({ name }) => name))
    }. It has ` +
      `${showList(columns.map(({ name }) => name))}. If that line is data, pass header: false.`,
  );
}
