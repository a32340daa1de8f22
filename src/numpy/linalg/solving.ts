/** Linear systems, inverses and determinants. Leading axes are batches. */
import { isComplex, realOf } from "../../core/dtype.ts";
import { omit, range } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import { sameShape, sizeOf } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import {
  adjoint,
  asRow,
  batchOf,
  columnsOf,
  diagonalOf,
  epsilonOf,
  greatest,
  identityLike,
  like,
  onDiagonal,
  rowsOf,
  sidesOf,
  upperPart,
} from "../../linalg/matrices.ts";
import * as triangular from "../../linalg/triangular.ts";
import * as p from "../../primitives/mod.ts";
import { customJvp } from "../../transforms/custom_jvp.ts";
import { jit } from "../../transforms/jit.ts";
import { checkChoice, checkWhole, toAxes, trailingOptions } from "../arguments.ts";
import { matmul } from "../products.ts";
import { asTensor, withRank } from "../promotion.ts";
import { checkSquare, solveSystem, toSquare } from "./operands.ts";

/**
 * The x for which a x = b. `b` is one vector, or matrices whose leading axes broadcast with those of
 * `a`. A singular matrix gives infinities or NaN.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.linalg.solve(np.array([[2, 1], [1, 3]]), np.array([4, 7]))); // 1, 2
 * ```
 */
export function solve(a: TensorLike, b: TensorLike): Tensor {
  noMoreArguments("solve", arguments, 2);
  return solveSystem("solve", [a, b], triangular.solve);
}

/** The inverse. A singular matrix gives infinities or NaN. */
export function inv(a: TensorLike): Tensor {
  noMoreArguments("inv", arguments, 1);
  const x = toSquare("inv", a);
  return triangular.solve(x, identityLike(x));
}

/** A square matrix to a whole power. A negative one is a power of the inverse. */
export function matrixPower(x: TensorLike, n: number): Tensor {
  noMoreArguments("matrixPower", arguments, 2);
  const a = checkSquare("matrixPower", withRank("matrixPower", x, 2));
  if (checkWhole("matrixPower", "the power", n) < 0) return matrixPower(inv(a), -n);
  if (n <= 1) return n === 0 ? identityLike(a) : p.reshape(a, a.shape);
  const even = matrixPower(matmul(a, a), Math.floor(n / 2));
  return n % 2 === 0 ? even : matmul(even, a);
}

/** The x for which `tensordot(a, x, x.ndim)` is b. The `axes` of `a` are first moved to its end. */
export function tensorsolve(
  a: TensorLike,
  b: TensorLike,
  options?: { readonly axes?: readonly number[] | null },
): Tensor {
  noMoreArguments("tensorsolve", arguments, 3);
  const name = "tensorsolve", given = asTensor(name, a), y = asTensor(name, b);
  const last = toAxes(name, checkOptions(name, options, ["axes"]).axes ?? [], given.ndim);
  const x = p.transpose(given, [...omit(range(given.ndim), last), ...last]),
    shape = x.shape.slice(y.ndim);
  if (!sameShape(x.shape.slice(0, y.ndim), y.shape) || sizeOf(shape) !== y.size) {
    throw new TypeError(
      `${name}: ${showType(x)} must start with the axes of ${
        showType(y)
      }, and the rest must hold as many elements.`,
    );
  }
  return p.reshape(solve(p.reshape(x, [y.size, y.size]), p.reshape(y, [y.size])), shape);
}

/** The inverse under `tensordot` over `ind` axes, 2 by default. */
export function tensorinv(a: TensorLike, options?: { readonly ind?: number } | number): Tensor {
  const name = "tensorinv", { ind = 2 } = trailingOptions(name, arguments, 1, options, ["ind"]);
  const x = asTensor(name, a);
  checkWhole(name, "ind", ind, 1);
  const parts = [x.shape.slice(0, ind), x.shape.slice(ind)];
  return p.reshape(inv(checkSquare(name, p.reshape(x, parts.map(sizeOf)))), parts.reverse().flat());
}

const lastAxis = (x: Tensor, op: p.Combiner): Tensor => p.reduce(x, op, [x.ndim - 1]);

