/** The type of a tensor's elements. */
export type DType =
  | "float32"
  | "float64"
  | "int32"
  | "uint32"
  | "bool"
  | "complex64"
  | "complex128";

/**
 * A tensor's elements as users get them. Booleans are a `Uint8Array` of 0 and 1. A complex number is
 * two floats, the real part first.
 */
export type TypedArray = Float32Array | Float64Array | Int32Array | Uint32Array | Uint8Array;

/** A tensor's elements as stored. Booleans take four bytes: one SIMD lane, and one WGSL word. */
export type Elements = Float32Array | Float64Array | Int32Array | Uint32Array;

interface ElementsConstructor {
  new (lengthOrValues: number | Elements): Elements;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Elements;
}

/** The array class that stores each dtype. */
export const ELEMENTS: Readonly<Record<DType, ElementsConstructor>> = {
  float32: Float32Array,
  float64: Float64Array,
  int32: Int32Array,
  uint32: Uint32Array,
  bool: Int32Array,
  complex64: Float32Array,
  complex128: Float64Array,
};

export const isFloat = (dtype: DType): boolean => dtype === "float32" || dtype === "float64";
export const isInteger = (dtype: DType): boolean => dtype === "int32" || dtype === "uint32";
export const isComplex = (dtype: DType): boolean => dtype === "complex64" || dtype === "complex128";
/** Whether it is a float or complex, and so has derivatives. */
export const isInexact = (dtype: DType): boolean => isFloat(dtype) || isComplex(dtype);

/** The dtype of a complex number's parts, and any other dtype itself. It is what a device stores. */
export const realOf = (dtype: DType): DType =>
  dtype === "complex64" ? "float32" : dtype === "complex128" ? "float64" : dtype;

/** The complex dtype that holds the values of `dtype`. */
export const complexOf = (dtype: DType): DType =>
  realOf(dtype) === "float64" ? "complex128" : "complex64";

export const bytesOf = (dtype: DType): number =>
  dtype === "complex128" ? 16 : dtype === "float64" || dtype === "complex64" ? 8 : 4;

/** Returns `dtype` if it names one. */
export function checkDType(operation: string, dtype: unknown): DType {
  if (typeof dtype === "string" && Object.hasOwn(ELEMENTS, dtype)) return dtype as DType;
  const names = Object.keys(ELEMENTS).join(", ");
  throw new TypeError(`${operation}: unknown dtype "${String(dtype)}". Use one of ${names}.`);
}

/** The least and the greatest value of a dtype. */
export function boundsOf(dtype: DType): [number, number] {
  if (isInexact(dtype)) return [-Infinity, Infinity];
  return dtype === "int32" ? [-(2 ** 31), 2 ** 31 - 1] : [0, dtype === "bool" ? 1 : 2 ** 32 - 1];
}

/** Converts a number as XLA converts a float: integers truncate and saturate, and NaN gives 0. */
export function castNumber(value: number, dtype: DType): number {
  if (dtype === "float32") return Math.fround(value);
  if (dtype === "float64") return value;
  if (dtype === "bool") return value !== 0 ? 1 : 0;
  if (isComplex(dtype)) return castNumber(value, realOf(dtype));
  const [least, greatest] = boundsOf(dtype);
  return Math.min(Math.max(Math.trunc(value), least), greatest) || 0;
}

const SLAB_BYTES = 8192;
const SLAB_MAX_LENGTH = 128;
let slab = new ArrayBuffer(SLAB_BYTES);
let slabUsed = 0;

/**
 * Zeroed elements. Small arrays are cut from a shared slab, because a buffer of their own costs
 * more than a whole small operation. Never hand one to a user.
 */
export function allocate(dtype: DType, length: number): Elements {
  if (isComplex(dtype)) return allocate(realOf(dtype), 2 * length);
  const bytes = (length * bytesOf(dtype) + 7) & ~7;
  if (length > SLAB_MAX_LENGTH) {
    try {
      return new ELEMENTS[dtype](length);
    } catch (cause) {
      const message =
        `Out of memory for ${length} ${dtype} values. Use smaller tensors or batches.`;
      throw new RangeError(message, { cause });
    }
  }
  if (slabUsed + bytes > SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES);
    slabUsed = 0;
  }
  slabUsed += bytes;
  return new ELEMENTS[dtype](slab, slabUsed - bytes, length);
}

/** A copy, under the same terms as `allocate`. A large one is not zeroed first. */
export function copyOf(elements: Elements, dtype: DType): Elements {
  if (elements.length > SLAB_MAX_LENGTH) return new ELEMENTS[dtype](elements);
  const copy = allocate(realOf(dtype), elements.length);
  copy.set(elements);
  return copy;
}
