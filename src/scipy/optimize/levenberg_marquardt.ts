/** The trust-region method of Moré, "The Levenberg-Marquardt Algorithm: Implementation and Theory". */
import type { Tensor } from "../../core/tensor.ts";
import * as np from "../../numpy/mod.ts";
import { foriLoop, whileLoop } from "../../transforms/control/while.ts";
import { allFinite, choose, epsilonOf, filled, int, largest } from "../vectors.ts";

/** A place, with the residuals and their Jacobian there. */
export type Fit = Record<"x" | "r" | "J", Tensor>;
export type Tolerances = Record<"ftol" | "xtol" | "gtol" | "maxNfev", number>;

const RUNNING = -2, NOT_FINITE = -1, OUT_OF_TURNS = 0, BY_GTOL = 1, BY_FTOL = 2, BY_XTOL = 3;
const SECULAR_STEPS = 12;

const norm = (v: Tensor): Tensor => np.linalg.norm(v);
const isFinite = ({ r, J }: Fit): Tensor => allFinite(r).and(allFinite(J));

/** The step no longer than `radius` that leaves the least of `r + J step`. */
function stepWithin(J: Tensor, r: Tensor, radius: Tensor): Tensor {
  const [u, s, vh] = np.linalg.svd(J, { fullMatrices: false });
  // In units of the radius and of the largest singular value, so that no square overflows.
  const top = largest(s), sigma = s.div(top), usable = sigma.gt(epsilonOf(J.dtype));
  const pull = np.where(usable, r.matmul(u).div(top).div(radius).mul(sigma), 0);
  const squares = np.where(usable, sigma.square(), 1);
  // 1 / |step| is nearly linear in the damping, and Newton's method reaches 1 from below.
  const damping = foriLoop(0, SECULAR_STEPS, (_, damping) => {
    const step = pull.div(squares.add(damping)), length = norm(step);
    const slope = step.div(length).square().div(squares.add(damping)).sum();
    return np.where(length.gt(1), damping.add(length.sub(1).div(slope)), damping);
  }, filled(r, 0));
  return pull.div(squares.add(damping)).matmul(vh).mul(radius).neg();
}

export function fitResiduals(
  evaluate: (x: Tensor) => Fit,
  x0: Tensor,
  { ftol, xtol, gtol, maxNfev }: Tolerances,
): { fit: Fit; nfev: Tensor; status: Tensor } {
  const columns = ({ J }: Fit) => np.linalg.norm(J, 0);
  /** Whether the residuals are orthogonal to every column, whatever the units. */
  const isStationary = (fit: Fit): Tensor => {
    const sizes = columns(fit), length = norm(fit.r);
    const cosines = np.where(sizes.eq(0), 0, fit.r.div(length).matmul(fit.J).div(sizes));
    return length.eq(0).or(largest(cosines).le(gtol));
  };
  const statusAt = (fit: Fit, nfev: Tensor, verdict: Tensor): Tensor => {
    const spent = verdict.eq(RUNNING).and(nfev.ge(maxNfev));
    return np.where(isStationary(fit), BY_GTOL, np.where(spent, OUT_OF_TURNS, verdict));
  };

  // Each unknown is measured by the most that it has been seen to move the residuals.
  const fit = evaluate(x0), scale = np.where(columns(fit).eq(0), 1, columns(fit));
  const reach = norm(x0.mul(scale)), radius = np.where(reach.eq(0), norm(fit.r), reach);
  const status = np.where(isFinite(fit), statusAt(fit, int(1), int(RUNNING)), NOT_FINITE);
  const start = { fit, scale, radius, nfev: int(1), status };
  return whileLoop<typeof start>(({ status }) => status.eq(RUNNING), (state) => {
    const { fit: { x, r, J }, scale } = state, scaled = J.div(scale);
    const step = stepWithin(scaled, r, state.radius), length = norm(step);
    const trial = evaluate(x.add(step.div(scale))), finite = isFinite(trial);
    // Both falls are shares of the sum of squares, and are found with no cancellation.
    const size = norm(r),
      fallBy = (change: Tensor) => change.div(size).dot(r.mul(2).add(change).div(size)).neg();
    const promised = fallBy(scaled.matmul(step)), actual = fallBy(trial.r.sub(r));
    const ratio = np.where(finite, actual.div(promised), -1), accepted = ratio.gt(1e-4);
    const grown = np.where(ratio.gt(0.75), np.maximum(state.radius, length.mul(2)), state.radius);
    const radius = np.where(ratio.gt(0.25), grown, length.mul(np.where(ratio.gt(-1), 0.5, 0.25)));
    const fit = choose(accepted, trial, state.fit), nfev = state.nfev.add(1);

    // A step that the radius cut short, and that went well, is no sign of the end.
    const mayEnd = ratio.le(0.75).or(length.lt(state.radius.mul(0.9))).or(promised.le(0));
    const flat = mayEnd.and(actual.abs().le(ftol)).and(promised.le(ftol));
    const still = mayEnd.and(length.le(norm(fit.x.mul(scale)).mul(xtol)));
    const ended = np.where(flat, BY_FTOL, np.where(still, BY_XTOL, int(RUNNING)));
    const verdict = np.where(finite.or(ended.eq(RUNNING).and(radius.gt(0))), ended, NOT_FINITE);
    const status = statusAt(fit, nfev, verdict);
    return { fit, scale: np.maximum(scale, columns(fit)), radius, nfev, status };
  }, start);
}
