"""The twins of language.ts."""

import math
from functools import partial

import jax
import jax.numpy as jnp
from jax import grad, lax, nn, value_and_grad

HEADS = 4


def layer_norm(x):
    return (x - x.mean(-1, keepdims=True)) * lax.rsqrt(x.var(-1, keepdims=True) + 1e-5)


def cross_entropy(logits, labels):
    return -jnp.take_along_axis(nn.log_softmax(logits), labels[..., None], -1).mean()


def feed_forward(p, x):
    return x + nn.gelu(layer_norm(x) @ p["up"]) @ p["down"]


def attend(q, k, v):
    _, length, _, width = q.shape
    scores = jnp.einsum("bqhd,bkhd->bhqk", q, k) / math.sqrt(width)
    causal = jnp.arange(length)[:, None] >= jnp.arange(length)
    return jnp.einsum("bhqk,bkhd->bqhd", nn.softmax(jnp.where(causal, scores, -1e9)), v)


def transformer(blocks, x):
    for p in blocks:
        heads = (layer_norm(x) @ p["qkv"]).reshape(x.shape[0], x.shape[1], 3 * HEADS, -1)
        q, k, v = jnp.split(heads, 3, 2)
        x = feed_forward(p, x + attend(q, k, v).reshape(x.shape) @ p["out"])
    return layer_norm(x)


def softmax(logits):
    return nn.softmax(logits)


def top_tokens(logits):
    best, tokens = lax.top_k(logits, 40)
    return nn.softmax(best / 0.8), tokens


vocabulary_loss = value_and_grad(cross_entropy)


@grad
def embedding_grad(table, tokens, target):
    return ((jnp.take(table, tokens, 0) - target) ** 2).mean()


def decode_token(blocks, caches, table, token, position):
    x = table[token]
    updated = []
    for p, cache in zip(blocks, caches):
        q, k, v = (layer_norm(x) @ p["qkv"]).reshape(3, HEADS, -1)
        keys = cache[0].at[:, position].set(k)
        values = cache[1].at[:, position].set(v)
        scores = jnp.einsum("hd,htd->ht", q, keys) / math.sqrt(q.shape[1])
        seen = nn.softmax(jnp.where(jnp.arange(keys.shape[1]) <= position, scores, -1e9))
        x = feed_forward(p, x + jnp.einsum("ht,htd->hd", seen, values).ravel() @ p["out"])
        updated.append((keys, values))
    return table @ layer_norm(x), updated


def few_rows(gate, up, down, x):
    return (nn.silu(x @ gate) * (x @ up)) @ down


def long_attention(qkv):
    return attend(*qkv)


deep_transformer = transformer


def transformer_step(state, tokens):
    def loss_of(p):
        h = transformer(p["blocks"], jnp.take(p["table"], tokens[:, :-1], 0))
        return cross_entropy(h @ p["table"].T, tokens[:, 1:])

    params, velocity = state
    loss, grads = value_and_grad(loss_of)(params)
    moved = jax.tree.map(lambda v, g: v * 0.9 + g, velocity, grads)
    return loss, jax.tree.map(lambda p, v: p - v * 0.1, params, moved), moved


@partial(grad, argnums=(0, 1, 2))
def layer_norm_grad(x, scale, shift):
    return nn.gelu(layer_norm(x) * scale + shift).sum()


@grad
def lstm_grad(p, xs):
    def step(carry, x):
        h, c = carry
        i, f, g, o = jnp.split(jnp.concatenate([x, h], 1) @ p["w"] + p["b"], 4, 1)
        c = nn.sigmoid(f) * c + nn.sigmoid(i) * jnp.tanh(g)
        h = nn.sigmoid(o) * jnp.tanh(c)
        return (h, c), h

    zeros = jnp.zeros_like(xs[0])
    _, hs = lax.scan(step, (zeros, zeros), xs)
    return (hs**2).mean()


def gru_sequence(w, u, xs):
    def step(h, x):
        a, b = jnp.split(x, 3, 1), jnp.split(h @ u, 3, 1)
        reset, keep = nn.sigmoid(a[0] + b[0]), nn.sigmoid(a[1] + b[1])
        fresh = jnp.tanh(a[2] + reset * b[2])
        h = fresh + keep * (h - fresh)
        return h, h

    return lax.scan(step, jnp.zeros_like(xs[0]), xs @ w)