/** The determinant as a sign and a logarithm, from LU factors and their pivots. */
function signAndLog(factors: Tensor, pivots: Tensor): Tensor[] {
  const diagonal = diagonalOf(factors), sizes = p.abs(diagonal);
  const units = p.div(diagonal, like(diagonal, p.select(p.eq(sizes, 0), 1, sizes)));
  const swapped = p.ne(pivots, p.iota(pivots.shape.at(-1)!));
  return [
    p.add(lastAxis(p.select(swapped, p.neg(units), units), "mul"), 0),
    lastAxis(p.log(sizes), "add"),
  ];
}

function determinantOf(factors: Tensor, pivots: Tensor): Tensor {
  const diagonal = diagonalOf(factors), [sign, log] = signAndLog(factors, pivots);
  // The plain product is the more exact, but a part of it might overflow though the whole does not.
  const reach = lastAxis(p.abs(p.log(p.abs(diagonal))), "add");
  const isSafe = p.lt(reach, realOf(factors.dtype) === "float64" ? 700 : 85);
  return p.mul(sign, like(sign, p.select(isSafe, lastAxis(p.abs(diagonal), "mul"), p.exp(log))));
}

/** The trace of x y, without the rest of the product. */
const traceOfProduct = (x: Tensor, y: Tensor): Tensor =>
  p.reduce(p.mul(p.conj(adjoint(x)), y), "add", [x.ndim - 2, x.ndim - 1]);

/**
 * d det = tr(adj(a) da), and adj(a) = det(a) a⁻¹. That product is accurate however near a is to
 * singular, so a pivot of exactly zero only has to be nudged.
 */
const determinant: (a: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  /* @__PURE__ */ jit((a: Tensor) => determinantOf(...triangular.lu(a) as [Tensor, Tensor])),
  ([a], [da]) => {
    const [factors, pivots, order] = triangular.lu(a), epsilon = epsilonOf(a.dtype);
    const above = asRow(greatest(p.abs(upperPart(p.stopGradient(factors))), [a.ndim - 2]));
    const nudge = like(a, p.mul(p.select(p.eq(above, 0), epsilon, above), epsilon));
    const nudged = p.add(
      factors,
      p.select(p.and(onDiagonal(sidesOf(a)), p.eq(factors, 0)), nudge, 0),
    );
    const inverse = triangular.luSolve(nudged, order, identityLike(a));
    return [determinant(a), p.mul(determinantOf(nudged, pivots), traceOfProduct(inverse, da))];
  },
  { name: "det" },
);

/** By cofactors along the first row, which for a small matrix is fast, and exact on small integers. */
function expand(a: Tensor, row: number, columns: readonly number[]): Tensor {
  return columns.map((j, k) => {
    const element = p.reshape(columnsOf(rowsOf(a, row, row + 1), j, j + 1), batchOf(a));
    return columns.length > 1 ? p.mul(element, expand(a, row + 1, omit(columns, [k]))) : element;
  }).reduce((sum, term, k) => k % 2 ? p.sub(sum, term) : p.add(sum, term));
}

/** The determinant. Its gradient is right at a singular matrix too. */
export function det(a: TensorLike): Tensor {
  noMoreArguments("det", arguments, 1);
  const x = toSquare("det", a), [n] = sidesOf(x);
  return n > 0 && n <= 3 ? expand(x, 0, range(n)) : determinant(x);
}

const logDeterminant: (a: Tensor) => Tensor[] = /* @__PURE__ */ customJvp(
  /* @__PURE__ */ jit((a: Tensor) => signAndLog(...triangular.lu(a) as [Tensor, Tensor])),
  ([a], [da]) => {
    const [sign, log] = logDeterminant(a), change = traceOfProduct(inv(a), da);
    const turn = isComplex(a.dtype) ? p.mul(sign, p.complex(0, p.imag(change))) : p.full(sign, 0);
    return [[sign, log], [turn, p.real(change)]];
  },
  { name: "slogdet" },
);

/**
 * `[sign, logAbs]` of the determinant, which cannot overflow. A singular matrix gives 0 and
 * -Infinity. Either `method` gives the same result, which is found by LU.
 */
export function slogdet(
  a: TensorLike,
  options?: { readonly method?: "lu" | "qr" | null } | number,
): [Tensor, Tensor] {
  const { method } = trailingOptions("slogdet", arguments, 1, options, ["method"]);
  checkChoice("slogdet", "method", method ?? "lu", ["lu", "qr"]);
  return logDeterminant(toSquare("slogdet", a)) as [Tensor, Tensor];
}
