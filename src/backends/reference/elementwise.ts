/** Each elementwise operation on one JS number. Storing the result rounds it or wraps it. */
import { castNumber, type DType, isFloat, isInteger } from "../../core/dtype.ts";
import type { ElementwiseOp } from "../../primitives/mod.ts";
import { erf, erfc } from "./error_function.ts";

export type ScalarFunction = (a: number, b: number, c: number) => number;

function roundToEven(x: number): number {
  const nearest = Math.round(x);
  return nearest - x === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

/** C's rules, which unlike JavaScript's give 1 for 1 ** NaN and for (±1) ** ±∞. */
function pow(x: number, y: number): number {
  return x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y;
}

const inWord = (count: number): boolean => count >= 0 && count < 32;

const bits = new Uint32Array(1);
const views = {
  float32: new Float32Array(bits.buffer),
  int32: new Int32Array(bits.buffer),
  uint32: bits,
};
type Word = keyof typeof views;

/** `from` is the dtype of the last operand, and `to` that of the result. */
export const SCALAR_FUNCTIONS: Record<ElementwiseOp, (from: DType, to: DType) => ScalarFunction> = {
  neg: () => (a) => -a,
  abs: () => Math.abs,
  sign: () => Math.sign,
  floor: () => Math.floor,
  ceil: () => Math.ceil,
  round: () => roundToEven,
  add: () => (a, b) => a + b,
  sub: () => (a, b) => a - b,
  mul: (from) => isFloat(from) ? (a, b) => a * b : Math.imul,
  div: (from) => isFloat(from) ? (a, b) => a / b : (a, b) => b === 0 ? -1 : Math.trunc(a / b),
  rem: (from) => isFloat(from) ? (a, b) => a % b : (a, b) => b === 0 ? a : a % b,
  max: () => (a, b) => a < b || b !== b ? b : a,
  min: () => (a, b) => b < a || b !== b ? b : a,
  sqrt: () => Math.sqrt,
  exp: () => Math.exp,
  expm1: () => Math.expm1,
  log: () => Math.log,
  log1p: () => Math.log1p,
  logistic: () => (a) => a < 0 ? Math.exp(a) / (1 + Math.exp(a)) : 1 / (1 + Math.exp(-a)),
  tanh: () => Math.tanh,
  sin: () => Math.sin,
  cos: () => Math.cos,
  erf: () => erf,
  erfc: () => erfc,
  pow: () => pow,
  // V8 gives 0 for a negative angle that underflows.
  atan2: () => (y, x) => y < 0 ? -Math.atan2(-y, x) : Math.atan2(y, x),
  eq: () => (a, b) => Number(a === b),
  ne: () => (a, b) => Number(a !== b),
  lt: () => (a, b) => Number(a < b),
  le: () => (a, b) => Number(a <= b),
  select: () => (which, a, b) => which ? a : b,
  not: (from) => from === "bool" ? (a) => 1 - a : (a) => ~a,
  and: () => (a, b) => a & b,
  or: () => (a, b) => a | b,
  xor: () => (a, b) => a ^ b,
  shiftLeft: () => (a, b) => inWord(b) ? a << b : 0,
  shiftRight: (from) =>
    from === "int32" ? (a, b) => a >> (inWord(b) ? b : 31) : (a, b) => inWord(b) ? a >>> b : 0,
  convert: (from, to) => isInteger(from) && isInteger(to) ? (a) => a : (a) => castNumber(a, to),
  bitcast: (from, to) => (a) => (views[from as Word][0] = a, views[to as Word][0]),
};

/** x to a whole power by squaring, rounded at each step as compiled code is. */
export function integerPow(dtype: DType, exponent: number): ScalarFunction {
  const times = dtype === "float32"
    ? (a: number, b: number) => Math.fround(a * b)
    : dtype === "float64"
    ? (a: number, b: number) => a * b
    : Math.imul;
  return (x) => {
    let power = 1;
    for (let n = Math.abs(exponent); n > 0; n = Math.floor(n / 2), x = times(x, x)) {
      if (n % 2 === 1) power = times(power, x);
    }
    return exponent < 0 ? 1 / power : power;
  };
}
