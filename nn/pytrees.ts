/** Several inputs or outputs as one pytree, and settings that differ between its leaves. */
import { type Shape, Tensor, tree } from "../mod.ts";
import { isRecord, show } from "./arguments.ts";

/** Whether it is a tensor, or objects and arrays that hold at least one and nothing else. */
export function areTensors(value: unknown): boolean {
  if (value instanceof Tensor) return true;
  const leaves = tree.leaves(value);
  return leaves.length > 0 && leaves.every((leaf) => leaf instanceof Tensor);
}

/** Whether it is a tensor, or nested arrays that could become one. */
export function isNumeric(value: unknown): boolean {
  if (!Array.isArray(value)) return value instanceof Tensor || ArrayBuffer.isView(value);
  const [first] = value;
  return Array.isArray(first) ? isNumeric(first) : Object(first) !== first && first !== null;
}

/** The keys of an object or an array, in the order of its leaves. */
export function keysOf(node: object): string[] {
  return Array.isArray(node) ? Object.keys(node) : Object.keys(node).sort();
}

/** An object or an array like `node`, with other values. They are made in the order of `keysOf`. */
export function mapEntries<T, R>(node: object, f: (value: T, key: string, i: number) => R): object {
  const entries = keysOf(node).map((key, i) =>
    [key, f((node as Record<string, T>)[key], key, i)] as const
  );
  return Array.isArray(node) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
}

/** Maps a pytree whose leaves are shapes. To `tree.map`, a shape would be a list of leaves. */
export function mapShapes(f: (shape: Shape) => unknown, shapes: unknown): unknown {
  const isBranch = isRecord(shapes) ||
    (Array.isArray(shapes) && shapes.some((item) => Object(item) === item));
  return isBranch ? mapEntries(shapes, (item) => mapShapes(f, item)) : f(shapes as Shape);
}

/** The shape of one example of each tensor. */
export function exampleShapes(batch: unknown): unknown {
  return tree.map((x) => x.shape.slice(1), batch);
}

/** What each leaf is called in errors and scores, such as `price` or `boxes.0`. */
export function leafNames(node: unknown, path: string[] = []): string[] {
  if (node instanceof Tensor) return [path.join(".")];
  const branches = (node ?? {}) as Record<string, unknown>;
  return keysOf(branches).flatMap((key) => leafNames(branches[key], [...path, key]));
}

/**
 * A setting for each leaf of `node`, in order. `given` is one setting for all of them, or has the
 * node's structure, from which it may leave parts out.
 */
export function forEachLeaf<T>(
  what: string,
  node: unknown,
  given: unknown,
  isOne: (value: unknown) => boolean,
): (T | undefined)[] {
  if (given == null || isOne(given)) return tree.leaves(node).map(() => (given ?? undefined) as T);
  const keys = node instanceof Tensor ? [] : keysOf(node ?? {});
  if (keys.length === 0) throw new TypeError(`${what} cannot be ${show(given)}.`);
  if (typeof given !== "object" || Object.keys(given).some((key) => !keys.includes(key))) {
    throw new TypeError(
      `${what} cannot be ${show(given)}. Give one for all, or one for any of ${keys.join(", ")}.`,
    );
  }
  const [parts, settings] = [node, given] as Record<string, unknown>[];
  return keys.flatMap((key) => forEachLeaf<T>(what, parts[key], settings[key], isOne));
}
