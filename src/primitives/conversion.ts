/** Operations that change what a value is taken to be. */
import { type Concrete, fresh } from "../core/concrete.ts";
import { bytesOf, type DType, isComplex, realOf } from "../core/dtype.ts";
import { bind1, definePrimitive, Tracer } from "../core/interpreter.ts";
import { NO_PARAMS, type NoParams, type Primitive } from "../core/primitive.ts";
import { isWeakFloat32, recipeOf, WeakRecipe } from "../core/recipes.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../core/type.ts";
import { real } from "./complex.ts";

export const convertP: Primitive<{ dtype: DType; weakType: boolean }> = definePrimitive("convert", {
  elementwise: true,
  keepsBytes: ([x], { dtype }) => x.dtype === dtype,
  type([x], { dtype, weakType }) {
    if (isComplex(x.dtype) && !isComplex(dtype) && dtype !== "bool") {
      throw new TypeError(
        `astype: ${showType(x)} would lose its imaginary part as ${dtype}. Use np.real or np.abs ` +
          `first.`,
      );
    }
    return { shape: x.shape, dtype, weakType };
  },
  jvp: "linear",
  transpose: (
    ct,
    [x],
  ) => [convertLike(isComplex(ct.dtype) && !isComplex(x.dtype) ? real(ct) : ct, x)],
  batch: ({ values }, params) => bind1(convertP, values, params),
});

/** Floats truncate and saturate to integers, and NaN gives 0. int32 and uint32 wrap. */
export function convert(x: Tensor, dtype: DType, weakType = false): Tensor {
  if (x.dtype === dtype && x.weakType === weakType) return fresh("convert", x);
  const recipe = realOf(dtype) === "float64" && recipeOf(x);
  const source = recipe && isAtHand(recipe) ? inFloat64(recipe) : x;
  return bind1(convertP, [source], { dtype, weakType });
}

function isAtHand(x: Tensor | WeakRecipe): boolean {
  if (x instanceof WeakRecipe) return x.operands.every(isAtHand);
  return x instanceof Tracer ? x.trace.level >= 0 : !(x as Concrete).isReleased;
}

function inFloat64(x: Tensor | WeakRecipe): Tensor {
  const wide = { dtype: "float64", weakType: true } as const;
  if (!(x instanceof WeakRecipe)) return isWeakFloat32(x) ? bind1(convertP, [x], wide) : x;
  const { primitive, operands, params } = x;
  return bind1(primitive, operands.map(inFloat64), primitive === convertP ? wide : params);
}

/** `x` with the dtype and weakness of `like`, or `x` itself if it has them. */
export function convertLike(x: Tensor, { dtype, weakType }: Omit<TensorType, "shape">): Tensor {
  return x.dtype === dtype && x.weakType === weakType ? x : convert(x, dtype, weakType);
}

export const bitcastP: Primitive<{ dtype: DType }> = definePrimitive("bitcast", {
  elementwise: true,
  type([x], { dtype }) {
    if ([x.dtype, dtype].some((d) => d === "bool" || bytesOf(d) !== 4)) {
      throw new TypeError(`bitcast: cannot read ${showType(x)} as ${dtype}. Use 32-bit numbers.`);
    }
    return { shape: x.shape, dtype, weakType: false };
  },
  jvp: () => null,
  batch: ({ values: [x] }, { dtype }) => bitcast(x, dtype),
});

/** The same bits, read as another 32-bit dtype. */
export function bitcast(x: Tensor, dtype: DType): Tensor {
  return bind1(bitcastP, [x], { dtype });
}

export const stopGradientP: Primitive<NoParams> = definePrimitive("stopGradient", {
  elementwise: true,
  keepsBytes: () => true,
  type: ([x]) => typeLike(x),
  jvp: () => null,
  batch: ({ values: [x] }) => stopGradient(x),
});

export function stopGradient(x: Tensor): Tensor {
  return bind1(stopGradientP, [x], NO_PARAMS);
}
