/** Checks of the arguments that are not tensors: axes, shapes, counts and options. */
import { checkDType, type DType } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import type { Axes } from "../core/methods.ts";
import { checkOptions, isOptions, noMoreArguments } from "../core/options.ts";
import { checkShape, normalizeAxis, type Shape } from "../core/shape.ts";
import { Tensor } from "../core/tensor.ts";
import { describe } from "../core/type.ts";

/** An optional argument and the options after it, which move up when it is left out. */
export function withOptions<A, T extends object>(
  operation: string,
  argument: A | NoInfer<T> | undefined,
  options: T | undefined,
  names: readonly (keyof T & string)[],
): [Exclude<A, T> | undefined, Partial<T>] {
  return options === undefined && isOptions(argument)
    ? [undefined, checkOptions(operation, argument as T, names)]
    : [argument as Exclude<A, T>, checkOptions(operation, options, names)];
}

/**
 * The options after `count` arguments, of a function that may be a callback: `xs.map(np.ravel)`
 * puts an index in their place, which is why their type allows a number.
 */
export function trailingOptions<T extends object>(
  operation: string,
  args: ArrayLike<unknown>,
  count: number,
  options: T | number | undefined,
  names: readonly (keyof T & string)[],
): Partial<T> {
  const given = isOptions(options);
  noMoreArguments(operation, args, given ? count + 1 : count);
  return checkOptions(operation, given ? options as T : undefined, names);
}

/**
 * The optional second and last argument. In `xs.map(np.round)` there is none: the index in its
 * place must not be taken for a number of decimals.
 */
export function optionalSecond<T>(
  operation: string,
  args: ArrayLike<unknown>,
  given: T,
): T | undefined {
  noMoreArguments(operation, args, 2);
  return Array.isArray(args[2]) ? undefined : given;
}

/** A function's only keyword, a whole number, given bare or as `{ name: value }`. */
export function soleKeyword<K extends string>(
  operation: string,
  given: number | { readonly [key in K]?: number } | undefined,
  name: K,
): number {
  const value = typeof given === "number" ? given : checkOptions(operation, given, [name])[name];
  return checkWhole(operation, name, value ?? 0);
}

/** Returns `value` if it is a plain whole number, `least` or more. */
export function checkWhole(
  operation: string,
  name: string,
  value: unknown,
  least = -Infinity,
): number {
  if (Number.isInteger(value) && value as number >= least) return value as number;
  const bound = least === -Infinity ? "" : `, ${least} or more`;
  throw new TypeError(
    `${operation}: ${name} must be a plain whole number${bound}, but got ${describe(value)}.` +
      staticHint(value),
  );
}

/** The remedy for a tensor in a place where a shape depends on the value. */
export function staticHint(value: unknown): string {
  return value instanceof Tensor ? " Use .item(), or under jit list it in staticArgnums." : "";
}

/** Returns `value` if it is one of `choices`. */
export function checkChoice<const T>(
  operation: string,
  name: string,
  value: T,
  choices: readonly T[],
): T {
  if (choices.includes(value)) return value;
  const list = choices.map((choice) => JSON.stringify(choice)).join(", ");
  throw new TypeError(`${operation}: ${name} must be one of ${list}, but got ${describe(value)}.`);
}

/** `dtype` if one is given, and otherwise `fallback`. */
export function dtypeOr(operation: string, dtype: DType | undefined, fallback: DType): DType {
  return dtype === undefined ? fallback : checkDType(operation, dtype);
}

/** A list, or a single item as a list of one. */
export function listOf<T>(items: T | readonly T[]): readonly T[] {
  return Array.isArray(items) ? items : [items as T];
}

/** A shape of its own. A single number is the shape of a vector. */
export function toShape(operation: string, shape: number | Shape): Shape {
  return checkShape(operation, listOf(shape).map((n) => checkWhole(operation, "a size", n, 0)));
}

/** One axis, counted from the front. */
export function toAxis(operation: string, axis: unknown, rank: number): number {
  return normalizeAxis(operation, checkWhole(operation, "the axis", axis), rank);
}

/** Distinct axes, counted from the front. With none given, every axis. */
export function toAxes(operation: string, axes: Axes | undefined, rank: number): number[] {
  if (axes === undefined || axes === null) return range(rank);
  const result = listOf(axes).map((axis) => toAxis(operation, axis, rank));
  if (result.every((axis, i) => result.indexOf(axis) === i)) return result;
  throw new RangeError(`${operation}: the axes [${axes}] name an axis twice.`);
}
