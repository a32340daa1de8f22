/** Attention in its kinds, and rotary positions. */
import { lax, np, type Tensor } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { expect } from "../errors.ts";
import { choice, flag, INT, int, REAL, real, required, TYPE, type ValuesOf } from "./attributes.ts";
import { inBounds, positions } from "./indexing.ts";
import { operator, type Operators } from "./operator.ts";
import { cut, padLast } from "./slicing.ts";

/** `[batch, steps, heads · size]` as `[batch, heads, steps, size]`. */
function splitHeads(x: Tensor, heads: number | undefined): Tensor {
  if (x.ndim === 4) return x;
  expect(x.ndim === 3 && heads, "an input needs four axes, or three and a number of heads");
  return x.reshape([x.shape[0], x.shape[1], heads, x.shape[2] / heads]).swapaxes(1, 2);
}

function joinHeads(x: Tensor): Tensor {
  const [batch, heads, steps, size] = x.shape;
  return x.swapaxes(1, 2).reshape([batch, steps, heads * size]);
}

/** `[batch, heads, rows, …]` by `[batch, groups, …, …]`, where the heads of a group share a matrix. */
function groupedProduct(a: Tensor, b: Tensor): Tensor {
  const [batch, heads, rows, depth] = a.shape, groups = b.shape[1];
  expect(heads % groups === 0, `${heads} heads of queries do not share ${groups} of keys`);
  const stacked = a.reshape([batch, groups, heads / groups * rows, depth]);
  return stacked.matmul(b).reshape([batch, heads, rows, b.shape[3]]);
}

const ATTENTION_ATTRIBUTES = {
  q_num_heads: INT,
  kv_num_heads: INT,
  scale: REAL,
  softcap: real(0),
  is_causal: flag(),
  left_window_size: int(-1),
  right_window_size: int(-1),
  qk_matmul_output_mode: choice(0, 1, 2, 3),
  softmax_precision: TYPE,
};

/** What is added to the scores: the mask, and −∞ where a query may not see a key. */
function biasFor(
  scores: Tensor,
  mask: Tensor | undefined,
  past: number,
  lengths: Tensor | undefined,
  { is_causal, left_window_size, right_window_size }: ValuesOf<typeof ATTENTION_ATTRIBUTES>,
): Tensor | undefined {
  const [, , queries, keys] = scores.shape, [, , query, key] = positions(scores.shape);
  const ends = lengths?.reshape([-1, 1, 1, 1]);
  const ahead = key.sub(query.add(ends ? ends.sub(queries) : past));
  const given = mask && padLast(
    mask.dtype === "bool" ? np.where(mask, 0, -Infinity) : mask.astype(scores.dtype),
    [[0, Math.max(keys - mask.shape.at(-1)!, 0)]],
    -Infinity,
  );
  const rules = [
    is_causal && ahead.le(0),
    right_window_size >= 0 && ahead.le(right_window_size),
    left_window_size >= 0 && ahead.ge(-left_window_size),
    ends && key.lt(ends),
  ];
  return rules.reduce<Tensor | undefined>(
    (bias, sees) => sees ? np.where(sees, bias ?? 0, -Infinity) : bias,
    given,
  );
}

function attend(
  [query, key, value, mask, pastKey, pastValue, lengths]: Tensor[],
  given: ValuesOf<typeof ATTENTION_ATTRIBUTES>,
): Tensor[] {
  expect(!pastKey === !pastValue, "the past keys and values go together");
  const q = splitHeads(query, given.q_num_heads), { softcap, scale = q.shape[3] ** -0.5 } = given;
  const [k, v] = [[pastKey, key], [pastValue, value]].map(([past, x]) => {
    const present = splitHeads(x, given.kv_num_heads);
    return past ? np.concatenate([past, present], 2) : present;
  });
  const scores = groupedProduct(q, k.mT).mul(scale);
  const capped = softcap > 0 ? scores.div(softcap).tanh().mul(softcap) : scores;
  const bias = biasFor(scores, mask, pastKey?.shape[2] ?? 0, lengths, given);
  const biased = bias ? capped.add(bias) : capped;
  // A query that sees no key gives zeros, and so do its derivatives.
  const isBlind = bias && np.isneginf(bias).all(-1, { keepdims: true });
  const unlessBlind = (x: Tensor) => isBlind ? np.where(isBlind, 0, x) : x;
  const weights = unlessBlind(nn.softmax(unlessBlind(biased)));
  const y = groupedProduct(weights, v), stages = [scores, capped, biased, weights];
  return [query.ndim === 3 ? joinHeads(y) : y, k, v, stages[given.qk_matmul_output_mode]];
}

