/** The tensors in a file. A size is checked against the bytes that are there before it is allocated. */
import { type Shape, Tensor } from "../../../mod.ts";
import { fromElements } from "../../core/placement.ts";
import {
  decodeFloat,
  DOUBLE,
  type ElementType,
  elementType,
  FLOAT,
  isWide,
  rangeOf,
} from "../elements.ts";
import { BadFile, quote, Unsupported } from "../errors.ts";
import { listOf, product, sameShape } from "../lists.ts";
import { Value } from "../value.ts";
import { ENTRY, SPARSE, TENSOR } from "./schema.ts";
import type { Message } from "./wire.ts";

/** Reads a range of a file beside the model. A saved layer has each tensor ready instead. */
export type External = (location: string, offset: number, length: number) => Uint8Array | Tensor;

type Held = Float32Array | Float64Array | Int32Array | Uint32Array;
type Elements = Held | BigInt64Array | BigUint64Array;

const MAX_RANK = 32;
/** Sparse tensors are made dense, which the file's size does not bound. */
const MAX_SPARSE_ELEMENTS = 2 ** 24;

/** A tensor in a file, whose elements have not been read. */
export interface Stored {
  readonly name: string;
  readonly type: ElementType;
  readonly shape: Shape;
  /** Where it is, if it is dense. */
  readonly message?: Message;
  /** The bytes of a tensor that is kept in another file. */
  readonly externalBytes?: () => Uint8Array | Tensor;
  elements(): Elements | Tensor;
}

function shapeIn(message: Message, field: number, name: string): Shape {
  const shape = message.integers(field);
  const sound = shape.length <= MAX_RANK && shape.every((n) => n >= 0 && n < 2 ** 31);
  if (sound && product(shape) < 2 ** 31) return shape;
  throw new BadFile(`the tensor ${quote(name)} has the impossible shape [${shape.slice(0, 40)}].`);
}

const WHOLE_WORDS = {
  float32: Float32Array,
  float64: Float64Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
};

/** Elements from their little-endian bytes. Those narrower than a byte are packed from the low bit. */
export function fromRaw(bytes: Uint8Array, type: ElementType, count: number): Elements {
  const { bits, kind, name } = type;
  if (bits >= 32) return new WHOLE_WORDS[name as "int32"](new Uint8Array(bytes).buffer);
  const table = type.format && count > 2 ** bits && listOf(2 ** bits, (i) => decodeFloat(i, type));
  const elements = type.format ? new Float32Array(count) : new Int32Array(count);
  for (let i = 0; i < count; i++) {
    const at = Math.floor(i * bits / 8);
    const code = (bytes[at] | (bytes[at + 1] ?? 0) << 8) >> (i * bits) % 8 & (1 << bits) - 1;
    if (type.format) elements[i] = table ? table[code] : decodeFloat(code, type);
    else if (kind === "int") elements[i] = code << 32 - bits >> 32 - bits;
    else elements[i] = kind === "bool" ? Number(code !== 0) : code;
  }
  return elements;
}

/** The raw bytes of a tensor that lists its elements as integers. */
function listedBytes(message: Message, { bits, kind }: ElementType, needed: number): Uint8Array {
  const field = kind === "uint" && bits >= 32
    ? TENSOR.uint64s
    : bits === 64
    ? TENSOR.int64s
    : TENSOR.int32s;
  // Each entry holds a byte of narrower elements, except that it holds a single one of six bits.
  const width = bits === 6 ? 6 : Math.max(bits, 8);
  const bytes = new Uint8Array(Math.min(needed, 8 * (message.end - message.start)));
  const words = new DataView(bytes.buffer);
  let at = 0;
  message.eachInteger(field, (value) => {
    if (at + width > 8 * bytes.length) return void (at = Infinity);
    if (width === 64) words.setBigUint64(at / 8, BigInt.asUintN(64, value), true);
    else {
      const code = (Number(value) & 2 ** width - 1) << at % 8;
      for (let bit = 0; bit < width + at % 8; bit += 8) {
        bytes[Math.floor((at + bit) / 8)] |= code >> bit;
      }
    }
    at += width;
  });
  return Math.ceil(at / 8) === needed ? bytes : new Uint8Array(needed === 0 ? 1 : 0);
}

