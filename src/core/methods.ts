/** The types of the array operations that are also methods. `src/numpy/methods.ts` supplies them. */
import type { DType } from "./dtype.ts";
import type { Shape } from "./shape.ts";
import type { Tensor, TensorLike } from "./tensor.ts";

/** One axis, several, or null for all. A negative axis counts from the back. */
export type Axes = number | readonly number[] | null;

/** Positions along an axis: an integer tensor, a whole number or a list of them. */
export type Indices = Tensor | number | readonly number[];

/**
 * One item of a NumPy index: positions, a boolean mask, a slice such as `"1:"` or `"::-1"`,
 * `"..."` for all the axes not named, or null for a new axis.
 */
export type Index = Indices | string | null;

/** Options of a function that can give any dtype. */
export interface DTypeOptions {
  /** The dtype of the result. */
  readonly dtype?: DType;
}

/** Options of every reduction. */
export interface KeepdimsOptions {
  /** Whether the reduced axes stay, at size 1. */
  readonly keepdims?: boolean;
}

/** Options of a reduction that can leave elements out. */
export interface MaskOptions extends KeepdimsOptions {
  /** Which elements take part. It broadcasts to the operand. */
  readonly where?: TensorLike;
}

/** Options of `max` and `min`. */
export interface ExtremumOptions extends MaskOptions {
  /** One more value to take part in each result. */
  readonly initial?: TensorLike;
}

/** Options of `sum` and `prod`. */
export interface SumOptions extends ExtremumOptions, DTypeOptions {
  /** Accepted as in JAX. No integer dtype here is narrow enough to be promoted. */
  readonly promoteIntegers?: boolean;
}

/** Options of `mean`. */
export interface MeanOptions extends MaskOptions, DTypeOptions {}

/** Options of `var` and `std`. */
export interface VarianceOptions extends MeanOptions {
  /** The divisor is n − ddof. The default is 0, and 1 gives the sample variance. */
  readonly ddof?: number;
  /** Another name for `ddof`. */
  readonly correction?: number;
  /** The mean, if it is known, with the reduced axes kept. */
  readonly mean?: TensorLike;
}

/** Options of an update through `at`. */
export interface UpdateOptions {
  /** What an index out of bounds does. "clip" takes the nearest element. "drop" and "fill" skip
   * an update, and read `fillValue`. By default a read clips and an update is skipped. */
  readonly mode?: "promiseInBounds" | "clip" | "drop" | "fill";
  /** A promise that no index repeats. As in JAX, it does not change the result. */
  readonly uniqueIndices?: boolean;
  /** A promise that the indices rise. As in JAX, it does not change the result. */
  readonly indicesAreSorted?: boolean;
}

/** Options of `at(…).get`. */
export interface GetOptions extends UpdateOptions {
  /** What the mode "fill" reads. The default is NaN, or an extreme of an integer dtype. */
  readonly fillValue?: number | boolean;
}

/** Part of a tensor, from `x.at(…)`. An update gives a new tensor, and leaves `x` as it is. */
export interface IndexedUpdate {
  /** Reads the part, as `slice` does. */
  get(options?: GetOptions): Tensor;
  /** Replaces the part. Where an index repeats, the last value wins. */
  set(values: TensorLike, options?: UpdateOptions): Tensor;
  /** Adds to the part. Where an index repeats, every value is added. */
  add(values: TensorLike, options?: UpdateOptions): Tensor;
  /** Subtracts from the part. */
  subtract(values: TensorLike, options?: UpdateOptions): Tensor;
  /** Multiplies the part. */
  multiply(values: TensorLike, options?: UpdateOptions): Tensor;
  /** Divides the part. */
  divide(values: TensorLike, options?: UpdateOptions): Tensor;
  /** Raises the part to a power. */
  power(values: TensorLike, options?: UpdateOptions): Tensor;
  /** Keeps the lesser of each element and its values. */
  min(values: TensorLike, options?: UpdateOptions): Tensor;
  /** Keeps the greater of each element and its values. */
  max(values: TensorLike, options?: UpdateOptions): Tensor;
}

