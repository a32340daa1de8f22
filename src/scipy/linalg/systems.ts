/** Triangular, Cholesky and LU solves, and the factorizations that they take. */
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { describe, showType } from "../../core/type.ts";
import { sameShape } from "../../core/shape.ts";
import { isInteger } from "../../core/dtype.ts";
import { runRoutine } from "../../linalg/language/primitive.ts";
import {
  adjoint,
  asColumn,
  asRow,
  asVector,
  batchOf,
  columnsOf,
  identityLike,
  like,
  lowerPart,
  matrixPrimitive,
  product,
  rowsOf,
  sidesOf,
  takeRows,
  transposed,
  unless,
  upperPart,
} from "../../linalg/matrices.ts";
import * as triangular from "../../linalg/triangular.ts";
import { checkChoice } from "../../numpy/arguments.ts";
import * as linalg from "../../numpy/linalg.ts";
import { checkFlag, solveSystem, toMatrix, toSquare } from "../../numpy/linalg/operands.ts";
import { asTensor } from "../../numpy/promotion.ts";
import * as p from "../../primitives/mod.ts";
import { customLinearSolve } from "../../transforms/implicit/linear_solve.ts";
import { type Hints, optionsOf } from "./options.ts";
import { orderOf } from "./routines.ts";

/** Options of the functions that read one triangle of a matrix. */
export interface TriangleOptions extends Hints {
  /** Whether it is the lower triangle. By default it is the upper one. */
  readonly lower?: boolean;
}

/** Options of the solves that can take the matrix transposed. */
export interface TransposeOptions extends Hints {
  /** 0 or "N" for the matrix itself, 1 or "T" for its transpose, and 2 or "C" for its conjugate transpose. */
  readonly trans?: 0 | 1 | 2 | "N" | "T" | "C";
}

function transposition(name: string, trans: unknown): number {
  const choices = [0, 1, 2, "N", "T", "C"];
  return choices.indexOf(checkChoice(name, "trans", trans as number, choices)) % 3;
}

function pairOf<A, B>(name: string, form: string, given: readonly [A, B]): readonly [A, B] {
  if (Array.isArray(given) && given.length === 2) return given;
  throw new TypeError(`${name}: the first argument must be ${form}, but got ${describe(given)}.`);
}

const lowerFactor = (a: Tensor, lower: boolean): Tensor =>
  triangular.cholesky(lower ? a : adjoint(a));

function factor(name: string, args: IArguments): [Tensor, boolean] {
  const { lower } = optionsOf<TriangleOptions>(name, args, 1, args[1], { lower: false });
  const l = lowerFactor(toSquare(name, args[0]), lower);
  return [lower ? l : adjoint(l), lower];
}

/** The upper triangular u for which a = uᴴ u, or with `lower` its adjoint. NaN if `a` is not positive definite. */
export function cholesky(a: TensorLike, options?: TriangleOptions): Tensor;
export function cholesky(): Tensor {
  return factor("cholesky", arguments)[0];
}

/** `[c, lower]`: a Cholesky factor and which triangle it is, for `choSolve`. */
export function choFactor(a: TensorLike, options?: TriangleOptions): [Tensor, boolean];
export function choFactor(): [Tensor, boolean] {
  return factor("choFactor", arguments);
}

/**
 * The x for which a x = b, from a Cholesky factor of `a` and whether that is lower triangular.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as scipy from "@pullback/pullback/scipy";
 *
 * const l = np.linalg.cholesky(np.array([[4, 2], [2, 10]]));
 * console.log(scipy.linalg.choSolve([l, true], np.array([6, 12]))); // 1, 1
 * ```
 */
export function choSolve(
  factor: readonly [TensorLike, boolean],
  b: TensorLike,
  options?: Hints,
): Tensor {
  optionsOf("choSolve", arguments, 2, options, {});
  const name = "choSolve", [c, lower] = pairOf(name, "[c, lower]", factor);
  checkFlag(name, "lower", lower);
  return solveSystem(
    name,
    [c, b],
    (c, b) => triangular.choleskySolve(lower ? c : adjoint(c), b),
    true,
  );
}

/** Options of `solveTriangular`. */
export interface SolveTriangularOptions extends TriangleOptions, TransposeOptions {
  /** Whether to take the diagonal to be ones, without reading it. */
  readonly unitDiagonal?: boolean;
}

/** The x for which a x = b, where only one triangle of `a` is read. */
export function solveTriangular(
  a: TensorLike,
  b: TensorLike,
  options?: SolveTriangularOptions,
): Tensor {
  const name = "solveTriangular", usual = { trans: 0, lower: false, unitDiagonal: false } as const;
  const { trans, ...triangle } = optionsOf<SolveTriangularOptions>(
    name,
    arguments,
    2,
    options,
    usual,
  );
  const turn = [undefined, transposed, adjoint][transposition(name, trans)];
  const solve = (a: Tensor, b: Tensor) =>
    triangular.triangularSolve(turn?.(a) ?? a, b, turn ? triangular.flipped(triangle) : triangle);
  return solveSystem(name, [a, b], solve, true);
}

