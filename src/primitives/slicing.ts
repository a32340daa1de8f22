/** Cutting and joining at fixed positions: slice and pad, split and concatenate, in transposed pairs. */
import { fresh } from "../core/concrete.ts";
import { bind, bind1, definePrimitive } from "../core/interpreter.ts";
import { replaced } from "../core/lists.ts";
import type { Primitive } from "../core/primitive.ts";
import { sameShape, type Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import { commonDType } from "./elementwise.ts";
import { instantiate, mapAll } from "./layout.ts";

/** The extent that `count` elements cover, `step` apart. */
export function span(count: number, step: number): number {
  return count === 0 ? 0 : (count - 1) * step + 1;
}

/** Along each axis, `shape` elements from `starts`, a positive `steps` apart. */
export interface SliceParams {
  readonly starts: readonly number[];
  readonly steps: readonly number[];
  readonly shape: Shape;
}

export const sliceP: Primitive<SliceParams> = definePrimitive("slice", {
  type([x], { starts, steps, shape }) {
    const fits = (n: number, i: number) =>
      Number.isInteger(starts[i]) && Number.isInteger(steps[i]) && starts[i] >= 0 &&
      steps[i] >= 1 && starts[i] + span(shape[i], steps[i]) <= n;
    if (shape.length === x.shape.length && x.shape.every(fits)) return typeLike(x, shape);
    throw new RangeError(
      `slice: [${shape}] elements from [${starts}] in steps of [${steps}] leave ${showType(x)}.`,
    );
  },
  jvp: "linear",
  transpose(ct, [x], { starts, steps, shape }) {
    const high = x.shape.map((n, i) => n - starts[i] - span(shape[i], steps[i]));
    return [pad(ct, { low: starts, high, interior: steps.map((step) => step - 1), value: 0 })];
  },
  batch: ({ values: [x], size }, { starts, steps, shape }) =>
    slice(x, { starts: [0, ...starts], steps: [1, ...steps], shape: [size, ...shape] }),
});

export function slice(x: Tensor, params: SliceParams): Tensor {
  const whole = sameShape(x.shape, params.shape) &&
    params.starts.every((start, i) => start === 0 && params.steps[i] === 1);
  return whole ? fresh("slice", x) : bind1(sliceP, [x], params);
}

/** Positions `start` to `stop` of one axis. */
export function sliceAxis(x: Tensor, axis: number, start: number, stop: number): Tensor {
  const starts = x.shape.map((_, i) => i === axis ? start : 0);
  const shape = replaced(x.shape, axis, stop - start);
  return slice(x, { starts, steps: x.shape.map(() => 1), shape });
}

/** Along each axis, how many copies of `value` go before, after and between the elements. */
export interface PadParams {
  readonly low: readonly number[];
  readonly high: readonly number[];
  readonly interior: readonly number[];
  readonly value: number;
}

export function paddedShape(shape: Shape, { low, high, interior }: PadParams): Shape {
  return shape.map((n, i) => low[i] + span(n, interior[i] + 1) + high[i]);
}

export const padP: Primitive<PadParams> = definePrimitive("pad", {
  type([x], params) {
    const { low, high, interior } = params;
    const valid = (counts: readonly number[]) =>
      counts.length === x.shape.length && counts.every((n) => Number.isInteger(n) && n >= 0);
    if ([low, high, interior].every(valid)) return typeLike(x, paddedShape(x.shape, params));
    throw new RangeError(
      `pad: ${showType(x)} needs whole amounts for each axis, but got [${low}] before, ` +
        `[${high}] after and [${interior}] between.`,
    );
  },
  jvp: (_, [t], _out, params) => pad(t!, { ...params, value: 0 }),
  transpose: (ct, [{ shape }], { low, interior }) => [
    slice(ct, { starts: low, steps: interior.map((n) => n + 1), shape }),
  ],
  batch: ({ values: [x] }, { low, high, interior, value }) =>
    pad(x, { low: [0, ...low], high: [0, ...high], interior: [0, ...interior], value }),
});

/** A negative `low` or `high` cuts elements off. */
export function pad(x: Tensor, { low, high, interior, value }: PadParams): Tensor {
  const grow = (amounts: readonly number[]) => amounts.map((n) => Math.max(n, 0));
  const growth = { low: grow(low), high: grow(high), interior: [...interior], value };
  const grows = [growth.low, growth.high, interior].some((amounts) => amounts.some((n) => n !== 0));
  const grown = grows ? bind1(padP, [x], growth) : x;
  const shape = paddedShape(x.shape, { low, high, interior, value }).map((n) => Math.max(n, 0));
  const starts = low.map((n, i) => Math.min(Math.max(-n, 0), grown.shape[i]));
  if (grows && sameShape(shape, grown.shape)) return grown;
  return slice(grown, { starts, steps: low.map(() => 1), shape });
}

export const concatenateP: Primitive<{ axis: number }> = definePrimitive("concatenate", {
  type(inputs, { axis }) {
    const rest = replaced(inputs[0].shape, axis, 0);
    const misfit = inputs.find((x) => !sameShape(replaced(x.shape, axis, 0), rest));
    if (misfit) {
      throw new TypeError(
        `concatenate: cannot join ${showType(inputs[0])} and ${showType(misfit)} along axis ` +
          `${axis}: their other sizes must be equal.`,
      );
    }
    const shape = replaced(rest, axis, inputs.reduce((n, x) => n + x.shape[axis], 0));
    const weakType = inputs.every((x) => x.weakType);
    return { shape, dtype: commonDType("concatenate", inputs), weakType };
  },
  jvp: (xs, ts, _out, { axis }) => concatenate(ts.map((t, i) => instantiate(t, xs[i])), axis),
  transpose: (ct, xs, { axis }) => split(ct, xs.map((x) => x.shape[axis]), axis),
  batch: (batch, { axis }) => concatenate(mapAll(batch), axis + 1),
});

export function concatenate(xs: readonly Tensor[], axis: number): Tensor {
  return xs.length === 1 ? fresh("concatenate", xs[0]) : bind1(concatenateP, xs, { axis });
}

/** One operation rather than many slices, so that its transpose is one join, not a sum of pads. */
export const splitP: Primitive<{ sizes: readonly number[]; axis: number }> = {
  name: "split",
  type([x], { sizes, axis }) {
    if (sizes.reduce((a, b) => a + b, 0) !== x.shape[axis]) {
      throw new RangeError(`split: [${sizes}] does not add up to axis ${axis} of ${showType(x)}.`);
    }
    return sizes.map((n) => typeLike(x, replaced(x.shape, axis, n)));
  },
  jvp: ([x], [t], { sizes, axis }) => [split(x, sizes, axis), split(t!, sizes, axis)],
  transpose(cts, [x], params) {
    const types = splitP.type([x], params);
    return [concatenate(cts.map((ct, i) => instantiate(ct, types[i])), params.axis)];
  },
  batch: ({ values: [x] }, { sizes, axis }) => [split(x, sizes, axis + 1), sizes.map(() => true)],
};

export function split(x: Tensor, sizes: readonly number[], axis: number): Tensor[] {
  return bind(splitP, [x], { sizes: [...sizes], axis });
}
