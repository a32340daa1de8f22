/**
 * Elementwise operations. Ours were defined to be XLA's, down to division by zero, shifts out of
 * range and saturating conversion, so most differ only in that they broadcast.
 */
import type { ElementwiseOp } from "../../../primitives/mod.ts";
import type { Block, Rule, Value } from "../block.ts";
import type { ElementType, Type } from "../syntax.ts";

/** A rule whose operands all have the result's shape. */
function broadcasting(write: (b: Block, xs: Value[], out: Type) => Value): Rule {
  return (b, xs, _, out) => write(b, xs.map((x) => b.broadcast(x, out.shape)), out);
}

const as = (name: string): Rule => broadcasting((b, xs, out) => b.op(name, xs, out));

const comparison = (direction: Parameters<Block["compare"]>[0]): Rule =>
  broadcasting((b, [x, y]) => b.compare(direction, x, y));

export function convert(b: Block, x: Value, dtype: ElementType): Value {
  if (x.dtype === dtype) return x;
  if (dtype === "bool") return b.compare("NE", x, b.full(x, 0));
  return b.op("convert", [x], { shape: x.shape, dtype });
}

/**
 * `x` as a value that XLA's algebra cannot look into. Rounding to its own format does nothing, and
 * unlike a barrier it still fuses.
 */
function sealed(b: Block, x: Value): Value {
  if (x.dtype !== "float32" && x.dtype !== "float64") return x;
  const [exponent, mantissa] = x.dtype === "float32" ? [8, 23] : [11, 52];
  return b.op("reduce_precision", [x], x, {
    exponent_bits: `${exponent} : i32`,
    mantissa_bits: `${mantissa} : i32`,
  });
}

/** XLA would make a / b / c into a / (b c), which overflows where dividing twice was meant not to. */
const div: Rule = (b, xs, _, out) =>
  b.op(
    "divide",
    xs.map((x) => b.broadcast(x.origin?.name === "div" ? sealed(b, x) : x, out.shape)),
  );

const isScaled = ({ origin }: Value): boolean =>
  (origin?.name === "mul" || origin?.name === "div") &&
  origin.operands.some((x) => x.shape.length === 0 && !x.origin);

/** Likewise a / 2 + b / 2 into (a + b) / 2. */
const add: Rule = (b, [x, y], _, out) =>
  b.op(
    "add",
    [isScaled(x) && isScaled(y) ? sealed(b, x) : x, y].map((x) => b.broadcast(x, out.shape)),
  );

/** By squaring, as the other backends do. */
const integerPow: Rule<{ exponent: number }> = (b, [x], { exponent }) => {
  let power: Value | undefined;
  for (let n = Math.abs(exponent), square = x; n > 0; n = Math.floor(n / 2)) {
    if (n % 2 === 1) power = power ? b.op("multiply", [power, square]) : square;
    if (n > 1) square = b.op("multiply", [square, square]);
  }
  if (!power) return b.full(x, 1);
  return exponent < 0 ? b.op("divide", [b.full(x, 1), power]) : power;
};

export const ELEMENTWISE: Record<ElementwiseOp | "integerPow", Rule> = /* @__PURE__ */ (() => ({
  neg: as("negate"),
  abs: (b, [x]) => x.dtype === "uint32" ? x : b.op("abs", [x]),
  sign: (b, [x]) => x.dtype === "uint32" ? b.op("minimum", [x, b.full(x, 1)]) : b.op("sign", [x]),
  floor: as("floor"),
  ceil: as("ceil"),
  round: as("round_nearest_even"),
  add,
  sub: as("subtract"),
  mul: as("multiply"),
  div,
  rem: as("remainder"),
  max: as("maximum"),
  min: as("minimum"),
  sqrt: as("sqrt"),
  exp: as("exponential"),
  expm1: as("exponential_minus_one"),
  log: as("log"),
  log1p: as("log_plus_one"),
  logistic: as("logistic"),
  tanh: as("tanh"),
  sin: as("sine"),
  cos: as("cosine"),
  // CHLO is StableHLO's companion dialect, which every consumer expands.
  erf: as("chlo.erf"),
  erfc: as("chlo.erfc"),
  pow: as("power"),
  atan2: as("atan2"),
  eq: comparison("EQ"),
  ne: comparison("NE"),
  lt: comparison("LT"),
  le: comparison("LE"),
  select: as("select"),
  not: as("not"),
  and: as("and"),
  or: as("or"),
  xor: as("xor"),
  shiftLeft: as("shift_left"),
  shiftRight: broadcasting((b, xs, { dtype }) =>
    b.op(dtype === "int32" ? "shift_right_arithmetic" : "shift_right_logical", xs)
  ),
  convert: (b, [x], _, { dtype }) => convert(b, x, dtype),
  bitcast: as("bitcast_convert"),
  integerPow,
}))();
