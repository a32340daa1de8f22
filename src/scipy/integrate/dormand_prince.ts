/**
 * The Runge-Kutta pair of orders 5 and 4 by Dormand and Prince, with the step control and the dense
 * output of Hairer, Nørsett and Wanner, "Solving Ordinary Differential Equations I", II.4 to II.6.
 */
import type { Tensor } from "../../core/tensor.ts";
import * as np from "../../numpy/mod.ts";
import { scan } from "../../transforms/control/scan.ts";
import { whileLoop } from "../../transforms/control/while.ts";
import { allFinite, choose, epsilonOf, filled, int } from "../vectors.ts";

export type Field = (y: Tensor, t: Tensor) => Tensor;

export interface Accuracy {
  readonly rtol: number;
  readonly atol: number;
  readonly mxstep: number;
  readonly hmax: number;
}

const NODES = [1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
/** The last row gives the new state, so its slope is the first of the next step. */
const STAGES = [
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
// deno-fmt-ignore
const DENSE = [
  -12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072,
  701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423,
];

const combine = (weights: readonly number[], slopes: readonly Tensor[]): Tensor =>
  weights.flatMap((w, i) => w === 0 ? [] : [slopes[i].mul(w)]).reduce((a, b) => a.add(b));

/** The last accepted step: both its ends, and the term that makes its interpolant quartic. */
type Step = Record<"t0" | "y0" | "slope0" | "t" | "y" | "slope" | "bend", Tensor>;

function interpolate({ t0, y0, slope0, t, y, slope, bend }: Step, at: Tensor): Tensor {
  const h = t.sub(t0), s = at.sub(t0).div(h), rest = np.subtract(1, s);
  const rise = y.sub(y0),
    first = h.mul(slope0).sub(rise),
    second = rise.sub(h.mul(slope)).sub(first);
  const between = y0.add(s.mul(rise.add(rest.mul(first.add(s.mul(second.add(rest.mul(bend))))))));
  return np.where(at.eq(t), y, between);
}

/** The state at each of `times`. From the first one that cannot be reached, it is NaN. */
export function integrate(field: Field, y0: Tensor, times: Tensor, accuracy: Accuracy): Tensor {
  const { atol, mxstep, hmax } = accuracy, epsilon = epsilonOf(y0.dtype);
  const rtol = Math.max(accuracy.rtol, epsilon);
  // Time is mirrored if it runs backward, so that every step is positive.
  const sign = np.where(times.slice(-1).lt(times.slice(0)), filled(y0, -1), 1);
  const f: Field = (y, t) => field(y, t.mul(sign)).mul(sign);
  const ts = times.mul(sign), start = ts.slice(0), end = ts.slice(-1);
  const sizeOf = (v: Tensor, scale: Tensor) =>
    np.where(v.eq(0), 0, v.div(scale.mul(rtol).add(atol))).square().sum().div(v.size || 1).sqrt();

  function firstStep(slope: Tensor): Tensor {
    const scale = y0.abs(), size = sizeOf(y0, scale), speed = sizeOf(slope, scale);
    const plain = size.lt(1e-5).or(speed.lt(1e-5)).or(np.isinf(speed));
    const h = np.minimum(np.where(plain, 1e-6, size.div(speed).mul(0.01)), end.sub(start));
    const turning = sizeOf(f(y0.add(slope.mul(h)), start.add(h)).sub(slope), scale).div(h);
    const guess = np.fmin(h.mul(100), np.divide(0.01, np.fmax(speed, turning)).pow(0.2));
    return np.maximum(np.where(guess.gt(0), guess, h), start.abs().mul(16 * epsilon));
  }

  function attempt(last: Step, wanted: Tensor): [Step, Tensor] {
    // The field may not be defined past the end. `h` is the step as rounding leaves it.
    const t = np.minimum(last.t.add(np.minimum(wanted, hmax)), end), h = t.sub(last.t);
    const slopes = [last.slope];
    let y = last.y;
    STAGES.forEach((weights, i) => {
      y = last.y.add(combine(weights, slopes).mul(h));
      slopes.push(f(y, NODES[i] === 1 ? t : last.t.add(h.mul(NODES[i]))));
    });
    const error = sizeOf(combine(ERROR, slopes).mul(h), np.maximum(last.y.abs(), y.abs()));
    const accepted = error.le(1).and(allFinite(y));
    // A step that left the field's domain has a NaN as its error, and shrinks as far as any.
    const factor = np.fmin(np.fmax(error.pow(-0.2).mul(0.9), 0.2), np.where(accepted, 10, 0.9));
    const [slope, bend] = [slopes[6], combine(DENSE, slopes).mul(h)];
    const step = { t0: last.t, y0: last.y, slope0: last.slope, t, y, slope, bend };
    // Rounding may make a step longer than was wanted, and must not keep it from shrinking.
    return [choose(accepted, step, last), np.minimum(h, wanted).mul(factor)];
  }

  type Progress = { last: Step; h: Tensor };
  function advance(from: Progress, target: Tensor): [Progress, Tensor] {
    const { last, h } = whileLoop<Progress & { steps: Tensor }>(
      ({ last, h, steps }) => last.t.lt(target).and(last.t.add(h).gt(last.t)).and(steps.lt(mxstep)),
      (state) => {
        const [last, h] = attempt(state.last, state.h);
        return { last, h, steps: state.steps.add(1) };
      },
      { ...from, steps: int(0) },
    );
    const reached = last.t.ge(target).and(np.isnan(h).not());
    return [
      { last, h: np.where(reached, h, NaN) },
      np.where(reached, interpolate(last, target), NaN),
    ];
  }

  const slope = f(y0, start), later = ts.slice("1:");
  const inOrder = np.all(later.ge(ts.slice(":-1"))).and(allFinite(ts));
  const last = { t0: start, y0, slope0: slope, t: start, y: y0, slope, bend: np.zerosLike(y0) };
  const h = np.where(inOrder.and(allFinite(y0)).and(allFinite(slope)), firstStep(slope), NaN);
  return np.concatenate([y0.slice(null), scan(advance, { last, h }, later)[1]]);
}
