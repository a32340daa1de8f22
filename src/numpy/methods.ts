/** Installs the methods that `TensorMethods` declares. Every bundle holds these, and no more of `np`. */
import type { Index, TensorMethods } from "../core/methods.ts";
import { isOptions } from "../core/options.ts";
import type { Shape } from "../core/shape.ts";
import { Tensor } from "../core/tensor.ts";
import {
  abs,
  add,
  clip,
  divide,
  floorDivide,
  multiply,
  negative,
  power,
  remainder,
  square,
  subtract,
} from "./arithmetic.ts";
import { astype } from "./array.ts";
import { equal, greater, greaterEqual, less, lessEqual, notEqual } from "./comparison.ts";
import { conj, imag, real } from "./complex.ts";
import { cumprod, cumsum } from "./cumulative.ts";
import { exp, log, sqrt } from "./exponential.ts";
import { At, read } from "./indexing.ts";
import { unstack } from "./joining.ts";
import { bitwiseAnd, bitwiseNot, bitwiseOr, bitwiseXor } from "./logic.ts";
import { dot, matmul } from "./products.ts";
import { withRank } from "./promotion.ts";
import {
  all,
  any,
  argmax,
  argmin,
  max,
  mean,
  min,
  prod,
  std,
  sum,
  variance,
} from "./reductions.ts";
import { round } from "./rounding.ts";
import { matrixTranspose, ravel, reshape, squeeze, swapaxes, transpose } from "./shapes.ts";
import { cos, sin, tanh } from "./trigonometry.ts";

/** Numbers given as one list or one by one, and then whatever follows them. */
function spread(args: readonly unknown[]): [Shape] {
  if (Array.isArray(args[0])) return args as [Shape];
  const count = args.length - Number(isOptions(args.at(-1)));
  return spread([args.slice(0, count), ...args.slice(count)]);
}

/** How many rows an iterator cuts off at a time. */
const ROWS_AT_ONCE = 256;

/** Rows are cut in groups: one split has a cheap gradient, and taking a few of many stays cheap. */
function* rows(x: Tensor): IterableIterator<Tensor> {
  const [length] = withRank("iterate", x, 1).shape;
  for (let start = 0; start < length; start += ROWS_AT_ONCE) {
    yield* unstack(read("iterate", x, [`${start}:${start + ROWS_AT_ONCE}`]));
  }
}

type Method = Exclude<keyof TensorMethods, "T" | "mT" | "real" | "imag">;

/** Each method as a function whose first argument is the tensor. */
const METHODS: {
  [M in Method]: (x: Tensor, ...rest: Parameters<Tensor[M]>) => ReturnType<Tensor[M]>;
} = {
  add,
  sub: subtract,
  mul: multiply,
  div: divide,
  floorDiv: floorDivide,
  mod: remainder,
  pow: power,
  neg: negative,
  matmul,
  dot,
  eq: equal,
  ne: notEqual,
  lt: less,
  le: lessEqual,
  gt: greater,
  ge: greaterEqual,
  and: bitwiseAnd,
  or: bitwiseOr,
  xor: bitwiseXor,
  not: bitwiseNot,
  abs,
  square,
  sqrt,
  exp,
  log,
  sin,
  cos,
  tanh,
  round,
  clip,
  sum,
  prod,
  mean,
  var: variance,
  std,
  max,
  min,
  any,
  all,
  argmax,
  argmin,
  cumsum,
  cumprod,
  astype,
  ravel,
  flatten: ravel,
  squeeze,
  swapaxes,
  conj,
  reshape: (x, ...shape) => reshape(x, ...spread(shape)),
  transpose: (x, ...axes) =>
    axes.every((axis) => axis === undefined) ? transpose(x) : transpose(x, ...spread(axes)),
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

for (const [name, apply] of Object.entries({ T: transpose, mT: matrixTranspose, real, imag })) {
  Object.defineProperty(Tensor.prototype, name, {
    get(this: Tensor) {
      return apply(this);
    },
    configurable: true,
  });
}
