/** RNN, GRU and LSTM: one scan over time, around a cell for each. */
import { lax, np, type Tensor } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { expect } from "../errors.ts";
import { listOf } from "../lists.ts";
import { TUNABLE } from "./activations.ts";
import {
  type Attribute,
  choice,
  choices,
  flag,
  INT,
  REAL,
  REALS,
  type ValuesOf,
} from "./attributes.ts";
import { reverseSequences } from "./indexing.ts";
import { type Operator, operator, type Operators } from "./operator.ts";
import { cut } from "./slicing.ts";

type Activation = (x: Tensor) => Tensor;

const ACTIVATIONS: Record<
  string,
  { defaults: number[]; f(x: Tensor, alpha: number, beta: number): Tensor }
> = {
  ...TUNABLE,
  relu: { defaults: [], f: (x) => nn.relu(x) },
  tanh: { defaults: [], f: (x) => x.tanh() },
  sigmoid: { defaults: [], f: (x) => nn.sigmoid(x) },
  softsign: { defaults: [], f: (x) => nn.softSign(x) },
  softplus: { defaults: [], f: (x) => nn.softplus(x) },
  affine: { defaults: [1, 0], f: (x, alpha, beta) => x.mul(alpha).add(beta) },
  scaledtanh: { defaults: [1, 1], f: (x, alpha, beta) => x.mul(beta).tanh().mul(alpha) },
};

const COMMON = {
  direction: choice("forward", "reverse", "bidirectional"),
  hidden_size: INT,
  layout: flag(),
  clip: REAL,
  activations: choices(Object.keys(ACTIVATIONS)),
  activation_alpha: REALS,
  activation_beta: REALS,
};

/** What a cell has for one direction. */
interface Parts {
  /** The recurrent weights, `[gates · size, size]`, and their bias. */
  readonly r: Tensor;
  readonly bias: Tensor;
  readonly peepholes?: Tensor;
  readonly activations: readonly Activation[];
  /** Bounds a gate before its activation. */
  readonly clip: Activation;
  /** The value of the operator's own flag. */
  readonly variant: boolean;
}

/** The next states, the output first, from the input's share of the gates. */
type Cell = (input: Tensor, states: Tensor[], parts: Parts) => Tensor[];

const simple: Cell = (input, [h], { r, bias, activations: [f], clip }) => [
  f(clip(input.add(h.matmul(r.T)).add(bias))),
];

const gated: Cell = (input, [h], { r, bias, activations: [f, g], clip, variant: resetsLast }) => {
  const size = h.shape[1], [xz, xr, xh] = np.split(input, 3, 1);
  const through = (x: Tensor, first: number, gates: number) =>
    x.matmul(cut(r, 0, first * size, gates * size).T).add(cut(bias, 0, first * size, gates * size));
  const [hz, hr, hh] = resetsLast
    ? np.split(through(h, 0, 3), 3, 1)
    : np.split(through(h, 0, 2), 2, 1);
  const update = f(clip(xz.add(hz))), reset = f(clip(xr.add(hr)));
  const fresh = g(clip(xh.add(resetsLast ? hh.mul(reset) : through(h.mul(reset), 2, 1))));
  return [fresh.add(update.mul(h.sub(fresh)))];
};

const longShort: Cell = (input, [h, c], { r, bias, peepholes, activations, clip, variant }) => {
  const gates = np.split(input.add(h.matmul(r.T)).add(bias), 4, 1), [f, g, squash] = activations;
  const gate = (i: number, cell: Tensor) =>
    f(clip(peepholes ? gates[i].add(np.split(peepholes, 3)[i].mul(cell)) : gates[i]));
  const enter = gate(0, c), keep = variant ? np.subtract(1, enter) : gate(2, c);
  const cell = keep.mul(c).add(enter.mul(g(clip(gates[3]))));
  return [gate(1, cell).mul(squash(cell)), cell];
};

/** Each activation that has an alpha or a beta takes the next from the lists. */
function activationsOf(names: string[], given: ValuesOf<typeof COMMON>): Activation[] {
  const lists = [[...given.activation_alpha ?? []], [...given.activation_beta ?? []]];
  return names.map((name) => {
    const { defaults, f } = ACTIVATIONS[name];
    const [alpha, beta] = defaults.map((fallback, i) => lists[i].shift() ?? fallback);
    return (x) => f(x, alpha, beta);
  });
}

