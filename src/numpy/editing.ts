/** Copies of a tensor with elements put in, taken out or replaced, and tensors made of blocks. */
import { fresh } from "../core/concrete.ts";
import { omit, range } from "../core/lists.ts";
import type { Axes, Indices } from "../core/methods.ts";
import { noMoreArguments } from "../core/options.ts";
import { type Shape, sizeOf, stridesOf } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, listOf, toAxes, toShape, trailingOptions, withOptions } from "./arguments.ts";
import { astype } from "./array.ts";
import { type BoundsMode, checkEqualSides, intoBounds } from "./conveniences.ts";
import { cumsum } from "./cumulative.ts";
import { fromFront, toIndices } from "./index_plan.ts";
import { read } from "./indexing.ts";
import { concatenate, type Parts, stack } from "./joining.ts";
import { readValues } from "./positions.ts";
import { asTensor, toBool, withRank } from "./promotion.ts";
import { any } from "./reductions.ts";
import { checkVector } from "./searching.ts";
import { kept, type SizeOptions } from "./sets.ts";
import { alongAxis, broadcastArrays, raiseRank, ravel, reshape, stretchTo } from "./shapes.ts";
import { takeAlongAxis } from "./take.ts";

/** Indices from the front of an axis of `length`. Plain numbers must be in bounds. */
function positionsIn(name: string, given: Indices, length: number, most: number): Tensor {
  const outside = given instanceof Tensor
    ? undefined
    : listOf(given).find((i) => i < -length || i > most);
  if (outside === undefined) return fromFront(toIndices(name, given), length);
  throw new RangeError(`${name}: the index ${outside} is out of bounds for an axis of ${length}.`);
}

/** An axis that is given bare, or among the options. */
function axisAnd<T extends object>(
  name: string,
  axis: unknown,
  options: T | undefined,
  names: (keyof T & string)[],
): [number | null | undefined, Partial<T>] {
  type All = T & { axis?: number | null };
  const [given, asked] = withOptions<number | null, All>(name, axis as All, options as All, [
    ...names,
    "axis",
  ]);
  return [given ?? asked.axis, asked];
}

/** @ignore */
type Axis = number | null | { readonly axis?: number | null };

/** x with `values` before the given positions of an axis. With no axis, x is flattened. */
export function insert(
  x: TensorLike,
  positions: Indices | string,
  values: TensorLike,
  axis?: Axis,
): Tensor {
  const name = "insert";
  noMoreArguments(name, arguments, 4);
  const [a, along] = alongAxis(name, asTensor(name, x), axisAnd(name, axis, undefined, [])[0]),
    n = a.shape[along];
  const given = typeof positions === "string"
    ? read(name, p.iota(n), [positions])
    : positionsIn(name, positions, n, n);
  // As in NumPy, the values for a bare position have the new slices along their first axis.
  const raised = raiseRank(astype(values, a.dtype), a.ndim),
    slices = given.ndim === 0 ? raised : p.moveAxis(raised, along, 0);
  const count = given.size === 1 ? slices.shape[0] : given.size, old = p.moveAxis(a, along, 0);
  const all = p.concatenate([stretchTo(name, slices, [count, ...old.shape.slice(1)]), old], 0);
  // The sort is stable, so a new slice goes before the old one at its position.
  const order = p.argsort(p.concatenate([stretchTo(name, p.max(given, 0), [count]), p.iota(n)], 0));
  return p.moveAxis(p.gather(all, [order], "clamp"), 0, along);
}

/** Options of `delete`. */
export interface DeleteOptions {
  /** The axis, if it is not given by position. */
  readonly axis?: number | null;
  /** A promise that no index repeats, so that a tensor of them need not be read. */
  readonly assumeUniqueIndices?: boolean;
}

