/**
 * Pytrees: any nesting of plain objects, arrays, null and registered classes. Everything else is a
 * leaf. An object's leaves are visited in the order of its sorted keys.
 *
 * @module
 */
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { Tensor } from "../core/tensor.ts";
import * as core from "../core/tree.ts";
import { checkFunction, expectPair } from "./boundary.ts";
import type { Returned } from "./types.ts";

/** The structure of a pytree without its leaves. */
export type TreeDef = core.TreeDef;

/** The leaves of a pytree type. Where the type does not tell, they are taken to be tensors. */
export type Leaf<T, Depth extends unknown[] = []> = unknown extends T ? Tensor
  : T extends Atomic ? T
  : T extends null | undefined ? never
  : Depth["length"] extends 8 ? never
  : T extends readonly (infer Item)[] ? Leaf<Item, [...Depth, 0]>
  : Leaf<T[keyof T], [...Depth, 0]>;

/** The types that are leaves. */
export type Atomic =
  | Tensor
  | number
  | string
  | boolean
  | ArrayBufferView
  | ((...args: never[]) => unknown);

/** A pytree type with `R` in place of each leaf. */
export type Mapped<T, R> = unknown extends T ? T
  : T extends Atomic ? R
  : T extends null | undefined ? T
  : { [K in keyof T]: Mapped<T[K], R> };

/**
 * No constraint, where the type of a tree tells its leaves. A type parameter does not, nor does a
 * class with methods, and then the leaves are taken to be tensors.
 */
export type Told<T> = [Leaf<T>] extends [infer L]
  ? [Extract<L, (...args: never[]) => unknown>] extends [never] ? unknown
  : Tensor extends L ? never
  : unknown
  : never;

/** Where a walk over a tree stops. */
export interface TreeOptions {
  /** Whether a node counts as a leaf, though it could be taken apart. */
  readonly isLeaf?: (node: unknown) => boolean;
}

function walk(name: string, args: IArguments): [unknown[], TreeDef] {
  noMoreArguments(name, args, 2);
  // `trees.map(tree.leaves)` passes an index.
  const options: TreeOptions | undefined = typeof args[1] === "number" ? undefined : args[1];
  return core.flatten(args[0], checkOptions(name, options, ["isLeaf"]).isLeaf);
}

/**
 * Applies `f` to each leaf of a tree, with the leaves at the same place in any further trees.
 *
 * @example
 * ```ts
 * import { np, tree } from "@pullback/pullback";
 *
 * const params = { w: np.array([1, 2]), b: np.array(3) };
 * console.log(tree.map((p, g) => p.sub(g.mul(0.5)), params, params).w); // [0.5 1. ]
 * ```
 */
export function map<L, R>(
  f: (...leaves: L[]) => R,
  ...rest: [tree: unknown, ...others: unknown[], options: Required<TreeOptions>]
): unknown;
/** With no `{ isLeaf }` at the end, the result has the type of the first tree. */
export function map<T, Rest extends unknown[], R>(
  f: (leaf: Leaf<T>, ...others: { [K in keyof Rest]: Leaf<Rest[K]> }) => R,
  tree: T & Told<T>,
  ...rest: Rest
): Mapped<T, R>;
/** The same, for code that is generic in a tree of tensors. */
export function map<T>(f: (...leaves: Tensor[]) => Tensor, tree: T, ...rest: unknown[]): T;
/** The same, where `f` does not give tensors. */
export function map<T, R>(f: (...leaves: Tensor[]) => R, tree: T, ...rest: unknown[]): Mapped<T, R>;
/** The same, for code that is generic in the leaves too. */
export function map<T, Rest extends unknown[], R>(
  f: (leaf: Leaf<T>, ...others: { [K in keyof Rest]: Leaf<Rest[K]> }) => R,
  tree: T,
  ...rest: Rest
): Mapped<T, R>;
export function map(
  f: (...leaves: never[]) => unknown,
  tree: unknown,
  ...rest: unknown[]
): unknown {
  checkFunction("tree.map", f);
  const last = rest.at(-1) as TreeOptions | undefined;
  const hasOptions = typeof last?.isLeaf === "function" && !Object.hasOwn(tree ?? {}, "isLeaf");
  const options = hasOptions ? rest.pop() as TreeOptions : undefined;
  const [first, def] = core.flatten(tree, checkOptions("tree.map", options, ["isLeaf"]).isLeaf);
  const others = rest.map((other) => core.flattenUpTo("tree.map", def, other));
  return core.unflatten(
    def,
    first.map((leaf, i) => f(...[leaf, ...others.map((all) => all[i])] as never[])),
  );
}

