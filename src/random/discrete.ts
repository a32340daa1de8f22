/** Distributions over booleans, integers and orders. */
import { Scalar } from "../core/concrete.ts";
import { boundsOf, checkDType, type DType, isFloat, isInteger } from "../core/dtype.ts";
import { omit, range, repeated } from "../core/lists.ts";
import { checkOptions } from "../core/options.ts";
import { settings } from "../core/settings.ts";
import { checkShape, normalizeAxis, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import { fused } from "../lax/fused.ts";
import { withOptions } from "../numpy/arguments.ts";
import * as p from "../primitives/mod.ts";
import { toTensor } from "../transforms/boundary.ts";
import { checkKey, type Float, parameter, sampleShape, unrounded } from "./arguments.ts";
import { gumbel, type SampleOptions } from "./continuous.ts";
import { randomFractions, randomWords, subkey } from "./threefry.ts";

/** A float parameter. It sets the precision of the uniform samples that it is compared with. */
function floatParameter(name: string, role: string, value: unknown): Tensor {
  const x = toTensor(name, value, () => role);
  return p.convert(x, isFloat(x.dtype) && !x.weakType ? x.dtype : settings.float);
}

/**
 * Booleans that are true with the given probability. The shape is by default the probability's.
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 *
 * console.log(random.bernoulli(random.key(0), 0.9, [5]));
 * ```
 */
export function bernoulli(
  key: Tensor,
  probability: Tensor | number = 0.5,
  shape?: Shape | { readonly shape?: Shape },
): Tensor {
  const name = "random.bernoulli";
  const [given, named] = withOptions<Shape, { shape?: Shape }>(name, shape, undefined, ["shape"]);
  const chance = floatParameter(name, "the probability", probability);
  const size = sampleShape(name, given ?? named.shape, [chance]);
  return fused(
    `${name} ${size}`,
    [checkKey(name, key), chance],
    (key, chance) => p.lt(randomFractions(key, size, chance.dtype as Float), chance),
  );
}

/** A bound of `randint` clipped to `dtype`, and whether it was above that dtype's range. */
function integerBound(name: string, role: string, value: unknown, dtype: DType): [Tensor, Tensor] {
  const x = unrounded(toTensor(name, value, () => role, "float64"));
  if (Number.isNaN(value)) throw new RangeError(`${name}: ${role} is NaN. Give a whole number.`);
  const greatest = boundsOf(dtype)[1];
  const above = p.gt(x, greatest);
  const clipped = isInteger(x.dtype) && x.dtype !== dtype ? p.min(p.max(x, 0), 2 ** 31 - 1) : x;
  return [parameter(name, role, x instanceof Scalar ? x.exact : clipped, dtype), above];
}

/** Integers in [minval, maxval), as int32 or uint32. An empty range gives `minval`. */
export function randint(
  key: Tensor,
  shape: Shape,
  minval: Tensor | number,
  maxval: Tensor | number,
  options: SampleOptions = {},
): Tensor {
  const name = "random.randint";
  const { dtype = "int32" } = checkOptions(name, options, ["dtype"]);
  if (!isInteger(checkDType(name, dtype))) {
    throw new TypeError(`${name}: the dtype must be int32 or uint32, not ${dtype}.`);
  }
  const [low] = integerBound(name, "minval", minval, dtype);
  const bounds = [low, ...integerBound(name, "maxval", maxval, dtype)];
  sampleShape(name, checkShape(name, shape), bounds);
  return fused(`${name} ${shape}`, [checkKey(name, key), ...bounds], (key, low, high, clipped) => {
    const width = p.add(p.convert(p.sub(high, low), "uint32"), p.convert(clipped, "uint32"));
    const span = p.select(p.le(high, low), 1, width);
    // 64 random bits modulo the span, in 32-bit arithmetic. One word would favour small values.
    const [upper, lower] = [0, 1].map((i) => p.rem(randomWords(subkey(key, i), shape), span));
    const half = p.rem(2 ** 16, span);
    const weight = p.rem(p.mul(half, half), span);
    return p.add(low, p.convert(p.rem(p.add(p.mul(upper, weight), lower), span), dtype));
  });
}

/** Sorts along `axis` by random words, often enough that ties are unlikely to leave any order. */
function shuffle(key: Tensor, x: Tensor, axis: number): Tensor {
  const rounds = Math.ceil(3 * Math.log(Math.max(1, x.size)) / Math.log(2 ** 32 - 1));
  const last = x.ndim - 1;
  let rows = p.moveAxis(x, axis, last);
  const { shape } = rows;
  const places = range(last).map((i) => p.broadcastTo(p.indexAlong(shape, i), shape));
  for (let round = 0; round < rounds; round++, key = subkey(key, 0)) {
    const order = p.argsort(p.moveAxis(randomWords(subkey(key, 1), x.shape), axis, last));
    rows = p.gather(rows, [...places, order], "clamp");
  }
  return p.moveAxis(rows, last, axis);
}

/** How `permutation` shuffles. */
export interface PermutationOptions {
  /** Whether each line along the axis gets an order of its own. */
  readonly independent?: boolean;
}

/**
 * `x` shuffled along an axis. Given a number n, the integers below n in a random order.
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 *
 * console.log(random.permutation(random.key(0), 5));
 * ```
 */
export function permutation(
  key: Tensor,
  x: Tensor | number,
  axis: number | PermutationOptions = 0,
  options: PermutationOptions = {},
): Tensor {
  if (typeof axis === "object") return permutation(key, x, 0, axis);
  const name = "random.permutation";
  const { independent } = checkOptions(name, options, ["independent"]);
  const order = (n: number) =>
    fused(`${name} ${n}`, [checkKey(name, key)], (key) => shuffle(key, p.iota(n), 0));
  const given = toTensor(name, x, () => "x", "float64");
  if (given.ndim === 0) {
    return order(checkShape(name, [given instanceof Scalar ? given.exact : given.item()])[0]);
  }
  const along = normalizeAxis(name, axis, given.ndim);
  if (independent) {
    return fused(
      `${name} along ${along}`,
      [checkKey(name, key), given],
      (key, x) => shuffle(key, x, along),
    );
  }
  return p.moveAxis(
    p.gather(p.moveAxis(given, along, 0), [order(given.shape[along])], "clamp"),
    0,
    along,
  );
}

/** How many samples `categorical` draws. */
export interface CategoricalOptions {
  /** The shape of the result, to which the logits' other axes must broadcast. */
  readonly shape?: Shape;
}

/**
 * Indices along `axis`, drawn with the probabilities `softmax(logits)`.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 *
 * console.log(random.categorical(random.key(0), np.array([0, 1, 5]), -1, { shape: [4] }));
 * ```
 */
export function categorical(
  key: Tensor,
  logits: Tensor,
  axis: number | CategoricalOptions = -1,
  options: CategoricalOptions = {},
): Tensor {
  if (typeof axis === "object") return categorical(key, logits, -1, axis);
  const name = "random.categorical";
  const scores = floatParameter(name, "logits", logits);
  const along = normalizeAxis(name, axis, scores.ndim);
  const classes = scores.shape[along];
  if (classes === 0) {
    throw new RangeError(`${name}: ${showType(scores)} has no classes along axis ${axis}.`);
  }
  const batch = typeLike(scores, omit(scores.shape, [along]));
  const shape = sampleShape(name, checkOptions(name, options, ["shape"]).shape, [batch]);
  const extra = shape.length - batch.shape.length;
  const position = extra + along;
  const noiseShape = [...shape.slice(0, position), classes, ...shape.slice(position)];
  return fused(`${name} ${along} ${shape}`, [checkKey(name, key), scores], (key, scores) => {
    // The greatest of the logits plus Gumbel noise is distributed as their softmax.
    const noise = gumbel(key, noiseShape, { dtype: scores.dtype });
    const noisy = p.add(noise, p.reshape(scores, [...repeated(1, extra), ...scores.shape]));
    const best = p.keepAxes(p.reduce(noisy, "max", [position]), noiseShape, [position]);
    const wins = p.or(p.eq(noisy, best), p.ne(noisy, noisy));
    return p.reduce(p.select(wins, p.indexAlong(noiseShape, position), classes - 1), "min", [
      position,
    ]);
  });
}
