/** CSV files as people save them: bytes to text, text to rows, rows to a table, cells to numbers. */
import { np, type Tensor } from "../../../mod.ts";
import { asBytes, type Bytes } from "../bytes.ts";
import { checkSize, naming } from "../errors.ts";
import { type Path, readWith } from "../files.ts";
import { LIMITS } from "../limits.ts";
import { type Cell, cellAt, checkRow, findDecimal, numberIn } from "./cells.ts";
import { readLabels } from "./labels.ts";
import { findLayout } from "./layout.ts";
import { checkCsvOptions, type CsvOptions } from "./options.ts";
import { splitRows } from "./rows.ts";
import { decodeText, normalize } from "./text.ts";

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

async function decode(source: Uint8Array | string, options: CsvOptions): Promise<CsvData> {
  const text = typeof source === "string" ? source : await decodeText(source, options.encoding);
  const rows = await splitRows(normalize(text), options);
  const layout = findLayout(rows, options);
  const { features, label, firstLine } = layout;
  const namesClasses = options.classes?.length || options.labelType === "class";
  const numeric = label && !namesClasses ? [...features, label] : features;
  const format = {
    decimal: options.decimal ?? findDecimal(rows, firstLine, numeric),
    dtype: options.dtype ?? np.array([0.5]).dtype as "float32" | "float64",
  };
  const remedy = "Correct it, or name its column in label or drop.";
  const firstRemedy = layout.header
    ? `${remedy} If the header is not line ${layout.header.line}, pass skipLines.`
    : `${remedy} If this line is the header, pass header: true.`;

  const Floats = format.dtype === "float32" ? Float32Array : Float64Array;
  let x = new Floats(features.length), count = 0, size = 0;
  const labels: Cell[] = [];
  rows.each((row) => {
    if (row.line < firstLine) return;
    checkRow(row, layout);
    if (size === x.length && size > 0) {
      const larger = new Floats(2 * size);
      larger.set(x);
      x = larger;
    }
    const advice = count++ === 0 ? firstRemedy : remedy;
    for (const column of features) x[size++] = numberIn(cellAt(row, column), format, advice);
    checkSize("the table", size * Floats.BYTES_PER_ELEMENT);
    if (label) labels.push(cellAt(row, label));
  });
  const { y, classes } = label
    ? readLabels(labels, format, options)
    : { y: undefined, classes: [] };
  return {
    x: np.array(x.subarray(0, size), { shape: [count, features.length] }),
    y,
    columns: features.map(({ name }) => name),
    classes,
  };
}

/**
 * Reads a table of numbers, with a column of labels. The encoding, the delimiter, the decimal mark,
 * a title and the header are detected. Where the file is ambiguous, or a cell is empty or not a
 * number, the error names the line, the column and the text: there is never a NaN in the result.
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
  checkCsvOptions("readCsv", options);
  return await readWith("readCsv", path, (bytes) => decode(bytes, options), LIMITS.csvBytes);
}

/** {@linkcode readCsv} for a file's contents, as bytes or as text. */
export function parseCsv(
  contents: Bytes | string,
  options: CsvOptions & { label: string | number },
): Promise<CsvData<Tensor>>;
/** {@linkcode readCsv} for a file's contents. With no label, every column goes into `x`. */
export function parseCsv(contents: Bytes | string, options?: CsvOptions): Promise<CsvData>;
export function parseCsv(contents: Bytes | string, options: CsvOptions = {}): Promise<CsvData> {
  return naming("parseCsv", () => {
    checkCsvOptions("parseCsv", options);
    return decode(typeof contents === "string" ? contents : asBytes("parseCsv", contents), options);
  });
}
