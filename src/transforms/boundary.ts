/** The boundary between users' functions of pytrees and the interpreters' flat lists of tensors. */
import { Concrete, fresh, Scalar } from "../core/concrete.ts";
import { HostStorage } from "../core/device.ts";
import { allocate, checkDType, type DType, isInteger } from "../core/dtype.ts";
import { live } from "../core/interpreter.ts";
import { drop, keep, merge } from "../core/lists.ts";
import { isOptions } from "../core/options.ts";
import { placeNear } from "../core/placement.ts";
import { isWeakFloat32 } from "../core/recipes.ts";
import { settings } from "../core/settings.ts";
import { checkShape, sameShape } from "../core/shape.ts";
import { Tensor } from "../core/tensor.ts";
import { flatten, flattenAs, leafPaths, showTree, type TreeDef, unflatten } from "../core/tree.ts";
import { describe, showType, type TensorType } from "../core/type.ts";
import { convertLike } from "../primitives/mod.ts";
import type { Argnums } from "./types.ts";

/** A function of tensors alone. */
export type FlatFunction = (inputs: Tensor[]) => Tensor[];

/** Any function at all. */
export type UserFunction = (...args: never[]) => unknown;

const asyncError = (name: string): TypeError =>
  new TypeError(
    `${name}: cannot transform an async function, because tracing ends at its first await. ` +
      `Await the data outside, and pass it in as an argument.`,
  );

/** Checks that `f` can be transformed. */
export function checkFunction(name: string, f: unknown): void {
  if (typeof f !== "function") {
    throw new TypeError(`${name}: needs a function, not ${describe(f)}.`);
  }
  if (Object.prototype.toString.call(f) === "[object AsyncFunction]") throw asyncError(name);
}

/** Calls a user's function, which must finish before it returns. */
export function callUser(name: string, f: UserFunction, args: readonly unknown[]): unknown {
  const result = f(...args as never[]);
  if (!(result instanceof Promise)) return result;
  // Its remainder will meet dead tracers. That is this same mistake, not a second one to report.
  result.catch(() => {});
  throw asyncError(name);
}

/** The two items that a user's function must return. */
export function expectPair(name: string, who: string, form: string, result: unknown): unknown[] {
  if (Array.isArray(result) && result.length === 2) return result;
  throw new TypeError(`${name}: ${who} must return ${form}, but it returned ${describe(result)}.`);
}

/** Strings, booleans and functions choose what is computed, and are never traced. */
export function isStatic(leaf: unknown): boolean {
  return typeof leaf === "string" || typeof leaf === "boolean" || typeof leaf === "function";
}

/** Outside `jit`, a number that is neither differentiated nor mapped is passed on as it is, too. */
export const isPassive = (leaf: unknown): boolean => isStatic(leaf) || typeof leaf === "number";

/** The dtype for the numbers among these leaves: float64 beside a float64, so no digit is lost. */
function floatAmong(leaves: readonly unknown[]): DType {
  return leaves.some((x) => x instanceof Tensor && x.dtype === "float64")
    ? "float64"
    : settings.float;
}

/** A leaf as a tensor. `path` says where it was found, for errors. */
export function toTensor(
  name: string,
  leaf: unknown,
  path: () => string,
  float: DType = settings.float,
): Tensor {
  if (leaf instanceof Tensor) return placeNear(live(name, leaf));
  if (typeof leaf === "number") return new Scalar(leaf, float);
  if (typeof leaf === "boolean") return new Scalar(Number(leaf), "bool", false);
  const remedy = ArrayBuffer.isView(leaf)
    ? "Wrap it with np.array."
    : "A pytree holds tensors and numbers, in plain objects, arrays and the classes that " +
      "tree.register has been told of.";
  throw new TypeError(`${name}: ${path()} is ${describe(leaf)}, not a tensor. ${remedy}`);
}

/** A pytree taken apart into its tensors and a way to put others in their places. */
export class Flat {
  readonly tensors: Tensor[];
  readonly def: TreeDef;
  /** What each tensor was made from. */
  readonly given: readonly unknown[];
  readonly #isStatic: boolean[];
  readonly #statics: unknown[];

  /**
   * `root` names the tree in errors. Leaves that pass `staticIf` are set aside. If the tree is part
   * of a `whole`, a float64 anywhere in that makes its numbers float64.
   */
  constructor(
    readonly name: string,
    tree: unknown,
    readonly root: string,
    staticIf: (leaf: unknown, position: number) => boolean = () => false,
    whole?: unknown,
  ) {
    const [leaves, def] = flatten(tree);
    const mayWiden = whole !== undefined && leaves.some((leaf) => typeof leaf === "number");
    const float = floatAmong(mayWiden ? flatten(whole)[0] : leaves);
    this.def = def;
    this.#isStatic = leaves.map((leaf, i) => staticIf(leaf, i));
    this.#statics = keep(leaves, this.#isStatic);
    this.given = this.select(leaves);
    this.tensors = this.given.map((x, i) => toTensor(name, x, () => this.path(i), float));
  }

