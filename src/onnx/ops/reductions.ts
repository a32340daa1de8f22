/** Reductions, running totals, and the greatest elements. */
import { lax, np, type Tensor } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { type ElementType, INT64, isFloat, rangeOf } from "../elements.ts";
import { expect } from "../errors.ts";
import { axesOf, axisOf, product } from "../lists.ts";
import { isReal, quotient } from "./arithmetic.ts";
import { flag, INT, int, INTS, required } from "./attributes.ts";
import { type Call, type Operator, operator, type Operators } from "./operator.ts";
import { cut } from "./slicing.ts";

type Reduce = (x: Tensor, axes: number[], call: Call) => Tensor;

function reduction(f: Reduce, grows = true): Operator {
  const attributes = { axes: INTS, keepdims: flag(true), noop_with_empty_axes: flag() };
  return operator({ since: 1, inputs: "x axes?", attributes, grows }, ([x], given, call) => {
    const axes = axesOf(
      given.axes?.length ? given.axes : given.noop_with_empty_axes ? [] : undefined,
      x.ndim,
    );
    const y = f(x, axes, call);
    return given.keepdims ? y.reshape(x.shape.map((n, i) => axes.includes(i) ? 1 : n)) : y;
  });
}

function boundsOf(type: ElementType): [number, number] {
  return isFloat(type) ? [-Infinity, Infinity] : rangeOf(type);
}

function extremum(side: 0 | 1): Operator {
  return reduction((x, axes, call) => {
    if (x.dtype === "bool") return side === 0 ? np.any(x, axes) : np.all(x, axes);
    const { type } = call.values[0], f = side === 0 ? np.max : np.min;
    if (axes.every((axis) => x.shape[axis] > 0)) return f(x, axes);
    expect(isFloat(type) || type.bits < 64, `the extreme ${type.name} does not fit 32 bits`);
    return np.full(x.sum(axes).shape, boundsOf(type)[side], { dtype: x.dtype });
  }, false);
}

const asReal = (x: Tensor) => isReal(x) ? x : x.astype("float32");

function mean(x: Tensor, axes: number[]): Tensor {
  return isReal(x) ? x.mean(axes) : quotient(x.sum(axes), product(axes.map((i) => x.shape[i])));
}

function place(find: typeof np.argmax): Operator {
  const attributes = { axis: int(0), keepdims: flag(true), select_last_index: flag() };
  return operator({ since: 1, inputs: "~x", attributes, types: () => [INT64] }, ([x], given) => {
    const axis = axisOf(given.axis, x.ndim), options = { keepdims: given.keepdims };
    if (!given.select_last_index) return find(x, axis, options);
    return np.subtract(x.shape[axis] - 1, find(np.flip(x, axis), axis, options));
  });
}

function running(since: number, f: typeof lax.cumsum, start: number): Operator {
  const attributes = { axis: required(INT), exclusive: flag(), reverse: flag() };
  return operator({ since, inputs: "x axis", attributes, grows: true }, ([x], given) => {
    const axis = axisOf(given.axis, x.ndim), { reverse } = given;
    const moved = x.shape.map((_, i) => i !== axis ? [0, 0, 0] : reverse ? [-1, 1, 0] : [1, -1, 0]);
    return f(given.exclusive && x.size > 0 ? lax.pad(x, start, moved) : x, axis, { reverse });
  });
}

export const REDUCTIONS: Operators = {
  ReduceSum: reduction((x, axes) => x.sum(axes)),
  ReduceProd: reduction((x, axes) => x.prod(axes)),
  ReduceMean: reduction(mean),
  ReduceMax: extremum(0),
  ReduceMin: extremum(1),
  ReduceL1: reduction((x, axes) => x.abs().sum(axes)),
  ReduceL2: reduction((x, axes) => asReal(x).square().sum(axes).sqrt()),
  ReduceSumSquare: reduction((x, axes) => x.square().sum(axes)),
  ReduceLogSum: reduction((x, axes) => asReal(x).sum(axes).log()),
  ReduceLogSumExp: reduction((x, axes) =>
    x.size === 0 ? asReal(x).sum(axes).log() : nn.logsumexp(asReal(x), axes)
  ),
  ArgMax: place(np.argmax),
  ArgMin: place(np.argmin),
  CumSum: running(11, lax.cumsum, 0),
  CumProd: running(26, lax.cumprod, 1),

  TopK: operator({
    since: 1,
    inputs: "x k?",
    outputs: 2,
    attributes: { k: required(INT), axis: int(-1), largest: flag(true), sorted: flag(true) },
    types: ([x]) => [x, INT64],
  }, ([x], { k, largest, ...given }) => {
    const axis = axisOf(given.axis, x.ndim);
    expect(k >= 0 && k <= x.shape[axis], `k is ${k}, which does not fit axis ${axis}`);
    const indices = cut(np.argsort(x, axis, { descending: largest }), axis, 0, k);
    return [np.takeAlongAxis(x, indices, axis, { mode: "clip" }), indices];
  }),
};
