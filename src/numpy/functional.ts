/** Functions that apply a function. Each traces it once, with `vmap`, and does not loop. */
import { fresh, scalar } from "../core/concrete.ts";
import { drop, keep, memo, merge, range } from "../core/lists.ts";
import type { DTypeOptions } from "../core/methods.ts";
import { noMoreArguments } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import type { Shape } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { describe, showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkFunction } from "../transforms/boundary.ts";
import { vmap } from "../transforms/vmap.ts";
import { dtypeOr, listOf, toAxis, toShape, trailingOptions } from "./arguments.ts";
import { astype } from "./array.ts";
import type { Parts } from "./joining.ts";
import { asTensor, toBool, withRank } from "./promotion.ts";
import { expandDims, stretchTo } from "./shapes.ts";

type Mapped = (...xs: Tensor[]) => Tensor | Tensor[];

/** Options of `vectorize`. */
export interface VectorizeOptions {
  /** The core axes of the operands and results, as in "(m,n),(n)->(m)". By default all are scalars. */
  readonly signature?: string;
  /** The positions of arguments to pass on as they are. */
  readonly excluded?: readonly number[];
}

const SIDE = /^\((\w+(,\w+)*)?\)(,\((\w+(,\w+)*)?\))*$/;

/** The names of the core axes of each operand, and of each result. */
function parseSignature(signature: string): string[][][] {
  const sides = String(signature).replaceAll(/\s/g, "").split("->");
  if (sides.length !== 2 || !sides.every((side) => SIDE.test(side))) {
    throw new TypeError(
      `vectorize: a signature looks like "(m,n),(n)->(m)", but got ${describe(signature)}.`,
    );
  }
  return sides.map((side) =>
    side.slice(1, -1).split("),(").map((axes) => axes.match(/\w+/g) ?? [])
  );
}

/** Holds tensors to their core axes, and notes the size of each name. Gives the axes before them. */
function leadingAxes(
  xs: readonly Tensor[],
  cores: string[][],
  sizes: Map<string, number>,
): Shape[] {
  const fits = (x: Tensor, i: number) =>
    x.ndim >= cores[i].length && cores[i].every((axis, k) => {
      const n = x.shape[x.ndim - cores[i].length + k];
      return memo(sizes, axis, () => n) === n;
    });
  if (xs.length === cores.length && xs.every(fits)) {
    return xs.map((x, i) => x.shape.slice(0, x.ndim - cores[i].length));
  }
  throw new TypeError(
    `vectorize: ${xs.map(showType).join(", ")} do not fit the core axes ${
      cores.map((axes) => `(${axes})`)
    }.`,
  );
}

/**
 * Makes a function of scalars, or of the core axes in `signature`, broadcast over any others.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const centre = np.vectorize((x) => x.sub(x.mean()), { signature: "(n)->(n)" });
 * console.log(centre(np.array([[1, 3], [10, 20]])));
 * ```
 */
export function vectorize<A extends unknown[] = Tensor[], R = Tensor>(
  f: (...args: A) => R,
  options?: VectorizeOptions,
): (...args: { [K in keyof A]: A[K] extends Tensor ? TensorLike : A[K] }) => R {
  const name = "vectorize",
    { signature, excluded = [] } = trailingOptions(name, arguments, 1, options, [
      "signature",
      "excluded",
    ]);
  checkFunction(name, f);
  const [inputs, outputs] = signature === undefined ? [] : parseSignature(signature);
  return (...args) => {
    const isMapped = args.map((_, i) => !excluded.includes(i)), sizes = new Map<string, number>();
    const xs = keep(args, isMapped).map((x) => asTensor(name, x as TensorLike));
    const leading = leadingAxes(xs, inputs ?? xs.map(() => []), sizes);
    const shape = p.broadcastOperands(name, [
      scalar(0),
      ...leading.map((axes, i) => typeLike(xs[i], axes)),
    ]);
    let mapped: Mapped = (...cores) => {
      const result = f(...merge<unknown>(isMapped, cores, drop(args, isMapped)) as A);
      const ys = listOf(result).map((y) => asTensor(name, y as TensorLike));
      const left = leadingAxes(ys, outputs ?? ys.map(() => []), sizes);
      if (left.every((axes) => axes.length === 0)) return Array.isArray(result) ? ys : ys[0];
      throw new TypeError(
        `${name}: the function gave ${
          ys.map(showType).join(", ")
        }. Name those axes in a signature.`,
      );
    };
    // An operand that is the same along an axis is not mapped there, so it is never repeated.
    const varies = leading.map((axes) =>
      shape.map((n, k) => axes[k - shape.length + axes.length] === n)
    );
    for (let k = shape.length - 1; k >= 0; k--) {
      mapped = vmap(mapped, { inAxes: varies.map((flags) => flags[k] ? 0 : null) }) as Mapped;
    }
    return mapped(
      ...xs.map((x, i) =>
        p.reshape(x, [...keep(shape, varies[i]), ...x.shape.slice(leading[i].length)])
      ),
    ) as R;
  };
}

