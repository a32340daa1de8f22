/**
 * Making complex numbers and taking them apart. As in JAX, a cotangent meets a tangent as
 * Re(ct · t), with no conjugate. So a product transposes as it does over the reals, and the sign of
 * the imaginary part turns here instead.
 */
import { fresh } from "../core/concrete.ts";
import { complexOf, isComplex, isFloat, realOf } from "../core/dtype.ts";
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { Linear, NO_PARAMS, type NoParams, type Primitive } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import { add, integerPow, neg } from "./arithmetic.ts";
import {
  alignBatch,
  type Binary,
  broadcastOperands,
  commonDType,
  type Operand,
  pair,
  stretch,
} from "./elementwise.ts";
import { full, sumTo } from "./layout.ts";
import { eq, lt, select } from "./logic.ts";

export const complexP: Primitive<NoParams> = definePrimitive("complex", {
  elementwise: true,
  type(parts) {
    const dtype = commonDType("complex", parts);
    if (!isFloat(dtype)) {
      throw new TypeError(`complex: the parts must be floats, not ${showType(parts[0])}.`);
    }
    const weakType = parts.every((x) => x.weakType);
    return { shape: broadcastOperands("complex", parts), dtype: complexOf(dtype), weakType };
  },
  jvp: (_, [re, im], out) => stretch(complex(re ?? 0, im ?? 0), out.shape),
  transpose: (ct, [re, im]) => [
    re instanceof Linear ? sumTo(real(ct), re.shape) : null,
    im instanceof Linear ? sumTo(neg(imag(ct)), im.shape) : null,
  ],
  batch: (batch) => bind1(complexP, alignBatch(batch), NO_PARAMS),
});

export function complex(re: Operand, im: Operand): Tensor {
  return bind1(complexP, pair(re, im), NO_PARAMS);
}

function definePart(name: string, cotangent: (ct: Tensor) => Tensor): Primitive<NoParams> {
  const primitive: Primitive<NoParams> = definePrimitive(name, {
    elementwise: true,
    type: ([z]) => ({ ...typeLike(z), dtype: realOf(z.dtype) }),
    jvp: "linear",
    transpose: (ct) => [cotangent(ct)],
    batch: ({ values }) => bind1(primitive, values, NO_PARAMS),
  });
  return primitive;
}

export const realP: Primitive<NoParams> = definePart("real", (ct) => complex(ct, 0));
export const imagP: Primitive<NoParams> = definePart("imag", (ct) => complex(0, neg(ct)));

export const conjP: Primitive<NoParams> = definePrimitive("conj", {
  elementwise: true,
  type: ([z]) => typeLike(z),
  jvp: "linear",
  transpose: (ct) => [conj(ct)],
  batch: ({ values: [z] }) => conj(z),
});

/** The real part of a tensor of any dtype. */
export function real(z: Tensor): Tensor {
  return isComplex(z.dtype) ? bind1(realP, [z], NO_PARAMS) : fresh("real", z);
}

/** The imaginary part of a tensor of any dtype. */
export function imag(z: Tensor): Tensor {
  return isComplex(z.dtype) ? bind1(imagP, [z], NO_PARAMS) : full(z, 0);
}

/** The conjugate of a tensor of any dtype. */
export function conj(z: Tensor): Tensor {
  return isComplex(z.dtype) ? bind1(conjP, [z], NO_PARAMS) : fresh("conj", z);
}

/** `f` of each part of a complex tensor, or of a real one itself. */
export function eachPart(z: Tensor, f: (part: Tensor) => Tensor): Tensor {
  return isComplex(z.dtype) ? complex(f(real(z)), f(imag(z))) : f(z);
}

/** |z|², which has derivatives at 0 where `abs` has none. */
export function squaredMagnitude(z: Tensor): Tensor {
  if (!isComplex(z.dtype)) return integerPow(z, 2);
  return add(integerPow(real(z), 2), integerPow(imag(z), 2));
}

/** x < y, or x ≤ y. As in NumPy, complex numbers go by real part and then by imaginary part. */
export function precedes(x: Tensor, y: Tensor, compare: Binary = lt): Tensor {
  if (!isComplex(x.dtype)) return compare(x, y);
  const [a, b] = [real(x), real(y)];
  return select(eq(a, b), compare(imag(x), imag(y)), lt(a, b));
}
