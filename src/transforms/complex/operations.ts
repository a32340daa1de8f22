/** What each array primitive does to complex operands, in terms of their parts. */
import { Scalar } from "../../core/concrete.ts";
import { type DType, isComplex, realOf } from "../../core/dtype.ts";
import { bind, bind1 } from "../../core/interpreter.ts";
import { omit, pick, range } from "../../core/lists.ts";
import type { Primitive } from "../../core/primitive.ts";
import { sizeOf } from "../../core/shape.ts";
import { Tensor } from "../../core/tensor.ts";
import type { TensorType } from "../../core/type.ts";
import * as p from "../../primitives/mod.ts";
import * as z from "./functions.ts";
import { both, type Parts } from "./functions.ts";

/** A real tensor, or a complex one in parts. */
export type Value = Tensor | Parts;

/** Linear over the reals, so that each part goes through on its own. */
const PARTWISE = "neg add sub select stopGradient broadcast reshape transpose reverse slice " +
  "concatenate split windows overlapAdd gather";

function partwise<P>(primitive: Primitive<P>, inputs: readonly Value[], params: P): Parts[] {
  const [re, im] = [0, 1].map((part) =>
    bind(primitive, inputs.map((x) => x instanceof Tensor ? x : x[part]), params)
  );
  return re.map((a, i) => [a, im[i]]);
}

/** The results of a primitive that holds no graph, or undefined if it has no meaning here. */
export function applyToParts<P>(
  primitive: Primitive<P>,
  inputs: readonly Value[],
  params: P,
  [out]: readonly TensorType[],
): Value[] | undefined {
  const { op } = params as { op?: p.ScatterOp };
  const isLinear = op === "add" || op === "set" || PARTWISE.split(" ").includes(primitive.name);
  if (isLinear) return partwise(primitive, inputs, params);
  const result = applyNonlinear(primitive, inputs, params, out);
  return result && [result];
}

function applyNonlinear<P>(
  primitive: Primitive<P>,
  inputs: readonly Value[],
  params: P,
  out: TensorType,
): Value | undefined {
  const [x, y] = inputs as Parts[];
  const { name } = primitive;
  switch (name) {
    case "complex":
      return both(inputs as Parts, (part) => p.stretch(part, out.shape));
    case "real":
      return x[0];
    case "imag":
      return x[1];
    case "conj":
      return [x[0], p.neg(x[1])];
    case "abs":
      return p.hypot(...x);
    case "eq":
      return p.and(p.eq(x[0], y[0]), p.eq(x[1], y[1]));
    case "ne":
      return p.or(p.ne(x[0], y[0]), p.ne(x[1], y[1]));
    case "mul":
    case "dot":
    case "conv":
      return z.multiply(x, y, (a, b) => bind1(primitive, [a, b], params));
    case "div":
      return z.divide(x, y);
    case "pow":
      return z.pow(x, y);
    case "integerPow":
      return z.integerPow(x, (params as { exponent: number }).exponent);
    case "sqrt":
    case "exp":
    case "expm1":
    case "log":
    case "log1p":
    case "sin":
    case "cos":
    case "tanh":
      return z[name](x);
    case "convert":
      return convert(inputs[0], out.dtype, out.weakType);
    case "iota":
      return convert(p.iota(out.shape[0]), out.dtype, false);
    case "pad":
      return [
        p.pad(x[0], params as p.PadParams),
        p.pad(x[1], { ...params as p.PadParams, value: 0 }),
      ];
    case "argsort":
      return argsort(x);
    case "reduce":
      return product(x, (params as { axes: number[] }).axes);
    case "reduceWindow": {
      const rank = x[0].ndim;
      return product(both(x, (a) => p.windows(a, params as p.WindowParams)), range(rank, 2 * rank));
    }
    case "cumulative":
      return runningProduct(x, params as p.CumulativeParams);
    case "scatter":
      return scatterProduct(x, y, inputs.slice(2) as Tensor[]);
  }
}

