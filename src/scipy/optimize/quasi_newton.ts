/** BFGS and L-BFGS. They differ only in how they remember the curvature that they have met. */
import type { Tensor } from "../../core/tensor.ts";
import * as np from "../../numpy/mod.ts";
import { scan } from "../../transforms/control/scan.ts";
import { whileLoop } from "../../transforms/control/while.ts";
import { allFinite, choose, filled, int } from "../vectors.ts";
import { lineSearch, type Point } from "./line_search.ts";

type Memory = Record<string, Tensor>;

/** An estimate of the inverse Hessian. */
export interface Curvature {
  /** The identity. */
  blank(x: Tensor): Memory;
  times(memory: Memory, g: Tensor): Tensor;
  /** Takes in a step `s`, over which the gradient changed by `y`. `first` says if it was blank. */
  update(memory: Memory, s: Tensor, y: Tensor, first: Tensor): Memory;
}

export const dense: Curvature = {
  blank(x) {
    const places = np.arange(x.size);
    return { H: np.equal(places.slice(":", null), places).astype(x.dtype) };
  },
  times: ({ H }, g) => H.matmul(g),
  update(memory, s, y, first) {
    const sy = s.dot(y), H = memory.H.mul(np.where(first, sy.div(y.dot(y)), 1));
    const Hy = H.matmul(y), u = s.div(sy), weight = sy.add(y.dot(Hy));
    return { H: H.add(np.outer(u, u).mul(weight)).sub(np.outer(u, Hy).add(np.outer(Hy, u))) };
  },
};

/** The last `count` steps, oldest first. A row that is not yet filled has `rho` 0, and does nothing. */
export const limited = (count: number): Curvature => ({
  blank(x) {
    const rows = filled(x, 0, [count, x.size]);
    return { s: rows, y: rows, rho: filled(x, 0, [count]), scale: filled(x, 1) };
  },
  times({ s, y, rho, scale }, g) {
    const [q, alpha] = scan(
      (q, { s, y, rho }) => {
        const alpha = rho.mul(s.dot(q));
        return [q.sub(y.mul(alpha)), alpha];
      },
      g,
      { s, y, rho },
      { reverse: true },
    );
    return scan(
      (r, { s, y, rho, alpha }) => [r.add(s.mul(alpha.sub(rho.mul(y.dot(r))))), null],
      q.mul(scale),
      { s, y, rho, alpha },
    )[0];
  },
  update(memory, s, y) {
    const push = (rows: Tensor, row: Tensor) => np.concatenate([rows.slice("1:"), row.slice(null)]);
    const sy = s.dot(y), rho = push(memory.rho, np.divide(1, sy));
    return { s: push(memory.s, s), y: push(memory.y, y), rho, scale: sy.div(y.dot(y)) };
  },
});

export interface Limits {
  readonly maxiter: number;
  readonly maxfun: number;
  readonly maxls: number;
  readonly ftol: number;
  /** Whether a gradient is small enough. */
  isFlat(g: Tensor): Tensor;
}

const RUNNING = -1, CONVERGED = 0, OUT_OF_TURNS = 1, NO_PROGRESS = 2, NOT_FINITE = 3;

export function descend(
  evaluate: (x: Tensor) => Point,
  x0: Tensor,
  curvature: Curvature,
  { maxiter, maxfun, maxls, ftol, isFlat }: Limits,
): Record<"nit" | "nfev" | "status", Tensor> & { point: Point; memory: Memory } {
  const statusAt = ({ f, g }: Point, nit: Tensor, nfev: Tensor, otherwise: Tensor): Tensor => {
    const spent = np.where(nit.ge(maxiter).or(nfev.ge(maxfun)), OUT_OF_TURNS, int(RUNNING));
    const status = np.where(
      isFlat(g),
      CONVERGED,
      np.where(otherwise.eq(RUNNING), spent, otherwise),
    );
    return np.where(np.isfinite(f).and(allFinite(g)), status, NOT_FINITE);
  };
  const point = evaluate(x0), blank = curvature.blank(x0), [nit, nfev] = [int(0), int(1)];
  const status = statusAt(point, nit, nfev, int(RUNNING));
  const start = { point, memory: blank, fresh: nit.eq(0), nit, nfev, status };
  return whileLoop<typeof start>(({ status }) => status.eq(RUNNING), (state) => {
    const { point: from, fresh } = state, descent = curvature.times(state.memory, from.g).neg();
    // With no curvature yet to give it a length, the first step goes a distance of 1.
    const direction = np.where(fresh, descent.div(np.linalg.norm(descent)), descent);
    const { point, count } = lineSearch(evaluate, from, direction, filled(x0, 1), maxls);
    const s = point.x.sub(from.x), y = point.g.sub(from.g), moved = np.any(s.ne(0));
    const learns = s.dot(y).gt(0);
    const learnt = choose(learns, curvature.update(state.memory, s, y, fresh), state.memory);
    // If the estimate leads nowhere it is dropped. If the gradient itself does, that is the end.
    const stalled = moved.not(), memory = choose(stalled.and(fresh.not()), blank, learnt);
    const size = np.maximum(np.maximum(from.f.abs(), point.f.abs()), 1);
    const settled = moved.and(from.f.sub(point.f).lt(size.mul(ftol))).and(ftol > 0);
    const verdict = np.where(
      stalled.and(fresh),
      NO_PROGRESS,
      np.where(settled, CONVERGED, int(RUNNING)),
    );
    const [nit, nfev] = [state.nit.add(1), state.nfev.add(count)];
    const status = statusAt(point, nit, nfev, verdict);
    return { point, memory, fresh: stalled.or(fresh.and(learns.not())), nit, nfev, status };
  }, start);
}
