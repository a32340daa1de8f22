/** Einstein summation: any product of tensors, as a sequence of pairwise contractions. */
import { omit, range } from "../core/lists.ts";
import { checkOptions, isOptions } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { diagonalOf } from "./matrices.ts";
import { contract, product, PRODUCT_OPTIONS, type ProductOptions } from "./products.ts";

/** Options of `einsum`, which go after the operands. */
export interface EinsumOptions extends ProductOptions {
  /** Accepted as in JAX. The order of the products is always chosen greedily. */
  readonly optimize?: boolean | string;
}

/** A tensor with a label for each axis. Those under "..." are numbers, counted from the back. */
interface Term {
  readonly x: Tensor;
  readonly labels: readonly string[];
}

const SUBSCRIPT = /^([a-zA-Z]*)(\.\.\.)?([a-zA-Z]*)$/;

type Fail = (reason: string) => never;

/** The labels of one subscript. `spare` gives the number of axes under its "...". */
function labelsOf(text: string, spare: (named: number) => number, fail: Fail): string[] {
  const [, before, dots, after] = SUBSCRIPT.exec(text) ??
    fail(`"${text}" must be letters, with at most one "..."`);
  const count = dots ? Math.max(spare(before.length + after.length), 0) : 0;
  return [...before, ...range(-count, 0).map(String), ...after];
}

const isLetter = (label: string): boolean => !label.startsWith("-");

function parse(spec: string, xs: readonly Tensor[], fail: Fail): [Term[], string[]] {
  const [left, right, extra] = spec.replace(/\s/g, "").split("->");
  const inputs = left.split(",");
  if (extra !== undefined) fail('it has more than one "->"');
  if (inputs.length !== xs.length) fail(`it names ${inputs.length} operands, not ${xs.length}`);
  const terms = xs.map((x, i) => {
    const labels = labelsOf(inputs[i], (named) => x.ndim - named, fail);
    if (labels.length !== x.ndim) fail(`"${inputs[i]}" does not match the rank of ${showType(x)}`);
    return { x, labels };
  });
  const all = terms.flatMap((term) => term.labels);
  const once = all.filter((l) => isLetter(l) && all.indexOf(l) === all.lastIndexOf(l)).sort();
  const spare = new Set(all.filter((label) => !isLetter(label))).size;
  const output = labelsOf(right ?? `...${once.join("")}`, () => spare, fail);
  output.forEach((label, i) => {
    if (!all.includes(label)) fail(`the output's "${label}" is in no operand`);
    if (output.indexOf(label) !== i) fail(`the output has "${label}" twice`);
  });
  return [terms, output];
}

/** The size of each label. A size of 1 broadcasts between operands, but not within one. */
function sizesOf(terms: readonly Term[], fail: Fail): Map<string, number> {
  const sizes = new Map<string, number>();
  for (const { x, labels } of terms) {
    labels.forEach((label, axis) => {
      const size = x.shape[axis];
      const own = x.shape[labels.indexOf(label)];
      const known = sizes.get(label) ?? 1;
      if (own !== size || (known !== size && known !== 1 && size !== 1)) {
        const name = isLetter(label) ? label : "...";
        fail(`"${name}" has the sizes ${own !== size ? own : known} and ${size}`);
      }
      if (known === 1) sizes.set(label, size);
    });
  }
  return sizes;
}

/** Drops the axes that broadcast, and takes the diagonal wherever a label repeats. */
function simplify({ x, labels }: Term, sizes: Map<string, number>): Term {
  const stretched = range(x.ndim).filter((axis) => x.shape[axis] !== sizes.get(labels[axis]));
  if (stretched.length > 0) {
    return simplify(
      { x: p.reshape(x, omit(x.shape, stretched)), labels: omit(labels, stretched) },
      sizes,
    );
  }
  const second = labels.findIndex((label, axis) => labels.indexOf(label) !== axis);
  if (second < 0) return { x, labels };
  const plane = [labels.indexOf(labels[second]), second];
  const rest = [...omit(labels, plane), labels[second]];
  return simplify({ x: diagonalOf(x, 0, plane), labels: rest }, sizes);
}

