/** Operators whose results' shapes depend on their inputs' values, which must be known. */
import { np } from "../../../mod.ts";
import { FLOAT, INT64 } from "../elements.ts";
import { expect } from "../errors.ts";
import { axisOf, between, listOf, product, unravel } from "../lists.ts";
import { Value } from "../value.ts";
import { choice, flag, INT, INTS, REALS, required } from "./attributes.ts";
import { operator, type Operators, valueOperator } from "./operator.ts";

const nonzero = (values: number[]) => between(0, values.length).filter((i) => values[i] !== 0);
const listed = (values: number[]) => Value.known(INT64, [values.length], values);

function compareRows(a: number[], b: number[]): number {
  const at = a.findIndex((x, i) => x !== b[i]);
  return at < 0 ? 0 : a[at] - b[at];
}

export const SEARCHING: Operators = {
  NonZero: valueOperator(
    { since: 9, inputs: "values", attributes: { values: required(REALS) } },
    ([{ shape }], { values }) => {
      const places = nonzero(values).map((position) => unravel(position, shape));
      const byAxis = shape.flatMap((_, axis) => places.map((index) => index[axis]));
      return [Value.known(INT64, [shape.length, places.length], byAxis)];
    },
  ),

  Compress: operator({
    since: 9,
    inputs: "x condition",
    attributes: { condition: required(INTS), axis: INT },
    moves: "first",
  }, ([input], { condition, ...given }) => {
    const x = given.axis === undefined ? input.ravel() : input,
      axis = axisOf(given.axis ?? 0, x.ndim);
    return np.take(x, nonzero(condition.slice(0, x.shape[axis])), axis);
  }),

  Unique: valueOperator({
    since: 11,
    inputs: "values",
    outputs: 4,
    attributes: { values: required(REALS), axis: INT, sorted: flag(true) },
  }, ([x], { values, sorted, ...given }, call) => {
    const shape = given.axis === undefined ? [x.size] : x.shape;
    const axis = axisOf(given.axis ?? 0, shape.length), inner = product(shape.slice(axis + 1));
    const rows = listOf(shape[axis], (): number[] => []);
    values.forEach((value, i) => rows[Math.floor(i / inner) % rows.length].push(value));
    const places = new Map<string, number[]>();
    rows.forEach((row, i) => places.get(`${row}`)?.push(i) ?? places.set(`${row}`, [i]));
    const groups = [...places.values()], inverse = rows.map(() => 0);
    if (sorted) groups.sort(([a], [b]) => compareRows(rows[a], rows[b]));
    groups.forEach((group, n) => group.forEach((i) => inverse[i] = n));
    const firsts = groups.map(([first]) => first);
    const y = np.take(x.tensor(call.dtypeOf(x.type)).reshape(shape), firsts, axis);
    return [Value.of(x.type, y), ...[firsts, inverse, groups.map((g) => g.length)].map(listed)];
  }),

  TfIdfVectorizer: valueOperator({
    since: 9,
    inputs: "tokens",
    attributes: {
      tokens: required(INTS),
      mode: required(choice("TF", "IDF", "TFIDF")),
      min_gram_length: required(INT),
      max_gram_length: required(INT),
      max_skip_count: required(INT),
      ngram_counts: required(INTS),
      ngram_indexes: required(INTS),
      pool_int64s: required(INTS),
      weights: REALS,
    },
  }, ([{ shape }], { tokens, mode, ngram_counts: starts, pool_int64s: pool, ...given }) => {
    const columns = new Map<string, number>(), length = shape.at(-1) ?? 1;
    let next = 0;
    starts.forEach((start, i) => {
      const end = Math.min(starts[i + 1] ?? Infinity, pool.length);
      for (let at = Math.max(start, 0); at < end; at += i + 1) {
        columns.set(`${pool.slice(at, at + i + 1)}`, given.ngram_indexes[next++]);
      }
    });
    const width = given.ngram_indexes.reduce((a, b) => Math.max(a, b + 1), 0);
    const rows = product(shape.slice(0, -1));
    expect(rows * width <= 2 ** 24, "its result is too large");
    const counts = listOf(rows * width, () => 0);
    for (let n = given.min_gram_length; n <= Math.min(given.max_gram_length, length); n++) {
      const widest = n === 1 ? 1 : Math.min(given.max_skip_count + 1, length);
      for (let step = 1; step <= widest; step++) {
        tokens.forEach((_, at) => {
          if (at % length + (n - 1) * step >= length) return;
          const column = columns.get(`${listOf(n, (i) => tokens[at + i * step])}`);
          if (column !== undefined) counts[Math.floor(at / length) * width + column]++;
        });
      }
    }
    const scores = counts.map((count, i) => {
      const weight = mode === "TF" ? 1 : given.weights?.[i % width] ?? 1;
      return weight * (mode === "IDF" ? Math.min(count, 1) : count);
    });
    return [Value.known(FLOAT, [...shape.slice(0, -1), width], scores)];
  }),
};