function externalRange(message: Message, name: string, needed: number): [string, number, number] {
  const entries = new Map(
    message.messages(TENSOR.external).map((e) => [e.string(ENTRY.key), e.string(ENTRY.value)]),
  );
  const offset = Number(entries.get("offset") ?? 0), length = Number(entries.get("length") ?? 0);
  if (Number.isSafeInteger(offset) && offset >= 0 && (length === 0 || length === needed)) {
    return [entries.get("location") ?? "", offset, needed];
  }
  throw new BadFile(
    `the tensor ${quote(name)} needs ${needed} bytes, but names ${length} at the offset ${offset}.`,
  );
}

export class TensorReader {
  /** A function's constant is one tensor, however often the function is called. */
  readonly #dense = new Map<number, Stored>();
  #sparseElements = 0;

  constructor(readonly external: External) {}

  dense(message: Message): Stored {
    const seen = this.#dense.get(message.start);
    if (seen) return seen;
    const name = message.string(TENSOR.name), shape = shapeIn(message, TENSOR.dims, name);
    const type = elementType(message.integer(TENSOR.type) ?? 0);
    const needed = Math.ceil(product(shape) * type.bits / 8);
    const externalBytes = message.integer(TENSOR.isExternal) === 1
      ? () => this.external(...externalRange(message, name, needed))
      : undefined;
    const ownBytes = () =>
      message.message(TENSOR.raw)?.bytes ??
        (type === FLOAT || type === DOUBLE
          ? message.fixed(type === FLOAT ? TENSOR.floats : TENSOR.doubles, type === FLOAT ? 4 : 8)
          : listedBytes(message, type, needed));
    const elements = () => {
      const data = (externalBytes ?? ownBytes)();
      if (data instanceof Tensor) {
        if (data.dtype === type.dtype && sameShape(data.shape, shape)) return data;
      } else if (data.length === needed) return fromRaw(data, type, product(shape));
      throw new BadFile(
        `the tensor ${quote(name)} is ${type.name}[${shape}], but its data has another size.`,
      );
    };
    const stored = { name, type, shape, message, externalBytes, elements };
    this.#dense.set(message.start, stored);
    return stored;
  }

  sparse(message: Message): Stored {
    const [values, indices] = [SPARSE.values, SPARSE.indices].map((field) => {
      const part = message.message(field);
      if (!part) throw new BadFile("a sparse tensor lacks its values or its indices.");
      return this.dense(part);
    });
    const { name, type } = values, shape = shapeIn(message, SPARSE.dims, name);
    if ((this.#sparseElements += product(shape)) > MAX_SPARSE_ELEMENTS) {
      throw new Unsupported(`sparse tensors of over ${MAX_SPARSE_ELEMENTS} elements in all`);
    }
    if (values.externalBytes || indices.externalBytes) {
      throw new Unsupported("a sparse tensor with external data");
    }
    const elements = () => {
      const given = values.elements() as Held, places = indices.elements() as Elements;
      const dense = new (given.constructor as new (length: number) => Held)(product(shape));
      const sizes = indices.shape.length === 1 ? [dense.length] : shape;
      given.forEach((value, i) => {
        const index = sizes.map((_, axis) => Number(places[i * sizes.length + axis]));
        if (!index.every((at, axis) => at >= 0 && at < sizes[axis])) {
          throw new BadFile(`the sparse tensor ${quote(name)} has an index out of bounds.`);
        }
        dense[index.reduce((sum, at, axis) => sum * sizes[axis] + at, 0)] = value;
      });
      return dense;
    };
    return { name, type, shape, elements };
  }
}

/** Reads a tensor onto the host, or else onto the default device. */
export function valueOf(stored: Stored, onHost: boolean): Value {
  const { name, type, shape } = stored, elements = stored.elements();
  if (elements instanceof Tensor) return Value.of(type, elements);
  if (onHost) return Value.known(type, shape, elements);
  if (!isWide(type)) return Value.of(type, fromElements(elements as Held, shape, type.dtype));
  const [least, greatest] = rangeOf(type);
  const narrowed = WHOLE_WORDS[type.dtype as "int32"].from(elements as BigInt64Array, (x) => {
    if (x >= least && x <= greatest) return Number(x);
    throw new BadFile(`the tensor ${quote(name)} holds ${x}, which does not fit ${type.dtype}.`);
  });
  return Value.of(type, fromElements(narrowed, shape, type.dtype));
}
