/** Functions of a matrix, and Sylvester's equation, which their derivatives lead to. */
import { scalar } from "../../core/concrete.ts";
import { isComplex, realOf } from "../../core/dtype.ts";
import { range } from "../../core/lists.ts";
import { broadcastShapes, sameShape } from "../../core/shape.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { showType } from "../../core/type.ts";
import { toComplex } from "../../linalg/general.ts";
import { runRoutine } from "../../linalg/language/primitive.ts";
import {
  adjoint,
  asColumn,
  asRow,
  batchOf,
  diagonalOf,
  epsilonOf,
  greatest,
  identityLike,
  like,
  onDiagonal,
  product,
  sidesOf,
  transposed,
  unless,
  upperPart,
  withoutDerivative,
} from "../../linalg/matrices.ts";
import { solve, triangularSolve, UPPER } from "../../linalg/triangular.ts";
import { checkChoice, checkWhole } from "../../numpy/arguments.ts";
import { matrixNorm } from "../../numpy/linalg.ts";
import { toMatrix, toSquare } from "../../numpy/linalg/operands.ts";
import { asTensor, inexactKind, promoteAll } from "../../numpy/promotion.ts";
import * as p from "../../primitives/mod.ts";
import { checkFunction } from "../../transforms/boundary.ts";
import { cond } from "../../transforms/control/cond.ts";
import { scan } from "../../transforms/control/scan.ts";
import { customJvp } from "../../transforms/custom_jvp.ts";
import { customLinearSolve } from "../../transforms/implicit/linear_solve.ts";
import { jit } from "../../transforms/jit.ts";
import { jvp } from "../../transforms/jvp.ts";
import { alike, complexSchur } from "./decompositions.ts";
import { type Hints, optionsOf } from "./options.ts";
import * as routines from "./routines.ts";

/** The degree of Padé's approximant, and the norm up to which it is exact to rounding (Higham, 2005). */
const PADE = { single: [7, 3.925724783138660], double: [13, 5.371920351148152] };

/** The approximant is (even + odd) / (even − odd), in the even and the odd powers of one polynomial. */
function padeParts(a: Tensor, degree: number): Tensor[] {
  const coefficients = [1];
  for (let k = 0; k < degree; k++) {
    coefficients.push(coefficients[k] * (degree - k) / ((2 * degree - k) * (k + 1)));
  }
  const a2 = product(a, a),
    a4 = product(a2, a2),
    powers = [identityLike(a), a2, a4, product(a4, a2)];
  const sum = (first: number, from: number) =>
    range(from, 4).map((i) => p.mul(powers[i], coefficients[first + 2 * i])).reduce((x, y) =>
      p.add(x, y)
    );
  const part = (first: number) =>
    degree > 7 ? p.add(product(powers[3], sum(first + 6, 1)), sum(first, 0)) : sum(first, 0);
  return [part(0), product(a, part(1))];
}

/**
 * A bound on how fast the powers of a matrix grow, from those of its elements' sizes. It can be far
 * under the norm, and every squaring saved is a bit of accuracy (Al-Mohy and Higham, 2009).
 */
function growthOf(sizes: Tensor): Tensor {
  const normOf = (x: Tensor) => matrixNorm(x, { ord: 1, keepdims: true });
  const norm = normOf(sizes), unit = p.div(sizes, p.select(p.gt(norm, 0), norm, 1));
  const fourth = product(asRow(p.reduce(unit, "add", [unit.ndim - 2])), unit, unit, unit);
  const roots = [fourth, product(fourth, unit)].map((sums, i) => p.pow(normOf(sums), 1 / (4 + i)));
  // The floor is above any root of a number that has underflowed.
  return p.mul(norm, p.max(p.max(roots[0], roots[1]), epsilonOf(sizes.dtype)));
}

