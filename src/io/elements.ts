/** The element types that files hold, and the dtype that each becomes. */
import type { DType, Tensor, TypedArray } from "../../mod.ts";
import { fromElements, placeOnDefault } from "../core/placement.ts";
import { viewOf } from "./bytes.ts";
import { BadData, checkLength, checkSize, show } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import type { Reader } from "./source.ts";

/** How one element is stored. */
export interface ElementType {
  readonly bytes: number;
  readonly dtype: DType;
  /** Reads one number. A complex element is two. */
  read(view: DataView, offset: number, littleEndian: boolean): number;
}

function float16(bits: number): number {
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

const word = new DataView(new ArrayBuffer(4));

/** A bfloat16 is the upper half of a float32. */
function bfloat16(bits: number): number {
  word.setUint32(0, bits << 16);
  return word.getFloat32(0);
}

function narrow(value: bigint, dtype: "int32" | "uint32"): number {
  const number = Number(value);
  if (number === (dtype === "int32" ? number | 0 : number >>> 0)) return number;
  throw new BadData(`the 64-bit integer ${value} does not fit ${dtype}. Store it as float64.`);
}

function type(bytes: number, dtype: DType, read: ElementType["read"]): ElementType {
  return { bytes, dtype, read };
}

/** The element types, under the names that safetensors gives them. It has none for C128. */
export const ELEMENT_TYPES: Readonly<Record<string, ElementType>> = {
  BOOL: type(1, "bool", (view, at) => view.getUint8(at) ? 1 : 0),
  I8: type(1, "int32", (view, at) => view.getInt8(at)),
  U8: type(1, "int32", (view, at) => view.getUint8(at)),
  I16: type(2, "int32", (view, at, little) => view.getInt16(at, little)),
  U16: type(2, "int32", (view, at, little) => view.getUint16(at, little)),
  I32: type(4, "int32", (view, at, little) => view.getInt32(at, little)),
  U32: type(4, "uint32", (view, at, little) => view.getUint32(at, little)),
  I64: type(8, "int32", (view, at, little) => narrow(view.getBigInt64(at, little), "int32")),
  U64: type(8, "uint32", (view, at, little) => narrow(view.getBigUint64(at, little), "uint32")),
  F16: type(2, "float32", (view, at, little) => float16(view.getUint16(at, little))),
  BF16: type(2, "float32", (view, at, little) => bfloat16(view.getUint16(at, little))),
  F32: type(4, "float32", (view, at, little) => view.getFloat32(at, little)),
  F64: type(8, "float64", (view, at, little) => view.getFloat64(at, little)),
  C64: type(8, "complex64", (view, at, little) => view.getFloat32(at, little)),
  C128: type(16, "complex128", (view, at, little) => view.getFloat64(at, little)),
};

/** The element type that each dtype is written as. */
export const WRITTEN_AS: Readonly<Record<DType, string>> = {
  bool: "BOOL",
  int32: "I32",
  uint32: "U32",
  float32: "F32",
  float64: "F64",
  complex64: "C64",
  complex128: "C128",
};

const ARRAYS = {
  bool: Int32Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
  complex64: Float32Array,
  complex128: Float64Array,
};

const partsOf = ({ dtype }: ElementType) => dtype.startsWith("complex") ? 2 : 1;

/** What a header says of an array. */
export interface Layout {
  readonly type: ElementType;
  readonly shape: readonly number[];
  readonly littleEndian: boolean;
  /** Whether the first axis varies fastest. */
  readonly fortranOrder?: boolean;
}

export const count = (shape: readonly number[]) => shape.reduce((a, b) => a * b, 1);

/** Returns `shape` if a tensor can have it. */
export function checkShape(shape: unknown): number[] {
  const isSize = (size: number) => Number.isInteger(size) && size >= 0;
  if (!Array.isArray(shape) || !shape.every(isSize)) {
    throw new BadData(`the shape ${show(shape)} is not a list of whole numbers, 0 or more.`);
  }
  if (shape.length > LIMITS.rank) {
    throw new BadData(`${shape.length} axes is over the limit of ${LIMITS.rank}.`);
  }
  // An empty axis does not excuse the others: strides are their products.
  if (count(shape.filter((size) => size > 0)) > LIMITS.bytes) {
    throw new BadData(`the shape [${shape}] is over the limit of ${LIMITS.bytes} elements.`);
  }
  return shape;
}

/** The bytes that an array takes in its file. */
export function storedBytes(
  { type, shape }: { type: { bytes: number }; shape: readonly number[] },
): number {
  return count(shape) * type.bytes;
}

/**
 * Refuses arrays that would be too large as tensors, which may be wider than what is stored.
 * Returns their bytes, with those that are `taken` already.
 */
export function checkTensorSizes(layouts: readonly Layout[], taken = 0): number {
  for (const { type, shape } of layouts) {
    taken += count(shape) * partsOf(type) * ARRAYS[type.dtype].BYTES_PER_ELEMENT;
  }
  checkSize("the tensors", taken);
  return taken;
}

type Elements = Int32Array | Uint32Array | Float32Array | Float64Array;

/** A tensor that takes over `elements`. `np.array` would copy them, and so double the memory. */
export function adopt(elements: Elements, shape: readonly number[], dtype: DType): Tensor {
  placeOnDefault();
  return fromElements(elements, [...shape], dtype);
}

/** Refuses a header that asks for more than its file can hold, before the memory is allocated. */
export function checkRoom({ contents, position }: Reader, what: string, needed: number): void {
  if (contents.size !== undefined) {
    return checkLength(what, needed, Math.min(contents.size - position, needed));
  }
  if (needed > contents.most) {
    throw new BadData(`the file is truncated: ${what} needs ${needed} bytes.`);
  }
}

/** Refuses anything after the `needed` bytes of an array. */
export async function checkEnd(reader: Reader, what: string, needed: number): Promise<void> {
  const { contents: { size }, position } = reader;
  if (size !== undefined) checkLength(what, needed, needed + size - position);
  if (await reader.ready() === 0) return;
  throw new BadData(`the file is damaged: ${what} needs ${needed} bytes, but there are more.`);
}

/** Hands `use` the next `length` items of `width` bytes, a whole number of them at a time. */
export async function readItems(
  reader: Reader,
  length: number,
  width: number,
  use: (bytes: Uint8Array, first: number) => void,
): Promise<void> {
  for (let done = 0, items; done < length; done += items) {
    items = Math.min(Math.max(Math.floor(await reader.ready() / width), 1), length - done);
    const bytes = await reader.read(items * width);
    if (bytes.length < items * width) {
      checkLength("the array", length * width, done * width + bytes.length);
    }
    use(bytes, done);
  }
}

/** A function that gives, call by call, the row-major place of each element in Fortran's order. */
export function fortranPlaces(shape: readonly number[]): () => number {
  const strides = shape.map((_, axis) => count(shape.slice(axis + 1))), index = shape.map(() => 0);
  let next = 0;
  return () => {
    const place = next;
    for (let axis = 0; axis < shape.length; axis++) {
      next += strides[axis];
      if (++index[axis] < shape[axis]) break;
      next -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
    return place;
  };
}

/** The tensor that the reader's next bytes hold. */
export async function readTensor(reader: Reader, layout: Layout): Promise<Tensor> {
  const { type, shape, littleEndian, fortranOrder } = layout;
  const parts = partsOf(type), width = type.bytes / parts;
  const elements = new ARRAYS[type.dtype](count(shape) * parts);
  const place = fortranOrder ? fortranPlaces(shape) : undefined;
  const asStored = !place && littleEndian && width === elements.BYTES_PER_ELEMENT;
  await readItems(reader, count(shape), type.bytes, (bytes, first) => {
    if (asStored) return bytesOf(elements).set(bytes, first * type.bytes);
    if (!place && type === ELEMENT_TYPES.U8) return elements.set(bytes, first);
    const view = viewOf(bytes);
    for (let at = 0, i = first; at < bytes.length; at += type.bytes, i++) {
      const to = (place ? place() : i) * parts;
      elements[to] = type.read(view, at, littleEndian);
      if (parts === 2) elements[to + 1] = type.read(view, at + width, littleEndian);
    }
  });
  return adopt(elements, shape, type.dtype);
}

/** The bytes of some elements: little-endian, as on every platform that has WebAssembly SIMD. */
export function bytesOf(elements: TypedArray): Uint8Array {
  return new Uint8Array(elements.buffer, elements.byteOffset, elements.byteLength);
}
