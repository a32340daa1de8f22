/** Index arithmetic in WGSL. All of it is in u32, where a negative stride wraps to the right place. */
import type { Axes, Layout } from "../../../compiler/mod.ts";
import { type Shape, sizeOf, stridesOf } from "../../../core/shape.ts";

/** `offset + Σ index[i] · strides[i]`. */
export function positionOf({ offset, strides }: Layout, index: readonly string[]): string {
  const terms = strides.flatMap((stride, i) => {
    if (stride === 0 || index[i] === "0u") return [];
    const size = Math.abs(stride);
    return `${stride < 0 ? "-" : "+"} ${size === 1 ? index[i] : `${index[i]} * ${size}u`}`;
  });
  return [`${offset >>> 0}u`, ...terms].join(" ").replace(/^0u \+ /, "");
}

/** The index, along each axis, of the element that is `flat` in row-major order. */
export function unravel(flat: string, shape: Shape): string[] {
  const size = sizeOf(shape);
  return stridesOf(shape).map((unit, i) => {
    if (shape[i] === 1) return "0u";
    const quotient = unit === 1 ? flat : `(${flat} / ${unit}u)`;
    return unit * shape[i] === size ? quotient : `(${quotient} % ${shape[i]}u)`;
  });
}

/** The position that an index standing for several axes gives. */
export function positionAlong({ shape, strides }: Axes, flat: string): string {
  return positionOf({ offset: 0, strides }, unravel(flat, shape));
}

/** Whether four steps along the last axis, from a multiple of 4, make one aligned vec4. */
export function isAligned({ offset, strides }: Layout): boolean {
  return strides.at(-1) === 1 && [offset, ...strides.slice(0, -1)].every((n) => n % 4 === 0);
}

export const ceilDiv = (a: number, b: number): number => Math.ceil(a / b);

/** The least power of two that is at least `n`, and at most `most`. */
export function powerOfTwo(n: number, most: number): number {
  return Math.min(2 ** Math.ceil(Math.log2(Math.max(n, 1))), most);
}
