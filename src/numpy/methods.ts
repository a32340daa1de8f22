/** Installs the methods that `TensorMethods` declares. */
import { passes } from "../core/execute.ts";
import type { Index, TensorMethods } from "../core/methods.ts";
import type { Shape } from "../core/shape.ts";
import { Tensor } from "../core/tensor.ts";
import { complexPass } from "../transforms/complex/split.ts";
import * as np from "./functions.ts";
import { At, read } from "./indexing.ts";
import { withRank } from "./promotion.ts";

/** Numbers given as one list, or one by one. */
function spread(numbers: [Shape] | number[]): Shape {
  return numbers.length === 1 && Array.isArray(numbers[0]) ? numbers[0] : numbers as number[];
}

/** How many rows an iterator cuts off at a time. */
const ROWS_AT_ONCE = 256;

/** Rows are cut in groups: one split has a cheap gradient, and taking a few of many stays cheap. */
function* rows(x: Tensor): IterableIterator<Tensor> {
  const [length] = withRank("iterate", x, 1).shape;
  for (let start = 0; start < length; start += ROWS_AT_ONCE) {
    yield* np.unstack(read("iterate", x, [`${start}:${start + ROWS_AT_ONCE}`]));
  }
}

type Method = Exclude<keyof TensorMethods, "T" | "mT">;

/** Each method as a function whose first argument is the tensor. */
const METHODS: {
  [M in Method]: (x: Tensor, ...rest: Parameters<Tensor[M]>) => ReturnType<Tensor[M]>;
} = {
  add: np.add,
  sub: np.subtract,
  mul: np.multiply,
  div: np.divide,
  floorDiv: np.floorDivide,
  mod: np.remainder,
  pow: np.power,
  neg: np.negative,
  matmul: np.matmul,
  dot: np.dot,
  eq: np.equal,
  ne: np.notEqual,
  lt: np.less,
  le: np.lessEqual,
  gt: np.greater,
  ge: np.greaterEqual,
  and: np.bitwiseAnd,
  or: np.bitwiseOr,
  xor: np.bitwiseXor,
  not: np.bitwiseNot,
  abs: np.abs,
  square: np.square,
  sqrt: np.sqrt,
  exp: np.exp,
  log: np.log,
  sin: np.sin,
  cos: np.cos,
  tanh: np.tanh,
  round: np.round,
  clip: np.clip,
  sum: np.sum,
  prod: np.prod,
  mean: np.mean,
  var: np.var,
  std: np.std,
  max: np.max,
  min: np.min,
  any: np.any,
  all: np.all,
  argmax: np.argmax,
  argmin: np.argmin,
  cumsum: np.cumsum,
  cumprod: np.cumprod,
  astype: np.astype,
  ravel: np.ravel,
  flatten: np.ravel,
  squeeze: np.squeeze,
  swapaxes: np.swapaxes,
  reshape: (x, ...shape) => np.reshape(x, spread(shape)),
  transpose: (x, ...axes) => np.transpose(x, axes[0] === undefined ? undefined : spread(axes)),
  slice: (x, ...index: Index[]) => read("slice", x, index),
  at: (x, ...index: Index[]) => new At(x, index),
  [Symbol.iterator]: rows,
};

for (const name of Reflect.ownKeys(METHODS)) {
  const apply = METHODS[name as Method] as (x: Tensor, ...rest: unknown[]) => unknown;
  Object.defineProperty(Tensor.prototype, name, {
    value(this: Tensor, ...rest: unknown[]) {
      return apply(this, ...rest);
    },
    configurable: true,
    writable: true,
  });
}

for (const [name, apply] of Object.entries({ T: np.transpose, mT: np.matrixTranspose })) {
  Object.defineProperty(Tensor.prototype, name, {
    get(this: Tensor) {
      return apply(this);
    },
    configurable: true,
  });
}

passes.complex = complexPass;
