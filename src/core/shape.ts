import { LIMITS } from "./limits.ts";

/** The length of each axis. */
export type Shape = readonly number[];

/** The number of elements. */
export function sizeOf(shape: Shape): number {
  let size = 1;
  for (let i = 0; i < shape.length; i++) size *= shape[i];
  return size;
}

export function sameShape(a: Shape, b: Shape): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** The step, in elements, along each axis of a dense row-major array. */
export function stridesOf(shape: Shape): number[] {
  const strides = new Array<number>(shape.length);
  for (let i = shape.length - 1, stride = 1; i >= 0; stride *= shape[i--]) strides[i] = stride;
  return strides;
}

/** Returns `shape` if a tensor can have it. */
export function checkShape(operation: string, shape: Shape): Shape {
  if (!Array.isArray(shape)) {
    throw new TypeError(`${operation}: a shape is an array of numbers, such as [2, 3].`);
  }
  for (let i = 0; i < shape.length; i++) {
    if (!Number.isInteger(shape[i]) || shape[i] < 0) {
      throw new RangeError(
        `${operation}: the shape [${shape}] is invalid: each size must be a plain whole number, ` +
          `0 or more.`,
      );
    }
  }
  if (shape.length > LIMITS.rank) {
    throw new RangeError(`${operation}: ${shape.length} axes is over the limit of ${LIMITS.rank}.`);
  }
  if (sizeOf(shape) > LIMITS.elements) {
    throw new RangeError(
      `${operation}: the shape [${shape}] has ${sizeOf(shape)} elements, over the limit of ` +
        `${LIMITS.elements}. Work in batches.`,
    );
  }
  return shape;
}

/** The shape that NumPy broadcasts two shapes to, or undefined if it cannot. */
export function broadcastShapes(a: Shape, b: Shape): Shape | undefined {
  if (b.length === 0 || sameShape(a, b)) return a;
  if (a.length === 0) return b;
  if (a.length < b.length) [a, b] = [b, a];
  const shape = [...a];
  for (let i = a.length - b.length, j = 0; j < b.length; i++, j++) {
    if (a[i] === 1) shape[i] = b[j];
    else if (b[j] !== 1 && b[j] !== a[i]) return undefined;
  }
  return shape;
}

/** An axis counted from the front. A negative one counts from the back. */
export function normalizeAxis(operation: string, axis: number, rank: number): number {
  if (!Number.isInteger(axis) || axis < -rank || axis >= rank) {
    const remedy = rank === 0 ? "A scalar has no axes." : `Use ${-rank} to ${rank - 1}.`;
    throw new RangeError(`${operation}: axis ${axis} is out of range for rank ${rank}. ${remedy}`);
  }
  return axis < 0 ? axis + rank : axis;
}
