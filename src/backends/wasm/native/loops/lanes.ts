/** WASM's SIMD arithmetic on wide vectors. Each lane gets the bits that WASM would give it. */
import { range } from "../../../../core/lists.ts";
import type { Code } from "../../assembler/encoding.ts";
import { f32x4, f64x2, i32x4, i64x2, v128, wide } from "../../assembler/instructions.ts";
import type { Vectors } from "../avx.ts";
import { addressOf, libc } from "../libc.ts";
import { R8, RAX, RCX, RDI, RDX, RSI, x86 } from "../x86.ts";
import type { Emitter, Machine, Value } from "./machine.ts";
import { vectorRegisters } from "./registers.ts";

type Rule = (lanes: Lanes, a: Value, b: Value, c: Value) => Value;
type Precision = "single" | "double";

const [EQUAL, LESS, AT_MOST, UNEQUAL] = [0, 1, 2, 4];
const ROUNDINGS = { nearest: 8, floor: 9, ceil: 10, trunc: 11 };
const SIGN = 1 << 31;

export class Lanes {
  constructor(readonly m: Machine) {}

  /** A constant that repeats these words. */
  constant(...words: number[]): Value {
    const { m } = this, count = m.width / 4;
    const period = [1, 2].find((n) => words.every((word, i) => word === words[i % n])) ?? count;
    const all = range(period).map((i) => words[i % words.length] | 0);
    return m.onEntry("vector", `[${all}]`, () => {
      const at = m.reserve(4 * period);
      const load = period > 2 ? m.single.load : m[period === 1 ? "single" : "double"].broadcast;
      return (to) => [
        all.map((word, i) => x86.set32({ ...at, offset: at.offset + 4 * i }, word)),
        load(to, at),
      ];
    });
  }

  float(precision: Precision, x: number): Value {
    const { buffer } = (precision === "single" ? Float32Array : Float64Array).of(x);
    return this.constant(...new Int32Array(buffer));
  }

  /** One instruction, whose last operand may be in memory. */
  apply(precision: Precision, name: keyof Vectors, ...from: Value[]): Value {
    const emit = this.m[precision][name] as Emitter;
    return this.m.pure("vector", precision + name, from, emit, from.length - 1);
  }

  /** One that has a constant written into it. */
  applyWith(precision: Precision, name: keyof Vectors, n: number, ...from: Value[]): Value {
    const emit = (this.m[precision][name] as (n: number) => Emitter)(n);
    const inMemoryFrom = from.length > 1 ? 1 : undefined;
    return this.m.pure("vector", precision + name + n, from, emit, inMemoryFrom);
  }

  xor(a: Value, b: Value): Value {
    return this.apply("single", "xor", a, b);
  }

  /** Lanes 0 to 3 of each chunk are those of `a`, and 4 to 7 those of `b`. */
  shuffle(a: Value, b: Value, lanes: readonly number[]): Value {
    const order = lanes.reduce((byte, lane, i) => byte | (lane & 3) << 2 * i, 0);
    const [p, q, r, s] = lanes.map((lane) => lane < 4 ? a : b);
    if (p === q && r === s) return this.applyWith("single", "shuffleTwo", order, p, r);
    if (`${lanes}` === "0,4,1,5") return this.apply("single", "zipLow", a, b);
    if (`${lanes}` === "2,6,3,7") return this.apply("single", "zipHigh", a, b);
    const [x, y] = [a, b].map((from) => this.applyWith("single", "shuffle", order, from));
    return this.apply("single", "select", this.constant(...lanes.map((n) => n < 4 ? -1 : 0)), y, x);
  }

