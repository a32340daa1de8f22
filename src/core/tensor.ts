import type { DeviceName } from "./device.ts";
import { type DType, ELEMENTS, type Elements, isComplex, type TypedArray } from "./dtype.ts";
import { formatTensor } from "./format.ts";
import type { TensorMethods } from "./methods.ts";
import { type Shape, sizeOf } from "./shape.ts";
import { describe, showType, type TensorType } from "./type.ts";

/** Values nested as deeply as a tensor's rank. */
export type NestedArray<T = number> = T | NestedArray<T>[];

/** A tensor, or a JS value that stands for a scalar. */
export type TensorLike = Tensor | number | boolean;

/** The array operations that are also methods. */
export interface Tensor extends TensorMethods {}

/**
 * An immutable n-dimensional array. Use it twice, or drop it: there is nothing to free.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const x = np.array([[1, 2], [3, 4]]);
 * console.log(x.matmul(x).add(1).sum().item()); // 58
 * ```
 */
export abstract class Tensor {
  /** The length of each axis. */
  declare readonly shape: Shape;
  /** The type of the elements. */
  declare readonly dtype: DType;
  /** Whether it came from a JS number, and so takes the dtype of the tensor that it meets. */
  declare readonly weakType: boolean;

  /** Tensors come from `np.array` and from operations. */
  protected constructor(type: TensorType) {
    // Tensors and compiled programs share shapes, so one `x.shape.reverse()` would corrupt them all.
    this.shape = Object.freeze(type.shape);
    this.dtype = type.dtype;
    this.weakType = type.weakType;
  }

  /** The number of axes. */
  get ndim(): number {
    return this.shape.length;
  }

  /** The number of elements. */
  get size(): number {
    return sizeOf(this.shape);
  }

  /** Where the elements live. */
  abstract get device(): DeviceName;

  /** A copy of the elements in row-major order, complex ones as re, im, re, … It works on every device. */
  abstract data(): Promise<TypedArray>;

  /** Frees the memory at once. This is an optimisation, never a duty. Later use throws. */
  abstract dispose(): void;

  /** The elements, on loan. `reader` names the method that asked, for errors. */
  protected abstract elements(reader: string): TypedArray;

  /** A copy of the elements in row-major order. On WebGPU, use `await data()`. */
  dataSync(): TypedArray {
    if (arguments.length > 0) refuse("dataSync", arguments);
    const elements = this.elements("dataSync()") as Elements;
    return this.dtype === "bool" ? new Uint8Array(elements) : new ELEMENTS[this.dtype](elements);
  }

  /** The only element, as a number. A boolean gives 0 or 1. */
  item(): number {
    if (arguments.length > 0) refuse("item", arguments);
    if (this.size !== 1) {
      throw new TypeError(
        `item: ${showType(this)} has ${this.size} elements, not 1. Reduce it, or use toArray().`,
      );
    }
    if (isComplex(this.dtype)) {
      throw new TypeError(
        `item: ${
          showType(this)
        } is two numbers. Use np.real and np.imag, or toArray() for [re, im].`,
      );
    }
    return this.elements("item()")[0];
  }

  /**
   * The elements as nested arrays. Booleans give 0 and 1, and a complex number `[re, im]`. The type
   * is the one that is asked for, as in `const rows: number[][] = x.toArray()`.
   */
  toArray<T extends NestedArray = NestedArray>(): T {
    if (arguments.length > 0) refuse("toArray", arguments);
    const elements = this.elements("toArray()");
    const shape = isComplex(this.dtype) ? [...this.shape, 2] : this.shape;
    let next = 0;
    const build = (axis: number): NestedArray =>
      axis === shape.length
        ? elements[next++]
        : Array.from({ length: shape[axis] }, () => build(axis + 1));
    return build(0) as T;
  }

  /** The nested arrays, so that `JSON.stringify` writes values. */
  toJSON(): NestedArray {
    return this.toArray();
  }

  /** The values as NumPy prints them, or the type where there are none to read. */
  toString(): string {
    try {
      return formatTensor(this, this.elements("toString()"));
    } catch {
      return `<${showType(this)}, ${this.whyUnreadable()}>`;
    }
  }

  /** A few words on why there are no values to print. */
  protected abstract whyUnreadable(): string;

  /** Lets a template print a tensor, and refuses `x + 1` and `x > 0`. */
  [Symbol.toPrimitive](hint: string): string | number {
    if (hint === "string") return this.toString();
    throw new TypeError(
      `JavaScript operators do not work on a tensor (${showType(this)}). Use a method such as ` +
        ".add or .gt, the math`…` template, or .item() for its number.",
    );
  }

  /** The same as `dispose()`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}

/** NumPy's readers take an index or a dtype. These take nothing, and must not ignore one. */
function refuse(reader: string, args: IArguments): void {
  const argument = Array.from(args).find((x) => x !== undefined);
  if (argument === undefined) return;
  throw new TypeError(
    `${reader}: takes no arguments, but got ${describe(argument)}. Use slice or astype first.`,
  );
}

/** The methods that `console.log` looks for, in Deno and in Node. */
export const INSPECT_SYMBOLS: symbol[] = [
  Symbol.for("Deno.customInspect"),
  Symbol.for("nodejs.util.inspect.custom"),
];

for (const symbol of INSPECT_SYMBOLS) {
  Object.defineProperty(Tensor.prototype, symbol, { value: Tensor.prototype.toString });
}
