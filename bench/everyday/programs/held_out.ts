/**
 * HELD OUT. These ten show whether a gain on the suite is general, so do not read, profile or tune
 * on them. `--fresh` runs them.
 */
import { grad, jacfwd, lax, np, random, type Tensor, valueAndGrad, vmap } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import { between, floats, indices, key, program, times, weights } from "../program.ts";

const KEEP = { keepdims: true };

export const volumeRendering = program(
  [[512, 64], [700, 40]],
  (rays, n) => [
    [weights(36, 64), weights(64, 64), weights(64, 4)],
    floats(rays, 3),
    floats(rays, 3),
    between(0, 0.1, n),
  ],
  (w, origins, directions, gaps) => {
    const depths = np.cumsum(gaps).slice(":", null);
    const points = origins.slice(":", null).add(directions.slice(":", null).mul(depths));
    const phases = np.expandDims(points, -1).mul(np.exp2(np.arange(6)));
    const coded = np.concatenate([np.sin(phases), np.cos(phases)], -1).reshape([-1, gaps.size, 36]);
    const out = nn.relu(nn.relu(coded.matmul(w[0])).matmul(w[1])).matmul(w[2]);
    const clear = np.exp(nn.softplus(out.slice(":", ":", 3)).mul(gaps).neg());
    const shares = np.cumprod(clear, 1).div(clear).mul(np.subtract(1, clear));
    return nn.sigmoid(out.slice(":", ":", ":3")).mul(np.expandDims(shares, -1)).sum(1);
  },
);

export const sinkhorn = program(
  [[256, 256], [500, 300]],
  (n, m) => [floats(n, 2), floats(m, 2)],
  (x, y) => {
    const gain = x.slice(":", null).sub(y).abs().sum(-1).div(-0.1);
    const [f, g] = lax.foriLoop(0, 20, (_: Tensor, [, g]: Tensor[]) => {
      const f = nn.logsumexp(gain.add(g), 1, KEEP).neg();
      return [f, nn.logsumexp(gain.add(f), 0).neg()];
    }, [np.zeros([x.shape[0], 1]), np.zeros([y.shape[0]])]);
    return np.exp(gain.add(f).add(g));
  },
);

export const physicsInformed = program(
  [[1024, 64], [2500, 20]],
  (n, d) => [[weights(2, d), weights(d, d), weights(d, d), floats(d)], floats(n, 2)],
  valueAndGrad((w: Tensor[], points: Tensor) => {
    const u = (x: Tensor) => w.slice(0, 3).reduce((h, w) => np.tanh(h.matmul(w)), x).matmul(w[3]);
    const residual = (x: Tensor) => np.trace(jacfwd(grad(u))(x)).add(np.sin(x).prod());
    return vmap(residual)(points).square().mean();
  }),
);

export const boxOverlaps = program(
  [[2048, 512], [8732, 60]],
  (n, m) => [between(0.05, 1, n, 4), between(0.05, 1, m, 4)],
  (anchors, boxes) => {
    const [corner, extent] = np.split(anchors.slice(":", null), 2, -1);
    const [start, size] = np.split(boxes, 2, -1);
    const sides = np.minimum(corner.add(extent), start.add(size)).sub(np.maximum(corner, start));
    const shared = np.maximum(sides, 0).prod(-1);
    const overlap = shared.div(extent.prod(-1).add(size.prod(-1)).sub(shared));
    return [overlap.max(1), boxes.slice(overlap.argmax(1)), overlap.gt(0.5).sum(0)];
  },
);

export const selectiveScan = program(
  [[512, 64], [300, 150]],
  (steps, d) => [between(-2, -0.1, d, 16), weights(d, d), weights(d, 32), floats(steps, d)],
  (a, toStep, toState, x) => {
    const dt = np.expandDims(nn.softplus(x.matmul(toStep)), -1);
    const [b, c] = np.split(x.matmul(toState), 2, 1);
    const [, states] = lax.associativeScan(
      (p: Tensor[], q: Tensor[]) => [p[0].mul(q[0]), q[0].mul(p[1]).add(q[1])],
      [np.exp(dt.mul(a)), dt.mul(np.expandDims(x, -1)).mul(b.slice(":", null))],
    );
    return np.einsum("tdn,tn->td", states, c).mul(nn.silu(x));
  },
);

