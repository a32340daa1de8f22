// In jax-js an operation consumes its operands, and `.ref` keeps one for another use.
import {
  defaultDevice,
  grad,
  init,
  jit,
  lax,
  nn,
  numpy as np,
  tree,
  valueAndGrad,
} from "@jax-js/jax";
import { ADAM, HEADS } from "../workloads.ts";

const tensor = ({ shape, values }) => np.array(values).reshape(shape);

const KEEP = { keepdims: true };
const dense = (p, i, x) => np.matmul(x, p[i]).add(p[i + 1]);
const crossEntropy = (logits, y) => nn.logSoftmax(logits).mul(y).sum(1).mean().neg();
const squaredError = (a, b) => np.square(a.sub(b)).mean();

function layerNorm(p, i, x) {
  const centred = x.ref.sub(np.mean(x, -1, KEEP));
  return centred.ref.div(np.sqrt(np.mean(np.square(centred), -1, KEEP).add(1e-5))).mul(p[i]).add(
    p[i + 1],
  );
}

const LOSSES = {
  mlp: (p, x, y) => crossEntropy(dense(p, 4, nn.relu(dense(p, 2, nn.relu(dense(p, 0, x))))), y),
  cnn(p, x, y) {
    for (const i of [0, 2]) {
      x = nn.relu(lax.conv(x, p[i], [1, 1], "SAME").add(p[i + 1].reshape([-1, 1, 1])));
      x = lax.reduceWindow(x, np.max, [2, 2], [2, 2]);
    }
    return crossEntropy(dense(p, 4, x.reshape([x.shape[0], -1])), y);
  },
  // It has no compiled loop, so this one is unrolled.
  lstm(p, xs, y) {
    let h = np.zeros(y.shape), c = np.zeros(y.shape);
    for (let t = 0; t < xs.shape[0]; t++) {
      const z = np.matmul(xs.ref.slice(t), p[0].ref).add(p[1].ref).add(np.matmul(h, p[2].ref));
      const [i, f, g, o] = np.split(z, 4, 1);
      c = nn.sigmoid(f).mul(c).add(nn.sigmoid(i).mul(np.tanh(g)));
      h = nn.sigmoid(o).mul(np.tanh(c.ref));
    }
    tree.dispose([p, xs, c]);
    return squaredError(h, y);
  },
  transformer(p, x, y) {
    const [batch, length, width] = x.shape;
    const h = layerNorm(p, 0, x.ref);
    const byHead = [0, 2, 1, 3];
    const [q, k, v] = [2, 4, 6].map((i) =>
      np.transpose(dense(p, i, h.ref).reshape([batch, length, HEADS, -1]), byHead)
    );
    h.dispose();
    const weights = nn.softmax(
      np.matmul(q, np.transpose(k, [0, 1, 3, 2])).mul((width / HEADS) ** -0.5),
    );
    x = x.add(
      dense(p, 8, np.transpose(np.matmul(weights, v), byHead).reshape([batch, length, width])),
    );
    return squaredError(x.ref.add(dense(p, 14, nn.relu(dense(p, 12, layerNorm(p, 10, x))))), y);
  },
  tiny: (p, x, y) => squaredError(dense(p, 2, np.tanh(dense(p, 0, x))), y),
};

function training(loss, inputs) {
  const { rate, b1, b2, eps } = ADAM;
  const data = inputs.data.map(tensor);
  const zeros = () => inputs.params.map(({ shape }) => np.zeros(shape));
  const step = jit(([p, m, v, decay1, decay2], x, y) => {
    const [value, g] = valueAndGrad(loss)(tree.ref(p), x, y);
    [decay1, decay2] = [decay1.mul(b1), decay2.mul(b2)];
    m = m.map((m, i) => m.mul(b1).add(g[i].ref.mul(1 - b1)));
    v = v.map((v, i) => v.mul(b2).add(np.square(g[i]).mul(1 - b2)));
    p = p.map((p, i) => {
      const spread = np.sqrt(v[i].ref.div(np.subtract(1, decay2.ref))).add(eps);
      return p.sub(m[i].ref.div(np.subtract(1, decay1.ref)).div(spread).mul(rate));
    });
    return [[p, m, v, decay1, decay2], value];
  });
  let state = [inputs.params.map(tensor), zeros(), zeros(), np.ones([]), np.ones([])];
  let value;
  return () => {
    [state, value] = step(state, ...tree.ref(data));
    return value.data();
  };
}

export async function prepare(workload, inputs, device) {
  await init(device);
  defaultDevice(device);
  if (LOSSES[workload]) return training(LOSSES[workload], inputs);
  const slope = (f) => grad((x) => f(x).sum());
  const f = jit(
    workload === "matmul"
      ? np.matmul
      : slope(slope(slope((x) => np.sin(x.ref.mul(x.ref).mul(np.tanh(x)))))),
  );
  const data = inputs.data.map(tensor);
  return () => f(...tree.ref(data)).data();
}