  /** Converts the first two lanes of each chunk to float64. */
  widen(precision: Precision, name: keyof Vectors, x: Value): Value {
    return this.apply(precision, name, this.#permute(x, (i) => 2 * (i & ~1) + (i & 1)));
  }

  /** The reverse, which leaves the other two lanes zero. */
  narrow(name: keyof Vectors, x: Value): Value {
    const zero = this.m.width / 4 - 1;
    return this.#permute(this.apply("double", name, x), (i) => i & 2 ? zero : (i >> 1) + (i & 1));
  }

  #permute(x: Value, source: (lane: number) => number): Value {
    if (this.m.width === 16) return x;
    return this.apply(
      "single",
      "permute",
      this.constant(...range(this.m.width / 4).map(source)),
      x,
    );
  }
}

const plain = (precision: Precision, name: keyof Vectors): Rule => (v, ...from) =>
  v.apply(precision, name, ...from);
const swapped = (rule: Rule): Rule => (v, a, b) => (rule as (...all: unknown[]) => Value)(v, b, a);
const not = (rule: Rule): Rule => (v, ...from) => v.xor(rule(v, ...from), v.constant(-1));

const fma = (precision: Precision): Rule => ({ m }, ...from) =>
  m.pure("vector", `${precision}fma`, from, (to, a, b, c) => {
    const v = m[precision];
    if (typeof a !== "number" || to === b) [a, b] = [b, a];
    if (to === a && to !== c) {
      return typeof c === "number" ? v.fma132(to, c, b) : v.fma213(to, b, c);
    }
    return [to === c ? [] : v.load(to, c), v.fma231(to, a, b)];
  }, 0);

/** Calls the C library for each float64, with every register saved that a call may change. */
const byLane = (name: "sin" | "cos"): Rule => ({ m }, x) => {
  const { single, double, width } = m, address = addressOf(libc()![name]);
  const registers = range(vectorRegisters(width)), room = m.reserve(width * (registers.length + 1));
  const at = (bytes: number) => ({ ...room, offset: room.offset + bytes });
  const integers = [RCX, RSI, RDI, RDX, ...range(R8, R8 + 4)];
  return m.fresh("vector", [x], (to, from) => [
    single.store(room, from),
    registers.map((register) => single.store(at(width * (register + 1)), register)),
    integers.map(x86.push),
    x86.vzeroupper,
    range(width / 8).map((lane) => [
      double.loadLane(0, at(8 * lane)),
      [x86.set(RAX, address), x86.call(RAX)],
      double.extractLane(0)(at(8 * lane), 0),
    ]),
    [...integers].reverse().map(x86.pop),
    registers.map((register) => single.load(register, at(width * (register + 1)))),
    single.load(to, room),
  ]);
};

/** An instruction, how many operands it takes, and its translation. */
type Entry = readonly [instruction: Code, operands: number, rule: Rule];

function floatRules(floats: typeof f32x4 | typeof f64x2, p: Precision): Entry[] {
  const compare = (predicate: number): Rule => (v, a, b) =>
    v.applyWith(p, "compare", predicate, a, b);
  return [
    ...(["add", "sub", "mul", "div"] as const).map((op): Entry => [floats[op](), 2, plain(p, op)]),
    ...(["nearest", "floor", "ceil", "trunc"] as const).map((op): Entry => [
      floats[op](),
      1,
      (v, x) => v.applyWith(p, "round", ROUNDINGS[op], x),
    ]),
    [floats.sqrt(), 1, plain(p, "sqrt")],
    [floats.neg(), 1, (v, x) => v.xor(x, v.float(p, -0))],
    [floats.abs(), 1, (v, x) => v.apply("single", "andNot", v.float(p, -0), x)],
    [floats.pmin(), 2, swapped(plain(p, "min"))],
    [floats.pmax(), 2, swapped(plain(p, "max"))],
    [floats.relaxedMadd(), 3, fma(p)],
    [floats.eq(), 2, compare(EQUAL)],
    [floats.ne(), 2, compare(UNEQUAL)],
    [floats.lt(), 2, compare(LESS)],
    [floats.le(), 2, compare(AT_MOST)],
    [floats.gt(), 2, swapped(compare(LESS))],
  ];
}

