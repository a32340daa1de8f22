/** How MLIR spells types, numbers and strings. */
import { type DType, type Elements, isComplex, isFloat } from "../../core/dtype.ts";
import type { Shape } from "../../core/shape.ts";

/** A module may hold a float64's bits, which no tensor can. */
export type ElementType = DType | "int64";

export interface Type {
  readonly shape: Shape;
  readonly dtype: ElementType;
}

const ELEMENT_TYPES: Record<ElementType, string> = {
  float32: "f32",
  float64: "f64",
  int32: "i32",
  uint32: "ui32",
  int64: "i64",
  bool: "i1",
  complex64: "complex<f32>",
  complex128: "complex<f64>",
};

export const typeText = ({ shape, dtype }: Type): string =>
  `tensor<${shape.map((n) => `${n}x`).join("")}${ELEMENT_TYPES[dtype]}>`;

export const typeList = (types: readonly Type[]): string => types.map(typeText).join(", ");

export const list = (items: readonly unknown[]): string => `[${items.join(", ")}]`;

export const integer = (n: number): string => `${n} : i64`;

export const integers = (ns: readonly number[]): string =>
  ns.length === 0 ? "array<i64>" : `array<i64: ${ns.join(", ")}>`;

/** The amounts before and after each axis. */
export function padding(low: readonly number[], high: readonly number[]): string {
  const pairs = low.length === 0 ? "" : list(low.map((n, i) => list([n, high[i]])));
  return `dense<${pairs}> : tensor<${low.length}x2xi64>`;
}

/** An attribute that is made of named lists of axes. */
export function axisLists(
  kind: string,
  fields: Record<string, readonly number[] | number>,
): string {
  const given = Object.entries(fields)
    .filter(([, axes]) => typeof axes === "number" || axes.length > 0)
    .map(([name, axes]) => `${name} = ${typeof axes === "number" ? axes : list(axes)}`);
  return `#stablehlo.${kind}<${given.join(", ")}>`;
}

/** MLIR has no words for NaN and infinity, and takes their bits instead. */
function floatText(value: number, single: boolean): string {
  if (Number.isNaN(value)) return single ? "0x7FC00000" : "0x7FF8000000000000";
  if (!Number.isFinite(value)) {
    return `0x${value > 0 ? "7" : "F"}${single ? "F800000" : "FF0000000000000"}`;
  }
  if (Object.is(value, -0)) return "-0.0";
  return `${single ? Math.fround(value) : value}`.replace(/^(-?\d+)(?=e|$)/, "$1.0");
}

/** One number, to be repeated over a whole tensor. */
export function numberText(value: number, dtype: ElementType): string {
  if (dtype === "int64") return `${BigInt(value)}`;
  if (dtype === "bool") return `${value !== 0}`;
  if (isComplex(dtype)) return `(${floatText(value, dtype === "complex64")}, 0.0)`;
  return isFloat(dtype) ? floatText(value, dtype === "float32") : `${value}`;
}

/** The bytes of an array in hexadecimal, which keeps every bit and is quick to parse. */
export function bytesText({ buffer, byteOffset, byteLength }: Elements): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  const digits = new TextEncoder().encode("0123456789ABCDEF"),
    text = new Uint8Array(2 * byteLength);
  for (let i = 0; i < byteLength; i++) {
    text[2 * i] = digits[bytes[i] >> 4];
    text[2 * i + 1] = digits[bytes[i] & 15];
  }
  return `"0x${new TextDecoder().decode(text)}"`;
}

/** Any text as a string literal, in ASCII. Nothing in it can end the literal or the line. */
export function quoted(text: string): string {
  const spell = (byte: number) =>
    byte >= 0x20 && byte < 0x7f && !'"\\'.includes(String.fromCharCode(byte))
      ? String.fromCharCode(byte)
      : `\\${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  return `"${Array.from(new TextEncoder().encode(text), spell).join("")}"`;
}
