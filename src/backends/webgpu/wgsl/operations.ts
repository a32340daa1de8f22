/** Each elementwise operation as a WGSL expression. A boolean is a u32 that holds 0 or 1. */
import { type DType, isFloat } from "../../../core/dtype.ts";
import type { Combiner, ElementwiseOp } from "../../../primitives/mod.ts";

export function typeOf(dtype: DType): "f32" | "i32" | "u32" {
  return isFloat(dtype) ? "f32" : dtype === "int32" ? "i32" : "u32";
}

/** A float is hidden from the compiler, which would turn x · 0 into 0 and refuses infinity. */
export function literal(value: number, dtype: DType): string {
  if (!isFloat(dtype)) return dtype === "int32" ? `i32(${value})` : `${value}u`;
  const size = Math.abs(value);
  if (size > 1e-30 && size < 1e30) return `opaque(${value}f)`;
  return `from_bits(0x${new Uint32Array(Float32Array.of(value).buffer)[0].toString(16)}u)`;
}

/** `from` is the dtype of the last operand, and `to` that of the result. */
type Expression = (operands: readonly string[], from: DType, to: DType) => string;

const builtIn = (name: string): Expression => (operands) => `${name}(${operands.join(", ")})`;
const library = (name: string): Expression => (operands, from) =>
  `${name}_${typeOf(from)}(${operands.join(", ")})`;
const infix = (operator: string): Expression => ([a, b]) => `(${a} ${operator} ${b})`;
const byKind = (float: Expression, other: Expression): Expression => (operands, from, to) =>
  (isFloat(from) ? float : other)(operands, from, to);
const comparison = (operator: string): Expression =>
  byKind(
    ([a, b]) => `u32((${a} ${operator} ${b}) & ordered(${a}, ${b}))`,
    ([a, b]) => `u32(${a} ${operator} ${b})`,
  );
const shift = (operator: string): Expression => ([a, b], from) =>
  operator === ">>" && from === "int32"
    ? `(${a} >> min(u32(${b}), 31u))`
    : `select(${typeOf(from)}(), ${a} ${operator} u32(${b}), u32(${b}) < 32u)`;

const convert: Expression = ([a], from, to) => {
  if (to === "bool") return isFloat(from) ? `u32(!is_zero(${a}))` : `u32(${a} != 0)`;
  return isFloat(from) && !isFloat(to) ? `saturate_${typeOf(to)}(${a})` : `${typeOf(to)}(${a})`;
};

export const EXPRESSIONS: Readonly<Record<ElementwiseOp, Expression>> = {
  neg: byKind(([a]) => `flip(${a}, 0x80000000u)`, ([a]) => `(0 - ${a})`),
  abs: builtIn("abs"),
  sign: byKind(
    library("sign"),
    ([a], from) => from === "int32" ? `clamp(${a}, -1, 1)` : `min(${a}, 1u)`,
  ),
  floor: byKind(builtIn("floor"), ([a]) => a),
  ceil: byKind(builtIn("ceil"), ([a]) => a),
  round: byKind(builtIn("round"), ([a]) => a),
  add: infix("+"),
  // Otherwise x - x would be 0 even for infinity, and (a + b) - a would be b.
  sub: byKind(([a, b]) => `(opaque(${a}) - ${b})`, infix("-")),
  mul: infix("*"),
  // Likewise x / x would be 1.
  div: byKind(([a, b]) => `(${a} / opaque(${b}))`, library("div")),
  rem: library("rem"),
  max: byKind(library("max"), builtIn("max")),
  min: byKind(library("min"), builtIn("min")),
  sqrt: library("sqrt"),
  exp: library("exp"),
  expm1: library("expm1"),
  log: library("log"),
  log1p: library("log1p"),
  logistic: library("logistic"),
  tanh: library("tanh"),
  sin: library("sin"),
  cos: library("cos"),
  erf: library("erf"),
  erfc: library("erfc"),
  pow: library("pow"),
  atan2: library("atan2"),
  eq: comparison("=="),
  ne: (...args) => `(1u - ${comparison("==")(...args)})`,
  lt: comparison("<"),
  le: comparison("<="),
  select: ([which, a, b]) => `select(${b}, ${a}, ${which} != 0u)`,
  not: ([a], from) => from === "bool" ? `(1u - ${a})` : `(~${a})`,
  and: infix("&"),
  or: infix("|"),
  xor: infix("^"),
  shiftLeft: shift("<<"),
  shiftRight: shift(">>"),
  convert,
  bitcast: ([a], _, to) => `bitcast<${typeOf(to)}>(${a})`,
};

/**
 * Roughly how many plain operations each library function comes to. A driver inlines every call, in
 * a time that grows with the square of a shader's size, so a kernel must not hold hundreds.
 */
// deno-fmt-ignore
export const CODE_SIZES: Readonly<Partial<Record<ElementwiseOp, number>>> = {
  pow: 40, sin: 25, cos: 25, erf: 25, erfc: 25, atan2: 20, rem: 12,
  exp: 10, expm1: 12, log: 12, log1p: 15, logistic: 12, tanh: 15,
};

/** The combination of one or more values, in pairs. */
export function combine(op: Combiner, dtype: DType, ...values: string[]): string {
  if (values.length === 1) return values[0];
  const half = values.length >> 1;
  const operands = [values.slice(0, half), values.slice(half)];
  return EXPRESSIONS[op](operands.map((part) => combine(op, dtype, ...part)), dtype, dtype);
}
