/** Shuffling items, and drawing among them. */
import { Scalar } from "../core/concrete.ts";
import { omit, range, repeated } from "../core/lists.ts";
import { isOptions, noMoreArguments } from "../core/options.ts";
import { checkShape, normalizeAxis, sameShape, type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import { fused } from "../lax/fused.ts";
import { withOptions } from "../numpy/arguments.ts";
import { insertionPoints } from "../numpy/searching.ts";
import { takeInBounds } from "../numpy/take.ts";
import * as p from "../primitives/mod.ts";
import { toTensor } from "../transforms/boundary.ts";
import { checkKey, floatParameter, sampleShape, type ShapeOr } from "./arguments.ts";
import { drawGumbel, isHigh, type ModeOptions } from "./continuous.ts";
import { randint } from "./discrete.ts";
import { randomFractions, randomWords, subkey } from "./threefry.ts";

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

/** A scalar that stands for the integers below it. */
function countOf(name: string, x: Tensor): number {
  return checkShape(name, [x instanceof Scalar ? x.exact : x.item()])[0];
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
  axis?: number | PermutationOptions,
  options?: PermutationOptions,
): Tensor {
  const name = "random.permutation";
  noMoreArguments(name, arguments, isOptions(axis) ? 3 : 4);
  const [chosen = 0, { independent }] = withOptions(name, axis, options, ["independent"]);
  const order = (n: number) =>
    fused(`${name} ${n}`, [checkKey(name, key)], (key) => shuffle(key, p.iota(n), 0));
  const given = toTensor(name, x, () => "x", "float64");
  if (given.ndim === 0) return order(countOf(name, given));
  const along = normalizeAxis(name, chosen, given.ndim);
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

function checkEnough(name: string, count: number, items: number): void {
  if (count <= items) return;
  throw new RangeError(
    `${name}: cannot draw ${count} of ${items} items without replacement. Draw fewer.`,
  );
}

/** `count` different classes, along a new first axis: those with the greatest logits plus Gumbel noise. */
function distinct(
  name: string,
  key: Tensor,
  logits: Tensor,
  axis: number,
  count: number,
  high: boolean,
): Tensor {
  const { shape, dtype } = logits, last = shape.length - 1;
  checkEnough(name, count, shape[axis]);
  return fused(
    `${name} ${count} along ${axis} ${high}`,
    [checkKey(name, key), logits],
    (key, logits) => {
      const noisy = p.add(p.stopGradient(logits), drawGumbel({ key, shape, dtype }, high));
      return p.moveAxis(
        p.sliceAxis(p.argsort(p.neg(p.moveAxis(noisy, axis, last))), last, 0, count),
        last,
        0,
      );
    },
  );
}

/** How many samples `categorical` draws. */
export interface CategoricalOptions extends ModeOptions {
  /** Whether a class may be drawn twice from one distribution. The default is true. */
  readonly replace?: boolean;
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
  axis?: number | CategoricalOptions,
  options?: CategoricalOptions,
): Tensor {
  const name = "random.categorical";
  noMoreArguments(name, arguments, isOptions(axis) ? 3 : 4);
  const [chosen = -1, asked] = withOptions(name, axis, options, ["shape", "replace", "mode"]);
  const scores = floatParameter(name, "logits", logits);
  const along = normalizeAxis(name, chosen, scores.ndim);
  const classes = scores.shape[along];
  if (classes === 0) {
    throw new RangeError(`${name}: ${showType(scores)} has no classes along axis ${chosen}.`);
  }
  const batch = typeLike(scores, omit(scores.shape, [along]));
  const shape = sampleShape(name, asked.shape, [batch]), high = isHigh(name, asked.mode);
  const extra = shape.length - batch.shape.length;
  if (asked.replace === false) {
    const own = [...shape.slice(extra, extra + along), classes, ...shape.slice(extra + along)];
    const drawn = distinct(
      name,
      key,
      p.broadcastTo(scores, own),
      along,
      sizeOf(shape.slice(0, extra)),
      high,
    );
    return p.reshape(drawn, shape);
  }
  const position = extra + along;
  const noiseShape = [...shape.slice(0, position), classes, ...shape.slice(position)];
  return fused(
    `${name} ${along} ${shape} ${high}`,
    [checkKey(name, key), scores],
    (key, scores) => {
      // The greatest of the logits plus Gumbel noise is distributed as their softmax.
      const noise = drawGumbel({ key, shape: noiseShape, dtype: scores.dtype }, high);
      const noisy = p.add(noise, p.reshape(scores, [...repeated(1, extra), ...scores.shape]));
      const best = p.keepAxes(p.reduce(noisy, "max", [position]), noiseShape, [position]);
      const wins = p.or(p.eq(noisy, best), p.ne(noisy, noisy));
      return p.reduce(p.select(wins, p.indexAlong(noiseShape, position), classes - 1), "min", [
        position,
      ]);
    },
  );
}

/** How `choice` draws. */
export interface ChoiceOptions extends ModeOptions {
  /** Whether an item may be drawn twice. The default is true. */
  readonly replace?: boolean;
  /** A weight for each item. They need not sum to 1. By default they are equal. */
  readonly p?: Tensor;
  /** The axis that the items lie along. The default is 0. */
  readonly axis?: number;
}

function chosenIndices(
  name: string,
  key: Tensor,
  n: number,
  shape: Shape,
  asked: ChoiceOptions,
): Tensor {
  const { replace = true } = asked, count = sizeOf(shape), high = isHigh(name, asked.mode);
  if (n === 0 && count > 0) throw new RangeError(`${name}: there are no items to choose from.`);
  if (!replace) checkEnough(name, count, n);
  if (asked.p === undefined) {
    return replace
      ? randint(key, shape, 0, n)
      : p.reshape(p.sliceAxis(permutation(key, n), 0, 0, count), shape);
  }
  const weights = p.stopGradient(floatParameter(name, "p", asked.p));
  if (!sameShape(weights.shape, [n])) {
    throw new TypeError(
      `${name}: p must be a vector with a weight for each of ${n} items, not ${showType(weights)}.`,
    );
  }
  if (!replace || count === 0) {
    return p.reshape(distinct(name, key, p.log(weights), 0, count, high), shape);
  }
  return fused(`${name} ${shape}`, [key, weights], (key, weights) => {
    const totals = p.cumulative(weights, "add", 0, false),
      all = p.reshape(p.sliceAxis(totals, 0, n - 1, n), []);
    return insertionPoints(
      totals,
      p.mul(all, p.sub(1, randomFractions(key, shape, weights.dtype))),
      "left",
    );
  });
}

/**
 * Items drawn from `a`, or given a number n, from the integers below n.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 *
 * console.log(random.choice(random.key(0), 4, [2], { replace: false, p: np.array([1, 0, 1, 2]) }));
 * ```
 */
export function choice(
  key: Tensor,
  a: Tensor | number,
  shape?: ShapeOr<ChoiceOptions>,
  options?: ChoiceOptions,
): Tensor {
  const name = "random.choice";
  noMoreArguments(name, arguments, isOptions(shape) ? 3 : 4);
  const [given, asked] = withOptions<Shape, ChoiceOptions & { shape?: Shape }>(
    name,
    shape,
    options,
    ["shape", "replace", "p", "axis", "mode"],
  );
  const size = checkShape(name, given ?? asked.shape ?? []),
    items = toTensor(name, a, () => "a", "float64");
  if (items.ndim === 0) {
    return chosenIndices(name, checkKey(name, key), countOf(name, items), size, asked);
  }
  const axis = normalizeAxis(name, asked.axis ?? 0, items.ndim);
  return takeInBounds(
    items,
    chosenIndices(name, checkKey(name, key), items.shape[axis], size, asked),
    axis,
  );
}
