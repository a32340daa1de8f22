"""The twins of graphs.ts."""

import jax.numpy as jnp
from jax import lax, nn, value_and_grad
from jax.ops import segment_sum


def segment_means(x, ids):
    counts = segment_sum(jnp.ones(ids.shape), ids, 1000)
    return segment_sum(x, ids, 1000) / jnp.maximum(counts, 1)[:, None]


def message_passing(x, source, to, strength):
    return segment_sum(x[source] * strength, to, len(x))


def graph_conv_step(params, x, source, to, labels):
    n = len(x)
    degree = (segment_sum(jnp.ones(to.shape), to, n) + 1)[:, None]
    spread = lambda h: (h + segment_sum(h[source], to, n)) / degree

    def loss_of(w):
        logits = spread(nn.elu(spread(x @ w[0])) @ w[1])
        return -(nn.log_softmax(logits) * nn.one_hot(labels, 7)).sum(1).mean()

    loss, grads = value_and_grad(loss_of)(params)
    return loss, [w - g for w, g in zip(params, grads)]


def graph_attention(w, a, x, source, to):
    n, h = len(x), x @ w
    ends = h @ a
    scores = nn.leaky_relu(ends[source, 0] + ends[to, 1], 0.2)
    peaks = jnp.full(n, -jnp.inf).at[to].max(scores)
    raised = jnp.exp(scores - peaks[to])
    shares = raised / segment_sum(raised, to, n)[to]
    return nn.elu(segment_sum(h[source] * shares[:, None], to, n))


def page_rank(start, source, to):
    n = start.size
    degree = jnp.maximum(segment_sum(jnp.ones(source.shape), source, n), 1)

    def step(state):
        rank, _ = state
        following = segment_sum((rank / degree)[source], to, n) * 0.85 + 0.15
        return following, jnp.abs(following - rank).mean()

    return lax.while_loop(lambda state: state[1] > 1e-3, step, (start, 1.0))[0]


def shortest_paths(lengths):
    relax = lambda k, d: jnp.minimum(d, d[:, k, None] + d[k])
    return lax.fori_loop(0, len(lengths), relax, lengths)


def nearest_neighbours(x):
    norms = (x**2).sum(1)
    squared = norms[:, None] + norms - x @ x.T * 2
    return lax.top_k(-squared, 10)[1]


def laplacian(directed):
    adjacency = jnp.maximum(directed, directed.T)
    scale = lax.rsqrt(adjacency.sum(1))
    return jnp.eye(scale.size) - adjacency * scale * scale[:, None]


def reverse_edges(adjacency):
    return adjacency.T