const LINEAR_ATTRIBUTES = {
  q_num_heads: required(INT),
  kv_num_heads: required(INT),
  scale: real(0),
  update_rule: choice("gated_delta", "linear", "gated", "delta"),
  chunk_size: INT,
};

function attendLinearly(
  [query, key, value, past, decay, beta]: Tensor[],
  { q_num_heads, kv_num_heads: heads, scale, update_rule }: ValuesOf<typeof LINEAR_ATTRIBUTES>,
): Tensor[] {
  const suits = update_rule.includes("gated") === !!decay &&
    update_rule.includes("delta") === !!beta;
  expect(suits, `the rule ${update_rule} takes a decay only if gated, and a beta only if delta`);
  // Each becomes [steps, batch, heads, 1, size]: a row vector for each head.
  const rows = (x: Tensor, count: number) =>
    np.expandDims(splitHeads(x, count).transpose([2, 0, 1, 3]), 3);
  const steps = {
    q: rows(query, q_num_heads),
    k: rows(key, heads),
    v: rows(value, heads),
    kept: decay ? rows(decay, heads).exp() : null,
    rate: beta ? rows(beta, beta.shape[2]) : null,
  };
  const shape = [query.shape[0], heads, steps.k.shape[4], steps.v.shape[4]];
  const [state, ys] = lax.scan(
    (old: Tensor, { q, k, v, kept, rate }: typeof steps) => {
      const faded = kept ? old.mul(kept.mT) : old;
      const state = faded.add(k.mT.mul(rate ? v.sub(k.matmul(faded)).mul(rate) : v));
      return [state, groupedProduct(q, state).squeeze(2)];
    },
    past ?? np.zeros(shape, { dtype: query.dtype }),
    steps,
  );
  return [joinHeads(ys.transpose([1, 2, 0, 3])).mul(scale || shape[2] ** -0.5), state];
}

export const ATTENTION: Operators = {
  Attention: operator({
    since: 23,
    inputs: "query key value ~mask? past_key? past_value? lengths?",
    outputs: 4,
    attributes: ATTENTION_ATTRIBUTES,
    types: ([query, key, value]) => [query, key, value, query],
  }, attend),

  LinearAttention: operator({
    since: 27,
    inputs: "query key value past? decay? beta?",
    outputs: 2,
    attributes: LINEAR_ATTRIBUTES,
    types: ([query, , , past]) => [query, past],
  }, attendLinearly),

  RotaryEmbedding: operator({
    since: 23,
    inputs: "x ~cos ~sin positions?",
    attributes: { num_heads: INT, rotary_embedding_dim: int(0), interleaved: flag() },
  }, ([input, cosines, sines, places], { num_heads, rotary_embedding_dim, interleaved }, call) => {
    const x = splitHeads(input, num_heads), turned = rotary_embedding_dim || x.shape[3];
    const rows = places && inBounds(places, cosines.shape[0], call), half = turned / 2;
    const [cos, sin] = [cosines, sines].map((table) => {
      expect(table.shape.at(-1) === half, `the tables need ${half} angles for each position`);
      return np.expandDims(rows ? np.take(table, rows, 0) : table, 1);
    });
    const [a, b] = [0, 1].map((i) =>
      interleaved ? cut(x, 3, i, half, 2) : cut(x, 3, i * half, half)
    );
    const pairs = np.stack(
      [a.mul(cos).sub(b.mul(sin)), a.mul(sin).add(b.mul(cos))],
      interleaved ? 4 : 3,
    );
    const rest = cut(x, 3, turned, x.shape[3] - turned);
    const y = np.concatenate([pairs.reshape(x.shape.with(3, turned)), rest], 3);
    return input.ndim === 3 ? joinHeads(y) : y;
  }),
};
