import * as tf from "@tensorflow/tfjs";
import "@tensorflow/tfjs-backend-wasm";
import { ADAM, HEADS } from "../workloads.ts";

export const tensor = ({ shape, values }) => tf.tensor(values, shape);

/** Its matMul wants operands of equal rank, so rows are flattened, as its own dense layer does. */
const dense = (p, i, x) =>
  x.reshape([-1, x.shape.at(-1)]).matMul(p[i]).add(p[i + 1]).reshape([...x.shape.slice(0, -1), -1]);
const crossEntropy = (logits, y) => tf.logSoftmax(logits).mul(y).sum(1).mean().neg();
const squaredError = (a, b) => a.sub(b).square().mean();

function layerNorm(p, i, x) {
  const centred = x.sub(x.mean(-1, true));
  return centred.div(centred.square().mean(-1, true).add(1e-5).sqrt()).mul(p[i]).add(p[i + 1]);
}

const LOSSES = {
  mlp: (p, x, y) => crossEntropy(dense(p, 4, dense(p, 2, dense(p, 0, x).relu()).relu()), y),
  cnn(p, x, y) {
    x = x.transpose([0, 2, 3, 1]);
    for (const i of [0, 2]) {
      x = tf.maxPool(
        tf.conv2d(x, p[i].transpose([2, 3, 1, 0]), 1, "same").add(p[i + 1]).relu(),
        2,
        2,
        "valid",
      );
    }
    return crossEntropy(dense(p, 4, x.transpose([0, 3, 1, 2]).reshape([x.shape[0], -1])), y);
  },
  lstm(p, xs, y) {
    let h = tf.zerosLike(y), c = h;
    for (const input of tf.unstack(dense(p, 0, xs))) {
      const [i, f, g, o] = tf.split(input.add(h.matMul(p[2])), 4, 1);
      c = f.sigmoid().mul(c).add(i.sigmoid().mul(g.tanh()));
      h = o.sigmoid().mul(c.tanh());
    }
    return squaredError(h, y);
  },
  transformer(p, x, y) {
    const [batch, length, width] = x.shape;
    const h = layerNorm(p, 0, x);
    const byHead = [0, 2, 1, 3];
    const [q, k, v] = [2, 4, 6].map((i) =>
      dense(p, i, h).reshape([batch, length, HEADS, -1]).transpose(byHead)
    );
    const weights = q.matMul(k, false, true).mul((width / HEADS) ** -0.5).softmax();
    x = x.add(dense(p, 8, weights.matMul(v).transpose(byHead).reshape(x.shape)));
    return squaredError(x.add(dense(p, 14, dense(p, 12, layerNorm(p, 10, x)).relu())), y);
  },
  tiny: (p, x, y) => squaredError(dense(p, 2, dense(p, 0, x).tanh()), y),
};

export async function start() {
  if (!await tf.setBackend("wasm")) {
    throw new Error("TensorFlow.js could not start its WASM backend.");
  }
}

export async function prepare(workload, inputs) {
  await start();
  const [x, y] = inputs.data.map(tensor);
  const params = inputs.params.map((values) => tf.variable(tensor(values)));
  const adam = tf.train.adam(ADAM.rate, ADAM.b1, ADAM.b2, ADAM.eps);
  const slope = (f) => tf.grad((x) => f(x).sum());
  const third = slope(slope(slope((x) => x.mul(x).mul(x.tanh()).sin())));
  const compute = LOSSES[workload]
    ? () => adam.minimize(() => LOSSES[workload](params, x, y), true, params)
    : () => workload === "matmul" ? x.matMul(y) : third(x);
  return async () => {
    const result = tf.tidy(compute);
    const values = await result.data();
    result.dispose();
    return values;
  };
}
