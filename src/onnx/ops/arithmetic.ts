/** Arithmetic and the elementary functions. */
import { lax, np, type Tensor } from "../../../mod.ts";
import { expect } from "../errors.ts";
import { flag, REAL } from "./attributes.ts";
import { type Call, type Operator, operator, type Operators } from "./operator.ts";

type Exact = (elements: bigint[]) => bigint;

export const isReal = (x: Tensor): boolean => x.dtype.startsWith("float");

export function unary(since: number, f: (x: Tensor) => Tensor, exact?: Exact): Operator {
  return operator({ since, inputs: "x", exact }, ([x]) => f(x));
}

function growing(since: number, inputs: string, f: (xs: Tensor[]) => Tensor, exact: Exact) {
  return operator({ since, inputs, exact, grows: true }, f);
}

function divisor(b: bigint): bigint {
  expect(b !== 0n, "an integer is divided by zero");
  return b;
}

function checkDivisor(b: Tensor, call: Call): void {
  if (isReal(b) || call.values[1].known?.includes(0n) === false) return;
  call.refuse(b.eq(0), "an integer is divided by zero");
}

/** a / b, which for integers rounds towards zero. */
export function quotient(a: Tensor, b: Tensor | number): Tensor {
  return isReal(a) ? a.div(b) : a.sub(np.fmod(a, b)).floorDiv(b);
}

function power(x: Tensor, y: Tensor, call: Call): Tensor {
  const { known } = call.values[1], fixed = known?.length === 1 ? Number(known[0]) : undefined;
  if (isReal(x)) {
    // A whole exponent that is a plain number becomes multiplications.
    if (fixed === undefined || y.ndim > x.ndim) return x.pow(y.astype(x.dtype));
    return fixed === 0.5 ? x.sqrt() : x.pow(fixed);
  }
  const whole = y.astype("int32"), raised = x.pow(np.abs(whole).astype(x.dtype));
  const exact = np.where(whole.lt(0).and(np.abs(x).ne(1)), 0, raised);
  return isReal(y) ? np.where(y.eq(whole), exact, x.astype(y.dtype).pow(y).astype(x.dtype)) : exact;
}

/** Where the bounds cross, the upper one wins. */
function clip(x: Tensor, least?: Tensor | number, greatest?: Tensor | number): Tensor {
  const raised = least === undefined ? x : np.maximum(x, least);
  return greatest === undefined ? raised : np.minimum(raised, greatest);
}

const least = (xs: bigint[]) => xs.reduce((a, b) => b < a ? b : a);
const greatest = (xs: bigint[]) => xs.reduce((a, b) => b > a ? b : a);
const total = (xs: Tensor[]) => xs.reduce((a, b) => a.add(b));

export const ARITHMETIC: Operators = {
  Add: growing(7, "a b", ([a, b]) => a.add(b), ([a, b]) => a + b),
  Sub: growing(7, "a b", ([a, b]) => a.sub(b), ([a, b]) => a - b),
  Mul: growing(7, "a b", ([a, b]) => a.mul(b), ([a, b]) => a * b),
  Neg: growing(6, "x", ([x]) => x.neg(), ([x]) => -x),
  Abs: growing(6, "x", ([x]) => x.abs(), ([x]) => x < 0n ? -x : x),
  Sum: operator({ since: 6, inputs: "xs*" }, total),
  Mean: operator({ since: 6, inputs: "xs*" }, (xs) => total(xs).div(xs.length)),

  Div: operator(
    { since: 7, inputs: "a b", exact: ([a, b]) => a / divisor(b) },
    ([a, b], _, call) => {
      checkDivisor(b, call);
      return quotient(a, b);
    },
  ),
  Mod: operator({
    since: 10,
    inputs: "a b",
    attributes: { fmod: flag() },
    exact: ([a, b], { fmod }) => fmod ? a % divisor(b) : (a % divisor(b) + b) % b,
  }, ([a, b], { fmod }, call) => {
    checkDivisor(b, call);
    return fmod ? np.fmod(a, b) : np.remainder(a, b);
  }),
  Pow: operator({ since: 7, inputs: "x ~y", grows: true }, ([x, y], _, call) => power(x, y, call)),

  Min: operator(
    { since: 6, inputs: "xs*", exact: least, saturates: (x) => x > 0n },
    (xs) => xs.reduce((a, b) => np.minimum(a, b)),
  ),
  Max: operator(
    { since: 6, inputs: "xs*", exact: greatest, saturates: (x) => x < 0n },
    (xs) => xs.reduce((a, b) => np.maximum(a, b)),
  ),
  Clip: operator({
    since: 6,
    inputs: "x ~low? ~high?",
    attributes: { min: REAL, max: REAL },
    exact: ([x, low = x, high]) => least([greatest([x, low]), high ?? greatest([x, low])]),
    saturates: (x, input) => input === (x < 0n ? 1 : 2),
  }, ([x, low, high], { min, max }) => clip(x, low ?? min, high ?? max)),

  Sign: unary(9, np.sign, ([x]) => x > 0n ? 1n : x < 0n ? -1n : 0n),
  Floor: unary(6, np.floor),
  Ceil: unary(6, np.ceil),
  Round: unary(11, np.round),
  Reciprocal: unary(6, np.reciprocal),
  Sqrt: unary(6, np.sqrt),
  Exp: unary(6, np.exp),
  Log: unary(6, np.log),
  Erf: unary(9, lax.erf),
  Sin: unary(7, np.sin),
  Cos: unary(7, np.cos),
  Tan: unary(7, np.tan),
  Asin: unary(7, np.arcsin),
  Acos: unary(7, np.arccos),
  Atan: unary(7, np.arctan),
  Sinh: unary(9, np.sinh),
  Cosh: unary(9, np.cosh),
  Tanh: unary(6, np.tanh),
  Asinh: unary(9, np.arcsinh),
  Acosh: unary(9, np.arccosh),
  Atanh: unary(9, np.arctanh),
};
