/** Making keys, and deriving new ones. */
import { Scalar } from "../core/concrete.ts";
import { isFloat, isInteger } from "../core/dtype.ts";
import { isOptions, noMoreArguments } from "../core/options.ts";
import { fromElements } from "../core/placement.ts";
import { checkShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { fused } from "../lax/fused.ts";
import { checkChoice, listOf, optionalSecond } from "../numpy/arguments.ts";
import * as p from "../primitives/mod.ts";
import { toTensor } from "../transforms/boundary.ts";
import {
  checkKey,
  type SampleOptions,
  shapeAndOptions,
  type ShapeOr,
  unrounded,
} from "./arguments.ts";
import { counters, pairUp, randomWords, threefry } from "./threefry.ts";

const WORD = 2 ** 32;

/** The high and the low uint32 of an integer. Any that fits 32 bits has a zero high word, as in JAX. */
function wordsOf(name: string, role: string, value: Tensor | number): [Tensor, Tensor] {
  const x = toTensor(name, value, () => role, "float64");
  const word = (n: number) => new Scalar(n >>> 0, "uint32", false);
  const whole = x instanceof Scalar
    ? Number.isSafeInteger(x.exact)
    : x.ndim === 0 && (isInteger(x.dtype) || x.weakType);
  if (!whole) {
    throw new TypeError(
      `${name}: ${role} must be a whole number or an integer scalar, not ` +
        `${x instanceof Scalar ? x.exact : showType(x)}.`,
    );
  }
  if (x instanceof Scalar) {
    const fits = x.exact >= -WORD / 2 && x.exact < WORD;
    return [word(fits ? 0 : Math.floor(x.exact / WORD)), word(x.exact)];
  }
  if (!isFloat(x.dtype)) return [word(0), p.convert(x, "uint32")];
  const n = unrounded(x);
  const size = p.abs(n);
  const above = p.floor(p.div(size, WORD));
  const [high, low] = [above, p.sub(size, p.mul(above, WORD))].map((w) => p.convert(w, "uint32"));
  const negativeHigh = p.select(
    p.ge(n, -WORD / 2),
    0,
    p.add(p.not(high), p.convert(p.eq(low, 0), "uint32")),
  );
  return [p.select(p.lt(n, 0), negativeHigh, high), p.select(p.lt(n, 0), p.neg(low), low)];
}

/**
 * The key for an integer seed. A key is a uint32[2] tensor, and the same key always gives the same
 * sample, so use each one once and `split` it for more.
 *
 * @example
 * ```ts
 * import { random } from "@pullback/pullback";
 *
 * const [a, b] = random.split(random.key(0));
 * console.log(random.normal(a, [2]), random.uniform(b, [2]));
 * ```
 */
export function key(seed: Tensor | number): Tensor {
  noMoreArguments("random.key", arguments, 1);
  const words = wordsOf("random.key", "the seed", seed);
  return words.every((word) => word instanceof Scalar)
    ? fromElements(Uint32Array.from(words, (word) => word.item()), [2], "uint32")
    : pairUp(words);
}

/** `count` new keys, two by default, as uint32[count, 2]. Given a shape, it makes that many. */
export function split(key: Tensor, count?: number | Shape): Tensor {
  const name = "random.split", given = optionalSecond(name, arguments, count) ?? 2;
  if (isOptions(given)) noMoreArguments(name, arguments, 1);
  const shape = checkShape(name, listOf(given));
  return fused(
    `${name} ${shape}`,
    [checkKey(name, key)],
    (key) => pairUp(threefry(key, counters(shape))),
  );
}

/** A new key from a key and a 32-bit integer, such as the number of a step. */
export function foldIn(key: Tensor, data: Tensor | number): Tensor {
  const name = "random.foldIn";
  noMoreArguments(name, arguments, 2);
  const inputs = [checkKey(name, key), wordsOf(name, "the data", data)[1]];
  return fused(name, inputs, (key, counter) => pairUp(threefry(key, counter)));
}

/** Uniformly random uint32s. */
export function bits(key: Tensor, shape?: ShapeOr, options?: SampleOptions): Tensor;
export function bits(key: Tensor): Tensor {
  const name = "random.bits",
    { shape = [], dtype = "uint32" } = shapeAndOptions(name, arguments, 1);
  checkChoice(name, "the dtype", dtype, ["uint32"]);
  checkShape(name, shape);
  return fused(`${name} ${shape}`, [checkKey(name, key)], (key) => randomWords(key, shape));
}