/** With `permuteL`, `[p l, u]`. */
export function lu(a: TensorLike, options: Hints & { readonly permuteL: true }): [Tensor, Tensor];
/** `[p, l, u]` for which a = p l u: a permutation, and triangular factors of which l has a unit diagonal. */
export function lu(
  a: TensorLike,
  options?: Hints & { readonly permuteL?: false },
): [Tensor, Tensor, Tensor];
export function lu(a: TensorLike, options?: object): Tensor[] {
  const { permuteL } = optionsOf<{ permuteL: boolean }>("lu", arguments, 1, options, {
    permuteL: false,
  });
  const [factors, , order] = triangular.lu(toMatrix("lu", a)),
    [m, n] = sidesOf(factors),
    k = Math.min(m, n);
  const l = p.add(lowerPart(columnsOf(factors, 0, k), -1), identityLike(factors, [m, k]));
  const u = upperPart(rowsOf(factors, 0, k));
  if (permuteL) return [takeRows(l, p.argsort(order)), u];
  return [p.real(like(u, p.eq(asColumn(p.iota(m)), asRow(order)))), l, u];
}

/** `[lu, pivots]`: both triangular factors in one matrix, and the row swapped in at each step, for `luSolve`. */
export function luFactor(a: TensorLike, options?: Hints): [Tensor, Tensor] {
  optionsOf("luFactor", arguments, 1, options, {});
  const [factors, pivots] = triangular.lu(toMatrix("luFactor", a));
  return [factors, pivots];
}

const permutationP = /* @__PURE__ */ matrixPrimitive("pivotsToPermutation", {
  body([pivots]) {
    const inRange = p.min(p.max(pivots, 0), pivots.shape.at(-1)! - 1);
    const [order] = runRoutine("orderOf", [asColumn(p.convert(inRange, "float32"))], orderOf);
    return [p.convert(asVector(order), "int32")];
  },
  jvp: (pivots): [Tensor[], null[]] => [permutationP(pivots, {}), [null]],
});

/** The x for which a x = b, from what `luFactor` gives. A pivot that is no row gives NaN. */
export function luSolve(
  factors: readonly [TensorLike, TensorLike],
  b: TensorLike,
  options?: TransposeOptions,
): Tensor {
  const name = "luSolve";
  const trans = transposition(
    name,
    optionsOf<TransposeOptions>(name, arguments, 2, options, { trans: 0 }).trans,
  );
  const [both, swaps] = pairOf(name, "[lu, pivots]", factors);
  const matrix = toSquare(name, both), pivots = asTensor(name, swaps), [n] = sidesOf(matrix);
  if (!isInteger(pivots.dtype) || !sameShape(pivots.shape, [...batchOf(matrix), n])) {
    throw new TypeError(
      `${name}: ${showType(matrix)} needs an integer pivot for each row, but got ${
        showType(pivots)
      }.`,
    );
  }
  const rows = p.convert(pivots, "int32"), [order] = permutationP([rows], {});
  const valid = p.reduce(p.and(p.ge(rows, 0), p.lt(rows, n)), "min", [rows.ndim - 1]);
  return solveSystem(
    name,
    [unless(asColumn(asColumn(valid)), matrix), b],
    (a, b) =>
      triangular.luSolve(
        trans === 2 ? p.conj(a) : a,
        p.broadcastTo(order, a.shape.slice(0, -1)),
        b,
        trans > 0,
      ),
    true,
  );
}

/** Options of `solve`. */
export interface SolveOptions extends TriangleOptions {
  /** "pos", for a positive definite matrix, solves by Cholesky from one triangle. The others all use LU. */
  readonly assumeA?: "gen" | "sym" | "her" | "pos";
}

/** The x for which a x = b. */
export function solve(a: TensorLike, b: TensorLike, options?: SolveOptions): Tensor {
  const { lower, assumeA } = optionsOf<SolveOptions>("solve", arguments, 2, options, {
    lower: false,
    assumeA: "gen",
  });
  if (checkChoice("solve", "assumeA", assumeA, ["gen", "sym", "her", "pos"]) !== "pos") {
    return linalg.solve(a, b);
  }
  return solveSystem("solve", [a, b], (a, b) => {
    const l = lowerFactor(p.stopGradient(a), lower);
    return customLinearSolve(
      (x: Tensor) => product(a, x),
      b,
      (_, b) => triangular.choleskySolve(l, b),
      {
        transposeSolve: (_, b) => triangular.choleskySolve(p.conj(l), b),
      },
    );
  }, true);
}

/** The inverse. */
export function inv(a: TensorLike, options?: Hints): Tensor {
  optionsOf("inv", arguments, 1, options, {});
  return linalg.inv(a);
}

/** The determinant. */
export function det(a: TensorLike, options?: Hints): Tensor {
  optionsOf("det", arguments, 1, options, {});
  return linalg.det(a);
}
