/** What the solvers share. They work on one flat vector, and their users on pytrees. */
import { complexOf, type DType, isComplex, realOf } from "../core/dtype.ts";
import type { Graph } from "../core/graph.ts";
import { isStaging } from "../core/interpreter.ts";
import { settings } from "../core/settings.ts";
import { sameShape, sizeOf } from "../core/shape.ts";
import { traceToGraph } from "../core/staging.ts";
import { Tensor } from "../core/tensor.ts";
import { flatten, flattenAs } from "../core/tree.ts";
import { describe, showType, type TensorType } from "../core/type.ts";
import * as np from "../numpy/mod.ts";
import * as p from "../primitives/mod.ts";
import { Flat, toTensor } from "../transforms/boundary.ts";
import { numbersIn } from "../transforms/numbers/plain.ts";

export const epsilonOf = (dtype: DType): number =>
  realOf(dtype) === "float64" ? 2 ** -52 : 2 ** -23;

/** float64 if anything in the tree has its precision, and otherwise the float that is there. */
export function floatIn(tree: unknown): DType {
  const dtypes = flatten(tree)[0].flatMap((x) => x instanceof Tensor ? [realOf(x.dtype)] : []);
  return (["float64", "float32"] as const).find((dtype) => dtypes.includes(dtype)) ??
    settings.float;
}

/** Any tensors as one vector. */
export function ravel(tensors: readonly Tensor[], dtype: DType): Tensor {
  if (tensors.length === 0) return p.full({ shape: [0], dtype, weakType: false }, 0);
  const parts = tensors.map((x) => p.reshape(p.convert(x, dtype), [x.size]));
  return parts.length === 1 ? parts[0] : p.concatenate(parts, 0);
}

/** Undoes `ravel` along the last axis. Axes before that stay in front. */
export function unravel(
  v: Tensor,
  types: readonly Pick<TensorType, "shape" | "dtype">[],
): Tensor[] {
  const sizes = types.map(({ shape }) => sizeOf(shape)), front = v.shape.slice(0, -1);
  const parts = types.length > 1 ? p.split(v, sizes, front.length) : [v];
  return types.map(({ shape, dtype }, i) => {
    const part = isComplex(dtype) ? parts[i] : np.real(parts[i]);
    return p.reshape(p.convert(part, dtype), [...front, ...shape]);
  });
}

/** The pytrees like a given one, as vectors. */
export class Space {
  readonly dtype: DType;
  /** The given tree's vector. */
  readonly start: Tensor;
  readonly #flat: Flat;
  readonly #types: Pick<TensorType, "shape" | "dtype">[];
  /** Which leaves are complex, and take two places in a real vector. */
  readonly #paired: boolean[];

  /** Every leaf has the precision of `float`. Only with `complex` may the vector be complex. */
  constructor(readonly name: string, tree: unknown, root: string, float: DType, complex = false) {
    this.#flat = new Flat(name, tree, root);
    const { tensors } = this.#flat;
    this.dtype = complex ? complexOf(float) : float;
    this.#paired = tensors.map((x) => !complex && isComplex(x.dtype));
    this.#types = tensors.flatMap(({ shape }, i) => {
      const type = { shape, dtype: this.dtype };
      return this.#paired[i] ? [type, type] : [type];
    });
    this.start = this.#join(tensors);
  }

  #join(tensors: readonly Tensor[]): Tensor {
    return ravel(
      tensors.flatMap((x, i) => this.#paired[i] ? [np.real(x), np.imag(x)] : [x]),
      this.dtype,
    );
  }

  /** The vector of a tree that the user's code made. `root` names it in errors. */
  toVector(tree: unknown, root: string): Tensor {
    const flat = this.#flat;
    return this.#join(
      flattenAs(this.name, flat.def, tree, root).map((leaf, i) => {
        const x = toTensor(this.name, leaf, () => root, realOf(this.dtype)),
          model = flat.tensors[i];
        const fits = !isComplex(x.dtype) || isComplex(this.dtype) || this.#paired[i];
        if (fits && sameShape(x.shape, model.shape)) return x;
        throw new TypeError(
          `${this.name}: ${root} has ${showType(x)} where ${flat.path(i)} is ${showType(model)}. ` +
            `Give them the same shape, and make both complex if one is.`,
        );
      }),
    );
  }

  toTree(v: Tensor): unknown {
    const parts = unravel(v, this.#types);
    let next = 0;
    return this.#flat.rebuild(
      this.#paired.map((paired) =>
        paired ? p.complex(parts[next++], parts[next++]) : parts[next++]
      ),
    );
  }
}

