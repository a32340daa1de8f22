/** A caller's inputs and parameters, checked against what the file declares. */
import { np, type Shape, Tensor } from "../../mod.ts";
import { BOOL, isFloat, isInteger, rangeOf } from "./elements.ts";
import { quote, quoteAll } from "./errors.ts";
import type { Faults } from "./evaluate/faults.ts";
import type { Port } from "./graph/program.ts";
import { sameShape } from "./lists.ts";
import { type Element, MAX_KNOWN, Value } from "./value.ts";

/** A tensor, or plain data. Plain data is known while tracing, and may hold any int64 as a bigint. */
export type Input =
  | Tensor
  | number
  | bigint
  | boolean
  | ArrayLike<number>
  | ArrayLike<bigint>
  | readonly Input[];

export function showPort({ type, shape }: Port): string {
  return `${type.dtype}[${shape?.map((size) => size ?? "?") ?? "…"}]`;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !(value instanceof Tensor) && !isRow(value);
}

export function show(value: unknown): string {
  if (value instanceof Tensor) return `${value.dtype}[${value.shape}]`;
  if (isRow(value)) return "an array";
  return typeof value === "string" ? quote(value) : isRecord(value) ? "an object" : String(value);
}

const isRow = (data: unknown): data is ArrayLike<unknown> =>
  Array.isArray(data) || ArrayBuffer.isView(data);

/** The inputs in the order of their ports. */
export function inOrder(ports: readonly Port[], inputs: unknown): Input[] {
  const names = () => quoteAll(ports.map(({ name }) => name));
  if (!isRecord(inputs)) {
    throw new TypeError(`expected an object with the inputs ${names()}, but got ${show(inputs)}.`);
  }
  for (const key in inputs) {
    if (ports.some(({ name }) => name === key)) continue;
    throw new TypeError(`the model has no input ${quote(key)}. Its inputs are ${names()}.`);
  }
  return ports.map((port) => {
    if (Object.hasOwn(inputs, port.name) && inputs[port.name] != null) {
      return inputs[port.name] as Input;
    }
    throw new TypeError(`the input ${quote(port.name)} is missing. It is ${showPort(port)}.`);
  });
}

function checkShape(port: Port, shape: Shape, found: string): void {
  const fits = !port.shape || (port.shape.length === shape.length &&
    port.shape.every((size, axis) => typeof size !== "number" || size === shape[axis]));
  if (fits) return;
  throw new TypeError(`the input ${quote(port.name)} must be ${showPort(port)}, but is ${found}.`);
}

/** Plain data as a value. */
export function fromData(port: Port, data: Input): Value {
  const { name, type } = port, shape: number[] = [], elements: Element[] = [];
  const refuse = (problem: string) => new TypeError(`the input ${quote(name)} ${problem}.`);
  for (let row: unknown = data; isRow(row) && shape.length <= 32; row = row[0]) {
    shape.push(row.length);
  }
  checkShape(port, shape, `an array of the shape [${shape}]`);
  const [least, greatest] = type.bits === 64 ? [-Infinity, Infinity] : rangeOf(type);
  const visit = (item: unknown, axis: number): void => {
    if (axis < shape.length) {
      if (!isRow(item) || item.length !== shape[axis]) throw refuse("has rows of unequal length");
      for (let i = 0; i < item.length; i++) visit(item[i], axis + 1);
    } else if (["number", "bigint", "boolean"].includes(typeof item)) {
      const x = Number(item);
      if (isInteger(type) && !(Number.isInteger(x) && x >= least && x <= greatest)) {
        throw refuse(`holds ${item}, which is no ${type.name}`);
      }
      const rounded = type.dtype === "float32" ? Math.fround(x) : x;
      elements.push(type === BOOL ? Number(x !== 0) : isFloat(type) ? rounded : item as Element);
    } else throw refuse(`must be a tensor or numbers, but holds ${show(item)}`);
  };
  visit(data, 0);
  const value = Value.known(type, shape, elements);
  return elements.length <= MAX_KNOWN ? value : Value.of(type, tensorFor(port, value));
}

/** A value as a tensor, with the port named if an int64 does not fit. */
export function tensorFor(port: Port, value: Value, what = "input"): Tensor {
  try {
    return value.tensor();
  } catch (cause) {
    throw new RangeError(`the ${what} ${quote(port.name)}: ${(cause as Error).message}`, { cause });
  }
}

/** An input as a value. Floats stand for integers only where `lenient`, and must then be whole. */
export function fromInput(port: Port, input: Input, faults: Faults, lenient = false): Value {
  if (!(input instanceof Tensor)) return fromData(port, input);
  const { name, type } = port, isReal = input.dtype.startsWith("float");
  checkShape(port, input.shape, show(input));
  if (isFloat(type) && isReal) return Value.of(type, input);
  const alike = isInteger(type) ? input.dtype.includes("int") : input.dtype === type.dtype;
  // A number that is passed to a transformed function arrives as a weak float.
  if (!alike && !lenient && !input.weakType) {
    throw new TypeError(
      `the input ${quote(name)} must be ${showPort(port)}, but is ${show(input)}. Make it with ` +
        `{ dtype: "${type.dtype}" }, or use astype.`,
    );
  }
  const x = input.dtype === type.dtype ? input : input.astype(type.dtype);
  if (isInteger(type) && input.dtype !== "bool" && (x !== input || type.bits < 32)) {
    const [least, greatest] = rangeOf(type), rough = input.astype("float32");
    const bad = rough.lt(least).or(rough.gt(greatest)).or(rough.ne(np.floor(rough)));
    faults.refuse(bad, `the input ${quote(name)} holds a value that is no ${type.name}.`);
  }
  return Value.of(type, x);
}

/** If two inputs give one named size two values, a sentence that says so. */
export function disagreement(ports: readonly Port[], values: readonly Value[]): string | undefined {
  const first = new Map<string, [port: Port, size: number]>();
  for (const [i, port] of ports.entries()) {
    for (const [axis, label] of port.shape?.entries() ?? []) {
      if (typeof label !== "string" || label === "?") continue;
      const { shape } = values[i], [other, size] = first.get(label) ?? [port, shape[axis]];
      first.set(label, [other, size]);
      if (size === shape[axis]) continue;
      return `the input ${quote(port.name)} must be ${showPort(port)}, where ${
        quote(other.name)
      } ` +
        `makes ${label} ${size}, but has the shape [${shape}].`;
    }
  }
}

/** One weight from the caller's parameters. */
export function weightIn(params: unknown, name: string, original: Value): Value {
  const x = isRecord(params) ? params[name] : undefined;
  if (x instanceof Tensor && x.dtype.startsWith("float") && sameShape(x.shape, original.shape)) {
    return Value.of(original.type, x);
  }
  throw new TypeError(
    `the parameter ${quote(name)} must be ${original.type.dtype}[${original.shape}], but is ` +
      `${show(x)}. Pass model.params, or a pytree like it, before the inputs.`,
  );
}
