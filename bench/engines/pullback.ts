import {
  defaultDevice,
  type DeviceName,
  grad,
  init,
  jit,
  lax,
  np,
  type Tensor,
  valueAndGrad,
} from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import { ADAM, type Call, HEADS, type Inputs, type Values, type Workload } from "../workloads.ts";

export type Loss = (p: Tensor[], x: Tensor, y: Tensor) => Tensor;

export const tensor = ({ shape, values }: Values): Tensor => np.array(values, { shape });

const KEEP = { keepdims: true };
const dense = (p: Tensor[], i: number, x: Tensor) => x.matmul(p[i]).add(p[i + 1]);
const crossEntropy = (logits: Tensor, y: Tensor) =>
  nn.logSoftmax(logits).mul(y).sum(1).mean().neg();
const squaredError = (a: Tensor, b: Tensor) => np.square(a.sub(b)).mean();

function layerNorm(p: Tensor[], i: number, x: Tensor): Tensor {
  const centred = x.sub(np.mean(x, -1, KEEP));
  return centred.div(np.sqrt(np.mean(np.square(centred), -1, KEEP).add(1e-5))).mul(p[i]).add(
    p[i + 1],
  );
}

export const cnnWith = (pool: (x: Tensor) => Tensor): Loss => (p, x, y) => {
  for (const i of [0, 2]) {
    x = pool(nn.relu(lax.conv(x, p[i], [1, 1], "SAME").add(p[i + 1].reshape([-1, 1, 1]))));
  }
  return crossEntropy(dense(p, 4, x.reshape([x.shape[0], -1])), y);
};

export const LOSSES: Partial<Record<Workload, Loss>> = {
  mlp: (p, x, y) => crossEntropy(dense(p, 4, nn.relu(dense(p, 2, nn.relu(dense(p, 0, x))))), y),
  cnn: cnnWith((x) => nn.maxPool(2).apply(null, x)),
  lstm(p, xs, y) {
    const [[h]] = lax.scan(
      ([h, c], input) => {
        const [i, f, g, o] = np.split(input.add(h.matmul(p[2])), 4, 1);
        const cell = nn.sigmoid(f).mul(c).add(nn.sigmoid(i).mul(np.tanh(g)));
        return [[nn.sigmoid(o).mul(np.tanh(cell)), cell], null];
      },
      [np.zerosLike(y), np.zerosLike(y)],
      dense(p, 0, xs),
    );
    return squaredError(h, y);
  },
  transformer(p, x, y) {
    const [batch, length, width] = x.shape;
    const h = layerNorm(p, 0, x);
    const [q, k, v] = [2, 4, 6].map((i) =>
      np.swapaxes(dense(p, i, h).reshape([batch, length, HEADS, -1]), 1, 2)
    );
    const weights = nn.softmax(q.matmul(np.swapaxes(k, 2, 3)).mul((width / HEADS) ** -0.5));
    x = x.add(dense(p, 8, np.swapaxes(weights.matmul(v), 1, 2).reshape(x.shape)));
    return squaredError(x.add(dense(p, 14, nn.relu(dense(p, 12, layerNorm(p, 10, x))))), y);
  },
  tiny: (p, x, y) => squaredError(dense(p, 2, np.tanh(dense(p, 0, x))), y),
};

export function training(loss: Loss, inputs: Inputs, donateArgnums = [0, 1]): Call {
  const adam = optim.adam(ADAM.rate);
  const [x, y] = inputs.data.map(tensor);
  let params = inputs.params.map(tensor);
  let state = adam.init(params);
  let value: Tensor;
  const step = jit((p: Tensor[], s: typeof state, x: Tensor, y: Tensor) => {
    const [value, grads] = valueAndGrad(loss)(p, x, y);
    const [updates, next] = adam.update(grads, s, p);
    return [optim.applyUpdates(p, updates), next, value] as const;
  }, { donateArgnums });
  return () => {
    [params, state, value] = step(params, state, x, y);
    return value.data();
  };
}

export async function prepare(
  workload: Workload,
  inputs: Inputs,
  device: DeviceName = "wasm",
): Promise<Call> {
  await init(device);
  defaultDevice(device);
  if (LOSSES[workload]) return training(LOSSES[workload], inputs);
  const slope = (f: (x: Tensor) => Tensor) => grad((x: Tensor) => f(x).sum());
  const third = slope(slope(slope((x) => np.sin(x.mul(x).mul(np.tanh(x))))));
  const f = jit((x: Tensor, y: Tensor) => workload === "matmul" ? x.matmul(y) : third(x));
  const [x, y = x] = inputs.data.map(tensor);
  // The peers must free their results, so here too the result is freed once it is read.
  return async () => {
    using result = f(x, y);
    return await result.data();
  };
}