/** A user's function on vectors. The graph takes `constants` first, and closes over nothing. */
export interface Closed {
  readonly space: Space;
  readonly graph: Graph;
  readonly constants: readonly Tensor[];
}

/**
 * Traces `f` on a vector like `start` and on `scalars` more values. `f` shows what the user's function
 * returned to `note`. If that is in float64, so is all the work, and a number in `start` loses no digit.
 */
export function closeOver(
  name: string,
  { start, root, args, float, scalars = 0 }: {
    start: unknown;
    root: string;
    args: readonly unknown[];
    float: DType;
    scalars?: number;
  },
  f: (space: Space, inputs: Tensor[], note: <T>(result: T) => T) => Tensor,
): Closed {
  // Outside `jit` each call looks its program up anew, and a new number should not mean a new one.
  const captureNumbers = !isStaging() && numbersIn(args).length > 0;
  for (let widest = float;;) {
    const space = new Space(name, start, root, widest);
    const scalar = { shape: [], dtype: widest, weakType: false };
    const note = <T>(result: T): T => {
      if (flatten(result)[0].some((x) => x instanceof Tensor && realOf(x.dtype) === "float64")) {
        widest = "float64";
      }
      return result;
    };
    const { graph, captured } = traceToGraph(
      name,
      [space.start, ...Array(scalars).fill(scalar)],
      (inputs) => [f(space, inputs, note)],
      { captureConstants: true, captureNumbers },
    );
    if (widest === space.dtype) return { space, graph: graph.pruned(), constants: captured };
  }
}

/** A tolerance or a limit. Under `jit` it must be a plain number. */
export function checkSize(name: string, option: string, value: unknown, whole = false): number {
  const fits = typeof value === "number" && value >= 0;
  if (fits && (!whole || Number.isInteger(value) || value === Infinity)) {
    return whole ? Math.min(value, 2 ** 31 - 1) : value;
  }
  const hint = value instanceof Tensor ? " Under jit, list it in staticArgnums." : "";
  throw new TypeError(
    `${name}: ${option} must be a ${whole ? "whole " : ""}number, 0 or more, not ` +
      `${describe(value)}.${hint}`,
  );
}

export function checkArgs(name: string, args: unknown = []): readonly unknown[] {
  if (Array.isArray(args)) return args;
  throw new TypeError(`${name}: args must be an array, such as [k], not ${describe(args)}.`);
}

/** `a` where the bool scalar `which` holds, and otherwise `b`, for each field. */
export function choose<T extends { [K in keyof T]: Tensor }>(which: Tensor, a: T, b: T): T {
  const keys = Object.keys(a) as (keyof T)[];
  return Object.fromEntries(keys.map((key) => [key, np.where(which, a[key], b[key])])) as T;
}

export const int = (value: number): Tensor =>
  p.full({ shape: [], dtype: "int32", weakType: false }, value);

/** A scalar, or an array of one value, in the dtype of `like`. */
export const filled = (like: Tensor, value: number, shape: readonly number[] = []): Tensor =>
  p.full({ shape, dtype: like.dtype, weakType: false }, value);

export const largest = (v: Tensor): Tensor => np.max(np.abs(v), null, { initial: 0 });
export const allFinite = (v: Tensor): Tensor => np.all(np.isfinite(v));