/** Every output and the last states. Past a sequence's end, the output is 0 and the states stay. */
function overTime(
  step: (input: Tensor, states: Tensor[]) => Tensor[],
  inputs: Tensor,
  first: Tensor[],
  lengths?: Tensor,
): Tensor[] {
  const steps = inputs.shape[0];
  const real = lengths
    ? np.arange(steps).reshape([steps, 1, 1]).lt(np.expandDims(lengths, 1))
    : null;
  const turn = (states: Tensor[], [input, isReal]: [Tensor, Tensor | null]): [Tensor[], Tensor] => {
    const next = step(input, states);
    if (!isReal) return [next, next[0]];
    return [
      next.map((state, i) => np.where(isReal, state, states[i])),
      np.where(isReal, next[0], 0),
    ];
  };
  const [last, ys] = lax.scan(turn, first, [inputs, real] as [Tensor, Tensor | null]);
  // A sequence of no steps has no last state, and onnxruntime gives zeros for it.
  return [ys, ...real ? last.map((state) => np.where(real.slice(0), state, 0)) : last];
}

function recurrent(cell: Cell, gates: number, usual: string[], variant?: string): Operator {
  const states = gates === 4 ? 2 : 1;
  const own: Record<string, Attribute<boolean>> = variant ? { [variant]: flag() } : {};
  return operator({
    since: 7,
    inputs: `x w r bias? lengths? ~h?${states === 2 ? " ~c? peepholes?" : ""}`,
    outputs: 1 + states,
    attributes: { ...own, ...COMMON },
    weighs: true,
  }, ([input, w, r, biases, lengths, h, c, peepholes], given, call) => {
    const { direction, layout, clip } = given, count = direction === "bidirectional" ? 2 : 1;
    const swapped = (x: Tensor) => layout ? x.swapaxes(0, 1) : x;
    const x = swapped(input), size = given.hidden_size ?? r.shape[2], rows = gates * size;
    const fits = x.ndim === 3 &&
      `${w.shape};${r.shape}` === `${[count, rows, x.shape[2]]};${[count, rows, size]}`;
    expect(fits, `the weights do not suit ${count} directions of size ${size}`);
    const names = given.activations ?? [...usual, ...usual];
    expect(names.length >= count * usual.length, "it names too few activations");
    const activations = activationsOf(names, given), { dtype } = x;
    if (lengths) call.refuse(lengths.lt(0).or(lengths.gt(x.shape[0])), "a length is out of bounds");

    const passes = listOf(count, (d) => {
      const isBackward = d === 1 || direction === "reverse";
      const turned = (y: Tensor) =>
        !isBackward ? y : lengths ? reverseSequences(y, lengths, 0) : np.flip(y, 0);
      const [inputBias, bias] = np.split(biases?.slice(d) ?? np.zeros([2 * rows], { dtype }), 2);
      const parts: Parts = {
        r: r.slice(d),
        bias,
        peepholes: peepholes?.slice(d),
        activations: activations.slice(d * usual.length),
        clip: (gate) => clip === undefined ? gate : gate.clip(-clip, clip),
        variant: !!(given as Record<string, unknown>)[variant ?? ""],
      };
      const first = [h, c].slice(0, states).map((state) =>
        state ? swapped(state).slice(d) : np.zeros([x.shape[1], size], { dtype })
      );
      const inputs = turned(x).matmul(w.slice(d).T).add(inputBias);
      const [ys, ...last] = overTime((u, old) => cell(u, old, parts), inputs, first, lengths);
      return [turned(ys), ...last];
    });
    const ys = np.stack(passes.map(([y]) => y), 1);
    const last = listOf(states, (i) => swapped(np.stack(passes.map((pass) => pass[1 + i]))));
    return [layout ? ys.transpose([2, 0, 1, 3]) : ys, ...last];
  });
}

export const RECURRENT: Operators = {
  RNN: recurrent(simple, 1, ["tanh"]),
  GRU: recurrent(gated, 3, ["sigmoid", "tanh"], "linear_before_reset"),
  LSTM: recurrent(longShort, 4, ["sigmoid", "tanh", "tanh"], "input_forget"),
};
