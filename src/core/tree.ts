/** Pytrees: any nesting of plain objects, arrays, null and registered classes. Everything else is a leaf. */
import { LIMITS } from "./limits.ts";
import { identityOf } from "./print.ts";
import { describe } from "./type.ts";

/** The structure of a pytree without its leaves. An object's keys are sorted. */
export type TreeDef =
  | { readonly kind: "leaf" }
  | { readonly kind: "empty"; readonly value: null | undefined }
  | { readonly kind: "array"; readonly children: readonly TreeDef[] }
  | {
    readonly kind: "object";
    readonly keys: readonly string[];
    readonly children: readonly TreeDef[];
  }
  | {
    readonly kind: "class";
    readonly type: NodeType;
    /** What the instance holds besides its contents. */
    readonly aux: unknown;
    /** Text that is equal only for the same class with equal `aux`. */
    readonly key: string;
    /** The structure of its contents, alone. */
    readonly children: readonly TreeDef[];
  };

/** How to take an instance of a class apart, and put one together. */
export interface NodeType {
  flatten(node: unknown): readonly [contents: unknown, aux: unknown];
  unflatten(aux: unknown, contents: unknown): unknown;
}

/** The registered classes, by their prototypes. A subclass is not its parent. */
export const nodeTypes: Map<unknown, NodeType> = new Map();

function nodeTypeOf(node: unknown): NodeType | undefined {
  if (nodeTypes.size === 0 || typeof node !== "object" || node === null) return undefined;
  return nodeTypes.get(Object.getPrototypeOf(node));
}

/** Plain data in `aux` is compared by value, and anything else by identity. */
function keyOf(type: NodeType, aux: unknown): string {
  const [leaves, def] = flatten(aux);
  return `#${identityOf(type)}(${showTree(def)} ${leaves.map(showStatic)})`;
}

/** Text that is equal only for the same value. */
export function showStatic(value: unknown): string {
  if (Object(value) === value) return `${typeof value} #${identityOf(value as object)}`;
  return Object.is(value, -0) ? "-0" : `${typeof value} ${JSON.stringify(String(value))}`;
}

const LEAF: TreeDef = { kind: "leaf" };

function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The leaves of a tree, in a fixed order, and its structure. */
export function flatten(tree: unknown, isLeaf?: (node: unknown) => boolean): [unknown[], TreeDef] {
  const leaves: unknown[] = [];
  const ancestors: unknown[] = [];
  const visit = (node: unknown): TreeDef => {
    if (!isLeaf?.(node)) {
      if (node === null || node === undefined) return { kind: "empty", value: node };
      if (Array.isArray(node)) return { kind: "array", children: descend(node, node) };
      if (isPlainObject(node)) {
        const keys = Object.keys(node).sort();
        return { kind: "object", keys, children: descend(node, keys.map((key) => node[key])) };
      }
      const type = nodeTypeOf(node);
      if (type) {
        const [contents, aux] = type.flatten(node);
        const key = keyOf(type, aux);
        return { kind: "class", type, aux, key, children: descend(node, [contents]) };
      }
    }
    leaves.push(node);
    return LEAF;
  };
  const descend = (node: unknown, children: unknown[]): TreeDef[] => {
    if (ancestors.includes(node)) {
      throw new TypeError("A pytree contains itself. Remove the cyclic reference.");
    }
    if (ancestors.push(node) > LIMITS.treeDepth) {
      throw new RangeError(
        `A pytree's depth is over the limit of ${LIMITS.treeDepth}. Use arrays.`,
      );
    }
    const defs = [];
    for (const child of children) defs.push(visit(child));
    ancestors.pop();
    return defs;
  };
  return [leaves, visit(tree)];
}

/** Builds a tree from its structure and its leaves. */
export function unflatten(def: TreeDef, leaves: readonly unknown[]): unknown {
  let next = 0;
  const build = (def: TreeDef): unknown => {
    if (def.kind === "leaf") return leaves[next++];
    if (def.kind === "empty") return def.value;
    if (def.kind === "array") return def.children.map(build);
    if (def.kind === "class") return def.type.unflatten(def.aux, build(def.children[0]));
    const object: Record<string, unknown> = {};
    for (let i = 0; i < def.keys.length; i++) {
      const key = def.keys[i], value = build(def.children[i]);
      if (key !== "__proto__") object[key] = value;
      else Object.defineProperty(object, key, { value, ...ORDINARY });
    }
    return object;
  };
  const tree = build(def);
  if (next !== leaves.length) {
    throw new RangeError(`unflatten: the structure has ${next} leaves, but got ${leaves.length}.`);
  }
  return tree;
}