/** x without the given positions of an axis: indices, a mask or a slice. With no axis, x is flattened. */
export function without(
  x: TensorLike,
  positions: Indices | string,
  axis?: number | null | DeleteOptions,
  options?: DeleteOptions,
): Tensor {
  const name = "delete";
  noMoreArguments(name, arguments, 4);
  const [chosen, { assumeUniqueIndices }] = axisAnd(name, axis, options, ["assumeUniqueIndices"]);
  const [a, along] = alongAxis(name, asTensor(name, x), chosen), n = a.shape[along];
  const isListed = typeof positions !== "string" &&
    !(positions instanceof Tensor && positions.dtype === "bool");
  const gone = ravel(
    isListed ? positionsIn(name, positions, n, n - 1) : read(name, p.iota(n), [positions]),
  );
  const count = isListed && !(positions instanceof Tensor)
    ? new Set(listOf(positions).map((i) => (i + n) % n)).size
    : !isListed || assumeUniqueIndices || gone.size === 1
    ? gone.size
    : undefined;
  const stays = p.eq(p.scatter(p.full(typeLike(gone, [n]), 0), [gone], p.full(gone, 1), "set"), 0);
  return p.moveAxis(
    kept(name, p.moveAxis(a, along, 0), stays, count === undefined ? count : n - count, 0),
    0,
    along,
  );
}

/** Options of `compress`. */
export interface CompressOptions extends SizeOptions {
  /** The axis, if it is not given by position. */
  readonly axis?: number | null;
}

/** The slices along an axis where a vector `condition` holds. With no axis, x is flattened. */
export function compress(
  condition: TensorLike,
  x: TensorLike,
  axis?: number | null | CompressOptions,
  options?: CompressOptions,
): Tensor {
  const name = "compress";
  noMoreArguments(name, arguments, 4);
  const [chosen, { size, fillValue = 0 }] = axisAnd(name, axis, options, ["size", "fillValue"]);
  const mask = checkVector(name, "the condition", toBool(name, condition));
  const [a, along] = alongAxis(name, asTensor(name, x), chosen);
  if (mask.size > a.shape[along]) {
    throw new RangeError(
      `${name}: the condition ${showType(mask)} is longer than axis ${along} of ${showType(a)}.`,
    );
  }
  return p.moveAxis(kept(name, p.moveAxis(a, along, 0), mask, size, fillValue), 0, along);
}

/** The elements where `condition` holds, as a vector. */
export function extract(condition: TensorLike, x: TensorLike, options?: SizeOptions): Tensor {
  const asked = trailingOptions("extract", arguments, 2, options, ["size", "fillValue"]);
  return compress(ravel(condition), x, null, asked);
}

/** x without the zeros at the front ("f") and the back ("b") of its axes. It reads the values. */
export function trimZeros(
  x: TensorLike,
  trim?: "f" | "b" | "fb" | { readonly trim?: "f" | "b" | "fb"; readonly axis?: Axes },
  options?: { readonly trim?: "f" | "b" | "fb"; readonly axis?: Axes },
): Tensor {
  const name = "trimZeros";
  noMoreArguments(name, arguments, 3);
  const a = withRank(name, x, 1);
  const [given, asked] = withOptions(name, trim, options, ["trim", "axis"]);
  const ends = checkChoice(name, "trim", given ?? asked.trim ?? "fb", ["f", "b", "fb"]);
  return toAxes(name, asked.axis, a.ndim).reduce((y, axis) => {
    const used = Array.from(
      readValues(name, any(a, omit(range(a.ndim), [axis])), "Call it outside jit."),
    );
    const start = ends === "b" ? 0 : used.indexOf(1),
      stop = ends === "f" ? used.length : used.lastIndexOf(1) + 1;
    return used.includes(1) ? p.sliceAxis(y, axis, start, stop) : p.sliceAxis(y, axis, 0, 0);
  }, fresh(name, a));
}

/** The elements of `values` in order, over and over, at the given counts. */
function cycled(name: string, values: Tensor, counts: Tensor): Tensor {
  if (values.size > 0) return p.gather(ravel(values), [p.rem(counts, values.size)], "clamp");
  throw new RangeError(`${name}: ${showType(values)} has no values to repeat.`);
}

/** The elements of x in a shape of any size, repeated as often as it takes. An empty x gives zeros. */
export function resize(x: TensorLike, shape: number | Shape): Tensor {
  noMoreArguments("resize", arguments, 2);
  const a = asTensor("resize", x), sizes = toShape("resize", shape);
  return a.size === 0
    ? p.full(typeLike(a, sizes), 0)
    : p.reshape(cycled("resize", a, p.iota(sizeOf(sizes))), sizes);
}

