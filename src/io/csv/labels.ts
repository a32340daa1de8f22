/** From a label column to `y` and its classes. */
import type { Tensor } from "../../../mod.ts";
import { adopt } from "../elements.ts";
import { type BadData, show, showList } from "../errors.ts";
import { badCell, type Cell, missing, type NumberFormat, numberIn } from "./cells.ts";
import { isMissing, isNumber, parseNumber } from "./numbers.ts";
import type { CsvOptions } from "./options.ts";
import { detached, fold } from "./text.ts";

interface Labels {
  y: Tensor;
  classes: string[];
}

const AS_CLASSES = 'Correct it, or pass labelType: "class" to make each spelling a class.';

/** Takes a label column a cell at a time, and keeps four or eight bytes for each. */
export class LabelReader {
  /** Whether numbers, too, are names of classes. */
  readonly #named: boolean;
  /** For each row, its number while all are whole, or the index of its name. */
  readonly #whole: Int32Array;
  #floats: Float32Array | Float64Array | undefined;
  readonly #names = new Map<string, number>();
  /** The first cell with each name. */
  readonly #firsts: Cell[] = [];
  #count = 0;
  #numbers = 0;
  /** The first number that cannot be read, which matters only if numbers prevail. */
  #fault: BadData | undefined;

  constructor(
    readonly most: number,
    readonly format: NumberFormat,
    readonly options: CsvOptions,
    named = false,
  ) {
    this.#named = named || namesClasses(options);
    this.#whole = new Int32Array(most);
  }

  add(cell: Cell): void {
    if (cell.text === "") throw missing(cell);
    if (this.options.labelType === "number") {
      this.#addNumber(numberIn(cell, this.format, AS_CLASSES));
    } else if (this.#named || !isNumber(cell.text)) this.#addName(cell);
    else {
      this.#numbers++;
      try {
        if (!this.#fault) this.#addNumber(numberIn(cell, this.format, AS_CLASSES));
      } catch (error) {
        this.#fault = error as BadData;
      }
    }
    this.#count++;
  }

  #addName(cell: Cell): void {
    if (!this.#names.has(cell.text)) {
      const text = detached(cell.text);
      this.#names.set(text, this.#firsts.push({ ...cell, text }) - 1);
    }
    this.#whole[this.#count] = this.#names.get(cell.text)!;
  }

  #addNumber(value: number): void {
    if (!this.#floats && (value !== (value | 0) || this.options.labelType === "number")) {
      this.#floats = new (this.format.dtype === "float32" ? Float32Array : Float64Array)(this.most);
      this.#floats.set(this.#whole.subarray(0, this.#count));
    }
    (this.#floats ?? this.#whole)[this.#count] = value;
  }

  /** The labels, or nothing if a few numbers among names must be read again, as names. */
  finish(): Labels | undefined {
    const { options, format } = this, cells = this.#firsts;
    if (options.labelType === "number" || 2 * this.#numbers >= this.#count) {
      if (cells.length > 0) numberIn(cells[0], format, AS_CLASSES);
      if (this.#fault) throw this.#fault;
      return this.#numberLabels();
    }
    if (this.#numbers > 0) return undefined;
    if (!namesClasses(options)) checkNames(cells);
    const classes = options.classes?.length ? [...options.classes] : namesOf(cells);
    const numbers = classNumbers(cells, classes, format), y = this.#whole.subarray(0, this.#count);
    for (let i = 0; i < y.length; i++) y[i] = numbers[y[i]];
    return { y: adopt(y, [y.length], "int32"), classes };
  }

  /** Numbers keep their values. They are classes too if they are exactly 0 to n − 1. */
  #numberLabels(): Labels {
    const count = this.#count, y = this.#whole.subarray(0, count);
    if (this.#floats) {
      return { y: adopt(this.#floats.subarray(0, count), [count], this.format.dtype), classes: [] };
    }
    const seen = new Uint8Array(count + 1);
    for (const value of y) seen[value >= 0 && value < count ? value : count] = 1;
    const size = seen.indexOf(0), areClasses = size >= 0 && seen.indexOf(1, size) < 0;
    const classes = areClasses ? Array.from({ length: size }, (_, i) => String(i)) : [];
    return { y: adopt(y, [count], "int32"), classes };
  }
}

export function namesClasses({ classes, labelType }: CsvOptions): boolean {
  return Boolean(classes?.length) || labelType === "class";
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

function classNumbers(cells: readonly Cell[], classes: string[], format: NumberFormat): number[] {
  const indices = new Map(classes.map((name, i) => [name.normalize(), i]));
  return cells.map((cell) => {
    const text = cell.text.normalize();
    if (indices.has(text)) return indices.get(text)!;
    const value = parseNumber(text, format.decimal);
    const alike = classes.filter((name) =>
      fold(name) === fold(text) || parseNumber(name, ".") === value
    );
    if (alike.length !== 1) throw badCell(cell, `is not one of the classes ${showList(classes)}.`);
    return classes.indexOf(alike[0]);
  });
}
