/**
 * A step that meets the strong Wolfe conditions: Nocedal and Wright, "Numerical Optimization", 3.5.
 * Where rounding hides the fall of the value, the slope alone decides, as Hager and Zhang propose.
 */
import type { Tensor } from "../../core/tensor.ts";
import * as np from "../../numpy/mod.ts";
import { whileLoop } from "../../transforms/control/while.ts";
import { choose, epsilonOf, filled, int } from "../vectors.ts";

/** A place, with the value and the gradient there. */
export type Point = Record<"x" | "f" | "g", Tensor>;
/** A length along the line, with the value and the slope there. */
type Probe = Record<"at" | "f" | "slope", Tensor>;

const ENOUGH_FALL = 1e-4, FLAT_ENOUGH = 0.9;
/** How many roundings of the value count as no change. */
const NOISE = 100;

/** The next length to try. The function falls at `low`, and has risen again by `high`. */
function nextLength(low: Probe, high: Probe, noise: Tensor): Tensor {
  const width = high.at.sub(low.at), rise = high.f.sub(low.f);
  const d1 = low.slope.add(high.slope).sub(rise.div(width).mul(3));
  const d2 = d1.square().sub(low.slope.mul(high.slope)).sqrt();
  const cubic = np.subtract(
    1,
    high.slope.add(d2).sub(d1).div(high.slope.sub(low.slope).add(d2.mul(2))),
  );
  const secant = low.slope.div(low.slope.sub(high.slope));
  const share = np.fmin(np.fmax(np.where(rise.abs().le(noise), secant, cubic), 0.1), 0.9);
  return np.where(np.isinf(high.at), low.at.mul(4), low.at.add(width.mul(share)));
}

/** Returns the point found, or failing that the lowest one seen, and the evaluations that it took. */
export function lineSearch(
  evaluate: (x: Tensor) => Point,
  from: Point,
  direction: Tensor,
  firstLength: Tensor,
  limit: number,
): { point: Point; count: Tensor } {
  const origin = { at: filled(from.f, 0), f: from.f, slope: from.g.dot(direction) };
  const noise = from.f.abs().mul(NOISE * epsilonOf(from.f.dtype));
  const start = {
    low: origin,
    high: { ...origin, at: filled(from.f, Infinity) },
    at: firstLength,
    point: from,
    done: origin.slope.lt(0).not(),
    count: int(0),
  };
  return whileLoop<typeof start>(
    ({ done, count }) => done.not().and(count.lt(limit)),
    (state) => {
      const { at } = state, trial = evaluate(from.x.add(direction.mul(at)));
      const probe = { at, f: trial.f, slope: trial.g.dot(direction) };
      const ceiling = np.minimum(from.f.add(origin.slope.mul(at).mul(ENOUGH_FALL)), state.low.f);
      const fell = trial.f.le(ceiling.add(noise)).and(np.isfinite(trial.f.add(probe.slope)));
      const done = fell.and(probe.slope.abs().le(origin.slope.mul(-FLAT_ENOUGH)));
      const falling = fell.and(probe.slope.lt(0));
      const [low, high] = [choose(falling, probe, state.low), choose(falling, state.high, probe)];
      const point = choose(done.or(fell.and(trial.f.lt(state.point.f))), trial, state.point);
      return {
        low,
        high,
        at: nextLength(low, high, noise),
        point,
        done,
        count: state.count.add(1),
      };
    },
    start,
  );
}