  /** The path of the `i`th tensor. */
  path(i: number): string {
    return this.select(leafPaths(this.def, this.root))[i];
  }

  /** From one item for each leaf, those of the tensors. */
  select<T>(items: readonly T[]): T[] {
    return drop(items, this.#isStatic);
  }

  /** The tree with other values in place of its tensors. */
  rebuild(values: readonly unknown[]): unknown {
    return unflatten(this.def, merge(this.#isStatic, this.#statics, values));
  }

  /** A tree of tangents: `values` in place of the tensors, and zeros for the numbers set aside. */
  rebuildTangents(values: readonly Tensor[]): unknown {
    const zeros = this.#statics.map((x) =>
      typeof x === "number" || x instanceof Tensor ? new Scalar(0, settings.float) : x
    );
    return unflatten(this.def, merge(this.#isStatic, zeros, values));
  }

  /** Whether another has the same structure, and the same leaves set aside. */
  sameAs(other: Flat): boolean {
    return showTree(this.def) === showTree(other.def) &&
      this.#isStatic.every((is, i) => is === other.#isStatic[i]) &&
      this.#statics.every((leaf, i) => Object.is(leaf, other.#statics[i]));
  }

  /**
   * The tensors of another tree, which must have this one's structure and the given types. A weak
   * tensor or a number takes the dtype that is expected.
   */
  match(tree: unknown, root: string, types: readonly TensorType[] = this.tensors): Tensor[] {
    return this.select(flattenAs(this.name, this.def, tree, root)).map((leaf, i) => {
      const path = () => this.select(leafPaths(this.def, root))[i];
      return conform(this.name, leaf, types[i], path, () => this.path(i));
    });
  }
}

/** A leaf as a tensor of the given type, which is that of the value at `modelPath`. */
export function conform(
  name: string,
  leaf: unknown,
  type: TensorType,
  path: () => string,
  modelPath: () => string,
): Tensor {
  let x = toTensor(name, leaf, path);
  // A number keeps every digit on its way to an integer.
  if (x instanceof Scalar && isWeakFloat32(x) && isInteger(type.dtype)) {
    x = new Scalar(x.exact, "float64");
  }
  if (sameShape(x.shape, type.shape) && (x.dtype === type.dtype || x.weakType)) {
    return convertLike(x, type);
  }
  throw new TypeError(
    `${name}: ${path()} is ${showType(x)}, but ${modelPath()} is ${showType(type)}. ` +
      `Give them the same shape and dtype.`,
  );
}

/**
 * A pytree with a tensor in place of each `{ shape, dtype }`. The tensors have no elements, and
 * serve only for their types.
 */
export function withStandIns(name: string, tree: unknown): unknown {
  const isStandIn = (node: unknown): node is TensorType => {
    const { shape, dtype } = (node ?? {}) as Partial<TensorType>;
    return isOptions(node) && Array.isArray(shape) && typeof dtype === "string";
  };
  const [leaves, def] = flatten(tree, isStandIn);
  const hollow = ({ shape, dtype }: TensorType): Tensor => {
    const type = { shape: [...checkShape(name, shape)], dtype: checkDType(name, dtype) };
    const nothing = new HostStorage(allocate(type.dtype, 0));
    return new Concrete({ ...type, weakType: false }, undefined, nothing);
  };
  return unflatten(def, leaves.map((leaf) => isStandIn(leaf) ? hollow(leaf) : leaf));
}

/** Results under handles of their own, so that donating one leaves the rest and the arguments. */
export function handOver(name: string, tensors: readonly Tensor[]): Tensor[] {
  return tensors.map((x) => fresh(name, x));
}

/** Checks positions of arguments, and counts negative ones from the end. */
export function resolveArgnums(
  name: string,
  option: string,
  argnums: Argnums,
  count: number,
): number[] {
  const positions = [argnums].flat().map((i) => i < 0 ? i + count : i);
  const valid = (i: number, at: number) =>
    Number.isInteger(i) && i >= 0 && i < count && positions.indexOf(i) === at;
  if (positions.every(valid)) return positions;
  throw new RangeError(
    `${name}: ${option} is ${JSON.stringify(argnums)}, but the call has ${count} arguments. ` +
      `Give distinct positions, counted from 0.`,
  );
}