/** Options of the functions that NumPy runs in place. */
export interface CopyOptions {
  /** Tensors never change, so it can only be false. */
  readonly inplace?: false;
}

function copyOptions<T extends CopyOptions>(
  name: string,
  args: IArguments,
  count: number,
  options: T | undefined,
  ...names: (keyof T & string)[]
): Partial<T> {
  const asked = trailingOptions<T>(name, args, count, options, [...names, "inplace"]);
  checkChoice(name, "inplace", asked.inplace ?? false, [false]);
  return asked;
}

/** A copy of x with `values`, repeated as needed, at flat indices. As in JAX, one out of bounds is clipped. */
export function put(
  x: TensorLike,
  indices: Indices,
  values: TensorLike,
  options?: CopyOptions & { readonly mode?: "clip" | "wrap" },
): Tensor {
  const { mode } = copyOptions("put", arguments, 3, options, "mode");
  const a = asTensor("put", x), given = ravel(toIndices("put", indices));
  const counted = mode === undefined ? fromFront(given, a.size) : given;
  const places = intoBounds(
    "put",
    counted,
    a.size,
    checkChoice("put", "mode", mode ?? "clip", ["clip", "wrap"]),
  );
  const updates = cycled("put", astype(values, a.dtype), p.iota(places.size));
  return p.reshape(p.scatter(ravel(a), [places], updates, "set"), a.shape);
}

/** A copy of x with `values`, one after another and repeated as needed, where `mask` holds. */
export function place(
  x: TensorLike,
  mask: TensorLike,
  values: TensorLike,
  options?: CopyOptions,
): Tensor {
  copyOptions("place", arguments, 3, options);
  const a = asTensor("place", x), chosen = reshape(toBool("place", mask), a.size);
  const updates = cycled("place", astype(values, a.dtype), p.max(p.sub(cumsum(chosen), 1), 0));
  return p.reshape(p.select(chosen, updates, ravel(a)), a.shape);
}

/** A copy of x with `values`, repeated as needed, on its main diagonal. `wrap` restarts it down a tall matrix. */
export function fillDiagonal(
  x: TensorLike,
  values: TensorLike,
  options?: CopyOptions & { readonly wrap?: boolean },
): Tensor {
  const name = "fillDiagonal",
    { wrap } = copyOptions(name, arguments, 2, options, "wrap"),
    a = withRank(name, x, 2);
  if (a.ndim > 2) checkEqualSides(name, a);
  const step = stridesOf(a.shape).reduce((total, stride) => total + stride);
  return put(
    a,
    p.mul(p.iota(wrap ? Math.ceil(a.size / step) : Math.min(...a.shape)), step),
    values,
  );
}

/** For each position, the element of the choice that `indices` names there. All of them broadcast. */
export function choose(
  indices: Indices,
  choices: Parts,
  options?: { readonly mode?: BoundsMode },
): Tensor {
  const { mode = "raise" } = trailingOptions("choose", arguments, 2, options, ["mode"]);
  const [which, ...all] = broadcastArrays(toIndices("choose", indices), ...choices);
  const chosen = p.reshape(intoBounds("choose", which, all.length, mode), [1, ...which.shape]);
  return p.reshape(takeAlongAxis(stack(all), chosen, 0), which.shape);
}

/** Tensors in nested lists. */
export type Blocks = TensorLike | readonly Blocks[];

/** Joins nested lists of blocks: the innermost along the last axis, the next along the one before. */
export function block(blocks: Blocks): Tensor {
  noMoreArguments("block", arguments, 1);
  const build = (part: Blocks): [joined: Tensor, depth: number] => {
    if (!Array.isArray(part)) return [fresh("block", asTensor("block", part as TensorLike)), 0];
    const built = part.map(build), depth = built[0]?.[1] + 1;
    if (built.length === 0 || built.some(([, own]) => own + 1 !== depth)) {
      throw new TypeError(
        "block: every list must hold something, and its items must be nested equally deep.",
      );
    }
    const rank = Math.max(depth, ...built.map(([x]) => x.ndim));
    return [concatenate(built.map(([x]) => raiseRank(x, rank)), -depth), depth];
  };
  return build(blocks)[0];
}
