/** Language models: the vocabulary, attention, decoding, training steps and recurrent cells. */
import { grad, lax, np, type Tensor, tree, valueAndGrad } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import { between, floats, indices, program, times, weights } from "../program.ts";

const KEEP = { keepdims: true };
const HEADS = 4;

type Block = Record<"qkv" | "out" | "up" | "down", Tensor>;

const blockOf = (d: number) => ({
  qkv: weights(d, 3 * d),
  out: weights(d, d),
  up: weights(d, 4 * d),
  down: weights(4 * d, d),
});

const layerNorm = (x: Tensor) => x.sub(x.mean(-1, KEEP)).mul(lax.rsqrt(x.var(-1, KEEP).add(1e-5)));

const crossEntropy = (logits: Tensor, labels: Tensor) =>
  np.takeAlongAxis(nn.logSoftmax(logits), np.expandDims(labels, -1), -1).mean().neg();

const feedForward = (p: Block, x: Tensor) =>
  x.add(nn.gelu(layerNorm(x).matmul(p.up)).matmul(p.down));

function attend(q: Tensor, k: Tensor, v: Tensor): Tensor {
  const [, length, , width] = q.shape;
  const scores = np.einsum("bqhd,bkhd->bhqk", q, k).div(Math.sqrt(width));
  const causal = np.arange(length).slice(":", null).ge(np.arange(length));
  return np.einsum("bhqk,bkhd->bqhd", nn.softmax(np.where(causal, scores, -1e9)), v);
}

function transformer(blocks: Block[], x: Tensor): Tensor {
  for (const p of blocks) {
    const heads = layerNorm(x).matmul(p.qkv).reshape([x.shape[0], x.shape[1], 3 * HEADS, -1]);
    const [q, k, v] = np.split(heads, 3, 2);
    x = feedForward(p, x.add(attend(q, k, v).reshape(x.shape).matmul(p.out)));
  }
  return layerNorm(x);
}

export const softmax = program(
  [[128, 32000], [6000, 200]],
  (n, classes) => [between(-5, 5, n, classes)],
  (logits) => nn.softmax(logits),
);

export const topTokens = program(
  [[32, 50257], [2048, 512]],
  (n, vocabulary) => [between(-5, 5, n, vocabulary)],
  (logits) => {
    const [best, tokens] = lax.topK(logits, 40);
    return [nn.softmax(best.div(0.8)), tokens];
  },
);

export const vocabularyLoss = program(
  [[64, 50257], [512, 8192]],
  (n, vocabulary) => [between(-5, 5, n, vocabulary), indices(vocabulary, n)],
  valueAndGrad(crossEntropy),
);

export const embeddingGrad = program(
  [[8192, 256, 64], [30000, 100, 150]],
  (vocabulary, d, n) => [floats(vocabulary, d), indices(vocabulary, n, 128), floats(n, 128, d)],
  grad((table: Tensor, tokens: Tensor, target: Tensor) =>
    np.take(table, tokens, 0).sub(target).square().mean()
  ),
);

export const decodeToken = program(
  [[4, 512, 256], [6, 288, 500]],
  (layers, d, context) => [
    times(layers, () => blockOf(d)),
    times(layers, () => times(2, () => floats(HEADS, context, d / HEADS))),
    floats(4000, d),
    indices(4000),
    indices(context),
  ],
  (blocks, caches, table, token, position) => {
    let x = table.slice(token);
    const updated = blocks.map((p, i) => {
      const [q, k, v] = layerNorm(x).matmul(p.qkv).reshape([3, HEADS, -1]);
      const keys = caches[i][0].at(":", position).set(k);
      const values = caches[i][1].at(":", position).set(v);
      const scores = np.einsum("hd,htd->ht", q, keys).div(Math.sqrt(q.shape[1]));
      const seen = nn.softmax(np.where(np.arange(keys.shape[1]).le(position), scores, -1e9));
      x = feedForward(p, x.add(np.einsum("ht,htd->hd", seen, values).ravel().matmul(p.out)));
      return [keys, values];
    });
    return [table.matmul(layerNorm(x)), updated];
  },
);

