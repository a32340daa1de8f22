/** Arithmetic on vectors of one float dtype, so that each function is written once for both. */
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { f32x4, f64x2, i32, i32x4, i64x2, v128 } from "../assembler/instructions.ts";
import { usually } from "../kernels/lockstep.ts";
import { blend, splat } from "../kernels/vectors.ts";
import { COEFFICIENTS } from "./coefficients.ts";

/** A number stands for itself in every lane. */
export type Value = Local | number;

export class Floats {
  /** Bits in the fraction, and the bias of the exponent. */
  readonly fraction: number;
  readonly bias: number;
  readonly #floats: typeof f32x4 | typeof f64x2;
  readonly #words: typeof i64x2;

  /** The vectors are `uniform` if each has one value in all of its lanes. */
  constructor(
    readonly f: FunctionBuilder,
    readonly dtype: "float32" | "float64",
    readonly uniform = false,
  ) {
    [this.fraction, this.bias] = this.pick([23, 127], [52, 1023]);
    this.#floats = this.pick<typeof f32x4 | typeof f64x2>(f32x4, f64x2);
    this.#words = this.pick(i32x4, i64x2);
  }

  pick<T>(float32: T, float64: T): T {
    return this.dtype === "float32" ? float32 : float64;
  }

  local(x: Value): Local {
    return typeof x === "number" ? splat(this.f, this.dtype, x) : x;
  }

  #apply(op: (...operands: Code[]) => Code, ...operands: Value[]): Local {
    return this.f.let("v128", op(...operands.map((x) => this.local(x))));
  }

  add = (a: Value, b: Value): Local => this.#apply(this.#floats.add, a, b);
  sub = (a: Value, b: Value): Local => this.#apply(this.#floats.sub, a, b);
  mul = (a: Value, b: Value): Local => this.#apply(this.#floats.mul, a, b);
  div = (a: Value, b: Value): Local => this.#apply(this.#floats.div, a, b);
  sqrt = (a: Value): Local => this.#apply(this.#floats.sqrt, a);
  floor = (a: Value): Local => this.#apply(this.#floats.floor, a);
  /** These two keep a NaN in `a`. */
  atMost = (a: Value, b: Value): Local => this.#apply(this.#floats.pmin, a, b);
  atLeast = (a: Value, b: Value): Local => this.#apply(this.#floats.pmax, a, b);

  eq = (a: Value, b: Value): Local => this.#apply(this.#floats.eq, a, b);
  lt = (a: Value, b: Value): Local => this.#apply(this.#floats.lt, a, b);
  le = (a: Value, b: Value): Local => this.#apply(this.#floats.le, a, b);
  and = (a: Value, b: Value): Local => this.#apply(v128.and, a, b);
  andNot = (a: Value, b: Value): Local => this.#apply(v128.andNot, a, b);
  or = (a: Value, b: Value): Local => this.#apply(v128.or, a, b);
  xor = (a: Value, b: Value): Local => this.#apply(v128.xor, a, b);
  select = (mask: Local, a: Value, b: Value): Local =>
    this.#apply((x, y) => blend(this.f, mask, x, y), a, b);

  abs = (a: Value): Local => this.andNot(a, -0);
  /** `a`, which is positive or has that sign already, with the sign of `sign`. */
  signed = (a: Value, sign: Value): Local => this.or(a, this.and(sign, -0));

  /** These four treat a lane as an integer. */
  addBits = (a: Value, b: Value): Local => this.#apply(this.#words.add, a, b);
  subBits = (a: Value, b: Value): Local => this.#apply(this.#words.sub, a, b);
  shiftUp = (a: Local, by: number): Local => this.f.let("v128", this.#words.shl(a, i32.const(by)));
  shiftDown = (a: Local, by: number): Local =>
    this.f.let("v128", this.#words.shrU(a, i32.const(by)));

  /** `a` with only its first `bits` significant bits, so that products of such parts are exact. */
  head(a: Local, bits: number): Local {
    return this.shiftUp(this.shiftDown(a, this.fraction + 1 - bits), this.fraction + 1 - bits);
  }

  usually = (mask: Local, quick: () => Local, general: () => Local): Local =>
    usually(this.f, mask, quick, general);

  /** a · b + c. It may or may not round twice, and nothing here depends on which. */
  fma = (a: Value, b: Value, c: Value): Local =>
    this.f.module.target.relaxedSimd
      ? this.#apply(this.#floats.relaxedMadd, a, b, c)
      : this.add(this.mul(a, b), c);

  /** The whole number nearest to x · scale: as a float, and in the low bits of a lane. */
  nearest(x: Local, scale: number): { n: Local; bits: Local } {
    // A sum this large has no room for a fraction.
    const magic = 1.5 * 2 ** this.fraction;
    const bits = this.fma(x, scale, magic);
    return { n: this.sub(bits, magic), bits };
  }

  /** x - n · constant, a part at a time, so that the cancellation loses nothing. */
  subtractMultiple(x: Local, n: Local, constant: "ln2" | "halfPi"): Local {
    return COEFFICIENTS[constant][this.dtype].reduce((rest, part) => this.fma(n, -part, rest), x);
  }

  /** Even and odd terms are summed side by side, which halves the chain of dependent operations. */
  polynomial(name: keyof typeof COEFFICIENTS, x: Local, precision = this.dtype): Local {
    const [first, ...rest] = COEFFICIENTS[name][precision];
    const square = this.mul(x, x);
    const [even, odd] = [0, 1].map((parity) =>
      (rest.filter((_, i) => i % 2 === parity) as Value[]).reduceRight((sum, c) =>
        this.fma(sum, square, c)
      )
    );
    return this.fma(this.fma(odd, x, even), x, first);
  }
}

/** A function of float32 lanes that is computed in float64, two lanes at a time. */
export function inFloat64(
  { f }: Floats,
  operands: readonly Local[],
  compute: (wide: Floats, ...operands: Local[]) => Local,
): Local {
  const [low, high] = [[0, 1, 0, 1], [2, 3, 2, 3]].map((lanes) => {
    const halves = operands.map((x) => f.let("v128", f64x2.promote(v128.shuffle(x, x, lanes))));
    return f32x4.demote(compute(new Floats(f, "float64"), ...halves));
  });
  return f.let("v128", v128.shuffle(low, high, [0, 1, 4, 5]));
}
