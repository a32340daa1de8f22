/**
 * Index arithmetic. Broadcasts, transposes, slices, reversals and windows only change strides, which
 * is why they fuse into whatever reads them.
 */
import { pick } from "../core/lists.ts";
import { type Shape, sizeOf, stridesOf } from "../core/shape.ts";
import type { SliceParams, WindowParams } from "../primitives/mod.ts";
import { windowCounts } from "../primitives/mod.ts";
import type { Axes, Layout } from "./program.ts";

/** A shape, and where each of its indices is. The functions here keep any other fields. */
export interface Strided extends Layout, Axes {}

export function dense(shape: Shape): Strided {
  return { offset: 0, shape, strides: stridesOf(shape) };
}

export function broadcast<S extends Strided>(x: S, shape: Shape): S {
  if (x.shape === shape) return x;
  const extra = shape.length - x.shape.length;
  const strides = shape.map((n, i) =>
    i < extra || x.shape[i - extra] !== n ? 0 : x.strides[i - extra]
  );
  return { ...x, shape, strides };
}

/** Reorders axes. Any left out stay at index 0. */
export function permute<S extends Strided>(x: S, axes: readonly number[]): S {
  return { ...x, shape: pick(x.shape, axes), strides: pick(x.strides, axes) };
}

/** Inserts repeated axes before `axis`. */
export function repeatAt<S extends Strided>(x: S, axis: number, sizes: Shape): S {
  const insert = (
    all: readonly number[],
    more: readonly number[],
  ) => [...all.slice(0, axis), ...more, ...all.slice(axis)];
  return { ...x, shape: insert(x.shape, sizes), strides: insert(x.strides, sizes.map(() => 0)) };
}

export function slice<S extends Strided>(x: S, { starts, steps, shape }: SliceParams): S {
  const offset = x.strides.reduce((sum, stride, i) => sum + stride * starts[i], x.offset);
  return { ...x, offset, shape, strides: x.strides.map((stride, i) => stride * steps[i]) };
}

export function reverse<S extends Strided>(x: S, axes: readonly number[]): S {
  const starts = x.shape.map((n, i) => axes.includes(i) ? n - 1 : 0);
  return slice(x, {
    starts,
    steps: x.shape.map((_, i) => axes.includes(i) ? -1 : 1),
    shape: x.shape,
  });
}

export function windows<S extends Strided>(x: S, params: WindowParams): S {
  const scaled = (steps: readonly number[]) => x.strides.map((stride, i) => stride * steps[i]);
  const shape = [...windowCounts(x.shape, params), ...params.window];
  return { ...x, shape, strides: [...scaled(params.strides), ...scaled(params.dilation)] };
}

/** The fewest axes that visit the same positions in the same order. */
export function coalesce(x: Axes): Axes {
  const shape: number[] = [], strides: number[] = [];
  for (let i = 0; i < x.shape.length; i++) {
    if (x.shape[i] === 1) continue;
    const merges = strides.at(-1) === x.shape[i] * x.strides[i];
    shape.push(merges ? shape.pop()! * x.shape[i] : x.shape[i]);
    strides[shape.length - 1] = x.strides[i] || 0;
  }
  return { shape, strides };
}

/** Whether the positions are consecutive. */
export function isContiguous({ shape, strides }: Axes): boolean {
  for (let i = shape.length - 1, expected = 1; i >= 0; expected *= shape[i--]) {
    if (shape[i] !== 1 && strides[i] !== expected) return false;
  }
  return true;
}

/** The counts of trailing elements at which the positions jump, so that a loop must break there. */
export function breaksOf(x: Axes): number[] {
  return isContiguous(x) ? [] : stridesOf(coalesce(x).shape).slice(0, -1);
}

/** The same positions under another shape, if strides can express that. */
export function reshape<S extends Strided>(x: S, shape: Shape): S | undefined {
  const old = coalesce(x), strides = shape.map(() => 0);
  let axis = old.shape.length - 1, covered = 1;
  for (let i = shape.length - 1; i >= 0; i--) {
    if (shape[i] === 1) continue;
    strides[i] = old.strides[axis] * covered;
    covered *= shape[i];
    if (old.shape[axis] % covered !== 0) return undefined;
    if (covered === old.shape[axis]) [axis, covered] = [axis - 1, 1];
  }
  return { ...x, shape, strides };
}

/** Reading `inner` in row-major order at the positions of `outer`, if strides can express that. */
export function compose<S extends Strided>(outer: Strided, inner: S): S | undefined {
  const { shape, strides } = coalesce(inner);
  const units = stridesOf(shape);
  const digitsOf = (n: number) =>
    units.map((unit, k) => k === 0 ? Math.trunc(n / unit) : Math.trunc(n / unit) % shape[k]);
  const positionOf = (digits: number[]) => digits.reduce((sum, d, k) => sum + d * strides[k], 0);
  const start = digitsOf(outer.offset);
  const steps = outer.strides.map((stride, i) => digitsOf(outer.shape[i] === 1 ? 0 : stride));
  // The result is linear only if no digit ever carries into the next.
  const carries = shape.some((n, k) => {
    const reach = (bound: typeof Math.min) =>
      steps.reduce((sum, step, i) => sum + bound(step[k], 0) * (outer.shape[i] - 1), start[k]);
    return reach(Math.min) < 0 || reach(Math.max) >= n;
  });
  if (carries) return undefined;
  return {
    ...inner,
    offset: inner.offset + positionOf(start),
    shape: outer.shape,
    strides: steps.map(positionOf),
  };
}

/** Whether some of the `available` elements are certain to be visited more than once. */
export function repeats(x: Axes, available: number): boolean {
  return sizeOf(x.shape) > available || x.shape.some((n, i) => n > 1 && x.strides[i] === 0);
}
