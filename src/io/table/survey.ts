/** Counts what a column's cells are, and so decides its type and how it is written. */
import { ambiguousNumber, badCell, type Cell } from "../csv/cells.ts";
import type { Column } from "../csv/layout.ts";
import { type Decimal, decimalOf, isNumber } from "../csv/numbers.ts";
import { detached } from "../csv/text.ts";
import { type DateOrder, orderOf } from "./dates.ts";
import type { ColumnType } from "./types.ts";
import { bare, BOOLEANS, isFailure, isGap } from "./values.ts";

/** A column with more different numbers than this holds amounts, and not codes. */
const FEW = 12;

/** The cells that prove each of two ways to write a column, and those that suit both. */
class Votes<Way extends string> {
  readonly proofs = new Map<Way, number>();
  doubts = 0;
  firstDoubt: Cell | undefined;

  add(way: Way | "either", cell: () => Cell): void {
    if (way !== "either") this.proofs.set(way, (this.proofs.get(way) ?? 0) + 1);
    else if (this.doubts++ === 0) this.firstDoubt = cell();
  }
}

/** The way that most cells prove, if any does. */
function winner<Way extends string>(all: readonly Votes<Way>[]): Way | undefined {
  const totals = new Map<Way, number>();
  for (const { proofs } of all) {
    for (const [way, n] of proofs) totals.set(way, (totals.get(way) ?? 0) + n);
  }
  return [...totals].sort((a, b) => b[1] - a[1])[0]?.[0];
}

export class Survey {
  readonly decimals = new Votes<Decimal>();
  readonly orders = new Votes<DateOrder>();
  #numbers = 0;
  #unmarked = 0;
  /** Numbers such as 19580329. */
  #compactDates = 0;
  #dates = 0;
  #words = 0;
  /** Words such as "5+" or "<1", which are likely to be a part of a scale. */
  #wordsWithDigits = 0;
  /** The first few different numbers, and words by their lower case. */
  readonly #someNumbers = new Set<string>();
  readonly #someWords = new Map<string, string>();

  constructor(readonly column: Column, readonly delimiter: string) {}

  add(text: string, line: number): void {
    const number = bare(text);
    if (isNumber(number)) return this.#addNumber(number, line);
    if (isGap(text) || isFailure(text)) return;
    const order = orderOf(text);
    if (order) {
      this.#dates++;
      if (order !== "any") this.orders.add(order, () => ({ line, column: this.column, text }));
      return;
    }
    this.#words++;
    if (/\d/.test(text)) this.#wordsWithDigits++;
    if (this.#someWords.size <= FEW && !this.#someWords.has(text.toLowerCase())) {
      this.#someWords.set(text.toLowerCase(), detached(text));
    }
  }

  #addNumber(text: string, line: number): void {
    if (text.length === 8 && this.#compactDates === this.#numbers && orderOf(text)) {
      this.#compactDates++;
    }
    this.#numbers++;
    if (this.#someNumbers.size <= FEW) this.#someNumbers.add(text);
    const decimal = decimalOf(text);
    if (!decimal) this.#unmarked++;
    // 1.234 is only in doubt between semicolons, the sign of a locale with decimal commas.
    else if (decimal !== "either" || text.includes(",") || this.delimiter === ";") {
      this.decimals.add(decimal, () => ({ line, column: this.column, text }));
    }
  }

  get type(): ColumnType {
    const numbers = this.#numbers,
      dates = this.#dates,
      words = this.#words,
      all = numbers + dates + words;
    if (dates > 0 && dates >= 0.6 * all) return "date";
    if (numbers === 0 && words > 0 && dates === 0 && this.spellings) return "boolean";
    if (numbers >= 3 && this.#compactDates === numbers && numbers >= 0.6 * all) return "date";
    const others = all - numbers;
    // Amounts stay amounts beside any number of "not measured". Codes may have words among them.
    const areNumbers = this.#someNumbers.size > FEW
      ? numbers >= others || (dates === 0 && this.#someWords.size <= 3)
      : numbers >= others &&
        (others <= 2 || (others <= 0.1 * all && this.#wordsWithDigits <= 0.02 * all));
    return areNumbers ? "number" : "text";
  }

  /** The file's words for false and true, if it has no other words. */
  get spellings(): [string, string] | undefined {
    const words = this.#someWords;
    const pair = BOOLEANS.find((pair) => [...words.keys()].every((word) => pair.includes(word)));
    // One letter alone, such as F, may stand for anything.
    if (!pair || (words.size < 2 && pair[0].length === 1)) return undefined;
    return [words.get(pair[0]) ?? pair[0], words.get(pair[1]) ?? pair[1]];
  }

  /** The decimal mark that this column proves, or else the table's other numbers, or else `usual`. */
  decimal(others: readonly Survey[], usual?: Decimal): Decimal {
    const { doubts, firstDoubt } = this.decimals;
    const known = winner([this.decimals]) ?? winner(others.map(({ decimals }) => decimals)) ??
      usual;
    if (known || !firstDoubt) return known ?? ".";
    // Fractions that come beside whole numbers would not all have exactly three digits.
    if (doubts >= 10 && this.#unmarked > 0) return firstDoubt.text.includes(",") ? "." : ",";
    throw ambiguousNumber(firstDoubt);
  }

  /** The same for the order of day and month. */
  dateOrder(others: readonly Survey[], usual?: DateOrder): DateOrder | undefined {
    const known = winner([this.orders]) ?? winner(others.map(({ orders }) => orders)) ?? usual;
    if (known || !this.orders.firstDoubt) return known;
    throw badCell(
      this.orders.firstDoubt,
      'is ambiguous. Pass dateOrder: "dmy" if the day comes first, or "mdy" if the month does.',
    );
  }
}