/** The processor converts what is out of range to the least int32, and WASM to the nearest. */
function conversionRules(): Entry[] {
  const withoutNan = (v: Lanes, p: Precision, x: Value) =>
    v.apply("single", "and", x, v.applyWith(p, "compare", EQUAL, x, x));
  return [
    [f64x2.promote(), 1, (v, x) => v.widen("single", "toOtherFloat", x)],
    [f32x4.demote(), 1, (v, x) => v.narrow("toOtherFloat", x)],
    [f32x4.convertS(), 1, plain("single", "fromInt")],
    [f64x2.convertS(), 1, (v, x) => v.widen("double", "fromInt", x)],
    [f32x4.convertU(), 1, (v, x) => {
      const [high, low] = [
        v.applyWith("single", "shiftRight", 16, x),
        v.apply("single", "and", x, v.constant(0xffff)),
      ].map((half) => v.apply("single", "fromInt", half));
      return fma("single")(v, high, v.float("single", 2 ** 16), low);
    }],
    [f64x2.convertU(), 1, (v, x) => {
      const lowered = v.widen("double", "fromInt", v.xor(x, v.constant(SIGN)));
      return v.apply("double", "add", lowered, v.float("double", 2 ** 31));
    }],
    [i32x4.truncSatF32S(), 1, (v, x) => {
      const tooLarge = v.applyWith("single", "compare", AT_MOST, v.float("single", 2 ** 31), x);
      return v.xor(v.apply("single", "toInt", withoutNan(v, "single", x)), tooLarge);
    }],
    [i32x4.truncSatF64S(), 1, (v, x) => {
      const most = v.float("double", 2 ** 31 - 1);
      return v.narrow("toInt", v.apply("double", "min", withoutNan(v, "double", x), most));
    }],
  ];
}

function integerRules(): Entry[] {
  const of32 = (name: keyof Vectors) => plain("single", name), greater = of32("greaterInt");
  const above: Rule = (v, a, b) =>
    v.apply("single", "greaterInt", v.xor(a, v.constant(SIGN)), v.xor(b, v.constant(SIGN)));
  return [
    [v128.and(), 2, of32("and")],
    [v128.or(), 2, of32("or")],
    [v128.xor(), 2, of32("xor")],
    [v128.andNot(), 2, swapped(of32("andNot"))],
    [v128.not(), 1, not((_, x) => x)],
    [i32x4.relaxedLaneSelect(), 3, (v, a, b, mask) => v.apply("single", "select", mask, b, a)],
    [i32x4.add(), 2, of32("addInt")],
    [i32x4.sub(), 2, of32("subInt")],
    [i64x2.add(), 2, plain("double", "addInt")],
    [i64x2.sub(), 2, plain("double", "subInt")],
    [i32x4.mul(), 2, of32("mulInt")],
    [i32x4.neg(), 1, (v, x) => v.apply("single", "subInt", v.constant(0), x)],
    [i32x4.abs(), 1, of32("absInt")],
    [i32x4.minS(), 2, of32("minSigned")],
    [i32x4.minU(), 2, of32("minUnsigned")],
    [i32x4.maxS(), 2, of32("maxSigned")],
    [i32x4.maxU(), 2, of32("maxUnsigned")],
    [i32x4.eq(), 2, of32("equalInt")],
    [i32x4.ne(), 2, not(of32("equalInt"))],
    [i32x4.ltS(), 2, swapped(greater)],
    [i32x4.leS(), 2, not(greater)],
    [i32x4.ltU(), 2, swapped(above)],
    [i32x4.leU(), 2, not(above)],
  ];
}

/** The instructions from vectors to a vector. */
export const laneRules = (): Entry[] => [
  ...floatRules(f32x4, "single"),
  ...floatRules(f64x2, "double"),
  ...conversionRules(),
  ...integerRules(),
  [wide.sin(), 1, byLane("sin")],
  [wide.cos(), 1, byLane("cos")],
];
