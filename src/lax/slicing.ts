/** Padding, and blocks of a fixed size at positions that may be traced. */
import { Scalar } from "../core/concrete.ts";
import { boundsOf, castNumber, isComplex, isInexact, isInteger } from "../core/dtype.ts";
import { invert, omit, pick, range, replaced } from "../core/lists.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Shape } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { describe, showType, typeLike } from "../core/type.ts";
import { toAxis } from "../numpy/arguments.ts";
import { asTensor, promote } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";

/** A scalar in the dtype of `x`: a plain number if it is known. ±∞ is an integer's extreme. */
export function fillValue(name: string, role: string, given: TensorLike, x: Tensor): p.Operand {
  const value = typeof given === "number" ? new Scalar(given, "float64") : asTensor(name, given);
  if (value instanceof Scalar && !isComplex(value.dtype)) {
    const cast = castNumber(value.exact, x.dtype);
    const extreme = Math.abs(value.exact) === Infinity && boundsOf(x.dtype).includes(cast);
    if (isInexact(x.dtype) || cast === value.exact || extreme) return cast;
  } else if (value.ndim === 0 && (value.dtype === x.dtype || value.weakType)) {
    return p.convertLike(value, x);
  }
  throw new TypeError(`${name}: ${role} must be a ${x.dtype} scalar, but got ${describe(given)}.`);
}

export function padWith(x: Tensor, value: p.Operand, amounts: Omit<p.PadParams, "value">): Tensor {
  if (typeof value === "number") return p.pad(x, { ...amounts, value });
  const inside = p.pad(p.full({ ...typeLike(x), dtype: "bool" }, 1), { ...amounts, value: 0 });
  return p.select(inside, p.pad(x, { ...amounts, value: 0 }), value);
}

/**
 * Pads each axis by `[before, after, between]`. A negative `before` or `after` crops.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.pad(np.array([1, 2]), 0, [[1, 0, 2]])); // [0. 1. 0. 0. 2.]
 * ```
 */
export function pad(
  operand: Tensor,
  value: TensorLike,
  config: readonly (readonly number[])[],
): Tensor {
  noMoreArguments("pad", arguments, 3);
  const x = asTensor("pad", operand);
  const valid = (amounts: readonly number[], axis: number) =>
    Array.isArray(amounts) && amounts.length === 3 && amounts.every(Number.isInteger) &&
    amounts[2] >= 0 && amounts[0] + p.span(x.shape[axis], amounts[2] + 1) + amounts[1] >= 0;
  if (!Array.isArray(config) || config.length !== x.ndim || !config.every(valid)) {
    throw new RangeError(
      `pad: ${showType(x)} needs whole [before, after, between] for each axis, which crop no ` +
        `more than there is, but got ${JSON.stringify(config)}.`,
    );
  }
  const [low, high, interior] = range(3).map((i) => config.map((amounts) => amounts[i]));
  return padWith(x, fillValue("pad", "the value", value, x), { low, high, interior });
}

/** Where a block starts along each axis: numbers or integer scalars, or one integer vector. */
export type StartIndices = Tensor | readonly (Tensor | number)[];

/** As in JAX, a negative start counts from the end, and then the block is moved to fit. */
function blockStarts(name: string, x: Tensor, given: StartIndices, shape: Shape): Tensor[] {
  const starts = given instanceof Tensor && given.ndim === 1 ? [...given] : given;
  const fits = (n: number, axis: number) => Number.isInteger(n) && n >= 0 && n <= x.shape[axis];
  if (!Array.isArray(shape) || shape.length !== x.ndim || !shape.every(fits)) {
    throw new RangeError(
      `${name}: a block of the fixed shape [${shape}] does not fit in ${showType(x)}.`,
    );
  }
  if (!Array.isArray(starts) || starts.length !== x.ndim) {
    throw new TypeError(
      `${name}: ${showType(x)} needs a start for each axis, but got ${describe(given)}.`,
    );
  }
  return starts.map((start, axis) => {
    const n = x.shape[axis];
    const at = typeof start === "number" ? new Scalar(start, "float64") : asTensor(name, start);
    const whole = at instanceof Scalar
      ? Number.isInteger(at.exact)
      : isInteger(at.dtype) || at.weakType;
    if (!whole || at.ndim > 0 || isComplex(at.dtype)) {
      throw new TypeError(`${name}: a start must be an integer scalar, not ${describe(start)}.`);
    }
    const i = p.convert(p.min(at, n), "int32");
    return p.min(p.max(p.select(p.lt(i, 0), p.add(i, n), i), 0), n - shape[axis]);
  });
}

/** The axes in an order that puts first those that the block does not fill, and its indices along those. */
function blockIndices(x: Tensor, starts: readonly Tensor[], shape: Shape): [number[], Tensor[]] {
  const partial = range(x.ndim).filter((axis) => shape[axis] < x.shape[axis]);
  const grid = pick(shape, partial);
  const indices = partial.map((axis, i) =>
    p.broadcastTo(p.add(p.indexAlong(grid, i), starts[axis]), grid)
  );
  return [[...partial, ...omit(range(x.ndim), partial)], indices];
}

function readBlock(name: string, x: Tensor, given: StartIndices, shape: Shape): Tensor {
  const starts = blockStarts(name, x, given, shape);
  const [order, indices] = blockIndices(x, starts, shape);
  if (indices.length === 0 || starts.every((start) => start instanceof Scalar)) {
    const known = starts.map((start) => start instanceof Scalar ? start.value : 0);
    return p.slice(x, { starts: known, steps: shape.map(() => 1), shape: [...shape] });
  }
  return p.transpose(p.gather(p.transpose(x, order), indices, "clamp"), invert(order));
}

/**
 * The block of shape `sizes` at `starts`, which may be traced. A block that would stick out is moved in.
 *
 * @example
 * ```ts
 * import { jit, lax, np } from "@pullback/pullback";
 *
 * console.log(jit((x, i) => lax.dynamicSlice(x, [i], [2]))(np.arange(5), 1)); // [1 2]
 * ```
 */
export function dynamicSlice(x: Tensor, starts: StartIndices, sizes: Shape): Tensor {
  noMoreArguments("dynamicSlice", arguments, 3);
  return readBlock("dynamicSlice", asTensor("dynamicSlice", x), starts, sizes);
}

/** `dynamicSlice` along one axis. */
export function dynamicSliceInDim(
  x: Tensor,
  start: Tensor | number,
  size: number,
  axis: number = 0,
): Tensor {
  noMoreArguments("dynamicSliceInDim", arguments, 4);
  const name = "dynamicSliceInDim";
  const { shape } = asTensor(name, x);
  const along = toAxis(name, axis, shape.length);
  return readBlock(
    name,
    x,
    shape.map((_, i) => i === along ? start : 0),
    replaced(shape, along, size),
  );
}

/** `x` with `update` written at `starts`, which may be traced. A block that would stick out is moved in. */
export function dynamicUpdateSlice(x: Tensor, update: Tensor, starts: StartIndices): Tensor {
  noMoreArguments("dynamicUpdateSlice", arguments, 3);
  const name = "dynamicUpdateSlice";
  const [whole, block] = promote(name, x, update);
  const [order, indices] = blockIndices(
    whole,
    blockStarts(name, whole, starts, block.shape),
    block.shape,
  );
  if (indices.length === 0) return p.convert(block, whole.dtype, whole.weakType);
  const written = p.scatter(p.transpose(whole, order), indices, p.transpose(block, order), "set");
  return p.transpose(written, invert(order));
}