export const fewRows = program(
  [[4, 1024, 2048], [7, 576, 1536]],
  (n, d, wide) => [weights(d, wide), weights(d, wide), weights(wide, d), floats(n, d)],
  (gate, up, down, x) => nn.silu(x.matmul(gate)).mul(x.matmul(up)).matmul(down),
);

export const longAttention = program(
  [[1024, 4, 64], [1500, 2, 40]],
  (length, heads, width) => [times(3, () => between(-2, 2, 1, length, heads, width))],
  ([q, k, v]) => attend(q, k, v),
);

export const deepTransformer = program(
  [[12, 1, 32, 128], [8, 2, 25, 192]],
  (layers, n, length, d) => [times(layers, () => blockOf(d)), floats(n, length, d)],
  (blocks, x) => transformer(blocks, x),
);

export const transformerStep = program(
  [[2, 4, 64, 128], [4, 2, 50, 96]],
  (layers, n, length, d) => [
    times(2, () => ({ blocks: times(layers, () => blockOf(d)), table: weights(1000, d) })),
    indices(1000, n, length + 1),
  ],
  ([params, velocity], tokens) => {
    const [loss, grads] = valueAndGrad((p: typeof params) => {
      const h = transformer(p.blocks, np.take(p.table, tokens.slice(":", ":-1"), 0));
      return crossEntropy(h.matmul(p.table.T), tokens.slice(":", "1:"));
    })(params);
    const moved = tree.map((v: Tensor, g: Tensor) => v.mul(0.9).add(g), velocity, grads);
    return [loss, tree.map((p: Tensor, v: Tensor) => p.sub(v.mul(0.1)), params, moved), moved];
  },
);

export const layerNormGrad = program(
  [[2048, 512], [1500, 768]],
  (n, d) => [floats(n, d), floats(d), floats(d)],
  grad(
    (x: Tensor, scale: Tensor, shift: Tensor) => nn.gelu(layerNorm(x).mul(scale).add(shift)).sum(),
    { argnums: [0, 1, 2] },
  ),
);

export const lstmGrad = program(
  [[50, 16, 128], [120, 5, 60]],
  (steps, n, d) => [{ w: weights(2 * d, 4 * d), b: floats(4 * d) }, floats(steps, n, d)],
  grad((p: { w: Tensor; b: Tensor }, xs: Tensor) => {
    const zeros = np.zerosLike(xs.slice(0));
    const [, hs] = lax.scan(
      ([h, c]: Tensor[], x: Tensor) => {
        const [i, f, g, o] = np.split(np.concatenate([x, h], 1).matmul(p.w).add(p.b), 4, 1);
        c = nn.sigmoid(f).mul(c).add(nn.sigmoid(i).mul(np.tanh(g)));
        h = nn.sigmoid(o).mul(np.tanh(c));
        return [[h, c], h];
      },
      [zeros, zeros],
      xs,
    );
    return hs.square().mean();
  }),
);

export const gruSequence = program(
  [[200, 1, 256], [300, 6, 100]],
  (steps, n, d) => [weights(d, 3 * d), weights(d, 3 * d), floats(steps, n, d)],
  (w, u, xs) =>
    lax.scan(
      (h: Tensor, x: Tensor) => {
        const [a, b] = [np.split(x, 3, 1), np.split(h.matmul(u), 3, 1)];
        const reset = nn.sigmoid(a[0].add(b[0])), keep = nn.sigmoid(a[1].add(b[1]));
        const fresh = np.tanh(a[2].add(reset.mul(b[2])));
        h = fresh.add(keep.mul(h.sub(fresh)));
        return [h, h];
      },
      np.zerosLike(xs.slice(0)),
      xs.matmul(w),
    ),
);