/** Applies `f` to each vector along an axis. The axes of its result take that one's place. */
export function applyAlongAxis<A extends unknown[]>(
  f: (vector: Tensor, ...args: A) => TensorLike,
  axis: number,
  x: TensorLike,
  ...args: A
): Tensor {
  const name = "applyAlongAxis", a = withRank(name, x, 1), along = toAxis(name, axis, a.ndim);
  checkFunction(name, f);
  const one = (vector: Tensor) => asTensor(name, f(vector, ...args));
  const y = range(a.ndim - 1).reduce((g) => vmap(g), one)(p.moveAxis(a, along, a.ndim - 1));
  return p.transpose(y, [
    ...range(along),
    ...range(a.ndim - 1, y.ndim),
    ...range(along, a.ndim - 1),
  ]);
}

/** Applies a reduction such as `np.sum` along each of the axes in turn. They stay, at size 1. */
export function applyOverAxes(
  f: (x: Tensor, axis: number) => Tensor,
  x: TensorLike,
  axes: number | readonly number[],
): Tensor {
  const name = "applyOverAxes";
  noMoreArguments(name, arguments, 3);
  const a = asTensor(name, x);
  checkFunction(name, f);
  return listOf(axes).map((axis) => toAxis(name, axis, a.ndim)).reduce((before, axis) => {
    const y = asTensor(name, f(before, axis));
    if (y.ndim === a.ndim || y.ndim === a.ndim - 1) {
      return y.ndim === a.ndim ? y : expandDims(y, axis);
    }
    throw new TypeError(
      `${name}: the function may remove one axis, but turned ${showType(before)} into ${
        showType(y)
      }.`,
    );
  }, fresh(name, a));
}

/**
 * A function in pieces. Each piece is a constant or an elementwise function, the last condition that
 * holds picks one, and one piece more than conditions is the default, which is otherwise 0. A piece
 * passes no gradient where it is not picked, even if it is NaN there.
 */
export function piecewise<A extends unknown[]>(
  x: TensorLike,
  conditions: Parts,
  pieces: readonly (TensorLike | ((x: Tensor, ...args: A) => TensorLike))[],
  ...args: A
): Tensor {
  const name = "piecewise", a = asTensor(name, x);
  const isSingle = conditions instanceof Tensor && conditions.ndim <= a.ndim;
  const masks = (isSingle ? [conditions] : [...conditions]).map((mask) =>
    stretchTo(name, toBool(name, mask), a.shape)
  );
  if (!Array.isArray(pieces) || ![0, 1].includes(pieces.length - masks.length)) {
    throw new TypeError(
      `${name}: ${masks.length} conditions need as many pieces, or one more, but got ${
        describe(pieces)
      }.`,
    );
  }
  const which = masks.reduce(
    (last, mask, i) => p.select(mask, i, last),
    scalar(masks.length, "int32"),
  );
  return pieces.reduce<Tensor>((y, piece, i) => {
    const picked = p.eq(which, i);
    const value = typeof piece === "function"
      ? piece(p.select(picked, a, p.stopGradient(a)), ...args)
      : piece;
    return p.select(picked, astype(value, a.dtype), y);
  }, p.full(a, 0));
}

/** A tensor whose element at (i, j, …) is `f(i, j, …)`. The indices are floats, unless `dtype` says. */
export function fromfunction<R = Tensor>(
  f: (...indices: Tensor[]) => R,
  shape: Shape,
  options?: DTypeOptions,
): R {
  const name = "fromfunction", { dtype } = trailingOptions(name, arguments, 2, options, ["dtype"]);
  const sizes = toShape(name, shape);
  checkFunction(name, f);
  const mapped = sizes.reduceRight(
    (g, _, axis) => vmap(g, { inAxes: sizes.map((_, i) => i === axis ? 0 : null) }) as typeof f,
    f,
  );
  return mapped(...sizes.map((n) => p.iota(n, dtypeOr(name, dtype, settings.float))));
}
