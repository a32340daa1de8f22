/**
 * Eigenvalues and singular values of large matrices. Our own routines take a scalar step for each
 * rotation, which XLA runs slowly, so here Jacobi's method turns whole matrices at a time. XLA has
 * that method too, but stops at about ten digits.
 */
import { range } from "../../../core/lists.ts";
import type { Tensor } from "../../../core/tensor.ts";
import * as matrix from "../../../linalg/matrices.ts";
import { eigh, qr, type SvdParams } from "../../../linalg/orthogonal.ts";
import * as p from "../../../primitives/mod.ts";
import type { Rule } from "../block.ts";

const { adjoint, asColumn, columnsOf, rowsOf, sidesOf } = matrix;

/** Up to this size the body is used, whose vectors have the signs that they have on our devices. */
const MAX_SMALL = 48;
const MAX_SWEEPS = 60;

function ifLarge<P>(rule: Rule<P>): Rule<P> {
  return (b, [a], params, out, equation) =>
    Math.min(...a.shape.slice(-2)) > MAX_SMALL && !a.shape.includes(0)
      ? rule(b, [a], params, out, equation)
      : b.inline(equation.primitive.body!(params), [a]);
}

/** Elements off the diagonal that are no larger than this are rounding errors. */
function noiseIn(a: Tensor): Tensor {
  const largest = matrix.greatest(p.abs(matrix.diagonalOf(a)), [a.ndim - 2]);
  return p.mul(p.reshape(largest, [...largest.shape, 1, 1]), 2 * matrix.epsilonOf(a.dtype));
}

function isUnsettled(a: Tensor): Tensor {
  const large = p.and(p.gt(p.abs(a), noiseIn(a)), p.not(matrix.onDiagonal(sidesOf(a))));
  return p.reduce(large, "max", range(a.ndim));
}

/**
 * Rotates each row of the upper half with its partner in the lower, so that the element they share
 * vanishes. The rows then change partners as in a tournament, and n − 1 rounds bring them home.
 */
function round(a: Tensor, basis: Tensor): Tensor[] {
  const [n] = sidesOf(a), half = n / 2, diagonal = asColumn(p.real(matrix.diagonalOf(a)));
  const shared = asColumn(matrix.diagonalOf(columnsOf(rowsOf(a, 0, half), half, n)));
  const size = p.abs(shared), matters = p.gt(size, noiseIn(a));
  const gap = p.mul(p.sub(rowsOf(diagonal, half, n), rowsOf(diagonal, 0, half)), 0.5);
  const length = p.hypot(gap, size),
    divisor = p.add(gap, p.select(p.lt(gap, 0), p.neg(length), length));
  const tangent = p.select(matters, p.scaled(shared, p.div(1, divisor)), 0);
  const cosine = p.div(1, p.sqrt(p.add(1, p.squaredMagnitude(tangent))));
  const sine = p.scaled(tangent, cosine);
  const turned = (x: Tensor) => {
    const [upper, lower] = [rowsOf(x, 0, half), rowsOf(x, half, n)];
    const top = p.sub(p.scaled(upper, cosine), p.mul(sine, lower));
    const bottom = p.add(p.mul(p.conj(sine), upper), p.scaled(lower, cosine));
    return p.concatenate([
      rowsOf(top, 0, 1),
      rowsOf(bottom, 0, 1),
      rowsOf(top, 1, half - 1),
      rowsOf(bottom, 1, half),
      rowsOf(top, half - 1, half),
    ], x.ndim - 2);
  };
  return [turned(adjoint(turned(a))), turned(basis)];
}

const jacobi: Rule<{ lower: boolean; computeVectors: boolean }> = (b, [given], params) => {
  const n = given.shape.at(-1)!, even = n + n % 2;
  const [scale, isFinite, ...start] = b.compose([given], (x) => {
    const half = matrix.lowerPart(params.lower ? x : adjoint(x));
    const scale = p.scaleOf(half, [x.ndim - 2, x.ndim - 1]), small = p.scaled(half, scale);
    const whole = p.add(matrix.lowerPart(small, -1), adjoint(small));
    const a = matrix.padded(whole, [even, even]);
    return [scale, matrix.isFiniteMatrix(half), a, matrix.identityLike(a)];
  });
  const [, ...found] = b.loop(
    [b.int(0), ...start],
    (b, [sweeps, a]) =>
      b.compose([sweeps, a], (sweeps, a) => p.and(p.lt(sweeps, MAX_SWEEPS), isUnsettled(a)))[0],
    (b, [sweeps, ...both]) => [
      b.op("add", [sweeps, b.int(1)]),
      ...b.count(b.int(1), b.int(even), both, (b, _, both) => b.compose(both, round)),
    ],
  );
  return b.compose([...found, scale, isFinite], (a, basis, scale, isFinite) => {
    const values = p.div(rowsOf(asColumn(p.real(matrix.diagonalOf(a))), 0, n), scale);
    const order = p.argsort(matrix.asVector(values));
    const [w, rows] = [values, matrix.padded(basis, [n, n])]
      .map((x) => matrix.unless(isFinite, matrix.takeRows(x, order)));
    return [matrix.asVector(w), ...params.computeVectors ? [adjoint(rows)] : []];
  });
};

/** Orthonormal columns that point as those of `x` do, as far as those are independent. */
function orthonormal(x: Tensor): Tensor {
  const [q, r] = qr(x, false), lengths = matrix.asRow(p.real(matrix.diagonalOf(r)));
  return p.select(p.lt(lengths, 0), p.neg(q), q);
}

/** s, u and v. The eigenvalues of [[0, aᴴ], [a, 0]] are ±s, with v above u in their vectors. */
function singular(a: Tensor, options: SvdParams): Tensor[] {
  const [m, n] = sidesOf(a), last = a.ndim - 1;
  if (m < n) {
    const [s, v, u] = singular(adjoint(a), options);
    return [s, u, v];
  }
  if (m > n) {
    const [q, r] = qr(a, options.fullMatrices), [s, u, v] = singular(rowsOf(r, 0, n), options);
    const rest = columnsOf(q, n, sidesOf(q)[1]);
    return [s, p.concatenate([matrix.product(columnsOf(q, 0, n), u), rest], last), v];
  }
  const [w, z] = eigh(matrix.padded(a, [2 * n, 2 * n], n), true);
  const [values, vectors] = [matrix.asRow(w), z].map((x) =>
    p.reverse(columnsOf(x, n, 2 * n), [last])
  );
  const s = p.max(p.reshape(values, a.shape.slice(0, -1)), 0);
  return [s, orthonormal(rowsOf(vectors, n, 2 * n)), orthonormal(rowsOf(vectors, 0, n))];
}

const svd: Rule<SvdParams> = (b, operands, options) =>
  b.compose(operands, (a) => {
    const [s, u, v] = singular(a, options);
    return options.computeUv ? [s, u, adjoint(v)] : [s];
  });

export const SPECTRA: Record<string, Rule> = {
  eigh: /* @__PURE__ */ ifLarge(jacobi),
  svd: /* @__PURE__ */ ifLarge(svd),
};
