/** From a label column to `y` and its classes. */
import { np, type Tensor } from "../../../mod.ts";
import { show, showList } from "../errors.ts";
import { badCell, type Cell, missing, type NumberFormat, numberIn } from "./cells.ts";
import { isMissing, isNumber, parseNumber } from "./numbers.ts";
import type { CsvOptions } from "./options.ts";
import { fold } from "./text.ts";

interface Labels {
  y: Tensor;
  classes: string[];
}

export function readLabels(
  cells: readonly Cell[],
  format: NumberFormat,
  { classes, labelType }: CsvOptions,
): Labels {
  const empty = cells.find(({ text }) => text === "");
  if (empty) throw missing(empty);
  if (classes?.length) return classLabels(cells, [...classes], format);
  if (labelType === "class") return classLabels(cells, namesOf(cells), format);
  const numbers = cells.filter(({ text }) => isNumber(text));
  if (labelType === "number" || 2 * numbers.length >= cells.length) {
    return numberLabels(cells, format, labelType === "number");
  }
  checkNames(cells);
  return classLabels(cells, namesOf(cells), format);
}

const AS_CLASSES = 'Correct it, or pass labelType: "class" to make each spelling a class.';

/** Numbers keep their values. They are classes too if they are exactly 0 to n − 1. */
function numberLabels(cells: readonly Cell[], format: NumberFormat, quantities: boolean): Labels {
  const values = Float64Array.from(cells, (cell) => numberIn(cell, format, AS_CLASSES));
  if (quantities || values.some((value) => value !== (value | 0))) {
    return { y: np.array(values, { dtype: format.dtype }), classes: [] };
  }
  const { size } = new Set(values);
  const areClasses = values.every((value) => value >= 0 && value < size);
  const classes = areClasses ? Array.from({ length: size }, (_, i) => String(i)) : [];
  return { y: np.array(Int32Array.from(values)), classes };
}

/** Refuses what is more likely a slip than a class of its own. */
function checkNames(cells: readonly Cell[]): void {
  const seen = new Set<string>();
  const spellings = new Map<string, Cell>();
  for (const cell of cells) {
    const text = cell.text.normalize();
    if (seen.has(text)) continue;
    seen.add(text);
    if (text !== "-" && isMissing(text)) {
      throw badCell(cell, `marks a missing value. ${AS_CLASSES}`);
    }
    const word = fold(text).replace(/\.$/, "");
    const other = spellings.get(word);
    if (other) {
      const problem = `differs from ${show(other.text)} on line ${other.line}`;
      throw badCell(cell, `${problem} only in case, spacing or a full stop. ${AS_CLASSES}`);
    }
    spellings.set(word, cell);
  }
}

/** The different labels, sorted, so that the order of the rows does not change their numbers. */
function namesOf(cells: readonly Cell[]): string[] {
  const names = [...new Set(cells.map(({ text }) => text.normalize()))].sort();
  const numeric = names.every((name) => Number.isFinite(Number(name)));
  return numeric ? names.sort((a, b) => Number(a) - Number(b)) : names;
}

function classLabels(cells: readonly Cell[], classes: string[], format: NumberFormat): Labels {
  const indices = new Map(classes.map((name, i) => [name.normalize(), i]));
  const y = Int32Array.from(cells, (cell) => {
    const text = cell.text.normalize();
    if (indices.has(text)) return indices.get(text)!;
    const value = parseNumber(text, format.decimal);
    const alike = classes.filter((name) =>
      fold(name) === fold(text) || parseNumber(name, ".") === value
    );
    if (alike.length !== 1) throw badCell(cell, `is not one of the classes ${showList(classes)}.`);
    indices.set(text, classes.indexOf(alike[0]));
    return indices.get(text)!;
  });
  return { y: np.array(y), classes };
}
