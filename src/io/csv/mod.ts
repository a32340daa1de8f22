/** CSV files as people save them: bytes to text, text to rows, rows to a table, cells to numbers. */
import { np, type Tensor } from "../../../mod.ts";
import { noMoreArguments } from "../../core/options.ts";
import type { Bytes } from "../bytes.ts";
import { adopt } from "../elements.ts";
import { checkSize } from "../errors.ts";
import { fromFile, fromText, type Path } from "../files.ts";
import { LIMITS } from "../limits.ts";
import type { Source } from "../source.ts";
import { cellAt, checkRow, findDecimal, numberIn } from "./cells.ts";
import { LabelReader, namesClasses } from "./labels.ts";
import { findLayout } from "./layout.ts";
import { checkCsvOptions, type CsvOptions } from "./options.ts";
import { openRows } from "./rows.ts";

/** A CSV file's table. `Y` is `Tensor` when a label was asked for. */
export interface CsvData<Y = Tensor | undefined> {
  /** The features, as floats of shape `[rows, columns.length]`. */
  x: Tensor;
  /** The labels, of shape `[rows]`: class numbers, or the column's own numbers. */
  y: Y;
  /** The name of each column of `x`. Without a header, its index in the file: "0", "1", … */
  columns: string[];
  /** The name of each class number in `y`. Empty if the labels are not classes. */
  classes: string[];
}

async function decode(file: Source | string, options: CsvOptions): Promise<CsvData> {
  const rows = await openRows(file, options);
  const layout = findLayout(rows, options);
  const { features, label, firstLine } = layout;
  const numeric = label && !namesClasses(options) ? [...features, label] : features;
  const format = {
    decimal: options.decimal ?? await findDecimal(rows, firstLine, numeric),
    dtype: options.dtype ?? np.array([0.5]).dtype as "float32" | "float64",
  };
  const remedy = "Correct it, or name its column in label or drop.";
  const firstRemedy = layout.header
    ? `${remedy} If the header is not line ${layout.header.line}, pass skipLines.`
    : `${remedy} If this line is the header, pass header: true.`;

  const Floats = format.dtype === "float32" ? Float32Array : Float64Array;
  // Room for the most rows that there can be: pages that are never written cost no memory.
  const most = rows.most(Math.max(new Set(features).size, 1)) + 1;
  const x = new Floats(
    Math.min(most * features.length, Math.floor(LIMITS.bytes / Floats.BYTES_PER_ELEMENT)),
  );
  let labels = new LabelReader(most, format, options), count = 0, size = 0;
  await rows.each((row) => {
    if (row.line < firstLine) return;
    checkRow(row, layout);
    checkSize("the table", (size + features.length) * Floats.BYTES_PER_ELEMENT);
    const advice = count++ === 0 ? firstRemedy : remedy;
    for (const column of features) x[size++] = numberIn(cellAt(row, column), format, advice);
    if (label) labels.add(cellAt(row, label));
  });
  let found = label ? labels.finish() : { y: undefined, classes: [] };
  if (!found) {
    labels = new LabelReader(count, format, options, true);
    await rows.each((row) => void (row.line >= firstLine && labels.add(cellAt(row, label!))));
    found = labels.finish()!;
  }
  return {
    x: adopt(x.subarray(0, size), [count, features.length], format.dtype),
    y: found.y,
    columns: features.map(({ name }) => name),
    classes: found.classes,
  };
}

/**
 * Reads a table of numbers, with a column of labels. The encoding, the delimiter, the decimal mark,
 * a title and the header are detected. Where the file is ambiguous, or a cell is empty or not a
 * number, the error names the line, the column and the text: there is never a NaN in the result.
 * For a table with gaps, text or dates, use `readTable`.
 *
 * @example
 * ```ts
 * import * as io from "@pullback/pullback/io";
 *
 * const path = `${await Deno.makeTempDir()}/pets.csv`;
 * await Deno.writeTextFile(path, "Weight;Height;Kind\n4,5;25;cat\n30;61,5;dog\n");
 * const { x, y, columns, classes } = await io.readCsv(path, { label: "kind" });
 * console.log(x.shape, y.toArray(), columns, classes);
 * ```
 */
export function readCsv(
  path: Path,
  options: CsvOptions & { label: string | number },
): Promise<CsvData<Tensor>>;
/** Reads a table of numbers. With no label, every column goes into `x`. */
export function readCsv(path: Path, options?: CsvOptions): Promise<CsvData>;
export async function readCsv(path: Path, options: CsvOptions = {}): Promise<CsvData> {
  noMoreArguments("readCsv", arguments, 2);
  checkCsvOptions("readCsv", options);
  return await fromFile("readCsv", path, (source) => decode(source, options));
}

/** {@linkcode readCsv} for a file's contents, as bytes or as text. */
export function parseCsv(
  contents: Bytes | string,
  options: CsvOptions & { label: string | number },
): Promise<CsvData<Tensor>>;
/** {@linkcode readCsv} for a file's contents. With no label, every column goes into `x`. */
export function parseCsv(contents: Bytes | string, options?: CsvOptions): Promise<CsvData>;
export async function parseCsv(
  contents: Bytes | string,
  options: CsvOptions = {},
): Promise<CsvData> {
  noMoreArguments("parseCsv", arguments, 2);
  checkCsvOptions("parseCsv", options);
  return await fromText("parseCsv", contents, (file) => decode(file, options));
}
