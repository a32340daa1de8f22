/** Each elementwise operation on vectors. */
import { type DType, isFloat } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { ElementwiseOp } from "../../../primitives/mod.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { choose, f32x4, f64x2, i32, i32x4, v128 } from "../assembler/instructions.ts";
import { Floats } from "../math/floats.ts";
import { emitMath, type MathOp } from "../math/mod.ts";
import { quotient, remainder } from "./division.ts";
import { blend, narrowMask, splat, widenMask } from "./vectors.ts";

export interface Operation {
  readonly f: FunctionBuilder;
  /** The dtype of the last operand, and that of the result. */
  readonly from: DType;
  readonly to: DType;
  /** The value of each operand that is a literal. */
  readonly literals: readonly (number | undefined)[];
  /** Whether all lanes hold the same. */
  readonly uniform?: boolean;
}

type Emitter = (op: Operation, a: Local, b: Local, c: Local) => Code;

const floats = (dtype: DType) => dtype === "float64" ? f64x2 : f32x4;
const numbers = (dtype: DType) => isFloat(dtype) ? floats(dtype) : i32x4;

const math = (name: MathOp): Emitter => ({ f, from, literals, uniform }, ...operands) =>
  emitMath(new Floats(f, from as Floats["dtype"], uniform), name, operands, literals[1]);

/** For floats, signed and unsigned integers. As masks, false < true is an unsigned comparison. */
const byKind =
  (float: Emitter, signed: Emitter, unsigned: Emitter = signed): Emitter => (op, ...operands) =>
    (isFloat(op.from) ? float : op.from === "int32" ? signed : unsigned)(op, ...operands);

type Comparison = "eq" | "ne" | "lt" | "le";
const compareFloats = (name: Comparison): Emitter => ({ f, from }, a, b) =>
  from === "float32" ? f32x4[name](a, b) : narrowMask(f.let("v128", f64x2[name](a, b)));
const ints = (name: Exclude<keyof typeof i32x4, `${string}Lane`>): Emitter => (_, ...operands) =>
  i32x4[name](...operands);

/** x86 has no NaN-propagating max. `pmax` keeps a NaN in its first operand, and a mask adds the second's. */
const extremum = (name: "pmax" | "pmin"): Emitter => ({ from, literals: [, known] }, a, b) => {
  const picked = floats(from)[name](a, b);
  return known !== undefined && !Number.isNaN(known)
    ? picked
    : v128.or(picked, floats(from).ne(b, b));
};

/** SIMD shifts all lanes alike, so any other count goes to a helper that takes a lane at a time. */
const shift = (name: "shl" | "shrS" | "shrU"): Emitter => ({ f: { module }, literals }, a, b) => {
  const count = literals[1];
  if (count !== undefined && count >= 0 && count < 32) return i32x4[name](a, i32.const(count));
  return module.define(name, { params: ["v128", "v128"], result: "v128" }, (f, xs, counts) => {
    const lane = (i: number) => {
      const [x, n] = [xs, counts].map((vector) => f.let("i32", i32x4.extractLane(vector, i)));
      const beyond = name === "shrS" ? i32.shrS(x, i32.const(31)) : i32.const(0);
      return choose(i32.ltU(n, i32.const(32)), i32[name](x, n), beyond);
    };
    f.emit(range(4).reduce<Code>((vector, i) => i32x4.replaceLane(vector, i, lane(i)), xs));
  })(a, b);
};

const select: Emitter = ({ f, to, literals }, which, a, b) => {
  const mask = to === "float64" ? widenMask(which) : which;
  if (Object.is(literals[2], 0)) return v128.and(a, mask);
  return Object.is(literals[1], 0) ? v128.andNot(b, mask) : blend(f, mask, a, b);
};