function convert(x: Value, dtype: DType, weakType: boolean): Value {
  const to = (part: Tensor) => p.convert(part, realOf(dtype), weakType);
  if (x instanceof Tensor) {
    return [to(x), p.full({ shape: x.shape, dtype: realOf(dtype), weakType }, 0)];
  }
  return isComplex(dtype) ? both(x, to) : p.or(p.ne(x[0], 0), p.ne(x[1], 0));
}

/** By real part, and among equals by imaginary part: two stable sorts, the minor key first. */
function argsort([re, im]: Parts): Tensor {
  const rows = range(re.ndim - 1).map((i) => p.broadcastTo(p.indexAlong(re.shape, i), re.shape));
  const inOrder = (x: Tensor, order: Tensor) => p.gather(x, [...rows, order], "clamp");
  const minor = p.argsort(im);
  return inOrder(minor, p.argsort(inOrder(re, minor)));
}

/** Multiplies one half by the other until one element is left. */
function product(x: Parts, axes: readonly number[]): Parts {
  const { shape } = x[0], kept = omit(shape, axes);
  const order = [...axes, ...omit(range(shape.length), axes)];
  let length = sizeOf(pick(shape, axes));
  if (length === 0) return z.integerPow(both(x, (a) => p.reduce(a, "add", axes)), 0);
  let rows = both(x, (a) => p.reshape(p.transpose(a, order), [length, ...kept]));
  for (; length > 1; length = Math.ceil(length / 2)) {
    const half = length >> 1;
    const part = (from: number, to: number) => both(rows, (a) => p.sliceAxis(a, 0, from, to));
    const pairs = z.multiply(part(0, half), part(half, 2 * half)), odd = part(2 * half, length);
    rows = length % 2 === 0
      ? pairs
      : [p.concatenate([pairs[0], odd[0]], 0), p.concatenate([pairs[1], odd[1]], 0)];
  }
  return both(rows, (a) => p.reshape(a, kept));
}

/** Each element meets the one 1, 2, 4, … behind it. */
function runningProduct(x: Parts, { axis, reverse }: p.CumulativeParams): Parts {
  for (let reach = 1; reach < x[0].shape[axis]; reach *= 2) {
    const by = reverse ? -reach : reach;
    x = z.multiply(x, [p.shift(x[0], axis, by, 1), p.shift(x[1], axis, by, 0)]);
  }
  return x;
}

/** Sorts the updates by position, multiplies up each run of equal ones, and stores its last. */
function scatterProduct(x: Parts, updates: Parts, indices: readonly Tensor[]): Parts {
  const { shape } = x[0], count = indices[0].size, row = shape.slice(indices.length);
  const leading = shape.slice(0, indices.length), rows = sizeOf(leading);
  const numbers = p.reshape(p.add(p.iota(rows), 1), leading);
  // An index out of bounds reads 0, and so goes to -1.
  const places = p.reshape(p.sub(p.gather(numbers, indices, "zero"), 1), [count]);
  const order = [p.argsort(places)], sorted = p.gather(places, order, "clamp");
  const flat = both(x, (a) => p.reshape(a, [rows, ...row]));
  let totals = both(updates, (a) => p.gather(p.reshape(a, [count, ...row]), order, "clamp"));
  for (let reach = 1; reach < count; reach *= 2) {
    const same = p.reshape(p.eq(sorted, p.shift(sorted, 0, reach, -2)), [
      count,
      ...row.map(() => 1),
    ]);
    const behind = both(totals, (a) => p.shift(a, 0, reach, 0));
    totals = z.choose(same, z.multiply(totals, behind), totals);
  }
  const [re, im] = z.multiply(both(flat, (a) => p.gather(a, [sorted], "clamp")), totals)
    .map((a, part) => p.reshape(p.scatter(flat[part], [sorted], a, "set"), shape));
  return [re, im];
}

/** A number's parts, each with all the digits that it was given. */
export function partsOfScalar({ value, exact, dtype, weakType, imaginary }: Scalar): Parts {
  return [
    new Scalar(value, realOf(dtype), weakType, exact),
    imaginary ?? new Scalar(0, realOf(dtype), weakType),
  ];
}