export const dilatedAudio = program(
  [[1, 4096, 32], [3, 2000, 24]],
  (n, length, c) => [times(5, () => weights(2, c, 2 * c)), floats(n, length, c)],
  (kernels, x) =>
    kernels.reduce((h, w, i) => {
      const options = { rhsDilation: [2 ** i], dimensionNumbers: ["NWC", "WIO", "NWC"] } as const;
      const [a, b] = np.split(lax.convGeneralDilated(h, w, [1], [[2 ** i, 0]], options), 2, -1);
      return h.add(np.tanh(a).mul(nn.sigmoid(b)));
    }, x),
);

export const timeWarping = program(
  [[64, 128], [30, 250]],
  (n, length) => [floats(n, length), floats(length)],
  (series, query) =>
    vmap((one: Tensor) => {
      const [last] = lax.scan(
        (above: Tensor, value: Tensor) => {
          const costs = query.sub(value).abs(), totals = np.cumsum(costs);
          const entry = np.minimum(above, np.concatenate([above.slice(":1"), above.slice(":-1")]));
          return [totals.add(lax.cummin(entry.add(costs).sub(totals))), null];
        },
        np.cumsum(query.sub(one.slice(0)).abs()),
        one.slice("1:"),
      );
      return last.slice(-1);
    })(series),
);

export const policyUpdate = program(
  [[128, 64], [200, 25]],
  (steps, n) => [
    [weights(17, 64), weights(64, 64), weights(64, 7)],
    floats(steps, n, 17),
    indices(6, steps, n),
    floats(steps, n),
  ],
  grad((w: Tensor[], seen: Tensor, actions: Tensor, rewards: Tensor) => {
    const out = np.tanh(np.tanh(seen.matmul(w[0])).matmul(w[1])).matmul(w[2]);
    const [, returns] = lax.scan(
      (later: Tensor, reward: Tensor) => {
        const total = reward.add(later.mul(0.95));
        return [total, total];
      },
      np.zerosLike(rewards.slice(0)),
      rewards,
      { reverse: true },
    );
    const error = returns.sub(out.slice(":", ":", 6)), advantage = lax.stopGradient(error);
    const logs = nn.logSoftmax(out.slice(":", ":", ":6"));
    const ratio = np.exp(logs.mul(nn.oneHot(actions, 6)).sum(-1)).mul(6);
    const gain = np.minimum(ratio.mul(advantage), ratio.clip(0.8, 1.2).mul(advantage));
    return error.square().sub(gain).mean();
  }),
);

export const variationalGrad = program(
  [[128, 256], [100, 400]],
  (n, d) => [
    [weights(784, d), weights(d, 40), weights(20, d), weights(d, 784)],
    between(0, 1, n, 784),
    key(),
  ],
  valueAndGrad((w: Tensor[], grey: Tensor, seed: Tensor) => {
    const [first, second] = random.split(seed);
    const x = random.bernoulli(first, grey).astype("float32");
    const [mean, logVariance] = np.split(nn.softplus(x.matmul(w[0])).matmul(w[1]), 2, 1);
    const z = mean.add(np.exp(logVariance.mul(0.5)).mul(random.normal(second, mean.shape)));
    const logits = nn.softplus(z.matmul(w[2])).matmul(w[3]);
    const divergence = np.exp(logVariance).add(mean.square()).sub(logVariance).sum().mul(0.5);
    return divergence.sub(nn.logSigmoid(logits.mul(x.mul(2).sub(1))).sum());
  }),
);

export const decisionForest = program(
  [[1024, 64], [700, 150]],
  (n, trees) => [indices(30, trees, 255), floats(trees, 255), floats(trees, 256), floats(n, 30)],
  (features, thresholds, leaves, xs) => {
    const descend = (feature: Tensor, threshold: Tensor, leaf: Tensor, x: Tensor) => {
      let node = np.array(0, { dtype: "int32" });
      for (let depth = 0; depth < 8; depth++) {
        node = node.mul(2).add(1).add(x.slice(feature.slice(node)).gt(threshold.slice(node)));
      }
      return leaf.slice(node.sub(255));
    };
    const forest = vmap(descend, { inAxes: [0, 0, 0, null] });
    return vmap((x: Tensor) => forest(features, thresholds, leaves, x).sum())(xs);
  },
);
