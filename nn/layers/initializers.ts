/**
 * Ways to choose the first parameters, which give the same numbers as `jax.nn.initializers`.
 *
 * @module
 */
import type { Shape, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { checkBelow, checkChoice, product, recorded, show } from "../arguments.ts";
import { isNumeric } from "../pytrees.ts";

/** Makes a parameter. The last two axes of `shape` are always the inputs and the outputs. */
export type Initializer = (key: Tensor, shape: Shape) => Tensor;

function named(name: string, args: unknown[], initializer: Initializer): Initializer {
  return recorded(`initializers.${name}`, args, initializer);
}

/** Zeros. It is an initialiser itself, so pass it without calling it. */
export function zeros(_key: Tensor, shape: Shape): Tensor {
  noMoreArguments("zeros", arguments, 2);
  return np.zeros(shape);
}

/** Ones. It is an initialiser itself, so pass it without calling it. */
export function ones(_key: Tensor, shape: Shape): Tensor {
  noMoreArguments("ones", arguments, 2);
  return np.ones(shape);
}

/** One value everywhere. */
export function constant(value: number): Initializer {
  noMoreArguments("constant", arguments, 1);
  if (typeof value !== "number" && !isNumeric(value)) {
    throw new TypeError(`constant: expected a number, not ${show(value)}.`);
  }
  return named("constant", [value], (_key, shape) => np.zeros(shape).add(value));
}

/** Normal, with mean 0. */
export function normal(stddev = 0.01): Initializer {
  noMoreArguments("normal", arguments, 1);
  checkBelow("normal", { stddev }, Infinity);
  return named("normal", [stddev], (key, shape) => random.normal(key, shape).mul(stddev));
}

/** Uniform from 0 to `scale`. */
export function uniform(scale = 0.01): Initializer {
  noMoreArguments("uniform", arguments, 1);
  checkBelow("uniform", { scale }, Infinity);
  return named("uniform", [scale], (key, shape) => random.uniform(key, shape).mul(scale));
}

/** The standard deviation of a standard normal that is cut off at ±2. */
const TRUNCATED_STDDEV = 0.8796256610342398;

/** Random values of variance `scale` over the number of inputs, of outputs, or their mean. */
export function varianceScaling(
  scale: number,
  mode: "fan_in" | "fan_out" | "fan_avg",
  distribution: "truncated_normal" | "normal" | "uniform",
): Initializer {
  const name = "varianceScaling";
  noMoreArguments(name, arguments, 3);
  checkBelow(name, { scale }, Infinity);
  checkChoice(name, "mode", mode, ["fan_in", "fan_out", "fan_avg"]);
  checkChoice(name, "distribution", distribution, ["truncated_normal", "normal", "uniform"]);
  return named(name, [scale, mode, distribution], (key, shape) => {
    if (shape?.length === undefined || shape.length < 2) {
      throw new TypeError(
        `${name}: expected a shape that ends with inputs and outputs, but got [${shape}]. For a ` +
          `vector, use normal, uniform or constant.`,
      );
    }
    const [fanIn, fanOut] = shape.slice(-2).map((n) => n * product(shape.slice(0, -2)));
    const fan = { fan_in: fanIn, fan_out: fanOut, fan_avg: (fanIn + fanOut) / 2 }[mode];
    const stddev = Math.sqrt(scale / fan);
    if (distribution === "normal") return random.normal(key, shape).mul(stddev);
    if (distribution === "uniform") {
      return random.uniform(key, shape, { minval: -1, maxval: 1 }).mul(Math.sqrt(3) * stddev);
    }
    return random.truncatedNormal(key, -2, 2, shape).mul(stddev / TRUNCATED_STDDEV);
  });
}

/** Glorot (Xavier), uniform: the default for weights. */
export function glorotUniform(): Initializer {
  noMoreArguments("glorotUniform", arguments, 0);
  return varianceScaling(1, "fan_avg", "uniform");
}

/** Glorot (Xavier), truncated normal. */
export function glorotNormal(): Initializer {
  noMoreArguments("glorotNormal", arguments, 0);
  return varianceScaling(1, "fan_avg", "truncated_normal");
}

/** He (Kaiming), uniform, for deep ReLU networks. */
export function heUniform(): Initializer {
  noMoreArguments("heUniform", arguments, 0);
  return varianceScaling(2, "fan_in", "uniform");
}

/** He (Kaiming), truncated normal, for deep ReLU networks. */
export function heNormal(): Initializer {
  noMoreArguments("heNormal", arguments, 0);
  return varianceScaling(2, "fan_in", "truncated_normal");
}

/** LeCun, uniform. */
export function lecunUniform(): Initializer {
  noMoreArguments("lecunUniform", arguments, 0);
  return varianceScaling(1, "fan_in", "uniform");
}

/** LeCun, truncated normal, for SELU networks. */
export function lecunNormal(): Initializer {
  noMoreArguments("lecunNormal", arguments, 0);
  return varianceScaling(1, "fan_in", "truncated_normal");
}