/** The array operations that are also methods. Each does what its function in `np` does. */
export interface TensorMethods {
  /** this + other. */
  add(other: TensorLike): Tensor;
  /** this − other. */
  sub(other: TensorLike): Tensor;
  /** this · other, element by element. */
  mul(other: TensorLike): Tensor;
  /** this / other, as floats. */
  div(other: TensorLike): Tensor;
  /** ⌊this / other⌋. */
  floorDiv(other: TensorLike): Tensor;
  /** The remainder with the sign of `other`, as Python's `%`. */
  mod(other: TensorLike): Tensor;
  /** This to a power. */
  pow(exponent: TensorLike): Tensor;
  /** −this. */
  neg(): Tensor;
  /** The matrix product, as `np.matmul`. */
  matmul(other: TensorLike): Tensor;
  /** The dot product, as `np.dot`. */
  dot(other: TensorLike): Tensor;
  /** Whether this = other. */
  eq(other: TensorLike): Tensor;
  /** Whether this ≠ other. */
  ne(other: TensorLike): Tensor;
  /** Whether this < other. */
  lt(other: TensorLike): Tensor;
  /** Whether this ≤ other. */
  le(other: TensorLike): Tensor;
  /** Whether this > other. */
  gt(other: TensorLike): Tensor;
  /** Whether this ≥ other. */
  ge(other: TensorLike): Tensor;
  /** this & other, on booleans or bits. */
  and(other: TensorLike): Tensor;
  /** this | other, on booleans or bits. */
  or(other: TensorLike): Tensor;
  /** this ^ other, on booleans or bits. */
  xor(other: TensorLike): Tensor;
  /** ~this, on booleans or bits. */
  not(): Tensor;
  /** The absolute value. */
  abs(): Tensor;
  /** The square. */
  square(): Tensor;
  /** The square root. */
  sqrt(): Tensor;
  /** The exponential. */
  exp(): Tensor;
  /** The natural logarithm. */
  log(): Tensor;
  /** The sine. */
  sin(): Tensor;
  /** The cosine. */
  cos(): Tensor;
  /** The hyperbolic tangent. */
  tanh(): Tensor;
  /** Rounds to a number of decimal places. Halves round to even. */
  round(decimals?: number): Tensor;
  /** Limits the elements to a range. A null bound does not apply. */
  clip(min?: TensorLike | null, max?: TensorLike | null): Tensor;
  /** The sum over the given axes, or of everything. */
  sum(axis?: Axes | SumOptions, options?: SumOptions): Tensor;
  /** The product over the given axes, or of everything. */
  prod(axis?: Axes | SumOptions, options?: SumOptions): Tensor;
  /** The mean over the given axes, or of everything. */
  mean(axis?: Axes | MeanOptions, options?: MeanOptions): Tensor;
  /** The variance over the given axes, or of everything. */
  var(axis?: Axes | VarianceOptions, options?: VarianceOptions): Tensor;
  /** The standard deviation over the given axes, or of everything. */
  std(axis?: Axes | VarianceOptions, options?: VarianceOptions): Tensor;
  /** The greatest element over the given axes. To compare two tensors, use `np.maximum`. */
  max(axis?: Axes | ExtremumOptions, options?: ExtremumOptions): Tensor;
  /** The least element over the given axes. To compare two tensors, use `np.minimum`. */
  min(axis?: Axes | ExtremumOptions, options?: ExtremumOptions): Tensor;
  /** Whether any element is nonzero, over the given axes. */
  any(axis?: Axes | MaskOptions, options?: MaskOptions): Tensor;
  /** Whether every element is nonzero, over the given axes. */
  all(axis?: Axes | MaskOptions, options?: MaskOptions): Tensor;
  /** The index of the first greatest element along an axis, or a flat index. */
  argmax(axis?: number | null | KeepdimsOptions, options?: KeepdimsOptions): Tensor;
  /** The index of the first least element along an axis, or a flat index. */
  argmin(axis?: number | null | KeepdimsOptions, options?: KeepdimsOptions): Tensor;
  /** Running sums along an axis. */
  cumsum(axis?: number | null | DTypeOptions, options?: DTypeOptions): Tensor;
  /** Running products along an axis. */
  cumprod(axis?: number | null | DTypeOptions, options?: DTypeOptions): Tensor;
  /** The elements in another dtype. */
  astype(dtype: DType): Tensor;
  /** The elements as a vector. */
  ravel(): Tensor;
  /** The same as `ravel`. */
  flatten(): Tensor;
  /** Removes axes of size 1: those given, or else all of them. */
  squeeze(axis?: Axes): Tensor;
  /** Swaps two axes. */
  swapaxes(axis1: number, axis2: number): Tensor;
  /** The same elements in a new shape. One size may be -1. */
  reshape(...shape: [Shape] | [Shape, { readonly order?: "C" | "F" }] | number[]): Tensor;
  /** Reorders the axes. By default their order is reversed. */
  transpose(...axes: [readonly number[]] | number[]): Tensor;
  /** The complex conjugate. */
  conj(): Tensor;
  /** The real part. */
  readonly real: Tensor;
  /** The imaginary part. */
  readonly imag: Tensor;
  /** The tensor with its axes reversed. */
  readonly T: Tensor;
  /** The tensor with its last two axes swapped. */
  readonly mT: Tensor;
  /**
   * NumPy indexing, with an argument for each axis.
   *
   * @example
   * ```ts
   * import { np } from "@pullback/pullback";
   *
   * const x = np.arange(12).reshape([3, 4]);
   * console.log(x.slice(0), x.slice("::-1", "1:"), x.slice("...", null, -1), x.slice([2, 0]));
   * ```
   */
  slice(...index: Index[]): Tensor;
  /**
   * Names a part of the tensor, as `slice` does, in order to update it.
   *
   * @example
   * ```ts
   * import { np } from "@pullback/pullback";
   *
   * console.log(np.zeros([2, 3]).at(0, "1:").set(9));
   * ```
   */
  at(...index: Index[]): IndexedUpdate;
  /** Iterates over the first axis. */
  [Symbol.iterator](): IterableIterator<Tensor>;
}
