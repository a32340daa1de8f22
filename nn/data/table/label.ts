/** The column to predict: whether it holds classes or amounts, and how it becomes `y`. */
import { show } from "../../arguments.ts";
import { keyOf, mapTexts, placesOf } from "./categories.ts";
import { type Column, columnNamed, isGap, numbersOf, type TypedColumns } from "./rows.ts";
import { moments, plural, sorted, tally } from "./statistics.ts";

/** What is to be predicted: a class, or an amount. */
export type TableTask = "classification" | "regression";

export interface Label {
  readonly name: string;
  readonly task: TableTask;
  /** For classification, in the order of their numbers. */
  readonly classes: readonly (string | number)[];
  /** For regression, `y` is `(label - offset) / scale`. */
  readonly offset: number;
  readonly scale: number;
}

export function findLabel(
  operation: string,
  table: TypedColumns,
  name?: string,
): Column | undefined {
  return name === undefined
    ? table.columns.find(({ role }) => role === "label")
    : columnNamed(operation, table, name);
}

export function labelledRows({ values, type }: Column): number[] {
  const has = (row: number) =>
    type === "number" ? Number.isFinite(values[row]) : !isGap(values[row]);
  return Array.from(values, (_, row) => row).filter(has);
}

const CLASS_NAMES = /(?:^|[^a-z])(?:class|label|category|type|digit|letter|cluster|code|id)$/i;

/** Numbers are classes if they are few, or if they count up with about as many rows for each. */
export function taskOf(column: Column): TableTask {
  if (column.type !== "number") return "classification";
  const numbers = sorted(numbersOf(column)), counts = tally(numbers), size = counts.length;
  const areWhole = counts.every(([value]) => Number.isInteger(value)),
    recur = 2 * size <= numbers.length;
  const countUp = areWhole && (numbers[0] === 0 || numbers[0] === 1) &&
    numbers.at(-1)! - numbers[0] < size;
  const areEven = size > 0 && counts.at(-1)![1] >= Math.max(counts[0][1] / 3, 5);
  const areCodes = CLASS_NAMES.test(column.name)
    ? areWhole && size <= numbers.length / 10
    : countUp && areEven && size <= 100;
  return size <= 2 || (recur && (size <= 10 || areCodes)) ? "classification" : "regression";
}

function classesOf(column: Column): (string | number)[] {
  if (column.type === "number") return [...new Set(sorted(numbersOf(column)))];
  if (column.type === "boolean") {
    return [...new Set(sorted(numbersOf(column)))].map((i) =>
      (column.spellings ?? ["false", "true"])[i]
    );
  }
  // Each class goes by its commonest spelling.
  const spellings = tally(mapTexts(column.values, (text) => text)).map(([text]) => text).filter(
    Boolean,
  );
  return [...new Map(spellings.reverse().map((text) => [keyOf(text), text])).values()].sort();
}

/** Each row's class number, or -1. */
function classNumbers(classes: Label["classes"], column: Column): ArrayLike<number> {
  if (column.type === "boolean") {
    return numbersOf(column).map((x) => classes.length === 2 && x >= 0 ? x : -1);
  }
  return placesOf(column.values, classes.map((name) => keyOf(String(name))));
}

/** Numbers that put the rows in the order of their labels. */
export function ranksOf(column: Column): Int32Array {
  return Int32Array.from(classNumbers(classesOf(column), column));
}

/** Learns from a column that has no gaps. */
export function learnLabel(operation: string, column: Column, task = taskOf(column)): Label {
  const { name, type, values: { length: rows } } = column;
  const refuse = (problem: string) =>
    new RangeError(`${operation}: the label ${show(name)} ${problem}`);
  if (type === "date") throw refuse("holds dates. Give a column of classes or numbers.");
  const classes = classesOf(column);
  if (classes.length < 2) {
    throw refuse(
      `has ${plural(classes.length, "value")} in ${
        plural(rows, "row")
      }. A model learns classes or amounts only where they differ.`,
    );
  }
  if (task === "regression") {
    if (type === "text") {
      throw refuse(`holds text such as ${show(classes[0])}, but regression needs numbers.`);
    }
    const [offset, scale] = moments(numbersOf(column));
    return { name, task, classes: [], offset, scale };
  }
  if (classes.length > Math.max(rows / 2, 10)) {
    const remedy = type === "number" ? 'Pass task: "regression".' : "Is it the right column?";
    throw refuse(
      `has ${classes.length} different values in ${rows} rows, which is too many for classes. ${remedy}`,
    );
  }
  return { name, task, classes, offset: 0, scale: 1 };
}

/** `y` for a column that has no gaps: class numbers, or standard scores. */
export function encodeLabel(
  operation: string,
  { name, task, classes, offset, scale }: Label,
  column: Column,
): Float64Array {
  const y = task === "regression"
    ? numbersOf(column).map((x) => (x - offset) / scale)
    : Float64Array.from(classNumbers(classes, column), (place) => place < 0 ? NaN : place);
  const flaw = y.findIndex(Number.isNaN);
  if (flaw < 0) return y;
  const expected = task === "regression" ? "a number" : `among the classes: ${show(classes)}`;
  throw new RangeError(
    `${operation}: the label ${show(name)} is ${
      show(column.values[flaw])
    }, which is not ${expected}.`,
  );
}

const MOST_TARGETS = 10;

/** What a category's mean is taken of: the amount, or a flag for each of the commonest classes. */
export function targetsOf({ task, classes }: Label, y: Float64Array): Float64Array[] {
  if (task === "regression") return [y];
  const common = tally(y).slice(0, classes.length === 2 ? 1 : MOST_TARGETS);
  return common.map(([number]) => y.map((own) => Number(own === number)));
}
