/** `x.slice(…)` and `x.at(…)`: reading and updating through a NumPy index. */
import { boundsOf, type DType, isComplex, isFloat, isInexact } from "../core/dtype.ts";
import { invert, omit, pick, range } from "../core/lists.ts";
import type { GetOptions, Index, IndexedUpdate, UpdateOptions } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice } from "./arguments.ts";
import { divide, power } from "./arithmetic.ts";
import {
  type IndexPlan,
  isNumberArgument,
  planIndex,
  resultOrder,
  type Run,
  trailingOnes,
} from "./index_plan.ts";
import { asTensor, cast, commonKind, toNumber } from "./promotion.ts";
import { stretchTo } from "./shapes.ts";

const lowest = ({ start, step, count }: Run): number => Math.min(start, start + (count - 1) * step);

/** Reverses the axes whose runs go backwards. */
function orient(box: Tensor, runs: readonly Run[]): Tensor {
  const backwards = range(runs.length).filter((axis) => runs[axis].step < 0);
  return backwards.length > 0 ? p.reverse(box, backwards) : box;
}

function boxOf(runs: readonly Run[]): p.SliceParams {
  return {
    starts: runs.map((run) => run.count === 0 ? 0 : lowest(run)),
    steps: runs.map((run) => Math.abs(run.step)),
    shape: runs.map((run) => run.count),
  };
}

const cutBox = (x: Tensor, runs: readonly Run[]): Tensor => orient(p.slice(x, boxOf(runs)), runs);

/** `x` with new contents in the box. Pads and a select fuse, and differentiate without a scatter. */
function pasteBox(x: Tensor, runs: readonly Run[], contents: Tensor): Tensor {
  const { starts: low, steps, shape } = boxOf(runs);
  const values = orient(contents, runs);
  if (shape.every((n, i) => n === x.shape[i])) return p.convertLike(values, x);
  const high = x.shape.map((n, i) => n - low[i] - p.span(shape[i], steps[i]));
  const margins = { low, high, interior: steps.map((step) => step - 1), value: 0 };
  const inside = p.pad(p.full({ shape, dtype: "bool", weakType: false }, 1), margins);
  return p.convertLike(p.select(inside, p.pad(values, margins), x), x);
}

/** The order that brings the picked axes to the front, where `gather` and `scatter` want them. */
function pickedFirst({ pickedAxes, runs }: IndexPlan): number[] {
  return [...pickedAxes, ...omit(range(runs.length), pickedAxes)];
}

const clamp = (indices: Tensor, length: number): Tensor => p.min(p.max(indices, 0), length - 1);

/** What JAX reads out of bounds: NaN, the least int32, the greatest uint32, or true. */
function defaultFill(dtype: DType): number {
  return isInexact(dtype) ? NaN : boundsOf(dtype)[dtype === "int32" ? 0 : 1];
}

/** Gathers along the leading axes, with one of JAX's modes for indices out of bounds. */
export function gatherWith(
  operation: string,
  x: Tensor,
  indices: readonly Tensor[],
  { mode, fillValue }: GetOptions,
): Tensor {
  const empty = indices.findIndex((_, axis) => x.shape[axis] === 0);
  if (empty >= 0 && indices[0].size > 0) {
    throw new RangeError(`${operation}: cannot take an element from an axis of size 0.`);
  }
  if (mode === "clip") return p.gather(x, indices.map((i, a) => clamp(i, x.shape[a])), "clamp");
  const values = p.gather(x, indices, "clamp");
  if (mode !== "fill" && mode !== "drop") return values;
  const inside = indices.map((i, axis) => p.and(p.ge(i, 0), p.lt(i, x.shape[axis])))
    .reduce((a, b) => p.and(a, b));
  const fill = Number(fillValue ?? defaultFill(x.dtype));
  return p.select(trailingOnes(inside, values.ndim), values, fill);
}

const UPDATE_OPTIONS = ["mode", "uniqueIndices", "indicesAreSorted"] as const;
const MODES = [undefined, "promiseInBounds", "clip", "drop", "fill"] as const;

/** `x[index]`. By default an index out of bounds reads the nearest element. */
export function read(operation: string, x: Tensor, index: readonly Index[], options?: GetOptions) {
  const asked = checkOptions(operation, options, [...UPDATE_OPTIONS, "fillValue"]);
  checkChoice(operation, "mode", asked.mode, MODES);
  const plan = planIndex(operation, asTensor(operation, x), index);
  const box = cutBox(x, plan.runs);
  if (plan.picks.length === 0) return p.reshape(box, plan.otherSizes);
  // As in JAX, the element that a single position is clamped to gets the gradient too.
  const clips = plan.picks[0].ndim === 0 && asked.mode !== "fill" && asked.mode !== "drop";
  const how: GetOptions = clips ? { mode: "clip" } : asked;
  const values = gatherWith(operation, p.transpose(box, pickedFirst(plan)), plan.picks, how);
  const shape = [...plan.picks[0].shape, ...plan.otherSizes];
  return p.transpose(p.reshape(values, shape), resultOrder(plan));
}

