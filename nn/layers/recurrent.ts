/** Recurrent layers over `[batch, time, features]`. Each is one `scan`, however long the time. */
import { type Tensor, tree } from "../../mod.ts";
import * as lax from "../../src/lax/mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { checkOptions, noMoreArguments } from "../../src/core/options.ts";
import { sigmoid } from "../activations.ts";
import { type Activation, type ActivationName, toActivation } from "../activations/names.ts";
import { checkCounts, show, withDefaults } from "../arguments.ts";
import { type Call, callOf, refuseDecoding } from "./call.ts";
import { affine, initialize } from "./dense.ts";
import { expectAxes, expectInput, expectParams } from "./expect.ts";
import { glorotUniform, type Initializer } from "./initializers.ts";
import { builtIn } from "./layer.ts";
import { hidesSteps, placeOn, Steps } from "./steps.ts";
import type { ApplyOptions, Layer } from "./types.ts";

/** The parameters of a recurrent layer. The gates lie side by side along the last axis. */
export interface RecurrentParams {
  /** The weights of the input: `[inputs, gates * features]`. */
  wx: Tensor;
  /** The weights of the hidden state: `[features, gates * features]`. */
  wh: Tensor;
  /** The bias: `[gates * features]`. */
  b: Tensor;
}

/** A GRU's parameters. */
export interface GruParams extends RecurrentParams {
  /** The bias that the reset gate scales along with the hidden state: `[features]`. */
  bh: Tensor;
}

/** The settings of a recurrent layer. */
export interface RecurrentOptions {
  /** Whether to output every step, `[time, features]`, or only the last. The default is false. */
  readonly returnSequences?: boolean;
  /** Whether to go from the last step to the first. The outputs keep the order of the inputs. */
  readonly reverse?: boolean;
  /** What squashes the candidate state. The default is `np.tanh`. */
  readonly activation?: Activation | ActivationName;
  /** Makes the weights of the input. The default is `glorotUniform()`. */
  readonly kernelInit?: Initializer;
  /** Makes the weights of the hidden state. The default is `glorotUniform()`. */
  readonly recurrentInit?: Initializer;
}

/** A layer that can also go on from an earlier state. */
export interface RecurrentLayer<P, Carry> extends Layer<P, null> {
  /** The last carry, and the output of every step. Without a carry it starts from zeros. */
  scan(
    params: P,
    x: Tensor,
    carry?: Carry,
    options?: Pick<ApplyOptions, "lengths" | "mask">,
  ): [Carry, Tensor];
}

/** What sets one kind of recurrent layer apart from the others. */
interface Cell<P, Carry> {
  readonly gates: number;
  biases(features: number): Omit<P, "wx" | "wh">;
  start(zeros: Tensor): Carry;
  /** `input` is `x @ wx + b` for this step. */
  step(params: P, carry: Carry, input: Tensor, squash: Activation): Carry;
  output(carry: Carry): Tensor;
}

/** The steps that move the carry. Of a mask made for attention, they are those that any query sees. */
function stepsOf(name: string, x: Tensor, { padded: [padded], mask }: Call): Steps | undefined {
  const steps = placeOn(name, x, padded, 1), [batch, time] = x.shape;
  if (!mask || steps?.given.shown) return steps;
  const rows = mask.ndim > 2 ? mask.shape[0] : 1;
  const fits = mask.dtype === "bool" && mask.shape.at(-1) === time && [1, batch].includes(rows) &&
    (hidesSteps(mask) || [1, time].includes(mask.shape.at(-2)!));
  if (!fits) {
    throw new TypeError(
      `${name}: the mask is ${show(mask)}, but for ${
        show(x)
      } it must be bool[${batch},1,${time}]. ` +
        `Or give lengths.`,
    );
  }
  if (mask.ndim === 2 && !hidesSteps(mask)) return steps;
  const shown = np.broadcastTo(np.any(mask.reshape([rows, -1, time]), 1), [batch, time]);
  return new Steps(1, steps ? np.logicalAnd(steps.real, shown) : shown, { ...steps?.given, shown });
}

