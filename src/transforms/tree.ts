/**
 * Pytrees: any nesting of plain objects, arrays and null. Everything else is a leaf. An object's
 * leaves are visited in the order of its sorted keys.
 *
 * @module
 */
import type { Tensor } from "../core/tensor.ts";
import * as core from "../core/tree.ts";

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
export function map<T, Rest extends unknown[], R>(
  f: (leaf: Leaf<T>, ...others: { [K in keyof Rest]: Leaf<Rest[K]> }) => R,
  tree: T,
  ...rest: Rest
): Mapped<T, R>;
/** The same, for code that is generic in a tree of tensors. */
export function map<T>(f: (...leaves: Tensor[]) => Tensor, tree: T, ...rest: unknown[]): T;
export function map(
  f: (...leaves: never[]) => unknown,
  tree: unknown,
  ...rest: unknown[]
): unknown {
  const [first, def] = core.flatten(tree);
  const others = rest.map((other) => core.flattenUpTo("tree.map", def, other));
  return core.unflatten(
    def,
    first.map((leaf, i) => f(...[leaf, ...others.map((all) => all[i])] as never[])),
  );
}

/** The leaves of a tree. */
export function leaves<T>(tree: T): Leaf<T>[] {
  return core.flatten(tree)[0] as Leaf<T>[];
}

/** The leaves of a tree, and its structure. */
export function flatten<T>(tree: T): [Leaf<T>[], TreeDef] {
  return core.flatten(tree) as [Leaf<T>[], TreeDef];
}

/** Builds a tree from a structure and its leaves. */
export function unflatten<T = unknown>(def: TreeDef, leaves: readonly unknown[]): T {
  return core.unflatten(def, leaves) as T;
}

/** The path of each leaf, such as `.layers[0].w`, in the order of `leaves`. */
export function paths(tree: unknown): string[] {
  return core.leafPaths(core.flatten(tree)[1]);
}
