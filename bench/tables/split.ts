// Prints which rows `train` tests on, so that scikit-learn can be scored on the same ones.
import * as io from "../../src/io/mod.ts";
import * as nn from "../../nn/mod.ts";

const [file, label] = Deno.args;
const table = await io.readTable(file, { label });
const { train, test } = await nn.splitTable(table);
const rowOf = new Map(Array.from(table.lines, (line, row) => [line, row]));
const rowsOf = ({ lines }: io.Table) => Array.from(lines, (line) => rowOf.get(line));
const { task } = nn.tableEncoder(train);
console.log(JSON.stringify({ rows: table.rows, task, train: rowsOf(train), test: rowsOf(test) }));
