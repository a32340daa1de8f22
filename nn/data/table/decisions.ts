/** Decides what to make of each column, from the training rows alone. */
import { type Categories, keyOf, learnCategories, mapTexts } from "./categories.ts";
import { dateFeatures, type Feature, gapFeatures, numberFeatures } from "./numbers.ts";
import { type Column, type ColumnDescription, isGap, numbersOf } from "./rows.ts";
import { meanProduct, plural, sorted, tally } from "./statistics.ts";

/** A column, and what an encoder makes of it. */
export interface EncodedColumn extends ColumnDescription {
  /** The decision in words, such as "number, skewed, 3 gaps". */
  readonly decision: string;
  /** The least and the greatest of its numbers in training. */
  readonly range?: readonly [number, number];
}

export interface ColumnPlan extends EncodedColumn {
  readonly features?: readonly Feature[];
  readonly categories?: Categories;
}

/** What the other columns tell about this one. */
export interface Context {
  /** The label as numbers, and what a category's mean is taken of. Empty with no label. */
  readonly y: Float64Array;
  readonly targets: readonly Float64Array[];
  /** Whether no other column could be an input. */
  readonly alone: boolean;
}

const wordsOf = (name: string) =>
  name.replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase().split(/[^a-z#]+/).filter(Boolean);
const ID_WORDS =
  /^(?:[a-z]{0,2}id|idx|identifier|index|key|no|nr|num|number|#|row|obs|unnamed|serial|seq|code)$/;
const TIME_WORDS = /^(?:t|time|year|yr|month|week|day|hour|minute|second|period|step|age)s?$/;

/** Whole numbers that all differ are an id if their name says so, or if they count the rows. */
function isId(name: string, values: Float64Array): boolean {
  const words = wordsOf(name), known = values.filter((x) => !Number.isNaN(x));
  if (
    known.length < 8 || !known.every(Number.isInteger) ||
    words.some((word) => TIME_WORDS.test(word))
  ) return false;
  if (ID_WORDS.test(words.at(-1) ?? "") || words[0] === "id") {
    return new Set(known).size > 0.9 * known.length;
  }
  // These may be only a part of the file's rows.
  return known.every((x, i) => i === 0 || x > known[i - 1]) &&
    known.at(-1)! - known[0] < 2 * known.length;
}

/** Whether the label can be read off this column, which then is often not known in real use. */
function givesLabelAway(column: Column, { y }: Context): boolean {
  if (y.length < 30) return false;
  if (column.type === "number" && Math.abs(meanProduct(numbersOf(column), y)) > 0.9999) return true;
  const labels = new Map<unknown, number>();
  for (let row = 0; row < y.length; row++) {
    const cell = column.values[row];
    if ((labels.get(cell) ?? y[row]) !== y[row]) return false;
    labels.set(cell, y[row]);
  }
  return labels.size < y.length / 4;
}

type Choice = Pick<ColumnPlan, "decision" | "features" | "categories" | "range">;

function forText({ values }: Column, { targets }: Context): Choice {
  const counts = tally(mapTexts(values, keyOf).filter(Boolean));
  const filled = counts.reduce((sum, [, n]) => sum + n, 0),
    single = counts.filter(([, n]) => n === 1).length;
  if (single > 0.8 * filled) {
    const isProse = counts.filter(([key]) => key.includes(" ")).length > counts.length / 2;
    return { decision: isProse ? "free text" : "an id" };
  }
  const categories = learnCategories(values, targets), { keys, flagged, means } = categories;
  const rare = counts.length - keys.slice(0, flagged).filter(Boolean).length;
  const treatment = means.length > 0 ? "known by their mean label" : "pooled";
  const decision = plural(counts.length, "category", "categories") +
    (rare > 0 ? ` (${rare} rare, ${treatment})` : "");
  return { decision, categories };
}

function forNumbers(column: Column, { alone }: Context): Choice {
  const values = numbersOf(column), inOrder = sorted(values);
  if (column.type === "boolean") return { decision: "boolean", features: numberFeatures(values) };
  if (column.type === "date") {
    const [features, names] = dateFeatures(values);
    return { decision: `date (${names.join(", ")})`, features };
  }
  const range = [inOrder[0], inOrder.at(-1)!] as const;
  if (!alone && isId(column.name, values)) return { decision: "an id", range };
  const features = numberFeatures(values);
  return {
    decision: features.length > 1 ? "number, skewed (also as a logarithm)" : "number",
    features,
    range,
  };
}

export function decide(column: Column, context: Context): ColumnPlan {
  const { values, ...description } = column;
  if (column.role === "dropped") return { ...description, decision: "left out, as asked" };
  const gaps = Float64Array.from(values, (cell) => isGap(cell) ? NaN : 0),
    known = Array.from(values).filter((cell) => !isGap(cell));
  const choice = known.every((cell) => cell === known[0])
    ? { decision: known.length > 0 ? "constant" : "empty" }
    : (column.type === "text" ? forText : forNumbers)(column, context);
  const isUsed = choice.categories || choice.features?.length;
  // A column that is either ticked or empty is constant, but for its gaps.
  const flags = choice.features || choice.decision === "constant" ? gapFeatures(gaps) : [];
  if (!isUsed && flags.length === 0) {
    return { ...description, ...choice, role: "unused", decision: `left out: ${choice.decision}` };
  }
  const remarks = [
    isUsed ? choice.decision : `${choice.decision}, used only for whether it is filled in`,
    ...known.length < values.length ? [plural(values.length - known.length, "gap")] : [],
    ...isUsed && givesLabelAway(column, context)
      ? ["gives the label away: drop it unless new rows will have it"]
      : [],
  ];
  return {
    ...description,
    ...choice,
    features: [...choice.features ?? [], ...flags],
    decision: remarks.join(", "),
  };
}
