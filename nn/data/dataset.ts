/** Inputs with their targets, as users give them and as training takes them. */
import { type NestedArray, Tensor, tree, type TypedArray } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { isRecord, show } from "../arguments.ts";
import { isNumeric, mapEntries } from "../pytrees.ts";

/** Inputs and their targets, with one example for each position of the first axis. */
export interface Dataset<T = Tensor | NestedArray[]> {
  /** The inputs. */
  readonly x: T;
  /** The targets. */
  readonly y: T;
  /** How much each example counts, or each target. One of weight 0 counts for nothing. */
  readonly weights?: T;
  /** For padded sequences, the steps of each that are real. */
  readonly lengths?: T;
}

/** Examples along the first axis: a tensor, nested arrays, or an object or a list of several. */
export type Values = Tensor | NestedArray[] | object;

/** A data set that may have several inputs and outputs. */
export type Examples = Dataset<Values>;

/**
 * Batches of data. A function is called once for each pass, and gets the epoch's number if it has a
 * parameter.
 */
export type Stream =
  | Iterable<Examples>
  | AsyncIterable<Examples>
  | ((epoch: number) =>
    | Iterable<Examples>
    | AsyncIterable<Examples>
    | Promise<Iterable<Examples> | AsyncIterable<Examples>>);

/** Examples as a pytree of tensors, each with the same length along its first axis. */
export interface Batch {
  readonly x: unknown;
  readonly y?: unknown;
  readonly weights?: unknown;
  readonly lengths?: unknown;
}

export function countOf(batch: Batch): number {
  return tree.leaves(batch.x)[0].shape[0];
}

export function rowsOf(batch: Batch, start: number, stop: number): Batch {
  if (start === 0 && stop >= countOf(batch)) return batch;
  return tree.map<Batch>((x) => x.slice(`${start}:${stop}`), batch);
}

export function isStream(data: unknown): data is Stream {
  if (Object(data) !== data || data instanceof Tensor || "x" in (data as object)) return false;
  if (Array.isArray(data)) return data.every((batch) => !isNumeric(batch));
  return typeof data === "function" || Symbol.iterator in (data as object) ||
    Symbol.asyncIterator in (data as object);
}

/** Values as tensors. A list of tensors is one batch, unless `several` says that it is several. */
export function toTensors(name: string, what: string, values: unknown, several = false): unknown {
  const isBranch = isRecord(values) || (Array.isArray(values) && several && !isNumeric(values));
  if (isBranch && Object.keys(values).length > 0) {
    return mapEntries(
      values,
      (item, key) =>
        item == null && /\.(weights|lengths)/.test(what)
          ? null
          : toTensors(name, `${what}.${key}`, item, true),
    );
  }
  const x = Array.isArray(values) || ArrayBuffer.isView(values)
    ? np.array(values as TypedArray)
    : values;
  if (x instanceof Tensor && x.ndim > 0) return x;
  throw new TypeError(
    `${name}: ${what} must be a tensor or an array with examples along its first axis, not ` +
      `${show(x)}.`,
  );
}

/** Refuses a batch whose tensors differ in their number of examples, or have fewer than `least`. */
export function checkRows(name: string, what: string, batch: Batch, least = 1): Batch {
  const leaves = tree.leaves(batch as unknown), count = countOf(batch);
  const odd = leaves.findIndex((x) => x.shape[0] !== count);
  if (odd < 0 && count >= least) return batch;
  const paths = tree.paths(batch), first = paths.findIndex((path) => path.startsWith(".x"));
  const [a, b] = [first, odd < 0 ? leaves.length - 1 : odd].map((i) =>
    `${what}${paths[i]} is ${show(leaves[i])}`
  );
  throw new RangeError(
    `${name}: ${a} and ${b}. They need the same number of examples, and at least one.`,
  );
}

const FIELDS = ["x", "y", "weights", "lengths"];

/** What people write for `weights` and `lengths`, and the options that do not belong in data. */
const MISTAKEN =
  /^(w|wts?|(sample|example|class)?_?w[ei]{1,3}[ght]{2,4}s?|(seq|sequence)?_?len[gth]{0,4}s?|(padding|attention)?_?masks?)$/i;

/** Data may carry notes, such as a table's columns. What looks as if it should count must not pass. */
function checkFields(name: string, what: string, data: object, count: number): void {
  for (const [key, value] of Object.entries(data)) {
    if (FIELDS.includes(key) || value === undefined) continue;
    const fields = `Its fields are ${FIELDS.join(", ")}.`;
    if (MISTAKEN.test(key) && typeof value === "object") {
      throw new TypeError(`${name}: ${what} has the unknown field "${key}". ${fields}`);
    }
    const list = value instanceof Tensor ? value.shape : [value?.length];
    if (isNumeric(value) && typeof value[0] !== "string" && list[0] === count) {
      console.warn(
        `${name}: ${what}.${key} has a value for each example, but is not used. ${fields}`,
      );
    }
  }
}

/** Whether a list has an item for each example of `other`. If not, its tensors are separate batches. */
function hasOneFor(list: unknown, other: unknown): boolean {
  const rows = other instanceof Tensor ? other.shape[0] : (other as unknown[])?.length;
  return (list as unknown[])?.length === rows;
}

/** The data as tensors with the same number of examples, at least one. */
export function toExamples(name: string, what: string, data: Examples, several = false): Batch {
  const { weights, lengths } = data ?? {};
  const x = toTensors(name, `${what}.x`, data?.x, several || !hasOneFor(data?.x, data?.y));
  const count = countOf({ x });
  const y = toTensors(name, `${what}.y`, data?.y, !hasOneFor(data?.y, tree.leaves(x)[0]));
  checkFields(name, what, data, count);
  return checkRows(name, what, {
    x,
    y,
    ...weights != null && { weights: toTensors(name, `${what}.weights`, weights, true) },
    ...lengths != null && { lengths: toTensors(name, `${what}.lengths`, lengths, true) },
  });
}