/** The leaves of a tree. */
export function leaves<T>(tree: T & Told<T>): Leaf<T>[];
/** The same, for code that is generic in a tree of tensors. */
export function leaves<T>(tree: T): (Leaf<T> & Tensor)[];
/** The same, stopping where `isLeaf` says. */
export function leaves(tree: unknown, options?: TreeOptions): unknown[];
/** The same, as the callback of an array's `map`. */
export function leaves<T>(tree: T): Leaf<T>[];
export function leaves(_tree: unknown, _options?: TreeOptions): unknown[] {
  return walk("tree.leaves", arguments)[0];
}

/** The leaves of a tree, and its structure. */
export function flatten<T>(tree: T & Told<T>): [Leaf<T>[], TreeDef];
/** The same, for code that is generic in a tree of tensors. */
export function flatten<T>(tree: T): [(Leaf<T> & Tensor)[], TreeDef];
/** The same, stopping where `isLeaf` says. */
export function flatten(tree: unknown, options?: TreeOptions): [unknown[], TreeDef];
/** The same, as the callback of an array's `map`. */
export function flatten<T>(tree: T): [Leaf<T>[], TreeDef];
export function flatten(_tree: unknown, _options?: TreeOptions): [unknown[], TreeDef] {
  return walk("tree.flatten", arguments);
}

/** Builds a tree from a structure and its leaves. */
export function unflatten<T = unknown>(def: TreeDef, leaves: readonly unknown[]): T {
  noMoreArguments("tree.unflatten", arguments, 2);
  return core.unflatten(def, leaves) as T;
}

/** The path of each leaf, such as `.layers[0].w`, in the order of `leaves`. */
export function paths(tree: unknown, options?: TreeOptions): string[];
/** The same, as the callback of an array's `map`. */
export function paths(tree: unknown): string[];
export function paths(_tree: unknown, _options?: TreeOptions): string[] {
  return core.leafPaths(walk("tree.paths", arguments)[1]);
}

/**
 * Makes the instances of a class pytrees. `flatten` returns `[contents, aux]`: an array or object of
 * the children, and static data, which is part of the structure. `unflatten` may be given anything
 * in place of the leaves, such as tracers or axes, so it should not check them.
 *
 * @example
 * ```ts
 * import { grad, np, type Tensor, tree } from "@pullback/pullback";
 *
 * class Point {
 *   constructor(readonly x: Tensor, readonly y: Tensor) {}
 * }
 * tree.register(Point, (p) => [[p.x, p.y], null], (_aux, [x, y]) => new Point(x, y));
 * console.log(grad((p: Point) => p.x.mul(p.y))(new Point(np.array(2), np.array(3))).x); // 3.0
 * ```
 */
export function register<T extends object, Contents extends Returned, Aux extends Returned>(
  type: abstract new (...args: never[]) => T,
  flatten: (node: T) => readonly [Contents, Aux],
  unflatten: (aux: Aux, contents: Contents) => T,
): void {
  const name = "tree.register";
  noMoreArguments(name, arguments, 3);
  for (const f of [type, flatten, unflatten]) checkFunction(name, f);
  const { prototype } = type;
  const builtIn = [Object, Array, Tensor].some((other) => other.prototype === prototype);
  if (!prototype || builtIn || prototype instanceof Tensor || prototype instanceof Array) {
    throw new TypeError(`${name}: needs a class of your own, which is no array or tensor.`);
  }
  if (core.nodeTypes.has(prototype)) {
    throw new TypeError(
      `${name}: the class is already registered. Register it once, where it is defined.`,
    );
  }
  core.nodeTypes.set(prototype, {
    flatten: (node) =>
      expectPair(name, "flatten", "[children, aux]", flatten(node as T)) as [unknown, unknown],
    unflatten,
  });
}
