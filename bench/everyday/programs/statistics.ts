/** Statistics: regression, second derivatives, clustering, hidden states and resampling. */
import { grad, hessian, lax, np, random, type Tensor, tree, vmap } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import { between, floats, indices, key, program, times, weights } from "../program.ts";

type Layer = { w: Tensor; b: Tensor };

const layersOf = (...widths: number[]) =>
  widths.slice(1).map((n, i) => ({ w: weights(widths[i], n), b: between(-0.1, 0.1, n) }));

function squaredError(layers: Layer[], x: Tensor, y: Tensor): Tensor {
  for (const { w, b } of layers) x = np.tanh(x.matmul(w).add(b));
  return x.sub(y).square().mean();
}

function logisticLoss(w: Tensor, x: Tensor, y: Tensor): Tensor {
  const logits = x.matmul(w);
  return nn.softplus(logits).sub(logits.mul(y)).mean();
}

export const logisticRegression = program(
  [[8192, 64], [20000, 30]],
  (n, d) => [between(-0.1, 0.1, d), floats(n, d), indices(2, n)],
  (start, x, y) =>
    lax.foriLoop(0, 20, (_: Tensor, w: Tensor) => w.sub(grad(logisticLoss)(w, x, y)), start),
);

export const logisticHessian = program(
  [[4096, 128], [10000, 50]],
  (n, d) => [between(-0.1, 0.1, d), floats(n, d), indices(2, n)],
  hessian(logisticLoss),
);

export const rosenbrockHessian = program(
  [[1024], [700]],
  (n) => [floats(n)],
  hessian((x: Tensor) => {
    const head = x.slice(":-1"), tail = x.slice("1:");
    return tail.sub(head.square()).square().mul(100).add(head.sub(1).square()).sum();
  }),
);

export const clippedGradients = program(
  [[128, 128], [250, 60]],
  (n, d) => [layersOf(d, d, d, 10), floats(n, d), floats(n, 10)],
  (layers, x, y) => {
    const each = vmap(grad(squaredError), { inAxes: [null, 0, 0] })(layers, x, y);
    const squares = tree.leaves(each).map((g) => g.reshape([x.shape[0], -1]).square().sum(1));
    const scale = np.minimum(1, lax.rsqrt(squares.reduce((a, b) => a.add(b))));
    return tree.map((g: Tensor) => np.tensordot(scale, g, 1), each);
  },
);

export const adamStep = program(
  [[32, 1024], [200, 500]],
  (n, d) => [times(3, () => layersOf(784, d, d, 10)), floats(n, 784), floats(n, 10)],
  ([layers, first, second], x, y) => {
    const grads = grad(squaredError)(layers, x, y);
    const m = tree.map((m: Tensor, g: Tensor) => m.mul(0.9).add(g.mul(0.1)), first, grads);
    const average = (v: Tensor, g: Tensor) => v.abs().mul(0.999).add(g.square().mul(0.001));
    const v = tree.map(average, second, grads);
    const move = (p: Tensor, m: Tensor, v: Tensor) => p.sub(m.div(v.sqrt().add(1e-8)).mul(1e-3));
    return [tree.map(move, layers, m, v), m, v];
  },
);

export const kMeansStep = program(
  [[16384, 32, 16], [50000, 10, 3]],
  (n, k, d) => [floats(n, d), floats(k, d)],
  (x, centres) => {
    const nearest = x.slice(":", null).sub(centres).square().sum(-1).argmin(1);
    const members = nn.oneHot(nearest, centres.shape[0]);
    return members.T.matmul(x).div(np.maximum(members.sum(0), 1).slice(":", null));
  },
);

export const mixtureStep = program(
  [[16384, 8, 16], [30000, 5, 6]],
  (n, k, d) => [floats(n, d), floats(k, d), between(0.5, 1, k, d), between(0.1, 1, k)],
  (x, means, variances, shares) => {
    const terms = x.slice(":", null).sub(means).square().div(variances).add(np.log(variances));
    const joint = np.log(shares).sub(terms.sum(-1).mul(0.5));
    const belief = nn.softmax(joint), mass = belief.sum(0).slice(":", null);
    const centres = belief.T.matmul(x).div(mass);
    const spreads = belief.T.matmul(x.square()).div(mass).sub(centres.square());
    return [nn.logsumexp(joint, 1).mean(), centres, spreads, mass.div(x.shape[0])];
  },
);

export const hmmForward = program(
  [[2048, 32], [10000, 5]],
  (steps, k) => [floats(k, k), floats(20, k), indices(20, steps)],
  (moves, emissions, symbols) => {
    const logMoves = nn.logSoftmax(moves), logEmissions = nn.logSoftmax(emissions, 0);
    return lax.scan(
      (belief: Tensor, symbol: Tensor) => {
        const ahead = nn.logsumexp(belief.slice(":", null).add(logMoves), 0);
        const joint = ahead.add(logEmissions.slice(symbol)), evidence = nn.logsumexp(joint);
        return [joint.sub(evidence), evidence];
      },
      np.zeros([moves.shape[0]]),
      symbols,
    );
  },
);

export const bootstrap = program(
  [[1024], [3000]],
  (n) => [key(), between(0, 1, n)],
  (seed, x) => {
    const resampled = (k: Tensor) => x.slice(random.randint(k, x.shape, 0, x.size)).mean();
    const means = vmap(resampled)(random.split(seed, 300));
    return [means.mean(), means.std()];
  },
);

export const ranks = program(
  [[1, 65536], [200, 300]],
  (rows, n) => [floats(rows, n)],
  (x) => [np.sort(x, -1), np.argsort(x, -1)],
);

export const correlations = program(
  [[4096, 256], [30000, 40]],
  (n, d) => [floats(n, d)],
  (x) => {
    const z = x.sub(x.mean(0)).div(x.std(0));
    return z.T.matmul(z).div(x.shape[0]);
  },
);

export const pairwiseKernel = program(
  [[2048, 2048, 8], [3000, 1000, 50]],
  (n, m, d) => [floats(n, d), floats(m, d)],
  (x, y) => {
    const norms = x.square().sum(1).slice(":", null).add(y.square().sum(1));
    return np.exp(norms.sub(x.matmul(y.T).mul(2)).div(-x.shape[1]));
  },
);
