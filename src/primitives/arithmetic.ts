/** Arithmetic. In each rule `t` is a tangent, `ct` a cotangent, and the last name the result. */
import { scalar } from "../core/concrete.ts";
import { isComplex } from "../core/dtype.ts";
import { bind1, definePrimitive } from "../core/interpreter.ts";
import type { Primitive } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { typeLike } from "../core/type.ts";
import { complex, conj, imag, real } from "./complex.ts";
import { type Binary, binary, type Unary, unary } from "./elementwise.ts";
import { eq, ge, select } from "./logic.ts";

export const neg: Unary = unary("neg", {
  on: "numbers",
  complex: true,
  jvp: [(t) => neg(t)],
  transpose: [(ct) => neg(ct)],
});

export const abs: Unary = unary("abs", {
  on: "numbers",
  complex: "to real",
  jvp: [
    (t, x, y) => isComplex(x.dtype) ? real(mul(t, conj(unit(x, y)))) : select(ge(x, 0), t, neg(t)),
  ],
});

/** z / |z|, and 0 at 0. */
export function unit(z: Tensor, length: Tensor = abs(z)): Tensor {
  const divisor = select(eq(length, 0), 1, length);
  return complex(div(real(z), divisor), div(imag(z), divisor));
}

/** -1 or 1. Zeros and NaN are returned as they are. */
export const sign: Unary = unary("sign", { on: "numbers" });
export const floor: Unary = unary("floor", {});
export const ceil: Unary = unary("ceil", {});
/** Halves round to even. */
export const round: Unary = unary("round", {});

export const add: Binary = binary("add", {
  on: "numbers",
  complex: true,
  jvp: [(t) => t, (t) => t],
  transpose: [(ct) => ct, (ct) => ct],
});

export const sub: Binary = binary("sub", {
  on: "numbers",
  complex: true,
  jvp: [(t) => t, (t) => neg(t)],
  transpose: [(ct) => ct, (ct) => neg(ct)],
});

export const mul: Binary = binary("mul", {
  on: "numbers",
  complex: true,
  jvp: [(t, _x, y) => mul(t, y), (t, x) => mul(x, t)],
  transpose: [(ct, _x, y) => mul(ct, y), (ct, x) => mul(x, ct)],
});

/** Integers round toward zero. As in XLA, an integer over zero has every bit set. */
export const div: Binary = binary("div", {
  on: "numbers",
  complex: true,
  // -z / y rather than -x / y², whose square overflows long before the derivative does.
  jvp: [(t, _x, y) => div(t, y), (t, _x, y, z) => mul(t, neg(div(z, y)))],
  transpose: [(ct, _x, y) => div(ct, y)],
});

/** The remainder, with the sign of x. As in XLA, an integer's remainder by zero is itself. */
export const rem: Binary = binary("rem", {
  on: "numbers",
  jvp: [(t) => t, (t, x, y, z) => mul(t, round(div(sub(z, x), y)))],
});

/** The winner takes the whole derivative, and a tie shares it. */
const share = (x: Tensor, other: Tensor, z: Tensor): Tensor =>
  select(eq(x, z), select(eq(other, z), scalar(0.5, z.dtype), 1), 0);

const extremum = (name: "max" | "min"): Binary =>
  binary(name, {
    on: "anything",
    jvp: [(t, x, y, z) => mul(t, share(x, y, z)), (t, x, y, z) => mul(t, share(y, x, z))],
  });

/** NaN if either is NaN. */
export const max: Binary = extremum("max");
/** NaN if either is NaN. */
export const min: Binary = extremum("min");

/** A fixed whole power. Its derivatives reach a true zero, where those of `pow` meet 0 · ∞. */
export const integerPowP: Primitive<{ exponent: number }> = definePrimitive("integerPow", {
  elementwise: true,
  type: ([x]) => typeLike(x),
  jvp([x], [t], _y, { exponent: n }) {
    if (n === 0 || n === 1) return n === 0 ? null : t;
    return mul(t!, mul(n, n === 2 ? x : integerPow(x, n - 1)));
  },
  batch: ({ values: [x] }, { exponent }) => integerPow(x, exponent),
});

/** `exponent` may be negative only if `x` is a float. */
export function integerPow(x: Tensor, exponent: number): Tensor {
  return bind1(integerPowP, [x], { exponent });
}