function recurrent<P extends RecurrentParams, Carry>(
  name: string,
  cell: Cell<P, Carry>,
  features: number,
  options: RecurrentOptions,
): RecurrentLayer<P, Carry> {
  const settings = withDefaults(name, options, {
    returnSequences: false,
    reverse: false,
    activation: undefined,
    kernelInit: glorotUniform(),
    recurrentInit: glorotUniform(),
  });
  checkCounts(name, { features });
  const activation = toActivation(name, settings.activation ?? np.tanh);

  const unroll = (params: P, x: Tensor, carry: Carry | undefined, call: Call) => {
    expectParams(name, params, "wx", "wh", "b");
    const [inputs] = params.wx.shape;
    const fits = x.ndim === 3 && x.shape[2] === inputs;
    expectInput(name, x, fits, `[batch, time, ${inputs} features]`);
    const steps = stepsOf(name, x, call);
    // One large product for all the steps is much faster than a small one in each.
    const projected = affine(
      name,
      { w: params.wx, b: params.b },
      np.swapaxes(steps?.fill(x) ?? x, 0, 1),
    );
    const start = carry ?? cell.start(np.zeros([x.shape[0], features], { dtype: projected.dtype }));
    const step = (carry: Carry, [input, real]: [Tensor, Tensor | null]): [Carry, Tensor] => {
      const moved = cell.step(params, carry, input, activation);
      const next = real ? tree.map<Carry>((a, b) => np.where(real, a, b), moved, carry) : moved;
      return [next, cell.output(next)];
    };
    const real = steps ? np.swapaxes(steps.against(3), 0, 1) : null;
    const [last, all] = lax.scan(step, start, [projected, real] as [Tensor, Tensor | null], {
      reverse: settings.reverse,
    });
    return { last: last as Carry, outputs: np.swapaxes(all, 0, 1), steps };
  };

  const layer = builtIn<P>(name, [features, { ...settings, activation }], {
    init(key, shape) {
      expectAxes(name, shape, shape.length === 2, "time, features");
      const [first, second] = random.split(key, 2);
      const width = cell.gates * features;
      const wx = initialize(name, settings.kernelInit, first, [shape[1], width]);
      const wh = initialize(name, settings.recurrentInit, second, [features, width]);
      return { wx, wh, ...cell.biases(features) } as P;
    },
    apply(params, x, _, call) {
      if (settings.reverse) refuseDecoding(name, call);
      let run!: ReturnType<typeof unroll>;
      const from = (carry?: Carry) => (run = unroll(params, x, carry, call)).last;
      const last = call.decoding ? call.decoding.update(from) : from();
      return settings.returnSequences ? [run.outputs, run.steps] : [cell.output(last), undefined];
    },
  });

  function scan(params: P, x: Tensor, carry?: Carry, options: ApplyOptions = {}): [Carry, Tensor] {
    noMoreArguments(`${name}.scan`, arguments, 4);
    checkOptions(`${name}.scan`, options, ["lengths", "mask"]);
    const { last, outputs, steps } = unroll(params, x, carry, callOf(name, x, options));
    return [last, steps?.calm(outputs) ?? outputs];
  }
  return Object.assign(layer, { scan });
}

const ELMAN: Cell<RecurrentParams, Tensor> = {
  gates: 1,
  biases: (features) => ({ b: np.zeros([features]) }),
  start: (zeros) => zeros,
  step: ({ wh }, h, input, squash) => squash(input.add(h.matmul(wh))),
  output: (h) => h,
};

/** A plain recurrent layer: `h = tanh(x @ wx + h @ wh + b)`. */
export function rnn(
  features: number,
  options: RecurrentOptions = {},
): RecurrentLayer<RecurrentParams, Tensor> {
  noMoreArguments("rnn", arguments, 2);
  return recurrent("rnn", ELMAN, features, options);
}

/** What an LSTM carries from step to step. */
export interface LstmCarry {
  /** The hidden state, which is also the output. */
  h: Tensor;
  /** The cell's memory. */
  c: Tensor;
}

const LSTM: Cell<RecurrentParams, LstmCarry> = {
  gates: 4,
  // A forget gate that starts open lets gradients reach far back from the first step.
  biases: (features) => ({ b: np.repeat(np.array([0, 1, 0, 0]), features) }),
  start: (zeros) => ({ h: zeros, c: zeros }),
  step({ wh }, carry, input, squash) {
    const [write, forget, candidate, read] = np.split(input.add(carry.h.matmul(wh)), 4, -1);
    const c = sigmoid(forget).mul(carry.c).add(sigmoid(write).mul(squash(candidate)));
    return { h: sigmoid(read).mul(squash(c)), c };
  },
  output: ({ h }) => h,
};

/**
 * Long short-term memory. Its gates are in the order input, forget, candidate, output.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.lstm(16).outputShape([50, 3])); // [16]
 * console.log(nn.lstm(16, { returnSequences: true }).outputShape([50, 3])); // [50, 16]
 * ```
 */
export function lstm(
  features: number,
  options: RecurrentOptions = {},
): RecurrentLayer<RecurrentParams, LstmCarry> {
  noMoreArguments("lstm", arguments, 2);
  return recurrent("lstm", LSTM, features, options);
}

const GRU: Cell<GruParams, Tensor> = {
  gates: 3,
  biases: (features) => ({ b: np.zeros([3 * features]), bh: np.zeros([features]) }),
  start: (zeros) => zeros,
  step({ wh, bh }, h, input, squash) {
    const [xr, xz, xn] = np.split(input, 3, -1);
    const [hr, hz, hn] = np.split(h.matmul(wh), 3, -1);
    const reset = sigmoid(xr.add(hr));
    const keep = sigmoid(xz.add(hz));
    const candidate = squash(xn.add(reset.mul(hn.add(bh))));
    return candidate.add(keep.mul(h.sub(candidate)));
  },
  output: (h) => h,
};

/** A gated recurrent unit. Its gates are in the order reset, update, candidate. */
export function gru(
  features: number,
  options: RecurrentOptions = {},
): RecurrentLayer<GruParams, Tensor> {
  noMoreArguments("gru", arguments, 2);
  return recurrent("gru", GRU, features, options);
}
