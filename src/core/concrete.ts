/** Tensors that have values, as opposed to tracers. */
import { type Device, type DeviceName, HostStorage, type Storage } from "./device.ts";
import {
  allocate,
  castNumber,
  type DType,
  type Elements,
  realOf,
  type TypedArray,
} from "./dtype.ts";
import { shareRecipe } from "./recipes.ts";
import { settings } from "./settings.ts";
import type { Shape } from "./shape.ts";
import { Tensor } from "./tensor.ts";
import { showType, type TensorType } from "./type.ts";

/** A handle on a storage. Donating or disposing one handle leaves the others whole. */
export class Concrete extends Tensor {
  #storage: Storage | "donated" | "disposed";
  /** Undefined for values on the host that belong to no device, and may meet any. */
  declare readonly home: Device | undefined;

  constructor(type: TensorType, home: Device | undefined, storage: Storage) {
    super(type);
    this.home = home;
    this.#storage = storage;
    storage.owners++;
  }

  /** The storage. `operation` names the user, for errors. */
  storage(operation: string): Storage {
    if (typeof this.#storage !== "string") return this.#storage;
    const remedy = this.#storage === "donated"
      ? "was donated to a jit call. Use that call's result, or take the argument out of donateArgnums"
      : "was disposed. Dispose a tensor only after its last use, or never";
    throw new TypeError(`${operation}: this ${showType(this)} ${remedy}.`);
  }

  /** Another handle on the same elements. */
  share(operation: string, type: TensorType = this): Concrete {
    return new Concrete(type, this.home, this.storage(operation));
  }

  get isReleased(): boolean {
    return typeof this.#storage === "string";
  }

  /** Gives up this handle. */
  release(reason: "donated" | "disposed"): void {
    const storage = this.#storage;
    if (typeof storage === "string") return;
    this.#storage = reason;
    if (--storage.owners === 0) storage.free();
  }

  get device(): DeviceName {
    return (this.home ?? settings.device).name;
  }

  async data(): Promise<TypedArray> {
    const elements = await this.storage("data()").read();
    return this.dtype === "bool" ? new Uint8Array(elements) : elements;
  }

  dispose(): void {
    this.release("disposed");
  }

  protected elements(reader: string): Elements {
    return this.storage(reader).peek();
  }

  protected whyUnreadable(): string {
    return typeof this.#storage === "string" ? this.#storage : `on ${this.device}`;
  }
}

const SCALAR_SHAPE: Shape = [];

/** A JS number as a tensor. It belongs to no device, and compiles to an immediate. */
export class Scalar extends Concrete {
  /** The value in its dtype, or its real part. */
  declare readonly value: number;
  /** The value before rounding, so that a weak float32 reaches float64 with all its digits. */
  declare readonly exact: number;
  /** The imaginary part, if it was given one. */
  declare readonly imaginary: Scalar | undefined;

  constructor(
    value: number,
    dtype: DType,
    weakType = true,
    exact: number = value,
    imaginary?: Scalar,
  ) {
    const elements = allocate(dtype, 1);
    elements[0] = castNumber(value, dtype);
    if (imaginary) elements[1] = imaginary.value;
    super({ shape: SCALAR_SHAPE, dtype, weakType }, undefined, new HostStorage(elements));
    this.value = elements[0];
    this.exact = weakType && realOf(dtype) === "float32" ? exact : this.value;
    this.imaginary = imaginary;
  }

  override share(operation: string, type: TensorType = this): Concrete {
    const storage = this.storage(operation);
    if (type.shape.length > 0) return new Concrete(type, undefined, storage);
    return new Scalar(this.value, type.dtype, type.weakType, this.exact, this.imaginary);
  }
}

/** A weakly typed scalar. */
export function scalar(value: number, dtype: DType = settings.float): Tensor {
  return new Scalar(value, dtype);
}

/**
 * `x` under a handle of its own. An operation with nothing to do returns this, so that donating
 * its result does not consume its operand.
 */
export function fresh(operation: string, x: Tensor): Tensor {
  return x instanceof Concrete ? shareRecipe(x, x.share(operation)) : x;
}
