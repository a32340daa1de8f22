/** ONNX's element types, and the dtypes that hold them. */
import type { DType } from "../../mod.ts";
import { Unsupported } from "./errors.ts";

/** The layout of a float that is narrower than float32. */
export interface FloatFormat {
  readonly mantissa: number;
  readonly bias: number;
  readonly greatest: number;
  /** What lies beyond the greatest value: infinity, NaN, or nothing, so that it always saturates. */
  readonly beyond: "infinity" | "nan" | "nothing";
  /** Whether the bits of −0 mean NaN. */
  readonly unsignedZero?: boolean;
}

export interface ElementType {
  readonly name: string;
  readonly kind: "float" | "int" | "uint" | "bool";
  readonly bits: number;
  readonly dtype: DType;
  readonly format?: FloatFormat;
}

function integer(kind: "int" | "uint", bits: number): ElementType {
  const dtype = kind === "uint" && bits >= 32 ? "uint32" : "int32";
  return { name: `${kind}${bits}`, kind, bits, dtype };
}

function narrow(
  name: string,
  bits: number,
  mantissa: number,
  bias: number,
  greatest: number,
  beyond: FloatFormat["beyond"],
): ElementType {
  const format = { mantissa, bias, greatest, beyond, unsignedZero: name.endsWith("uz") };
  return { name, kind: "float", bits, dtype: "float32", format };
}

export const FLOAT: ElementType = { name: "float32", kind: "float", bits: 32, dtype: "float32" };
export const DOUBLE: ElementType = { name: "float64", kind: "float", bits: 64, dtype: "float64" };
export const BOOL: ElementType = { name: "bool", kind: "bool", bits: 8, dtype: "bool" };
export const UINT8: ElementType = integer("uint", 8);
export const INT32: ElementType = integer("int", 32);
export const INT64: ElementType = integer("int", 64);
/** A bare exponent, with no sign and no zero. */
export const E8M0: ElementType = narrow("float8e8m0", 8, 0, 127, 2 ** 127, "nan");

/** By their numbers in the standard. A string names a type that no tensor can hold. */
const TYPES: readonly (ElementType | string)[] = [
  "undefined",
  FLOAT,
  UINT8,
  integer("int", 8),
  integer("uint", 16),
  integer("int", 16),
  INT32,
  INT64,
  "string",
  BOOL,
  narrow("float16", 16, 10, 15, 65504, "infinity"),
  DOUBLE,
  integer("uint", 32),
  integer("uint", 64),
  "complex64",
  "complex128",
  narrow("bfloat16", 16, 7, 127, 255 * 2 ** 120, "infinity"),
  narrow("float8e4m3fn", 8, 3, 7, 448, "nan"),
  narrow("float8e4m3fnuz", 8, 3, 8, 240, "nan"),
  narrow("float8e5m2", 8, 2, 15, 57344, "infinity"),
  narrow("float8e5m2fnuz", 8, 2, 16, 57344, "nan"),
  integer("uint", 4),
  integer("int", 4),
  narrow("float4e2m1", 4, 1, 1, 6, "nothing"),
  E8M0,
  integer("uint", 2),
  integer("int", 2),
  narrow("float6e2m3", 6, 3, 1, 7.5, "nothing"),
  narrow("float6e3m2", 6, 2, 3, 28, "nothing"),
];

export function elementType(code: number): ElementType {
  const type = TYPES[code] ?? `number ${code}`;
  if (typeof type === "string") throw new Unsupported(`the element type ${type}`);
  return type;
}

export const isFloat = (type: ElementType): boolean => type.kind === "float";
export const isInteger = ({ kind }: ElementType): boolean => kind === "int" || kind === "uint";

/** Whether it is an integer type with more values than the 32 bits that hold it. */
export const isWide = (type: ElementType): boolean => isInteger(type) && type.bits === 64;

/** The least and the greatest value that a tensor of an integer type can hold. */
export function rangeOf(type: ElementType): [number, number] {
  const half = 2 ** (Math.min(type.bits, 32) - 1);
  return type.kind === "int" ? [-half, half - 1] : [0, 2 * half - 1];
}

/** The value of a narrow float's bits. */
export function decodeFloat(code: number, type: ElementType): number {
  const { mantissa, bias, greatest, beyond, unsignedZero } = type.format!;
  if (type === E8M0) return code === 255 ? NaN : 2 ** (code - bias);
  const sign = 1 << (type.bits - 1), one = 1 << mantissa;
  if (unsignedZero && code === sign) return NaN;
  const exponent = (code & (sign - 1)) >> mantissa, fraction = code & (one - 1);
  const size = (exponent ? one + fraction : 2 * fraction) * 2 ** (exponent - bias - mantissa);
  const value = size <= greatest ? size : beyond === "infinity" && !fraction ? Infinity : NaN;
  return code & sign ? -value : value;
}