/** Sums over the labels that are not needed. */
function sumOut({ x, labels }: Term, needed: readonly string[]): Term {
  const axes = range(x.ndim).filter((axis) => !needed.includes(labels[axis]));
  return { x: p.reduce(x, x.dtype === "bool" ? "max" : "add", axes), labels: omit(labels, axes) };
}

/** One `dot`: a shared label is a batch axis if it is needed later, and is contracted if not. */
function multiplyPair(first: Term, second: Term, needed: readonly string[]): Term {
  const a = sumOut(first, [...needed, ...second.labels]);
  const b = sumOut(second, [...needed, ...first.labels]);
  const shared = a.labels.filter((label) => b.labels.includes(label));
  const batch = shared.filter((label) => needed.includes(label));
  const summed = shared.filter((label) => !needed.includes(label));
  const axesOf = (labels: string[]) =>
    [labels.map((l) => a.labels.indexOf(l)), labels.map((l) => b.labels.indexOf(l))] as const;
  const free = [...a.labels, ...b.labels].filter((label) => !shared.includes(label));
  const x = contract("einsum", a.x, b.x, { contract: axesOf(summed), batch: axesOf(batch) });
  return { x, labels: [...batch, ...free] };
}

/** The pair to multiply next: greedily, the one that shrinks the data most, outer products last. */
function cheapestPair(terms: readonly Term[], output: string[], sizes: Map<string, number>) {
  const pairs = terms.flatMap((_, j) => range(j).map((i) => [i, j]));
  const candidates = pairs.map((pair) => {
    const [a, b] = pair.map((i) => terms[i]);
    const needed = [...output, ...omit(terms, pair).flatMap((term) => term.labels)];
    const kept = [...new Set([...a.labels, ...b.labels])].filter((l) => needed.includes(l));
    const growth = kept.reduce((size, label) => size * sizes.get(label)!, 1) - a.x.size - b.x.size;
    return { pair, needed, growth, outer: Number(!a.labels.some((l) => b.labels.includes(l))) };
  });
  return candidates.sort((a, b) => a.outer - b.outer || a.growth - b.growth)[0];
}

/**
 * Multiplies tensors whose axes are named by letters, and sums over the letters that the output
 * lacks. "..." stands for batch axes, and a repeated letter takes a diagonal. Without "->", the
 * output has the letters that occur once, in alphabetical order.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const queries = np.ones([2, 5, 8]), keys = np.ones([2, 7, 8]);
 * console.log(np.einsum("...qd,...kd->...qk", queries, keys).shape); // [2, 5, 7]
 * ```
 */
export function einsum(
  subscripts: string,
  ...operands: TensorLike[] | [...TensorLike[], EinsumOptions]
): Tensor {
  const options = isOptions(operands.at(-1)) ? operands.pop() as EinsumOptions : undefined;
  const asked = checkOptions("einsum", options, ["optimize", ...PRODUCT_OPTIONS]);
  if (typeof subscripts !== "string") {
    throw new TypeError(
      `einsum: starts with a string such as "ij,jk->ik", not ${describe(subscripts)}.`,
    );
  }
  return product("einsum", operands as TensorLike[], asked, (...xs) => evaluate(subscripts, xs));
}

function evaluate(subscripts: string, xs: readonly Tensor[]): Tensor {
  const fail: Fail = (reason) => {
    throw new TypeError(
      `einsum: cannot apply "${subscripts}" to ${xs.map(showType).join(", ")}: ${reason}.`,
    );
  };
  const [given, output] = parse(subscripts, xs, fail);
  const sizes = sizesOf(given, fail);
  let terms = given.map((term) => simplify(term, sizes));
  while (terms.length > 1) {
    const { pair, needed } = cheapestPair(terms, output, sizes);
    terms = [...omit(terms, pair), multiplyPair(terms[pair[0]], terms[pair[1]], needed)];
  }
  const { x, labels } = sumOut(terms[0], output);
  return p.transpose(x, output.map((label) => labels.indexOf(label)));
}
