/** Activations, and the softmax family. */
import { np, type Tensor } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { axisOf, product } from "../lists.ts";
import { isReal, unary } from "./arithmetic.ts";
import { choice, INT, real } from "./attributes.ts";
import { type Operator, operator, type Operators } from "./operator.ts";

type Activation = (x: Tensor, alpha: number, beta: number) => Tensor;

/** The activations that recurrent operators can name too, with their defaults. */
export const TUNABLE = {
  leakyrelu: { defaults: [0.01], f: (x, alpha) => np.where(x.lt(0), x.mul(alpha), x) },
  thresholdedrelu: { defaults: [1], f: (x, alpha) => np.where(x.gt(alpha), x, 0) },
  elu: { defaults: [1], f: (x, alpha) => nn.elu(x, alpha) },
  hardsigmoid: { defaults: [0.2, 0.5], f: (x, alpha, beta) => x.mul(alpha).add(beta).clip(0, 1) },
} satisfies Record<string, { defaults: number[]; f: Activation }>;

function tunable(since: number, { defaults, f }: { defaults: number[]; f: Activation }): Operator {
  const [alpha, beta] = defaults.map(real), attributes = { alpha, ...beta && { beta } };
  return operator({ since, inputs: "x", attributes }, ([x], a) => f(x, a.alpha, a.beta!));
}

const swish = (x: Tensor, alpha: number) => x.mul(nn.sigmoid(x.mul(alpha)));

/** Before opset 13 these take the axis and all that follow it as one. */
function overAxis(f: (x: Tensor, axis: number) => Tensor): Operator {
  return operator({ since: 1, inputs: "x", attributes: { axis: INT } }, ([x], { axis }, call) => {
    if (x.size === 0) return x;
    if (call.opset >= 13) return f(x, axisOf(axis ?? -1, x.ndim));
    const first = axisOf(axis ?? Math.min(1, x.ndim - 1), x.ndim);
    const merged = [...x.shape.slice(0, first), product(x.shape.slice(first))];
    return f(x.reshape(merged), first).reshape(x.shape);
  });
}

function hardmax(x: Tensor, axis: number): Tensor {
  const places = np.arange(x.shape[axis]).reshape(x.shape.map((n, i) => i === axis ? n : 1));
  return np.argmax(x, axis, { keepdims: true }).eq(places).astype(x.dtype);
}

export const ACTIVATIONS: Operators = {
  Relu: unary(6, (x) => isReal(x) ? nn.relu(x) : np.maximum(x, 0)),
  Sigmoid: unary(6, nn.sigmoid),
  Softplus: unary(1, nn.softplus),
  Softsign: unary(1, nn.softSign),
  Mish: unary(18, nn.mish),
  HardSwish: unary(14, (x) => x.mul(TUNABLE.hardsigmoid.f(x, 1 / 6, 0.5))),
  LeakyRelu: tunable(6, TUNABLE.leakyrelu),
  ThresholdedRelu: tunable(10, TUNABLE.thresholdedrelu),
  Elu: tunable(6, TUNABLE.elu),
  HardSigmoid: tunable(6, TUNABLE.hardsigmoid),
  Celu: tunable(12, { defaults: [1], f: (x, alpha) => nn.celu(x, alpha) }),
  Swish: tunable(24, { defaults: [1], f: swish }),
  SwiGLU: operator(
    { since: 28, inputs: "gate x", attributes: { alpha: real(1) } },
    ([gate, x], { alpha }) => swish(gate, alpha).mul(x),
  ),
  Selu: operator(
    { since: 6, inputs: "x", attributes: { alpha: real(1.67326319), gamma: real(1.05070102) } },
    ([x], { alpha, gamma }) => nn.elu(x, alpha).mul(gamma),
  ),
  Gelu: operator(
    { since: 20, inputs: "x", attributes: { approximate: choice("none", "tanh") } },
    ([x], { approximate }) => nn.gelu(x, { approximate: approximate === "tanh" }),
  ),
  PRelu: operator(
    { since: 7, inputs: "x slope", weighs: true, grows: true },
    ([x, slope]) => np.where(x.lt(0), x.mul(slope), x),
  ),
  Shrink: operator(
    { since: 9, inputs: "x", attributes: { bias: real(0), lambd: real(0.5) } },
    ([x], { bias, lambd }) =>
      np.where(x.lt(-lambd), x.add(bias), np.where(x.gt(lambd), x.sub(bias), 0)),
  ),
  Softmax: overAxis((x, axis) => nn.softmax(x, axis)),
  LogSoftmax: overAxis((x, axis) => nn.logSoftmax(x, axis)),
  Hardmax: overAxis(hardmax),
};
