/** The types that carry a function's parameters and results through a transformation. */
import type { DType } from "../core/dtype.ts";
import type { Shape } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";

/** A tensor's shape and dtype, without its values. */
export interface ShapeDType {
  /** The length of each axis. */
  readonly shape: Shape;
  /** The type of the elements. */
  readonly dtype: DType;
}

/** Leaves that a transformation passes through as they are. */
export type StaticLeaf = string | boolean | null | undefined | ((...args: never[]) => unknown);

/**
 * Any value at all. As a constraint, it makes TypeScript take `[a, b]` for a tuple, at any depth,
 * with no `as const`.
 */
export type Returned =
  | NonNullable<unknown>
  | null
  | undefined
  | void
  | []
  | Returned[]
  | { [key: string]: Returned };

/** `T`, or the plain array that TypeScript takes a tuple for in a function that is declared apart. */
export type Untupled<T> = T | (T extends readonly (infer Item)[] ? readonly Item[] : never);

/** The type of `aux`, where `[value, aux]` has been taken for an array of `Item`. */
export type AuxAmong<Item> = [Exclude<Item, Tensor>] extends [never] ? Tensor
  : Exclude<Item, Tensor>;

/** A pytree in which a number may stand for any tensor. */
export type Loose<T> = T extends Tensor ? Tensor | number
  : T extends number | StaticLeaf ? T
  : { [K in keyof T]: Loose<T[K]> };

/** Arguments in which a number or a `ShapeDType` may stand for any tensor. */
export type Abstract<T> = {
  [K in keyof T]: T[K] extends Tensor ? ShapeDType | number
    : T[K] extends number | StaticLeaf ? T[K]
    : Abstract<T[K]>;
};

/** A pytree after tracing, in which every number has become a tensor. */
export type Traced<T> = unknown extends T ? T
  : T extends Tensor ? T
  : T extends number ? Tensor
  : T extends StaticLeaf ? T
  : { [K in keyof T]: Traced<T[K]> };

/** A transformed function. It takes the original's arguments, or numbers in place of tensors. */
export interface Transformed<A extends readonly unknown[], R> {
  /** Calls it with numbers in place of some tensors. */
  (...args: { [K in keyof A]: Loose<A[K]> }): R;
  /** Calls it with the original's own parameter types. */
  (...args: A): R;
}

/** The position of one argument, or of several. */
export type Argnums = number | readonly number[];

/** The type of a gradient by `T`: `T` itself, but a tensor where `T` also allows a number. */
export type Gradient<T> = T & ([Tensor | number] extends [T] ? Tensor : unknown);

/** The gradient by the argument at position `N`, or a tuple of those at several positions. */
export type Chosen<A extends readonly unknown[], N extends Argnums> = N extends number
  ? Gradient<A[N]>
  : { -readonly [K in keyof N]: N[K] extends number ? Gradient<A[N[K]]> : never };
