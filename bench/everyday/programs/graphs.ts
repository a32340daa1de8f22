/** Graphs: gathers and scatters along edges, and dense adjacency matrices. */
import { lax, np, type Tensor, valueAndGrad } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import { between, floats, indices, program, sortedIndices, weights } from "../program.ts";

const segmentSum = (values: Tensor, ids: Tensor, count: number) =>
  np.zeros([count, ...values.shape.slice(1)]).at(ids).add(values);

export const segmentMeans = program(
  [[65536, 64], [300000, 10]],
  (n, d) => [floats(n, d), sortedIndices(1000, n)],
  (x, ids) => {
    const counts = segmentSum(np.ones(ids.shape), ids, 1000);
    return segmentSum(x, ids, 1000).div(np.maximum(counts, 1).slice(":", null));
  },
);

export const messagePassing = program(
  [[8192, 65536, 64], [20000, 150000, 20]],
  (n, e, d) => [floats(n, d), indices(n, e), indices(n, e), floats(e, 1)],
  (x, from, to, strength) => segmentSum(x.slice(from).mul(strength), to, x.shape[0]),
);

export const graphConvStep = program(
  [[2708, 10556, 200], [8192, 32768, 32]],
  (n, e, d) => [
    [weights(d, 32), weights(32, 7)],
    floats(n, d),
    indices(n, e),
    indices(n, e),
    indices(7, n),
  ],
  (params, x, from, to, labels) => {
    const n = x.shape[0];
    const degree = segmentSum(np.ones(to.shape), to, n).add(1).slice(":", null);
    const spread = (h: Tensor) => h.add(segmentSum(h.slice(from), to, n)).div(degree);
    const [loss, grads] = valueAndGrad((w: Tensor[]) => {
      const logits = spread(nn.elu(spread(x.matmul(w[0]))).matmul(w[1]));
      return nn.logSoftmax(logits).mul(nn.oneHot(labels, 7)).sum(1).mean().neg();
    })(params);
    return [loss, params.map((w, i) => w.sub(grads[i]))];
  },
);

export const graphAttention = program(
  [[4096, 32768, 64], [10000, 70000, 24]],
  (n, e, d) => [weights(d, d), weights(d, 2), floats(n, d), indices(n, e), indices(n, e)],
  (w, a, x, from, to) => {
    const n = x.shape[0], h = x.matmul(w), ends = h.matmul(a);
    const scores = nn.leakyRelu(ends.slice(from, 0).add(ends.slice(to, 1)), 0.2);
    const peaks = np.full([n], -Infinity).at(to).max(scores);
    const raised = np.exp(scores.sub(peaks.slice(to)));
    const shares = raised.div(segmentSum(raised, to, n).slice(to));
    return nn.elu(segmentSum(h.slice(from).mul(shares.slice(":", null)), to, n));
  },
);

export const pageRank = program(
  [[16384, 131072], [50000, 300000]],
  (n, e) => [between(0, 2, n), indices(n, e), indices(n, e)],
  (start, from, to) => {
    const n = start.size, degree = np.maximum(segmentSum(np.ones(from.shape), from, n), 1);
    return lax.whileLoop(
      ([, change]: Tensor[]) => change.gt(1e-3),
      ([rank]: Tensor[]) => {
        const next = segmentSum(rank.div(degree).slice(from), to, n).mul(0.85).add(0.15);
        return [next, next.sub(rank).abs().mean()];
      },
      [start, np.array(1)],
    )[0];
  },
);

export const shortestPaths = program(
  [[256], [350]],
  (n) => [between(1, 100, n, n)],
  (lengths) =>
    lax.foriLoop(
      0,
      lengths.shape[0],
      (k: Tensor, d: Tensor) => np.minimum(d, d.slice(":", k, null).add(d.slice(k))),
      lengths,
    ),
);

export const nearestNeighbours = program(
  [[1024, 64], [1500, 3]],
  (n, d) => [floats(n, d)],
  (x) => {
    const norms = x.square().sum(1);
    const squared = norms.slice(":", null).add(norms).sub(x.matmul(x.T).mul(2));
    return lax.topK(squared.neg(), 10)[1];
  },
);

export const laplacian = program(
  [[2048], [1700]],
  (n) => [between(0, 1, n, n)],
  (directed) => {
    const adjacency = np.maximum(directed, directed.T), scale = lax.rsqrt(adjacency.sum(1));
    return np.eye(scale.size).sub(adjacency.mul(scale).mul(scale.slice(":", null)));
  },
);

export const reverseEdges = program(
  [[2048, 2048], [3001, 1000]],
  (from, to) => [floats(from, to)],
  (adjacency) => adjacency.T,
);
