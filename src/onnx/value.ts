/** What flows along a graph's edges: a tensor, or elements that are known on the host. */
import {
  defaultDevice,
  type DeviceName,
  type DType,
  ensureCompileTimeEval,
  np,
  type Shape,
  Tensor,
  type TypedArray,
} from "../../mod.ts";
import { type ElementType, isFloat, isWide, rangeOf } from "./elements.ts";
import { NeedsValue } from "./errors.ts";
import { product } from "./lists.ts";

/** Operations on known values of up to this many elements are done on the host. */
export const MAX_KNOWN = 1024;

/** One element on the host: a number for a float type, and a bigint for any other. */
export type Element = number | bigint;

/** A value, a sequence of them, or an optional that is empty. */
export type Item = Value | readonly Value[] | null;

/** Calls `f` with new tensors going to a device. */
export function onDevice<T>(device: DeviceName, f: () => T): T {
  const before = defaultDevice();
  if (before === device) return f();
  defaultDevice(device);
  try {
    return f();
  } finally {
    defaultDevice(before);
  }
}

/** A tensor's elements, unless it is being traced or is on a GPU. */
export function peek(x: Tensor): TypedArray | undefined {
  try {
    return x.dataSync();
  } catch {
    return undefined;
  }
}

export class Value {
  readonly #tensor: Tensor | undefined;
  readonly #elements: ArrayLike<Element> | undefined;
  #known: readonly Element[] | undefined;
  #copies: Map<DeviceName, Value> | undefined;

  private constructor(
    readonly type: ElementType,
    readonly shape: Shape,
    source: Tensor | ArrayLike<Element>,
  ) {
    if (source instanceof Tensor) this.#tensor = source;
    else this.#elements = source;
  }

  static of(type: ElementType, tensor: Tensor): Value {
    return new Value(type, tensor.shape, tensor);
  }

  static known(type: ElementType, shape: Shape, elements: ArrayLike<Element>): Value {
    return new Value(type, shape, elements);
  }

  get isKnown(): boolean {
    return !this.#tensor;
  }

  /** The elements, if they are on the host. Bigints are large, so they are made only on use. */
  get known(): readonly Element[] | undefined {
    const element = isFloat(this.type) ? Number : BigInt;
    return this.#known ??= this.#elements && Array.from<Element, Element>(this.#elements, element);
  }

  get size(): number {
    return product(this.shape);
  }

  /** The elements, if they can be had now. */
  peek(): ArrayLike<Element> | undefined {
    return this.known ?? peek(this.#tensor!);
  }

  /** The elements as numbers. `role` says what needs them, for the error. */
  read(role: string): number[] {
    const elements = this.peek();
    if (elements) return Array.from(elements, Number);
    throw new NeedsValue(
      `${role} depends on the values of an input, which cannot be read under jit or vmap, or on ` +
        `WebGPU. Give that input as plain numbers, or call apply eagerly on WASM.`,
    );
  }

  /** As a tensor of `dtype`. Known elements go to the default device. */
  tensor(dtype: DType = this.type.dtype): Tensor {
    const { known, shape, type } = this;
    if (!known) return this.#tensor!.dtype === dtype ? this.#tensor! : this.#tensor!.astype(dtype);
    if (isWide(type)) checkFit(known, type);
    const numbers = known.map(Number);
    // A repeated number compiles to an immediate.
    return numbers.length > 0 && numbers.every((x) => Object.is(x, numbers[0]))
      ? np.full(shape, numbers[0], { dtype })
      : np.array(numbers, { dtype, shape });
  }

  /** This constant on a device. It is copied there once. */
  on(device: DeviceName): Value {
    const x = this.#tensor;
    if (!x || x.device === device || x.device === "webgpu") return this;
    const copy = () => np.array(x.dataSync(), { dtype: x.dtype, shape: x.shape });
    const copies = this.#copies ??= new Map();
    if (!copies.has(device)) {
      copies.set(device, Value.of(this.type, onDevice(device, () => ensureCompileTimeEval(copy))));
    }
    return copies.get(device)!;
  }
}

function checkFit(elements: readonly Element[], type: ElementType): void {
  const [least, greatest] = rangeOf(type);
  const misfit = elements.find((x) => x < least || x > greatest);
  if (misfit === undefined) return;
  throw new RangeError(
    `the ${type.name} value ${misfit} does not fit the ${type.dtype} that must hold it.`,
  );
}
