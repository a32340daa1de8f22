/** Small helpers on shapes and other lists. */
import type { Shape } from "../../mod.ts";
import { expect } from "./errors.ts";

export const product = (sizes: Shape): number => sizes.reduce((a, b) => a * b, 1);

export const sameShape = (a: Shape, b: Shape): boolean =>
  a.length === b.length && a.every((n, i) => n === b[i]);

export function listOf<T>(length: number, item: (index: number) => T): T[] {
  return Array.from({ length }, (_, i) => item(i));
}

/** The whole numbers from `start` up to `stop`. */
export const between = (start: number, stop: number): number[] =>
  listOf(stop - start, (i) => start + i);

export const clamp = (x: number, least: number, greatest: number): number =>
  Math.min(Math.max(x, least), greatest);

/** An axis counted from the front. */
export function axisOf(axis: number, rank: number): number {
  expect(axis >= -rank && axis < rank, `there is no axis ${axis} among ${rank}`);
  return axis < 0 ? axis + rank : axis;
}

/** Distinct axes counted from the front. The default is all of them. */
export function axesOf(axes: readonly number[] | undefined, rank: number): number[] {
  const found = axes?.map((axis) => axisOf(axis, rank)) ?? between(0, rank);
  expect(new Set(found).size === found.length, `the axes [${axes}] repeat`);
  return found;
}

/** The shape of a vector that broadcasts along one axis. */
export const along = (axis: number, rank: number, size: number): number[] =>
  listOf(rank, (i) => i === axis ? size : 1);

/** The index on each axis of a position in row-major order. */
export function unravel(position: number, shape: Shape): number[] {
  return shape.map((n, axis) => Math.floor(position / product(shape.slice(axis + 1))) % n);
}