/** exp(a) is exp(a / 2ˢ), squared s times. It is compiled, so that eager calls do not trace the loop again. */
const scaleAndSquare = /* @__PURE__ */ jit(
  (a: Tensor, upperTriangular: boolean, maxSquarings: number) => {
    const [degree, reach] = realOf(a.dtype) === "float64" ? PADE.double : PADE.single;
    const norm = growthOf(p.abs(p.stopGradient(a)));
    const needed = p.ceil(p.div(p.log(p.max(p.div(norm, reach), 1)), Math.LN2));
    // JAX rounds the count down where this rounds up, so its limit is one more here.
    const fits = p.le(needed, maxSquarings + 1), squarings = p.select(fits, needed, 0);
    const [even, odd] = padeParts(p.div(a, like(a, p.round(p.pow(2, squarings)))), degree);
    const [top, bottom] = [p.add(even, odd), p.sub(even, odd)];
    const most = greatest(squarings, range(a.ndim));
    const square = (x: Tensor, turn: Tensor) => {
      const goesOn = p.lt(turn, squarings), factor = p.select(goesOn, x, 0);
      return p.select(goesOn, product(factor, factor), x);
    };
    const [result] = scan(
      (x: Tensor, turn: Tensor) => [cond(p.lt(turn, most), square, (x) => x, x, turn), null],
      upperTriangular ? triangularSolve(bottom, top, UPPER) : solve(bottom, top),
      p.iota(maxSquarings + 1, norm.dtype),
    );
    return p.mul(result, unless(fits, scalar(1, a.dtype)));
  },
  { staticArgnums: [1, 2] },
);

/** Options of `expm`. */
export interface ExpmOptions {
  /** Whether the matrix is known to be upper triangular. */
  readonly upperTriangular?: boolean;
  /** 16 by default. A matrix whose norm is over about 8 · 2^maxSquarings may give NaN. */
  readonly maxSquarings?: number;
}

/**
 * The matrix exponential.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as scipy from "@pullback/pullback/scipy";
 *
 * console.log(scipy.linalg.expm(np.array([[0, -1], [1, 0]]))); // a rotation by one radian
 * ```
 */
export function expm(a: TensorLike, options?: ExpmOptions): Tensor {
  const { upperTriangular, maxSquarings } = optionsOf<ExpmOptions>("expm", arguments, 1, options, {
    upperTriangular: false,
    maxSquarings: 16,
  });
  return scaleAndSquare(
    toSquare("expm", a),
    upperTriangular,
    checkWhole("expm", "maxSquarings", maxSquarings, 0),
  );
}

/** With `computeExpm: false`, the derivative alone. */
export function expmFrechet(
  a: TensorLike,
  e: TensorLike,
  options: { readonly computeExpm: false },
): Tensor;
/** `expm(a)`, and its derivative in the direction `e`. */
export function expmFrechet(
  a: TensorLike,
  e: TensorLike,
  options?: { readonly computeExpm?: true },
): [Tensor, Tensor];
export function expmFrechet(a: TensorLike, e: TensorLike, options?: object): Tensor | Tensor[] {
  const { computeExpm } = optionsOf<{ computeExpm: boolean }>(
    "expmFrechet",
    arguments,
    2,
    options,
    {
      computeExpm: true,
    },
  );
  const [x, direction] = alike("expmFrechet", a, e),
    results = jvp((x: Tensor) => expm(x), [x], [direction]);
  return computeExpm ? results : results[1];
}

const sylvesterP = /* @__PURE__ */ withoutDerivative(
  "triangularSylvester",
  (xs) => runRoutine("sylvester", xs, routines.sylvester),
);
const rootP = /* @__PURE__ */ withoutDerivative(
  "triangularRoot",
  (xs) => runRoutine("triangularRoot", xs, routines.triangularRoot),
);
const parlettP = /* @__PURE__ */ withoutDerivative(
  "funm",
  (xs) => runRoutine("parlett", xs, routines.parlett),
);

/** The method of Bartels and Stewart. It gives NaN if an eigenvalue of a is within `tol` of minus one of b. */
function sylvester(a: Tensor, b: Tensor, c: Tensor, tol: number): Tensor {
  const [left, right] = [a, b].map((x) => complexSchur(p.stopGradient(x))),
    axes = [c.ndim - 2, c.ndim - 1];
  const gaps = p.abs(p.add(asColumn(diagonalOf(left[0])), asRow(diagonalOf(right[0]))));
  const isRegular = p.keepAxes(p.reduce(p.ge(gaps, tol), "min", axes), c.shape, axes);
  const by = ([s, u]: Tensor[], [t, v]: Tensor[], c: Tensor) => {
    const [y] = sylvesterP([s, t, product(adjoint(u), toComplex(c), v)], {}),
      x = product(u, y, adjoint(v));
    return unless(isRegular, isComplex(c.dtype) ? x : p.real(x));
  };
  return customLinearSolve(
    (x: Tensor) => p.add(product(a, x), product(x, b)),
    c,
    (_, c) => by(left, right, c),
    {
      transposeSolve: (_, c) => transposed(by(right, left, transposed(c))),
    },
  );
}

