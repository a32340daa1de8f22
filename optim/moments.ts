/** Transformations that keep running sums or averages of the gradients. */
import { type DType, type Tensor, tree } from "../mod.ts";
import * as lax from "../src/lax/mod.ts";
import * as np from "../src/numpy/mod.ts";
import { noMoreArguments } from "../src/core/options.ts";
import { checkDecays, checkNumber, madeBy, settle } from "./arguments.ts";
import { zip } from "./combine.ts";
import type { Optimizer } from "./types.ts";

function filled(params: unknown, value = 0): unknown {
  return tree.map<unknown>((leaf) => {
    const { shape, dtype } = np.asarray(leaf);
    return np.full(shape, value, { dtype });
  }, params);
}

const noSteps = () => np.zeros([], { dtype: "int32" });

/** Moves an average towards the gradients. */
function average<P>(grads: P, mean: unknown, decay: number): P {
  return zip("update", (g, m) => g.mul(1 - decay).add(m.mul(decay)), grads, mean);
}

function squares<P>(grads: P): P {
  return tree.map<P>((g) => np.square(g), grads);
}

/** Makes up for an average's start at zero. The factor is one scalar that all leaves share. */
function unbias<P>(mean: P, decay: number, count: Tensor): P {
  const factors: { [K in DType]?: Tensor } = {};
  const factor = (dtype: DType) =>
    factors[dtype] ??= np.divide(1, np.subtract(1, np.power(decay, count.astype(dtype))));
  return tree.map<P>((m) => m.mul(factor(m.dtype)), mean);
}

/** The state of the transformations that keep two averages. */
interface Moments {
  count: Tensor;
  mu: unknown;
  nu: unknown;
}

function noMoments(params: unknown): Moments {
  return { count: noSteps(), mu: filled(params), nu: filled(params) };
}

/** The form of momentum. */
export interface TraceOptions {
  /** Whether to look one step ahead. The default is false. */
  readonly nesterov?: boolean;
}

/** Momentum: adds `decay` times the last update to each gradient. */
export function trace(decay: number, options: TraceOptions = {}): Optimizer {
  noMoreArguments("trace", arguments, 2);
  const { nesterov } = settle("trace", options, { nesterov: false });
  checkNumber("trace", "the momentum", decay, 0, 1);
  const push = (g: Tensor, velocity: Tensor) => g.add(velocity.mul(decay));
  return madeBy<Optimizer<{ trace: unknown }>>("trace", [decay, { nesterov }], {
    init: (params) => ({ trace: filled(params) }),
    update(grads, state) {
      const trace = zip("update", push, grads, state.trace);
      return [nesterov ? zip("update", push, grads, trace) : copy(trace), { trace }];
    },
  });
}

/** Separate handles, so that donating the updates does not consume the state. */
function copy<P>(values: P): P {
  return tree.map<P>((x) => np.array(x), values);
}

/** AdaGrad's settings. */
export interface AdagradOptions {
  /** Where the sum of squares starts. The default is 0.1. */
  readonly initialAccumulatorValue?: number;
  /** Added under the root. The default is 1e-7. */
  readonly eps?: number;
}

export const ADAGRAD = { initialAccumulatorValue: 0.1, eps: 1e-7 };

/** Divides each gradient by the root of the sum of its squares so far. */
export function scaleByRss(options: AdagradOptions = {}): Optimizer {
  noMoreArguments("scaleByRss", arguments, 1);
  const settings = settle("scaleByRss", options, ADAGRAD);
  const shrink = (g: Tensor, sum: Tensor) =>
    g.mul(np.where(sum.gt(0), lax.rsqrt(sum.add(settings.eps)), 0));
  return madeBy<Optimizer<{ sumOfSquares: unknown }>>("scaleByRss", [settings], {
    init: (params) => ({ sumOfSquares: filled(params, settings.initialAccumulatorValue) }),
    update(grads, state) {
      const sumOfSquares = zip("update", np.add, squares(grads), state.sumOfSquares);
      return [zip("update", shrink, grads, sumOfSquares), { sumOfSquares }];
    },
  });
}

/** How to average squared gradients. */
export interface RmsOptions {
  /** The average's rate of decay. The default is 0.9. */
  readonly decay?: number;
  /** Keeps the divisor from zero. The default is 1e-8. */
  readonly eps?: number;
  /** Where the average starts. The default is 0. */
  readonly initialScale?: number;
  /** Whether `eps` goes under the root, the default, or after it as in PyTorch. */
  readonly epsInSqrt?: boolean;
  /** Whether to make up for the average's start at zero. The default is false. */
  readonly biasCorrection?: boolean;
}

export const RMS = {
  decay: 0.9,
  eps: 1e-8,
  initialScale: 0,
  epsInSqrt: true,
  biasCorrection: false,
};

function scaleBySpread(name: string, options: RmsOptions, centered: boolean): Optimizer {
  const settings = settle(name, options, RMS);
  const { decay, eps } = settings;
  checkDecays(name, { decay });
  const shrink = (g: Tensor, v: Tensor) =>
    g.div(settings.epsInSqrt ? np.sqrt(v.add(eps)) : np.sqrt(v).add(eps));
  return madeBy<Optimizer<Moments>>(name, [settings], {
    init: (params) => ({
      count: noSteps(),
      mu: centered ? filled(params) : null,
      nu: filled(params, settings.initialScale),
    }),
    update(grads, state) {
      const count = state.count.add(1);
      const mu = centered ? average(grads, state.mu, decay) : null;
      const nu = average(squares(grads), state.nu, decay);
      const [mean, square] = settings.biasCorrection ? unbias([mu, nu], decay, count) : [mu, nu];
      const spread = centered ? zip("update", np.subtract, square, squares(mean)) : square;
      return [zip("update", shrink, grads, spread), { count, mu, nu }];
    },
  });
}

