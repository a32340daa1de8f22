/**
 * Images of any rank, after `jax.scipy.ndimage`.
 *
 * @module
 */
import { isInexact } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { round as roundAway } from "../lax/elementwise.ts";
import { checkChoice, withOptions } from "../numpy/arguments.ts";
import * as np from "../numpy/mod.ts";
import { floatKind, promoteAll, withRank } from "../numpy/promotion.ts";
import { add, and, convert, floor, gather, ge, lt, select, sub } from "../primitives/mod.ts";
import { allOf } from "../special/define.ts";

/** Options of `mapCoordinates`. */
export interface MapCoordinatesOptions {
  /** 0 takes the nearest element, and 1 interpolates linearly. It may go by position instead. */
  readonly order?: 0 | 1;
  /** What lies beyond the edges. The default is "constant". */
  readonly mode?: "constant" | "nearest" | "wrap" | "mirror" | "reflect";
  /** The constant. The default is 0. */
  readonly cval?: TensorLike;
}

/** Where an index falls in an axis of n elements. "reflect" repeats the edge, and "mirror" does not. */
const FOLDS = {
  constant: (i: Tensor) => i,
  nearest: (i: Tensor, n: number) => np.clip(i, 0, n - 1),
  wrap: (i: Tensor, n: number) => i.mod(n),
  mirror: (i: Tensor, n: number) => np.minimum(i.mod(2 * n - 2 || 1), i.neg().mod(2 * n - 2 || 1)),
  reflect: (i: Tensor, n: number) => np.minimum(i.mod(2 * n), sub(-1, i).mod(2 * n)),
};

/**
 * The image at points between its elements. `coordinates` has an item for each axis, and they
 * broadcast to the shape of the result. It is differentiable in the image and in them.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { ndimage } from "@pullback/pullback/scipy";
 *
 * const image = np.array([[0, 1], [2, 3]]);
 * console.log(ndimage.mapCoordinates(image, [np.array([0.5]), np.array([0.25])], 1)); // [1.25]
 * ```
 */
export function mapCoordinates(
  input: TensorLike,
  coordinates: Tensor | readonly TensorLike[],
  order: 0 | 1 | MapCoordinatesOptions,
  options?: MapCoordinatesOptions,
): Tensor {
  const name = "mapCoordinates";
  noMoreArguments(name, arguments, 4);
  const image = withRank(name, input, 1);
  const [given, asked] = withOptions(name, order, options, ["order", "mode", "cval"]);
  const { mode = "constant", cval = 0 } = asked;
  const linear = checkChoice(name, "order", given ?? asked.order, [0, 1]) === 1;
  checkChoice(name, "mode", mode, Object.keys(FOLDS));
  const listed = Array.isArray(coordinates)
    ? coordinates
    : [...withRank(name, coordinates as Tensor, 1)];
  if (listed.length !== image.ndim || image.size === 0) {
    throw new TypeError(
      `${name}: needs an image that is not empty, and coordinates for each axis, but got ` +
        `${showType(image)} and ${listed.length}.`,
    );
  }
  const points = np.broadcastArrays(...promoteAll(name, listed, floatKind));
  const outside = np.astype(cval, image.dtype);

  /** Interpolates along the axes that have no index yet. */
  function valueAt(indices: Tensor[]): Tensor {
    if (indices.length === image.ndim) {
      const inside = indices.map((i, axis) => and(ge(i, 0), lt(i, image.shape[axis])));
      const value = gather(image, indices, "clamp");
      return mode === "constant" ? select(allOf(...inside), value, outside) : value;
    }
    const x = points[indices.length], n = image.shape[indices.length];
    const at = (i: Tensor) => valueAt([...indices, FOLDS[mode](convert(i, "int32"), n)]);
    if (!linear) return at(roundAway(x));
    const below = floor(x), part = sub(x, below);
    return at(below).mul(sub(1, part)).add(at(add(below, 1)).mul(part));
  }
  const result = valueAt([]);
  return convert(linear && !isInexact(image.dtype) ? roundAway(result) : result, image.dtype);
}