/** The updates in the dtype of `x`. Dropping their fractions in silence would hide a mistake. */
function toUpdates(operation: string, x: Tensor, values: TensorLike): Tensor {
  const { dtype } = commonKind(operation, [x, values]);
  const fits = x.dtype === "bool"
    ? dtype === "bool" || values === 0 || values === 1
    : isComplex(dtype)
    ? isComplex(x.dtype)
    : isFloat(x.dtype) || !isFloat(dtype) || isNumberArgument(values);
  if (fits) return cast(values, x);
  throw new TypeError(
    `${operation}: cannot store ${describe(values)} in ${showType(x)}. Convert one with astype.`,
  );
}

/** On booleans, a sum is "or" and a product is "and". */
const ON_BOOLEANS = { set: "set", add: "max", mul: "min", max: "max", min: "min" } as const;

function write(
  operation: string,
  x: Tensor,
  index: readonly Index[],
  given: Tensor,
  how: p.ScatterOp,
  options?: UpdateOptions,
): Tensor {
  const { mode } = checkOptions(operation, options, UPDATE_OPTIONS);
  checkChoice(operation, "mode", mode, MODES);
  const op = x.dtype === "bool" ? ON_BOOLEANS[how] : how;
  const plan = planIndex(operation, x, index);
  const { runs, picks } = plan;
  const box = cutBox(x, runs);
  const order = resultOrder(plan);
  const pickShape = picks[0]?.shape ?? [];
  const shape = pick([...pickShape, ...plan.otherSizes], order);
  const updates = p.transpose(
    stretchTo(operation, dropLeadingOnes(given, shape), shape),
    invert(order),
  );
  if (picks.length === 0) {
    const values = p.reshape(updates, box.shape);
    return pasteBox(x, runs, op === "set" ? values : p[op](box, values));
  }
  const axes = pickedFirst(plan);
  const target = p.transpose(box, axes);
  const indices = mode === "clip" ? picks.map((i, axis) => clamp(i, target.shape[axis])) : picks;
  const rows = p.reshape(updates, [...pickShape, ...target.shape.slice(picks.length)]);
  return pasteBox(x, runs, p.transpose(p.scatter(target, indices, rows, op), invert(axes)));
}

/** As in NumPy, updates may have more axes than their place, if the extra ones have size 1. */
function dropLeadingOnes(x: Tensor, shape: readonly number[]): Tensor {
  const extra = x.ndim - shape.length;
  const droppable = extra > 0 && x.shape.slice(0, extra).every((n) => n === 1);
  return droppable ? p.reshape(x, x.shape.slice(extra)) : x;
}

/** Whether one value goes wherever a mask holds. A select does that without reading the mask. */
function isWholeMask(x: Tensor, index: readonly Index[], values: Tensor): index is [Tensor] {
  const [mask] = index as Tensor[];
  return index.length === 1 && mask?.dtype === "bool" && mask.ndim > 0 && values.ndim === 0 &&
    mask.shape.every((n, axis) => n === x.shape[axis]);
}

/** The result of `x.at(…)`. */
export class At implements IndexedUpdate {
  readonly #x: Tensor;
  readonly #index: readonly Index[];

  constructor(x: Tensor, index: readonly Index[]) {
    this.#x = x;
    this.#index = index;
  }

  #update(name: string, op: p.ScatterOp, values: TensorLike, options?: UpdateOptions): Tensor {
    const operation = `at().${name}`;
    const x = this.#x;
    const index = this.#index;
    const given = toUpdates(operation, x, values);
    const updates = name === "subtract" ? p.neg(toNumber(operation, given)) : given;
    if (options || !isWholeMask(x, index, updates)) {
      return write(operation, x, index, updates, op, options);
    }
    const updated = write(operation, x, [], updates, op);
    return p.select(trailingOnes(index[0], x.ndim), updated, x);
  }

  /** For each element, the product of the values that land on it. */
  #factors(name: string, values: TensorLike, options?: UpdateOptions): Tensor {
    const kind = commonKind(`at().${name}`, [this.#x, values]);
    const ones = p.full({ ...typeLike(this.#x), dtype: kind.dtype }, 1);
    return new At(ones, this.#index).#update(name, "mul", values, options);
  }

  get(options?: GetOptions): Tensor {
    noMoreArguments("at().get", arguments, 1);
    return read("at().get", this.#x, this.#index, options);
  }

  set(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().set", arguments, 2);
    return this.#update("set", "set", values, options);
  }

  add(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().add", arguments, 2);
    return this.#update("add", "add", values, options);
  }

  subtract(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().subtract", arguments, 2);
    return this.#update("subtract", "add", values, options);
  }

  multiply(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().multiply", arguments, 2);
    return this.#update("multiply", "mul", values, options);
  }

  divide(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().divide", arguments, 2);
    return divide(this.#x, this.#factors("divide", values, options));
  }

  power(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().power", arguments, 2);
    return power(this.#x, this.#factors("power", values, options));
  }

  min(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().min", arguments, 2);
    return this.#update("min", "min", values, options);
  }

  max(values: TensorLike, options?: UpdateOptions): Tensor {
    noMoreArguments("at().max", arguments, 2);
    return this.#update("max", "max", values, options);
  }
}
