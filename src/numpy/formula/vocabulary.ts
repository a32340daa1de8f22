/** What the operators and names of a formula mean. */
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import * as arithmetic from "../arithmetic.ts";
import * as exponential from "../exponential.ts";
import * as np from "../functions.ts";
import { matrixPower, norm } from "../linalg.ts";
import * as trigonometry from "../trigonometry.ts";

export type Operator = (x: TensorLike, y: TensorLike) => TensorLike;
export type Callable = (...args: unknown[]) => unknown;

/** Two numbers give a number, as in Python: `1/3` keeps its digits, and `x ** (1+1)` is a square. */
function folding(onTensors: Operator, onNumbers: (x: number, y: number) => number): Operator {
  return (x, y) =>
    typeof x === "number" && typeof y === "number" ? onNumbers(x, y) : onTensors(x, y);
}

export const COMPARISONS: ReadonlyMap<string, (x: TensorLike, y: TensorLike) => Tensor> =
  /* @__PURE__ */ new Map([
    ["<", np.less],
    ["<=", np.lessEqual],
    [">", np.greater],
    [">=", np.greaterEqual],
    ["==", np.equal],
    ["!=", np.notEqual],
  ]);

/** The operators that group from the left, from the loosest to the tightest. */
export const LEVELS: readonly ReadonlyMap<string, Operator>[] = /* @__PURE__ */ (() =>
  [
    { "|": np.bitwiseOr },
    { "&": np.bitwiseAnd },
    { "+": folding(np.add, (x, y) => x + y), "-": folding(np.subtract, (x, y) => x - y) },
    {
      "*": folding(np.multiply, (x, y) => x * y),
      "/": folding(np.divide, (x, y) => x / y),
      "//": np.floorDivide,
      "%": np.remainder,
      "@": np.matmul,
    },
  ].map((level) => new Map(Object.entries(level))))();

export const power: Operator = /* @__PURE__ */ folding(np.power, (x, y) => x ** y);

export const PREFIXES: ReadonlyMap<string, (x: TensorLike) => TensorLike> = /* @__PURE__ */ new Map(
  [
    ["-", (x: TensorLike) => typeof x === "number" ? -x : np.negative(x)],
    ["+", (x: TensorLike) => x],
    ["~", np.bitwiseNot],
  ],
);

/** A map, and not an object, so that no name reaches a prototype. */
export const NAMES: ReadonlyMap<string, unknown> =
  /* @__PURE__ */ (() =>
    new Map(Object.entries({ ...np, norm, matrixPower, true: true, false: false, null: null })))();

/** The most arguments that `f` reads. The 0 of `log(x, 0)` would pass for a callback's index. */
export function mostArguments(f: Callable): number {
  const fixed = [arithmetic, exponential, trigonometry].flatMap<unknown>(Object.values);
  return fixed.includes(f) ? f.length : Infinity;
}

/** The candidate that is one slip of the hand away from `name`, if any. */
export function nearestName(name: string, candidates: readonly string[]): string | undefined {
  const deletions = (word: string) => [word, ...[...word].map((_, i) => omitAt(word, i))];
  const omitAt = (word: string, i: number) => word.slice(0, i) + word.slice(i + 1);
  const wanted = new Set(deletions(name.slice(0, 32).toLowerCase()));
  const score = (word: string) => deletions(word.toLowerCase()).filter((w) => wanted.has(w)).length;
  if (name === "ln") return "log";
  return candidates.filter((word) => word.length > 1 && score(word) > 0)
    .sort((a, b) => score(b) - score(a) || a.length - b.length)[0];
}
