/** Krylov methods on flat vectors, real or complex. A NaN fails every test, and so ends every loop. */
import type { Tensor } from "../../core/tensor.ts";
import * as np from "../../numpy/mod.ts";
import { whileLoop } from "../../transforms/control/while.ts";
import { choose, epsilonOf, filled, int } from "../vectors.ts";

export type Operator = (x: Tensor) => Tensor;

export interface LinearProblem {
  readonly A: Operator;
  /** Roughly the inverse of A. */
  readonly M: Operator;
  readonly b: Tensor;
  readonly x0: Tensor;
  /** The norm of the residual to reach. */
  readonly goal: Tensor;
  readonly maxiter: number;
}

/** The solution, the norm of its residual as the method reckons it, and the iterations taken. */
export type Outcome = Record<"x" | "residual" | "k", Tensor>;
export type Method = (problem: LinearProblem) => Outcome;

const inner = (a: Tensor, b: Tensor): Tensor => np.conj(a).mul(b).sum();
const norm = (a: Tensor): Tensor => np.real(inner(a, a)).sqrt();
/** a / b, or 0 where the method has nothing left to do. */
const ratio = (a: Tensor, b: Tensor): Tensor => np.where(b.eq(0), 0, a.div(b));

function iterate<S extends Outcome & { stuck: Tensor }>(
  { goal, maxiter }: LinearProblem,
  start: S,
  turn: (state: S) => Omit<S, "k">,
): S {
  const going = ({ residual, k, stuck }: S) =>
    residual.gt(goal).and(k.lt(maxiter)).and(stuck.not());
  return whileLoop(going, (state: S) => ({ ...turn(state), k: state.k.add(1) }) as S, start);
}

const begin = (x: Tensor, r: Tensor) => ({
  x,
  r,
  residual: norm(r),
  k: int(0),
  stuck: int(0).ne(0),
});

export const conjugateGradient: Method = (problem) => {
  const { A, M, b, x0 } = problem, r = b.sub(A(x0)), z = M(r);
  return iterate(problem, { ...begin(x0, r), p: z, rho: inner(r, z) }, (state) => {
    const Ap = A(state.p), alpha = ratio(state.rho, inner(state.p, Ap));
    const x = state.x.add(state.p.mul(alpha)), r = state.r.sub(Ap.mul(alpha));
    const z = M(r), rho = inner(r, z), p = z.add(state.p.mul(ratio(rho, state.rho)));
    return { x, r, p, rho, residual: norm(r), stuck: alpha.eq(0) };
  });
};

/** van der Vorst's stabilised biconjugate gradients. */
export const biconjugateGradient: Method = (problem) => {
  const { A, M, b, x0 } = problem, r = b.sub(A(x0));
  return iterate(problem, { ...begin(x0, r), p: r, shadow: r }, (state) => {
    const rho = inner(state.shadow, state.r), Mp = M(state.p), v = A(Mp);
    const alpha = ratio(rho, inner(state.shadow, v)), s = state.r.sub(v.mul(alpha));
    const Ms = M(s), t = A(Ms), omega = ratio(inner(t, s), inner(t, t));
    const x = state.x.add(Mp.mul(alpha)).add(Ms.mul(omega)), r = s.sub(t.mul(omega));
    const next = inner(state.shadow, r), residual = norm(r);
    const p = r.add(state.p.sub(v.mul(omega)).mul(ratio(next, rho).mul(ratio(alpha, omega))));
    // Once the residual is orthogonal to its shadow the recurrence breaks down, so it starts afresh.
    const lost = np.abs(next).le(residual.mul(norm(state.shadow)).mul(epsilonOf(b.dtype)));
    const directions = choose(lost, { p: r, shadow: r }, { p, shadow: state.shadow });
    return { x, r, ...directions, residual, stuck: alpha.eq(0).and(omega.eq(0)) };
  });
};

/** Restarted GMRES. M is applied on the right, so that the residual is the true one. */
export const minimalResidual = (restart: number): Method => (problem) => {
  const { A, b, x0, goal } = problem;
  return iterate(problem, begin(x0, b.sub(A(x0))), (state) => {
    const [step, estimate] = bestStep(problem, state.r, Math.max(Math.min(restart, b.size), 1));
    const x = state.x.add(step), r = b.sub(A(x)), residual = norm(r);
    const stuck = residual.ge(state.residual);
    // Rounding keeps the true residual from falling as far as the estimate. That is no failure.
    const rounded = estimate.le(goal).and(
      state.residual.le(norm(b).mul(epsilonOf(b.dtype) ** 0.25)),
    );
    const old = { x: state.x, r: state.r, residual: np.where(rounded, estimate, state.residual) };
    return { ...choose(stuck, old, { x, r, residual }), stuck };
  });
};

/**
 * The step that leaves the least residual among `size` Krylov vectors, and that residual. Arnoldi's
 * process gives A M V = V H. Rotations Q turn H into a triangle, whose inverse grows with it.
 */
function bestStep({ A, M, goal }: LinearProblem, r: Tensor, size: number): [Tensor, Tensor] {
  const length = norm(r), places = np.arange(size + 1), epsilon = epsilonOf(r.dtype);
  const identity = np.equal(places.slice(":", null), places).astype(r.dtype);
  const start = {
    V: filled(r, 0, [size + 1, r.size]).at(0).set(r.div(length)),
    Q: identity,
    inverse: np.zerosLike(identity),
    estimate: length,
    k: int(0),
  };
  const { V, Q, inverse, estimate } = whileLoop<typeof start>(
    ({ estimate, k }) => estimate.gt(goal).and(k.lt(size)),
    ({ V, Q, inverse, estimate, k }) => {
      const next = k.add(1), image = A(M(V.slice(k)));
      // Gram-Schmidt leaves an error in proportion to what it removes, so it is done twice.
      const first = np.conj(V).matmul(image), rest = image.sub(first.matmul(V));
      const second = np.conj(V).matmul(rest), w = rest.sub(second.matmul(V));
      const h = Q.matmul(first.add(second)), a = h.slice(k), b = norm(w);
      const pivot = np.hypot(np.abs(a), b), [upper, lower] = [Q.slice(k), Q.slice(next)];
      const turned = lower.mul(a).sub(upper.mul(b)).div(pivot);
      const column = identity.slice(k).sub(inverse.matmul(h)).div(pivot);
      // With no pivot, A is singular on this space, and the new vector adds nothing.
      const singular = pivot.le(norm(image).mul(epsilon));
      const keeping = (old: Tensor, x: Tensor) => np.where(singular, old, x);
      const top = upper.mul(np.conj(a)).add(lower.mul(b)).div(pivot);
      return {
        V: V.at(next).set(ratio(w, b)),
        Q: Q.at(k).set(keeping(upper, top)).at(next).set(keeping(lower, turned)),
        inverse: inverse.at(":", k).set(np.where(singular, 0, column)),
        estimate: keeping(estimate, np.abs(turned.slice(0)).mul(length)),
        k: np.where(singular, size, next),
      };
    },
    start,
  );
  return [M(inverse.matmul(Q.slice(":", 0)).mul(length).matmul(V)), estimate];
}
