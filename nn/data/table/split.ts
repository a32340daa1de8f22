/** Setting some of a table's rows aside, before anything is learnt from it. */
import { np } from "../../../mod.ts";
import { checkOptions, noMoreArguments } from "../../../src/core/options.ts";
import { type SplitOptions, trainTestSplit } from "../split.ts";
import type { TableEncoderOptions } from "./encoder.ts";
import { findLabel, labelledRows, ranksOf, taskOf } from "./label.ts";
import { type Rows, takeRows, toColumns } from "./rows.ts";

/** How to split a table. */
export type SplitTableOptions =
  & Pick<SplitOptions, "testSize" | "seed">
  & Pick<TableEncoderOptions, "label" | "task">;

/**
 * Splits a table's rows at random, and keeps their order. With a label, rows that lack it are left
 * out, each class or range of amounts is shared out evenly, and no class is only among the tests.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const rows = [1, 2, 3, 4].map((size) => ({ size, kind: size < 3 ? "small" : "big" }));
 * const { test } = await nn.splitTable(rows, { label: "kind", testSize: 0.5 });
 * console.log(test); // a small and a big
 * ```
 */
export async function splitTable<T extends Rows>(
  table: T,
  options: SplitTableOptions = {},
): Promise<{ train: T; test: T }> {
  const name = "splitTable";
  noMoreArguments(name, arguments, 2);
  const { testSize, seed, task } = checkOptions(name, options, [
    "testSize",
    "seed",
    "label",
    "task",
  ]);
  const columns = toColumns(name, table), label = findLabel(name, columns, options.label);
  const rows = label ? labelledRows(label) : Array.from({ length: columns.rows }, (_, row) => row);
  if (rows.length < 3) {
    throw new RangeError(
      `${name}: it takes 3 rows${
        label ? " with a label" : ""
      } or more, but there are ${rows.length}.`,
    );
  }
  const ranks = label ? ranksOf(label) : new Int32Array(columns.rows);
  const data = {
    x: np.array(Int32Array.from(rows)),
    y: np.array(Int32Array.from(rows, (row) => ranks[row])),
  };
  const held = new Set(
    await trainTestSplit(data, { testSize, seed, stratify: true }).test.x.data(),
  );
  const kept = rows.filter((row) => !held.has(row));
  if (
    label &&
    (task ?? taskOf(takeRows({ ...columns, columns: [label] }, kept).columns[0])) ===
      "classification"
  ) {
    const seen = new Set(kept.map((row) => ranks[row]));
    for (const row of held) if (!seen.has(ranks[row])) held.delete(row);
  }
  const part = (isTest: boolean) => takeRows(table, rows.filter((row) => held.has(row) === isTest));
  return { train: part(false), test: part(true) };
}