const ORDINARY = { enumerable: true, writable: true, configurable: true };

/**
 * Collects into `found` whatever `tree` holds where `def` has leaves, and says whether `tree` has
 * that structure. It sorts nothing and builds no structure, so it serves `jit`'s call path.
 */
export function matches(def: TreeDef, tree: unknown, found: unknown[]): boolean {
  if (def.kind === "leaf") return found.push(tree) > 0;
  if (!sameNode(def, tree)) return false;
  if (def.kind === "empty") return true;
  for (let i = 0; i < def.children.length; i++) {
    if (!matches(def.children[i], childOf(def, tree, i), found)) return false;
  }
  return true;
}

function sameNode(def: TreeDef, node: unknown): boolean {
  if (def.kind === "leaf") return true;
  if (def.kind === "empty") return node === null || node === undefined;
  if (def.kind === "array") return Array.isArray(node) && node.length === def.children.length;
  if (def.kind === "class") {
    return nodeTypeOf(node) === def.type && keyOf(def.type, def.type.flatten(node)[1]) === def.key;
  }
  if (!isPlainObject(node) || Object.keys(node).length !== def.keys.length) return false;
  for (const key of def.keys) if (!Object.hasOwn(node, key)) return false;
  return true;
}

function childOf(def: TreeDef, node: unknown, i: number): unknown {
  if (def.kind === "class") return def.type.flatten(node)[0];
  return (node as Record<string, unknown>)[def.kind === "object" ? def.keys[i] : i];
}

function stepTo(def: TreeDef, i: number): string {
  if (def.kind === "class") return "";
  if (def.kind !== "object") return `[${i}]`;
  const key = def.keys[i];
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

function childrenOf(def: TreeDef): readonly TreeDef[] {
  return "children" in def ? def.children : [];
}

/** The subtrees of `tree` where `def` has leaves. An error gives the path where the two differ. */
export function flattenUpTo(operation: string, def: TreeDef, tree: unknown, root = ""): unknown[] {
  const found: unknown[] = [];
  if (matches(def, tree, found)) return found;
  let path = root;
  while (sameNode(def, tree)) {
    const i = childrenOf(def).findIndex((child, i) => !matches(child, childOf(def, tree, i), []));
    [path, tree, def] = [path + stepTo(def, i), childOf(def, tree, i), childrenOf(def)[i]];
  }
  const expected = def.kind === "class"
    ? "the same registered class, with the same static data"
    : describe(
      unflatten({ ...def, children: childrenOf(def).map(() => LEAF) } as TreeDef, childrenOf(def)),
    );
  throw new TypeError(
    `${operation}: the trees differ at ${path || "the root"}: expected ${expected}, but got ` +
      `${describe(tree)}. Give both the same structure.`,
  );
}

/** The leaves of a tree that must have exactly the structure `def`. */
export function flattenAs(operation: string, def: TreeDef, tree: unknown, root = ""): unknown[] {
  const leaves = flattenUpTo(operation, def, tree, root);
  const i = leaves.findIndex((x) =>
    x == null || Array.isArray(x) || isPlainObject(x) || nodeTypeOf(x)
  );
  if (i < 0) return leaves;
  throw new TypeError(
    `${operation}: the trees differ at ${leafPaths(def, root)[i] || "the root"}: expected a ` +
      `leaf, but got ${describe(leaves[i])}. Give both the same structure.`,
  );
}

export function leafCount(def: TreeDef): number {
  return def.kind === "leaf" ? 1 : childrenOf(def).reduce((n, child) => n + leafCount(child), 0);
}

/** The path of each leaf, such as `.layers[0].w`. */
export function leafPaths(def: TreeDef, root = ""): string[] {
  if (def.kind === "leaf") return [root];
  return childrenOf(def).flatMap((child, i) => leafPaths(child, root + stepTo(def, i)));
}

/** Text that is equal for equal structures, such as `{"b":*,"w":[*,*]}`. */
export function showTree(def: TreeDef): string {
  if (def.kind === "leaf") return "*";
  if (def.kind === "empty") return "null";
  if (def.kind === "array") return `[${def.children.map(showTree)}]`;
  if (def.kind === "class") return def.key + showTree(def.children[0]);
  return `{${def.keys.map((key, i) => `${JSON.stringify(key)}:${showTree(def.children[i])}`)}}`;
}
