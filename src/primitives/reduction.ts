/** Combining elements along axes: all at once, or as running totals. */
import { fresh } from "../core/concrete.ts";
import { boundsOf, type DType, isComplex } from "../core/dtype.ts";
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { omit, pick, range } from "../core/lists.ts";
import { NO_PARAMS, type Primitive } from "../core/primitive.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../core/type.ts";
import { div, max, min, mul } from "./arithmetic.ts";
import { convert } from "./conversion.ts";
import { notReal } from "./elementwise.ts";
import { broadcastTo, reshape, shifted, transpose } from "./layout.ts";
import { eq } from "./logic.ts";
import { pad } from "./slicing.ts";

/** An associative elementwise operation. On booleans, max is "any" and min is "all". */
export type Combiner = "add" | "mul" | "max" | "min";

/** The value that `op` leaves others unchanged with. */
export function identityOf(op: Combiner, dtype: DType): number {
  if (op === "add" || op === "mul") return op === "add" ? 0 : 1;
  return boundsOf(dtype)[op === "max" ? 0 : 1];
}

export function checkCombiner(name: string, op: Combiner, x: TensorType): void {
  if (x.dtype === "bool" && (op === "add" || op === "mul")) {
    throw new TypeError(`${name}: cannot ${op} ${showType(x)}. Convert it with astype.`);
  }
  if (isComplex(x.dtype) && (op === "max" || op === "min")) throw notReal(op, x);
}

/** A reduction's result with the reduced axes back in place, at size 1. */
export function keepAxes(reduced: Tensor, shape: Shape, axes: readonly number[]): Tensor {
  return reshape(reduced, shape.map((n, i) => axes.includes(i) ? 1 : n));
}

export const reduceP: Primitive<{ op: Combiner; axes: readonly number[] }> = definePrimitive(
  "reduce",
  {
    type([x], { op, axes }) {
      checkCombiner("reduce", op, x);
      return typeLike(x, omit(x.shape, axes));
    },
    jvp([x], [t], out, { op, axes }) {
      if (op === "add") return reduce(t!, "add", axes);
      if (op === "mul") return reduceProductTangent(x, t!, axes);
      if (x.size === 0) return null;
      // Ties share the derivative equally.
      const won = convert(eq(x, keepAxes(out, x.shape, axes)), x.dtype, x.weakType);
      return div(reduce(mul(t!, won), "add", axes), reduce(won, "add", axes));
    },
    transpose: (ct, [x], { axes }) => [broadcastTo(keepAxes(ct, x.shape, axes), x.shape)],
    batch: ({ values: [x] }, { op, axes }) => reduce(x, op, shifted(axes)),
  },
);

/** `axes` are distinct and counted from the front. An empty reduction gives the identity. */
export function reduce(x: Tensor, op: Combiner, axes: readonly number[]): Tensor {
  if (axes.length === 0) return fresh("reduce", x);
  return bind1(reduceP, [x], { op, axes: [...axes].sort((a, b) => a - b) });
}

/** Moves elements `by` places up an axis, or down if negative, and fills in with `value`. */
export function shift(x: Tensor, axis: number, by: number, value: number): Tensor {
  const along = (n: number) => x.shape.map((_, i) => i === axis ? n : 0);
  return pad(x, { low: along(by), high: along(-by), interior: along(0), value });
}

/** Σ tᵢ · (product before i) · (product after i). It never divides, so zeros are safe. */
function reduceProductTangent(x: Tensor, t: Tensor, axes: readonly number[]): Tensor {
  const kept = omit(range(x.ndim), axes), last = kept.length;
  const shape = [...pick(x.shape, kept), sizeOf(pick(x.shape, axes))];
  const [row, rowTangent] = [x, t].map((v) => reshape(transpose(v, [...kept, ...axes]), shape));
  const before = cumulative(shift(row, last, 1, 1), "mul", last, false);
  const after = cumulative(shift(row, last, -1, 1), "mul", last, true);
  return reduce(mul(rowTangent, mul(before, after)), "add", [last]);
}

export interface CumulativeParams {
  readonly op: Combiner;
  readonly axis: number;
  readonly reverse: boolean;
}

export const cumulativeP: Primitive<CumulativeParams> = definePrimitive("cumulative", {
  type([x], { op }) {
    checkCombiner("cumulative", op, x);
    return typeLike(x);
  },
  jvp([x], [tangent], _out, { op, axis, reverse }) {
    let t = tangent!;
    if (op === "add") return cumulative(t, op, axis, reverse);
    // Differentiates the doubling scan, in which each element meets the one 1, 2, 4, … behind it.
    const { primitive } = { mul, max, min }[op];
    for (let reach = 1; reach < x.shape[axis]; reach *= 2) {
      const by = reverse ? -reach : reach;
      const behind = shift(x, axis, by, identityOf(op, x.dtype));
      [[x], [t]] = primitive.jvp([x, behind], [t, shift(t, axis, by, 0)], NO_PARAMS) as Tensor[][];
    }
    return t;
  },
  transpose: (ct, _, { axis, reverse }) => [cumulative(ct, "add", axis, !reverse)],
  batch: ({ values: [x] }, { op, axis, reverse }) => cumulative(x, op, axis + 1, reverse),
});

/** Running totals that include each element itself. */
export function cumulative(x: Tensor, op: Combiner, axis: number, reverse: boolean): Tensor {
  return bind1(cumulativeP, [x], { op, axis, reverse });
}
