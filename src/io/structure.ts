/**
 * A pytree as JSON beside its named tensors. Null, booleans, strings, finite numbers and arrays
 * stand for themselves. Anything else is an object with one key, which says what it is.
 */
import { Tensor } from "../../mod.ts";
import { kindOf } from "./bytes.ts";
import { BadData, show } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { isRecord, METADATA } from "./safetensors.ts";

type Structure =
  | null
  | boolean
  | string
  | number
  | Structure[]
  | { object: [key: string, value: Structure][] }
  | { tensor: string }
  | { literal: string };

/** The values that JSON has no way to write. */
const LITERALS = new Map<unknown, unknown>([
  ["undefined", undefined],
  ["NaN", NaN],
  ["Infinity", Infinity],
  ["-Infinity", -Infinity],
  ["-0", -0],
]);

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** Splits a tree into JSON text and its tensors, each named by its path, as `layers.0.w`. */
export function takeApart(operation: string, tree: unknown): [string, Map<string, Tensor>] {
  const tensors = new Map<string, Tensor>();
  const path: (string | number)[] = [];
  const ancestors = new Set<unknown>();
  const where = () => path.length ? show(path.join(".")) : "the root";

  function name(tensor: Tensor): string {
    // Names are only for other tools to show, so they may differ from keys: they must be unique,
    // and valid Unicode.
    const wanted = path.join(".").replace(/\p{Surrogate}/gu, "\ufffd") || "value";
    let name = wanted;
    for (let n = 2; name === METADATA || tensors.has(name); n++) name = `${wanted}~${n}`;
    tensors.set(name, tensor);
    return name;
  }

  function child(key: string | number, value: unknown): Structure {
    if (path.push(key) > LIMITS.depth) {
      throw new RangeError(`${operation}: the tree's depth is over the limit of ${LIMITS.depth}.`);
    }
    const structure = visit(value);
    path.pop();
    return structure;
  }

  function visit(node: unknown): Structure {
    if (node instanceof Tensor) return { tensor: name(node) };
    for (const [literal, value] of LITERALS) {
      if (Object.is(node, value)) return { literal: literal as string };
    }
    if (node === null || ["boolean", "string", "number"].includes(typeof node)) {
      return node as Structure;
    }
    if (!Array.isArray(node) && !isPlainObject(node)) {
      throw new TypeError(
        `${operation}: cannot store ${kindOf(node)}, at ${where()}. A tree holds tensors, ` +
          "numbers, strings, booleans and null, in plain objects and arrays. A file cannot name a class: " +
          "save tree.leaves of a registered one, and rebuild it with tree.unflatten.",
      );
    }
    if (ancestors.has(node)) {
      throw new TypeError(`${operation}: the tree contains itself, at ${where()}. Cut the cycle.`);
    }
    ancestors.add(node);
    const structure: Structure = Array.isArray(node)
      ? Array.from(node, (value, i) => child(i, value))
      : { object: Object.entries(node).map(([key, value]) => [key, child(key, value)]) };
    ancestors.delete(node);
    return structure;
  }

  return [JSON.stringify(visit(tree)), tensors];
}

/** The inverse of `takeApart`. Each tensor must be used exactly once. */
export function putTogether(json: unknown, tensors: ReadonlyMap<string, Tensor>): unknown {
  const unused = new Map<unknown, Tensor>(tensors);
  const damaged = (cause: string) => new BadData(`the tree's structure is damaged: ${cause}.`);
  const isPair = (x: unknown) => Array.isArray(x) && x.length === 2 && typeof x[0] === "string";

  function build(node: unknown, depth: number): unknown {
    if (depth > LIMITS.depth) throw damaged(`its depth is over the limit of ${LIMITS.depth}`);
    if (Array.isArray(node)) return node.map((child) => build(child, depth + 1));
    if (!isRecord(node)) return node;
    if (LITERALS.has(node.literal)) return LITERALS.get(node.literal);
    if (Array.isArray(node.object) && node.object.every(isPair)) {
      // fromEntries defines properties, so a key such as __proto__ is only text.
      return Object.fromEntries(node.object.map(([key, child]) => [key, build(child, depth + 1)]));
    }
    if (!("tensor" in node)) throw damaged(`a node has the keys ${show(Object.keys(node))}`);
    const tensor = unused.get(node.tensor);
    if (!tensor) throw damaged(`the tensor ${show(node.tensor)} is missing, or is used twice`);
    unused.delete(node.tensor);
    return tensor;
  }

  let structure;
  try {
    structure = JSON.parse(typeof json === "string" ? json : "");
  } catch {
    throw damaged("it is missing, or is not valid JSON");
  }
  const tree = build(structure, 0);
  if (unused.size > 0) throw damaged(`it has no place for the tensor ${show([...unused][0][0])}`);
  return tree;
}
