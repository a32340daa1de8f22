/** Encoders, which turn labels into numbers and back. */
import { defaultFloat, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import type { Recipe } from "../../optim/mod.ts";
import { recorded, show } from "../arguments.ts";
import { isClass } from "../objectives/targets.ts";

/** A list of labels. Read a tensor that is on WebGPU first, with `await x.data()`. */
export type Labels<L> = ArrayLike<L> | (L extends number ? Tensor : never);

/** A fixed numbering of classes. */
export interface Encoder<L extends string | number = string | number> {
  /** The distinct labels in sorted order. A class's number is its position here. */
  readonly classes: readonly L[];
  /** Encodes labels. One that it was not fitted on is an error. */
  transform(labels: Labels<L>): Tensor;
  /** The labels for class numbers, `[n]`, or for the highest of each row of scores, `[n, classes]`. */
  inverse(codes: Tensor | ArrayLike<number>): L[];
  /** How it was made. */
  readonly recipe?: Recipe;
}

function listOf<L>(name: string, labels: Labels<L>): L[] {
  const isColumn = labels instanceof Tensor && labels.size === labels.shape[0];
  const list = isColumn ? labels.dataSync() : labels;
  if (Array.isArray(list) || ArrayBuffer.isView(list)) return Array.from(list as ArrayLike<L>);
  throw new TypeError(`${name}: expected a list of labels, but got ${show(labels)}.`);
}

function classesOf<L extends string | number>(name: string, labels: Labels<L>): L[] {
  const list = listOf(name, labels);
  const kind = typeof list[0] === "string" ? "string" : "number";
  const flaw = list.findIndex((label) => typeof label !== kind || Number.isNaN(label));
  if (flaw < 0 && list.length > 0) return [...new Set(list)].sort((a, b) => a < b ? -1 : 1);
  const found = flaw < 0 ? "there are none" : `label ${flaw} is ${show(list[flaw])}`;
  throw new TypeError(`${name}: the labels must be all strings or all numbers, but ${found}.`);
}

function encoder<L extends string | number>(
  name: string,
  labels: Labels<L>,
  encode: (numbers: Tensor, classes: number) => Tensor,
): Encoder<L> {
  const classes = classesOf(name, labels);
  const numbers = new Map(classes.map((label, i) => [label, i]));
  const numberOf = (label: L, i: number): number => {
    if (numbers.has(label)) return numbers.get(label)!;
    throw new RangeError(
      `${name}: label ${i}, ${show(label)}, is not among the classes: ${show(classes)}.`,
    );
  };
  const labelOf = (code: number): L => {
    if (classes[code] !== undefined) return classes[code];
    throw new RangeError(`${name}: ${code} is not a class number from 0 to ${classes.length - 1}.`);
  };
  return recorded<Encoder<L>>(name, [classes], {
    classes,
    transform(labels) {
      noMoreArguments(`${name}.transform`, arguments, 1);
      return encode(np.array(Int32Array.from(listOf(name, labels), numberOf)), classes.length);
    },
    inverse(codes) {
      noMoreArguments(`${name}.inverse`, arguments, 1);
      const areScores = codes instanceof Tensor && codes.ndim === 2 &&
        codes.shape[1] === classes.length;
      return listOf<number>(name, areScores ? np.argmax(codes, -1) : codes).map(labelOf);
    },
  });
}

/**
 * Encodes labels as int32 class numbers.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const pets = nn.labelEncoder(["dog", "cat", "dog"]);
 * console.log(pets.transform(["cat", "dog"]), pets.inverse([1])); // [0 1] ["dog"]
 * ```
 */
export function labelEncoder(labels: ArrayLike<string>): Encoder<string>;
/** The same, for labels that are numbers. */
export function labelEncoder(labels: Labels<number>): Encoder<number>;
export function labelEncoder(labels: Labels<string | number>): Encoder {
  noMoreArguments("labelEncoder", arguments, 1);
  return encoder("labelEncoder", labels, (numbers) => numbers);
}

/** Encodes labels as rows of zeros with a single one. */
export function oneHotEncoder(labels: ArrayLike<string>): Encoder<string>;
/** The same, for labels that are numbers. */
export function oneHotEncoder(labels: Labels<number>): Encoder<number>;
export function oneHotEncoder(labels: Labels<string | number>): Encoder {
  noMoreArguments("oneHotEncoder", arguments, 1);
  return encoder(
    "oneHotEncoder",
    labels,
    (numbers, classes) => isClass(numbers, classes).astype(defaultFloat()),
  );
}