const convert: Emitter = (op, a) => {
  const { f, from, to } = op;
  if (to === "bool") return emitOperation("ne", op, [a, splat(f, from, 0)]);
  if (from === "bool") return v128.and(to === "float64" ? widenMask(a) : a, splat(f, to, 1));
  if (isFloat(from) && isFloat(to)) return to === "float64" ? f64x2.promote(a) : f32x4.demote(a);
  if (isFloat(to)) return floats(to)[from === "int32" ? "convertS" : "convertU"](a);
  if (from === "float32") return i32x4[to === "int32" ? "truncSatF32S" : "truncSatF32U"](a);
  return from === "float64" ? i32x4[to === "int32" ? "truncSatF64S" : "truncSatF64U"](a) : a;
};

const floatSign: Emitter = ({ f, from }, a) => {
  const unit = v128.or(v128.and(a, splat(f, from, -0)), splat(f, from, 1));
  return blend(f, floats(from).gt(floats(from).abs(a), splat(f, from, 0)), unit, a);
};

const OPERATIONS: Record<ElementwiseOp, Emitter> = {
  neg: ({ from }, a) => numbers(from).neg(a),
  abs: ({ from }, a) => from === "uint32" ? a : numbers(from).abs(a),
  sign: byKind(
    floatSign,
    ({ f, from }, a) => i32x4.maxS(i32x4.minS(a, splat(f, from, 1)), splat(f, from, -1)),
    ({ f, from }, a) => i32x4.minU(a, splat(f, from, 1)),
  ),
  floor: ({ from }, a) => floats(from).floor(a),
  ceil: ({ from }, a) => floats(from).ceil(a),
  round: ({ from }, a) => floats(from).nearest(a),
  add: ({ from }, a, b) => numbers(from).add(a, b),
  sub: ({ from }, a, b) => numbers(from).sub(a, b),
  mul: ({ from }, a, b) => numbers(from).mul(a, b),
  div: byKind(
    ({ from }, a, b) => floats(from).div(a, b),
    ({ f, from, literals }, a, b) => quotient(f, from, a, b, literals[1]),
  ),
  rem: byKind(math("rem"), ({ f, from, literals }, a, b) => remainder(f, from, a, b, literals[1])),
  max: byKind(extremum("pmax"), ints("maxS"), ints("maxU")),
  min: byKind(extremum("pmin"), ints("minS"), ints("minU")),
  sqrt: ({ from }, a) => floats(from).sqrt(a),
  exp: math("exp"),
  expm1: math("expm1"),
  log: math("log"),
  log1p: math("log1p"),
  logistic: math("logistic"),
  tanh: math("tanh"),
  sin: math("sin"),
  cos: math("cos"),
  erf: math("erf"),
  erfc: math("erfc"),
  pow: math("pow"),
  atan2: math("atan2"),
  eq: byKind(compareFloats("eq"), ints("eq")),
  ne: byKind(compareFloats("ne"), ints("ne")),
  lt: byKind(compareFloats("lt"), ints("ltS"), ints("ltU")),
  le: byKind(compareFloats("le"), ints("leS"), ints("leU")),
  select,
  not: (_, a) => v128.not(a),
  and: (_, a, b) => v128.and(a, b),
  or: (_, a, b) => v128.or(a, b),
  xor: (_, a, b) => v128.xor(a, b),
  shiftLeft: shift("shl"),
  shiftRight: (op, ...operands) => shift(op.from === "int32" ? "shrS" : "shrU")(op, ...operands),
  convert,
  bitcast: (_, a) => a,
};

export function emitOperation(
  name: ElementwiseOp,
  op: Operation,
  operands: readonly Local[],
): Code {
  return OPERATIONS[name](op, ...operands as [Local, Local, Local]);
}

/** Rough cycles for one vector, where that is more than one. */
// deno-fmt-ignore
export const CYCLES: Partial<Record<string, number>> = {
  div: 4, sqrt: 5, rem: 40, pow: 70, atan2: 45, exp: 10, expm1: 14, log: 14, log1p: 18, logistic: 14,
  tanh: 16, sin: 16, cos: 16, erf: 16, erfc: 30,
};
