/** Images: convolutions of each kind, normalisation, pooling, resizing and changes of layout. */
import { grad, lax, np, type Tensor, tree, valueAndGrad } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import { between, floats, indices, program, times, weights } from "../program.ts";

const NHWC = { dimensionNumbers: ["NHWC", "HWIO", "NHWC"] } as const;

const conv = (x: Tensor, w: Tensor, stride = 1, featureGroupCount = 1) =>
  lax.convGeneralDilated(x, w, [stride, stride], "SAME", { ...NHWC, featureGroupCount });

const batchNorm = (x: Tensor, scale: Tensor, shift: Tensor) =>
  x.sub(x.mean([0, 1, 2])).mul(lax.rsqrt(x.var([0, 1, 2]).add(1e-5))).mul(scale).add(shift);

export const convBatchOne = program(
  [[56, 64], [14, 192]],
  (side, c) => [times(2, () => weights(3, 3, c, c)), floats(1, side, side, c)],
  (w, x) => nn.relu(x.add(conv(nn.relu(conv(x, w[0])), w[1]))),
);

export const convStem = program(
  [[1, 224], [6, 100]],
  (n, side) => [between(-0.1, 0.1, 64, 3, 7, 7), floats(n, 3, side, side)],
  (w, x) => {
    const y = nn.relu(lax.conv(x, w, [2, 2], "SAME"));
    return lax.reduceWindow(y, -Infinity, lax.max, [1, 1, 3, 3], [1, 1, 2, 2], "SAME");
  },
);

export const stridedConvGrad = program(
  [[8, 32, 32], [3, 50, 24]],
  (n, side, c) => [weights(3, 3, c, 2 * c), floats(n, side, side, c)],
  grad((w: Tensor, x: Tensor) => np.tanh(conv(x, w, 2)).square().mean(), { argnums: [0, 1] }),
);

function upsample(w: Tensor[], x: Tensor): Tensor {
  const hidden = nn.silu(lax.convTranspose(x, w[0], [2, 2], "SAME"));
  return np.tanh(lax.convTranspose(hidden, w[1], [2, 2], "SAME"));
}

export const transposedConv = program(
  [[8, 16, 64], [1, 28, 96]],
  (n, side, c) => [[weights(4, 4, c, c / 2), weights(4, 4, c / 2, 3)], floats(n, side, side, c)],
  (w, x) => upsample(w, x),
);

export const transposedConvGrad = program(
  [[8, 8, 64], [5, 14, 40]],
  (n, side, c) => [[weights(4, 4, c, c / 2), weights(4, 4, c / 2, 3)], floats(n, side, side, c)],
  grad((w: Tensor[], x: Tensor) => upsample(w, x).square().mean()),
);

export const depthwiseBlock = program(
  [[1, 56, 24], [4, 16, 32]],
  (n, side, c) => [
    [weights(1, 1, c, 6 * c), weights(3, 3, 1, 6 * c), weights(1, 1, 6 * c, c)],
    floats(n, side, side, c),
  ],
  (w, x) => {
    const wide = nn.relu6(conv(x, w[0]));
    return x.add(conv(nn.relu6(conv(wide, w[1], 1, wide.shape[3])), w[2]));
  },
);

export const residualStep = program(
  [[16, 16, 32], [10, 14, 24]],
  (n, side, c) => [
    times(2, () => ({ w: weights(3, 3, c, c), scale: between(0.5, 1.5, c), shift: floats(c) })),
    weights(c, 10),
    floats(n, side, side, c),
    indices(10, n),
  ],
  (params, head, x, labels) => {
    const [loss, grads] = valueAndGrad((p: typeof params) => {
      let h = x;
      for (const { w, scale, shift } of p) h = nn.silu(batchNorm(conv(h, w), scale, shift));
      const logits = x.add(h).mean([1, 2]).matmul(head);
      return nn.logSoftmax(logits).mul(nn.oneHot(labels, 10)).sum(1).mean().neg();
    })(params);
    return [loss, tree.map((p: Tensor, g: Tensor) => p.sub(g.mul(0.5)), params, grads)];
  },
);

export const batchNormalize = program(
  [[16, 32, 64], [20, 56, 48]],
  (n, side, c) => [floats(n, side, side, c), floats(c), floats(c)],
  (x, scale, shift) => nn.relu(batchNorm(x, scale, shift)),
);

export const channelsLast = program(
  [[16, 64, 64], [24, 3, 224]],
  (n, c, side) => [floats(n, c, side, side), floats(c), between(0.5, 1, c)],
  (x, mean, deviation) => x.transpose([0, 2, 3, 1]).sub(mean).div(deviation),
);

export const channelsFirst = program(
  [[8, 64, 64], [10, 75, 48]],
  (n, side, c) => [floats(n, side, side, c)],
  (x) => x.transpose([0, 3, 1, 2]),
);

export const poolingGrad = program(
  [[16, 32, 32], [4, 54, 40]],
  (n, side, c) => [floats(n, side, side, c)],
  grad((x: Tensor) => {
    const peaks = lax.reduceWindow(x, -Infinity, lax.max, [1, 2, 2, 1], [1, 2, 2, 1], "VALID");
    const sums = lax.reduceWindow(peaks, 0, lax.add, [1, 3, 3, 1], [1, 1, 1, 1], "SAME");
    return sums.div(9).square().sum();
  }),
);

export const bilinearResize = program(
  [[8, 128, 256], [2, 300, 500]],
  (n, from, to) => [floats(n, from, from, 3), between(0, from - 1.01, to)],
  (x, positions) => {
    const at = np.sort(positions);
    const low = np.floor(at).astype("int32"), part = at.sub(low).slice(":", null);
    const mix = (a: Tensor, b: Tensor, t: Tensor) => a.add(b.sub(a).mul(t));
    const rows = mix(np.take(x, low, 1), np.take(x, low.add(1), 1), part.slice(":", null));
    return mix(np.take(rows, low, 2), np.take(rows, low.add(1), 2), part);
  },
);

export const edgeDirections = program(
  [[1024, 1024], [480, 640]],
  (height, width) => [floats(height, width)],
  (image) => {
    const dx = image.slice("1:-1", "2:").sub(image.slice("1:-1", ":-2"));
    const dy = image.slice("2:", "1:-1").sub(image.slice(":-2", "1:-1"));
    return [np.hypot(dx, dy), np.arctan2(dy, dx)];
  },
);