/** Divides each gradient by the root of an average of its squares. */
export function scaleByRms(options: RmsOptions = {}): Optimizer {
  noMoreArguments("scaleByRms", arguments, 1);
  return scaleBySpread("scaleByRms", options, false);
}

/** Divides each gradient by a running estimate of its standard deviation. */
export function scaleByStddev(options: RmsOptions = {}): Optimizer {
  noMoreArguments("scaleByStddev", arguments, 1);
  return scaleBySpread("scaleByStddev", options, true);
}

/** How Adadelta averages. */
export interface DeltaOptions {
  /** The rate of decay of both averages. The default is 0.9. */
  readonly rho?: number;
  /** Added under both roots. The default is 1e-6. */
  readonly eps?: number;
}

export const ADADELTA = { rho: 0.9, eps: 1e-6 };

/** Multiplies each gradient by the typical size of its updates over its own typical size. */
export function scaleByAdadelta(options: DeltaOptions = {}): Optimizer {
  noMoreArguments("scaleByAdadelta", arguments, 1);
  const { rho, eps } = settle("scaleByAdadelta", options, ADADELTA);
  checkDecays("scaleByAdadelta", { rho });
  const ratio = (g2: Tensor, x2: Tensor) => np.sqrt(x2.add(eps)).div(np.sqrt(g2.add(eps)));
  return madeBy<Optimizer<{ eG: unknown; eX: unknown }>>("scaleByAdadelta", [{ rho, eps }], {
    init: (params) => ({ eG: filled(params), eX: filled(params) }),
    update(grads, state) {
      const eG = average(squares(grads), state.eG, rho);
      const updates = zip("update", np.multiply, grads, zip("update", ratio, eG, state.eX));
      return [updates, { eG, eX: average(squares(updates), state.eX, rho) }];
    },
  });
}

/** The rates of decay of two averages. */
export interface DecayOptions {
  /** The first rate. The default is 0.9. */
  readonly b1?: number;
  /** The second rate. The default is 0.999, and 0.99 for Lion. */
  readonly b2?: number;
}

/** Adamax's settings. */
export interface AdamaxOptions extends DecayOptions {
  /** Keeps the divisor from zero. The default is 1e-8. */
  readonly eps?: number;
}

/** Adam's settings. */
export interface AdamOptions extends AdamaxOptions, TraceOptions {
  /** Added under the root, so that the update itself can be differentiated. The default is 0. */
  readonly epsRoot?: number;
}

export const ADAMAX = { b1: 0.9, b2: 0.999, eps: 1e-8 };
export const ADAM = { ...ADAMAX, epsRoot: 0, nesterov: false };
export const LION = { b1: 0.9, b2: 0.99 };

/** Divides an average of the gradients by the root of an average of their squares. */
export function scaleByAdam(options: AdamOptions = {}): Optimizer {
  noMoreArguments("scaleByAdam", arguments, 1);
  const settings = settle("scaleByAdam", options, ADAM);
  const { b1, b2, eps, epsRoot } = settings;
  checkDecays("scaleByAdam", { b1, b2 });
  const step = (m: Tensor, v: Tensor) => m.div(np.sqrt(epsRoot ? v.add(epsRoot) : v).add(eps));
  return madeBy<Optimizer<Moments>>("scaleByAdam", [settings], {
    init: noMoments,
    update(grads, state) {
      const count = state.count.add(1);
      const mu = average(grads, state.mu, b1);
      const nu = average(squares(grads), state.nu, b2);
      const mean = settings.nesterov
        ? average(unbias(grads, b1, count), unbias(mu, b1, count.add(1)), b1)
        : unbias(mu, b1, count);
      return [zip("update", step, mean, unbias(nu, b2, count)), { count, mu, nu }];
    },
  });
}

/** Divides an average of the gradients by a decaying maximum of their sizes. */
export function scaleByAdamax(options: AdamaxOptions = {}): Optimizer {
  noMoreArguments("scaleByAdamax", arguments, 1);
  const { b1, b2, eps } = settle("scaleByAdamax", options, ADAMAX);
  checkDecays("scaleByAdamax", { b1, b2 });
  const peak = (g: Tensor, v: Tensor) => np.maximum(np.abs(g).add(eps), v.mul(b2));
  return madeBy<Optimizer<Moments>>("scaleByAdamax", [{ b1, b2, eps }], {
    init: noMoments,
    update(grads, state) {
      const count = state.count.add(1);
      const mu = average(grads, state.mu, b1);
      const nu = zip("update", peak, grads, state.nu);
      return [zip("update", np.divide, unbias(mu, b1, count), nu), { count, mu, nu }];
    },
  });
}

/** Takes the sign of a blend of each gradient and its average. */
export function scaleByLion(options: DecayOptions = {}): Optimizer {
  noMoreArguments("scaleByLion", arguments, 1);
  const { b1, b2 } = settle("scaleByLion", options, LION);
  checkDecays("scaleByLion", { b1, b2 });
  return madeBy<Optimizer<{ mu: unknown }>>("scaleByLion", [{ b1, b2 }], {
    init: (params) => ({ mu: filled(params) }),
    update: <P>(grads: P, { mu }: { mu: unknown }) => [
      tree.map<P>((blend) => np.sign(blend), average(grads, mu, b1)),
      { mu: average(grads, mu, b2) },
    ],
  });
}
