/** Evenly spaced values, and grids of them. */
import {
  allocate,
  castNumber,
  type DType,
  isComplex,
  isInexact,
  isInteger,
} from "../core/dtype.ts";
import { repeated } from "../core/lists.ts";
import type { DTypeOptions } from "../core/methods.ts";
import { checkOptions, isOptions, noMoreArguments } from "../core/options.ts";
import { fromElements, placeOnDefault } from "../core/placement.ts";
import { settings } from "../core/settings.ts";
import { checkShape, type Shape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import {
  checkChoice,
  checkWhole,
  dtypeOr,
  staticHint,
  toAxis,
  toShape,
  withOptions,
} from "./arguments.ts";
import { divide, subtract } from "./arithmetic.ts";
import { stack } from "./joining.ts";
import { asTensor, inexactKind, operands } from "./promotion.ts";

/** Options of `geomspace` and its kin. */
export interface SpacingOptions extends DTypeOptions {
  /** How many values, if not given by position. The default is 50. */
  readonly num?: number;
  /** Whether the last value is `stop`. The default is true. */
  readonly endpoint?: boolean;
  /** Where the new axis goes among those of the ends. The default is 0. */
  readonly axis?: number;
}

/** Options of `linspace`. */
export interface LinspaceOptions extends SpacingOptions {
  /** Whether to give `[values, the step between them]`. */
  readonly retstep?: boolean;
}

/** Options of `logspace`. */
export interface LogspaceOptions extends SpacingOptions {
  /** The base of the powers. The default is 10. */
  readonly base?: number;
}

/** Options of `meshgrid`. */
export interface MeshgridOptions {
  /** "xy", the default, swaps the first two axes as plots expect. "ij" keeps them in order. */
  readonly indexing?: "xy" | "ij";
  /** Whether to leave the grids at size 1 along the axes that they are constant on. */
  readonly sparse?: boolean;
}

/** A vector whose elements are worked out in float64 and rounded once. */
function tabulate(operation: string, length: number, dtype: DType, at: (i: number) => number) {
  const shape = checkShape(operation, [length]);
  const elements = allocate(dtype, length);
  const width = isComplex(dtype) ? 2 : 1;
  for (let i = 0; i < length; i++) elements[i * width] = castNumber(at(i), dtype);
  return fromElements(elements, shape, dtype);
}

/**
 * Values from `start` up to but not including `stop`, `step` apart. One number alone is the stop.
 * Whole numbers give int32, and anything else the default float.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.arange(4), np.arange(0, 1, 0.25), np.arange(3, { dtype: "float32" }));
 * ```
 */
export function arange(
  start: number,
  stop?: number | DTypeOptions,
  step?: number | DTypeOptions,
  options?: DTypeOptions,
): Tensor {
  noMoreArguments("arange", arguments, 4);
  if (isOptions(stop)) return arange(start, undefined, undefined, stop as DTypeOptions);
  const [by = 1, asked] = withOptions("arange", step, options, ["dtype"]);
  const [from, to] = stop === undefined ? [0, start] : [start, stop as number];
  for (const value of [from, to, by]) {
    if (Number.isFinite(value)) continue;
    throw new TypeError(
      `arange: takes finite numbers, not ${describe(value)}.${staticHint(value)}`,
    );
  }
  if (by === 0) throw new RangeError("arange: the step must not be 0.");
  placeOnDefault();
  const whole = [from, to, by].every(Number.isInteger);
  const dtype = dtypeOr("arange", asked.dtype, whole ? "int32" : settings.float);
  const length = Math.max(Math.ceil((to - from) / by), 0);
  const last = from + (length - 1) * by;
  const fits = (n: number) => castNumber(n, dtype) === Math.trunc(n);
  if (isInteger(dtype) && length > 0 && !(fits(from) && fits(last))) {
    throw new RangeError(`arange: ${from} to ${last} does not fit ${dtype}. Use a float dtype.`);
  }
  if (!whole || dtype === "bool" || ![from, by, last, last - from].every(isSmall) || by < 0) {
    return tabulate("arange", length, dtype, (i) => from + i * by);
  }
  const counts = p.iota(length, dtype);
  const scaled = by === 1 ? counts : p.mul(counts, by);
  return from === 0 ? scaled : p.add(scaled, from);
}

/** Whether arithmetic on a whole number of this size is exact in every dtype. */
const isSmall = (n: number): boolean => Math.abs(n) <= 2 ** 24;

const SPACING = ["num", "endpoint", "dtype", "axis"] as const;

interface Spacing {
  readonly count: number;
  /** How many steps lie between `start` and `stop`. */
  readonly steps: number;
  readonly dtype: DType | undefined;
  /** Moves the first axis to where it was asked for. */
  place(values: Tensor): Tensor;
}

function spacing(operation: string, num: number | undefined, options: SpacingOptions): Spacing {
  const count = checkWhole(operation, "num", num ?? options.num ?? 50, 0);
  const dtype = options.dtype && dtypeOr(operation, options.dtype, settings.float);
  placeOnDefault();
  const steps = Math.max(options.endpoint === false ? count : count - 1, 1);
  const place = (x: Tensor) => p.moveAxis(x, 0, toAxis(operation, options.axis ?? 0, x.ndim));
  return { count, steps, dtype, place };
}

/** A weighted mean of the ends, which gives both exactly and cannot overflow. */
const between = (start: number, stop: number, t: number): number => start * (1 - t) + stop * t;

function spaced(operation: string, start: TensorLike, stop: TensorLike, grid: Spacing): Tensor {
  const { count, steps, dtype } = grid;
  if (typeof start === "number" && typeof stop === "number") {
    if (!dtype || !isInteger(dtype)) {
      const at = (i: number) => between(start, stop, i / steps);
      return tabulate(operation, count, dtype ?? settings.float, at);
    }
    return tabulate(operation, count, dtype, (i) => Math.floor(start + (stop - start) * i / steps));
  }
  const [a, b] = operands(operation, start, stop, inexactKind);
  const column = [count, ...repeated(1, Math.max(a.ndim, b.ndim))];
  const t = p.reshape(p.div(p.iota(count, a.dtype), steps), column);
  const values = p.add(p.mul(a, p.sub(1, t)), p.mul(b, t));
  return dtype ? p.convert(isInexact(dtype) ? values : p.floor(values), dtype) : values;
}

/** @ignore */
type WithStep = LinspaceOptions & { readonly retstep: true };

/** With `retstep`, the values and the step between them. */
export function linspace(start: TensorLike, stop: TensorLike, options: WithStep): [Tensor, Tensor];
/** With `retstep`, `num` values and the step between them. */
export function linspace(
  start: TensorLike,
  stop: TensorLike,
  num: number | undefined,
  options: WithStep,
): [Tensor, Tensor];
/**
 * `num` evenly spaced values from `start` to `stop`. Tensors as ends add their axes after the first.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.linspace(0, 1, 5)); // 0, 0.25, 0.5, 0.75, 1
 * ```
 */
export function linspace(
  start: TensorLike,
  stop: TensorLike,
  num?: number | LinspaceOptions,
  options?: LinspaceOptions,
): Tensor;
export function linspace(
  start: TensorLike,
  stop: TensorLike,
  num?: number | LinspaceOptions,
  options?: LinspaceOptions,
): Tensor | Tensor[] {
  noMoreArguments("linspace", arguments, 4);
  const [count, asked] = withOptions("linspace", num, options, [...SPACING, "retstep"]);
  const grid = spacing("linspace", count, asked);
  const values = grid.place(spaced("linspace", start, stop, grid));
  if (!asked.retstep) return values;
  const hasStep = grid.count > (asked.endpoint === false ? 0 : 1);
  const step = divide(subtract(stop, start), hasStep ? grid.steps : NaN);
  return [values, p.convert(step, isInexact(values.dtype) ? values.dtype : step.dtype)];
}

/** `base` to the powers that `linspace` gives. */
export function logspace(
  start: TensorLike,
  stop: TensorLike,
  num?: number | LogspaceOptions,
  options?: LogspaceOptions,
): Tensor {
  noMoreArguments("logspace", arguments, 4);
  const names = [...SPACING, "base"] as const;
  const [count, { base = 10, ...asked }] = withOptions("logspace", num, options, names);
  const grid = spacing("logspace", count, asked);
  if (typeof start === "number" && typeof stop === "number") {
    const at = (i: number) => base ** between(start, stop, i / grid.steps);
    return grid.place(tabulate("logspace", grid.count, grid.dtype ?? settings.float, at));
  }
  const powers = p.pow(base, spaced("logspace", start, stop, { ...grid, dtype: undefined }));
  return grid.place(p.convert(powers, grid.dtype ?? powers.dtype));
}

/** A geometric progression from `start` to `stop`, which are nonzero numbers of one sign. */
export function geomspace(
  start: number,
  stop: number,
  num?: number | SpacingOptions,
  options?: SpacingOptions,
): Tensor {
  noMoreArguments("geomspace", arguments, 4);
  const [given, asked] = withOptions("geomspace", num, options, SPACING);
  if (
    typeof start !== "number" || typeof stop !== "number" ||
    Math.sign(start) * Math.sign(stop) !== 1
  ) {
    throw new RangeError(
      `geomspace: the ends must be nonzero numbers of one sign, but got ${describe(start)} and ` +
        `${describe(stop)}.`,
    );
  }
  const { count, steps, place, dtype = settings.float } = spacing("geomspace", given, asked);
  const [from, to] = [start, stop].map((end) => Math.log10(Math.abs(end)));
  const at = (i: number) =>
    i === 0 ? start : i === steps ? stop : Math.sign(start) * 10 ** between(from, to, i / steps);
  return place(tabulate("geomspace", count, dtype, at));
}

/** A coordinate grid for each vector: `const [x, y] = np.meshgrid(xs, ys)`. */
export function meshgrid(...vectors: Tensor[] | [...Tensor[], MeshgridOptions]): Tensor[] {
  const given = isOptions(vectors.at(-1)) ? vectors.pop() as MeshgridOptions : undefined;
  const { indexing = "xy", sparse } = checkOptions("meshgrid", given, ["indexing", "sparse"]);
  const xs = vectors.map((x) => asTensor("meshgrid", x as Tensor));
  const misfit = xs.find((x) => x.ndim !== 1);
  if (misfit) throw new TypeError(`meshgrid: takes vectors, not ${showType(misfit)}. Use ravel.`);
  const swaps = checkChoice("meshgrid", "indexing", indexing, ["xy", "ij"]) === "xy";
  const axisOf = (i: number) => swaps && xs.length > 1 && i < 2 ? 1 - i : i;
  const shape = xs.map((_, i) => xs[axisOf(i)].size);
  return xs.map((x, i) => {
    const line = p.reshape(x, shape.map((n, axis) => axis === axisOf(i) ? n : 1));
    return sparse ? line : p.broadcastTo(line, shape);
  });
}

/** With `sparse`, the indices along each axis of `shape`, each at size 1 along the others. */
export function indices(shape: Shape, options: DTypeOptions & { readonly sparse: true }): Tensor[];
/** The index of each position of `shape` along each axis, stacked on a new first axis. */
export function indices(shape: Shape, options?: DTypeOptions & { readonly sparse?: false }): Tensor;
export function indices(
  shape: Shape,
  options?: DTypeOptions & { readonly sparse?: boolean },
): Tensor | Tensor[] {
  noMoreArguments("indices", arguments, 2);
  const asked = checkOptions("indices", options, ["dtype", "sparse"]);
  const dtype = dtypeOr("indices", asked.dtype, "int32"), sizes = toShape("indices", shape);
  placeOnDefault();
  const lines = sizes.map((_, i) => p.convert(p.indexAlong(sizes, i), dtype));
  if (asked.sparse) return lines;
  if (sizes.length === 0) return p.full({ shape: [0], dtype, weakType: false }, 0);
  return stack(lines.map((line) => p.broadcastTo(line, sizes)));
}
