import * as io from "../../../src/io/mod.ts";

/** Each column's values by its name, with null for every gap. */
export function valuesOf({ columns }) {
  const plain = (values) => Array.from(values, (value) => Number.isNaN(value) ? null : value);
  return Object.fromEntries(columns.map(({ name, values }) => [name, plain(values)]));
}

export const read = async (contents, options = {}) =>
  valuesOf(await io.parseTable(contents, options));

/** The table whose column `a` has these cells. */
export function withCells(cells, options = {}) {
  return io.parseTable(`a,n\n${cells.map((cell, i) => `"${cell}",${i}`).join("\n")}`, options);
}