/** Options of `solveSylvester`. */
export interface SylvesterOptions {
  /** Both give the same solution, which is found by Schur forms. */
  readonly method?: "schur" | "eigen";
  /** The result is NaN if an eigenvalue of a and one of b add up to less than this, by default 1e-8. */
  readonly tol?: number;
}

/** The x for which a x + x b = c. It does not run on WebGPU. */
export function solveSylvester(
  a: TensorLike,
  b: TensorLike,
  c: TensorLike,
  options?: SylvesterOptions,
): Tensor {
  const name = "solveSylvester",
    { method, tol } = optionsOf<SylvesterOptions>(name, arguments, 3, options, {
      method: "schur",
      tol: 1e-8,
    });
  checkChoice(name, "method", method, ["schur", "eigen"]);
  const xs = promoteAll(name, [a, b, c], inexactKind).map((x) => toMatrix(name, x)),
    [m, n] = sidesOf(xs[2]);
  const batch = xs.reduce<readonly number[] | undefined>(
    (shape, x) => shape && broadcastShapes(shape, batchOf(x)),
    [],
  );
  if (!batch || !sameShape([...sidesOf(xs[0]), ...sidesOf(xs[1])], [m, m, n, n])) {
    throw new TypeError(
      `${name}: needs matrices of [m,m], [n,n] and [m,n], but got ${xs.map(showType).join(", ")}.`,
    );
  }
  const [left, right, sum] = xs.map((x) => p.broadcastTo(x, [...batch, ...sidesOf(x)]));
  return sylvester(left, right, sum, tol);
}

/** From x x = a: x dx + dx x = da. */
const principalRoot: (a: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  (a: Tensor) => {
    const [t, z] = complexSchur(a);
    return product(z, rootP([t], {})[0], adjoint(z));
  },
  ([a], [da]) => {
    const x = principalRoot(a);
    return [x, sylvester(x, x, toComplex(da), 0)];
  },
  { name: "sqrtm" },
);

/** The principal square root, which as in JAX is always of a complex dtype. It does not run on WebGPU. */
export function sqrtm(a: TensorLike, options?: Hints): Tensor {
  optionsOf("sqrtm", arguments, 1, options, {});
  return principalRoot(toSquare("sqrtm", a));
}

/** With `disp: false`, also a rough estimate of the error. */
export function funm(
  a: TensorLike,
  f: (z: Tensor) => Tensor,
  options: { readonly disp: false },
): [Tensor, Tensor];
/**
 * The matrix function that `f` gives on complex numbers, by Parlett's recurrence. It loses accuracy
 * where eigenvalues are close, has no derivative, and does not run on WebGPU.
 */
export function funm(
  a: TensorLike,
  f: (z: Tensor) => Tensor,
  options?: { readonly disp?: true },
): Tensor;
export function funm(a: TensorLike, f: (z: Tensor) => Tensor, options?: object): Tensor | Tensor[] {
  const { disp } = optionsOf<{ disp: boolean }>("funm", arguments, 2, options, { disp: true });
  checkFunction("funm", f);
  const [t, z] = complexSchur(toSquare("funm", a)),
    w = diagonalOf(t),
    values = asTensor("funm", f(w));
  if (!sameShape(values.shape, w.shape)) {
    throw new TypeError(
      `funm: the function must keep the shape of ${showType(w)}, but gave ${showType(values)}.`,
    );
  }
  const diagonal = onDiagonal(sidesOf(t)), epsilon = epsilonOf(t.dtype);
  const result = product(
    z,
    parlettP([t, p.select(diagonal, asRow(like(t, values)), 0)], {})[0],
    adjoint(z),
  );
  if (disp) return result;
  const gaps = p.select(diagonal, Infinity, p.abs(p.sub(asRow(w), asColumn(w))));
  const closest = p.max(p.reduce(gaps, "min", [t.ndim - 2, t.ndim - 1]), epsilon);
  const error = p.div(p.mul(matrixNorm(upperPart(t, 1), { ord: 1 }), epsilon), closest);
  return [result, p.min(p.max(error, epsilon), 1)];
}
