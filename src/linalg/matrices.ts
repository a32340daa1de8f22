/** How the matrix primitives are defined, and operations on the last two axes that their rules share. */
import { type Concrete, scalar } from "../core/concrete.ts";
import { type DType, realOf } from "../core/dtype.ts";
import { compiled } from "../core/execute.ts";
import type { Graph } from "../core/graph.ts";
import { bind } from "../core/interpreter.ts";
import { memo, range } from "../core/lists.ts";
import { LruCache } from "../core/lru.ts";
import type { Primitive, Rules, Tangent } from "../core/primitive.ts";
import { paramsKey } from "../core/print.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import { traceToGraph } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";
import { typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";

interface MatrixRules<P> extends Partial<Pick<Rules<P>, "transpose" | "batch">> {
  /** What a device runs. No transformation looks inside it. */
  body(operands: Tensor[], options: P): Tensor[];
  /** The results and their tangents, from the mathematics. */
  jvp(primals: readonly Tensor[], tangents: readonly Tangent[], options: P): [Tensor[], Tangent[]];
}

/** A primitive's options, and the types of its operands, which its body is made for. */
type Params<P> = P & { readonly dtype: DType; readonly shapes: readonly Shape[] };

/** Defines a primitive on matrices with the same leading axes, and returns the way to apply it. */
export function matrixPrimitive<P extends object>(
  name: string,
  rules: MatrixRules<P>,
): (operands: readonly Tensor[], options: P) => Tensor[] {
  // Equal params are one object, which their body lasts as long as.
  const known = new LruCache<string, Params<P>>(64), bodies = new WeakMap<Params<P>, Graph>();
  const body = (params: Params<P>): Graph =>
    memo(bodies, params, () => {
      const types = params.shapes.map((shape) => ({ shape, dtype: params.dtype, weakType: false }));
      return traceToGraph(name, types, (xs) => rules.body(xs, params)).graph;
    });
  const primitive: Primitive<Params<P>> = {
    name,
    batch(batch, options) {
      const results = apply(p.mapAll(batch), options);
      return [results, results.map(() => true)];
    },
    ...rules,
    body,
    ownDerivative: true,
    type: (_, params) => body(params).outputs.map((x) => typeLike(x)),
    // However small the matrix, compiled code beats the reference device's interpreter.
    run: (operands, params) => compiled(name, body(params)).run(operands as Concrete[]),
  };
  const apply = (operands: readonly Tensor[], options: P): Tensor[] => {
    const params = { ...options, dtype: operands[0].dtype, shapes: operands.map((x) => x.shape) };
    const key = paramsKey(params);
    return bind(primitive, operands, known.get(key) ?? known.add(key, params));
  };
  return apply;
}

/** A matrix primitive whose results are not smooth functions of its operands, or not known to be. */
export function withoutDerivative(
  name: string,
  body: (operands: Tensor[]) => Tensor[],
): ReturnType<typeof matrixPrimitive<object>> {
  return matrixPrimitive(name, {
    body,
    jvp() {
      throw new TypeError(
        `${name}: has no derivative. Use stopGradient, or another factorization.`,
      );
    },
  });
}

export const batchOf = (a: Tensor): Shape => a.shape.slice(0, -2);
export const sidesOf = (a: Tensor): Shape => a.shape.slice(-2);
export const epsilonOf = (dtype: DType): number =>
  realOf(dtype) === "float64" ? 2 ** -52 : 2 ** -23;

export const transposed = (a: Tensor): Tensor => p.moveAxis(a, a.ndim - 1, a.ndim - 2);
export const adjoint = (a: Tensor): Tensor => p.conj(transposed(a));
export const hermitianPart = (a: Tensor): Tensor => p.add(p.mul(a, 0.5), p.mul(adjoint(a), 0.5));

/** A vector as a matrix of one column, or of one row. */
export const asColumn = (x: Tensor): Tensor => p.reshape(x, [...x.shape, 1]);
export const asRow = (x: Tensor): Tensor => transposed(asColumn(x));
export const asVector = (column: Tensor): Tensor => p.reshape(column, column.shape.slice(0, -1));

/** `x`, which may be real, in the dtype of `a`. */
export const like = (a: Tensor, x: Tensor): Tensor => p.convert(x, a.dtype);

/** The product of matrices with the same leading axes. */
export function product(...factors: Tensor[]): Tensor {
  return factors.reduce((a, b) => {
    const axes = range(a.ndim - 2);
    return p.dot(a, b, { contract: [[a.ndim - 1], [a.ndim - 2]], batch: [axes, axes] });
  });
}

/** Column minus row, at each element of an m by n matrix. */
const offsets = ([m, n]: Shape): Tensor => p.sub(p.indexAlong([m, n], 1), p.indexAlong([m, n], 0));

export const onDiagonal = (sides: Shape): Tensor => p.eq(offsets(sides), 0);
export const lowerPart = (a: Tensor, k = 0): Tensor => p.select(p.le(offsets(sidesOf(a)), k), a, 0);
export const upperPart = (a: Tensor, k = 0): Tensor => p.select(p.ge(offsets(sidesOf(a)), k), a, 0);

/** An identity matrix for each matrix of `a`. */
export const identityLike = (a: Tensor, sides: Shape = sidesOf(a)): Tensor =>
  p.broadcastTo(like(a, onDiagonal(sides)), [...batchOf(a), ...sides]);

export function diagonalOf(a: Tensor): Tensor {
  const [m, n] = sidesOf(a), batch = batchOf(a);
  return p.slice(p.reshape(a, [...batch, m * n]), {
    starts: [...batch.map(() => 0), 0],
    steps: [...batch.map(() => 1), n + 1],
    shape: [...batch, Math.min(m, n)],
  });
}

export const rowsOf = (a: Tensor, start: number, stop: number): Tensor =>
  p.sliceAxis(a, a.ndim - 2, start, stop);
export const columnsOf = (a: Tensor, start: number, stop: number): Tensor =>
  p.sliceAxis(a, a.ndim - 1, start, stop);

/** `a` moved down by some rows, and then cut or filled with zeros to the given sides. */
export function padded(a: Tensor, sides: Shape, down = 0): Tensor {
  const none = batchOf(a).map(() => 0), [m, n] = sidesOf(a);
  const high = [...none, sides[0] - m - down, sides[1] - n];
  return p.pad(a, { low: [...none, down, 0], high, interior: [...none, 0, 0], value: 0 });
}

/** Row i of the result is row `order[i]` of `a`, in each matrix. */
export function takeRows(a: Tensor, order: Tensor): Tensor {
  const [m, n] = sidesOf(a), batch = batchOf(a), count = sizeOf(batch);
  const firsts = p.reshape(p.mul(p.iota(count), m), [...batch, 1]);
  return p.gather(p.reshape(a, [count * m, n]), [p.add(firsts, order)], "clamp");
}

/** The greatest of sizes along some axes, which is 0 if there are none. */
export const greatest = (sizes: Tensor, axes: readonly number[]): Tensor =>
  p.reduce(sizes, sizes.size === 0 ? "add" : "max", axes);

/** The size of each matrix's largest element, as a 1 by 1 matrix. */
function largestOf(a: Tensor): Tensor {
  const axes = [a.ndim - 2, a.ndim - 1];
  return p.keepAxes(greatest(p.abs(a), axes), a.shape, axes);
}

export const isFiniteMatrix = (a: Tensor): Tensor => p.lt(largestOf(a), Infinity);

/** Each matrix divided by the size of its largest element. */
export function toUnitSize(a: Tensor): Tensor {
  const largest = largestOf(a), scale = p.select(p.gt(largest, 0), largest, 1);
  return p.eachPart(a, (part) => p.div(part, scale));
}

/** `x`, or NaN for the matrices that failed. */
export const unless = (succeeded: Tensor, x: Tensor): Tensor =>
  p.select(succeeded, x, scalar(NaN, x.dtype));
