"""HELD OUT: the twins of held_out.ts. Do not read, profile or tune on them."""

from functools import reduce

import jax.numpy as jnp
from jax import grad, jacfwd, lax, nn, random, value_and_grad, vmap


def volume_rendering(w, origins, directions, gaps):
    depths = jnp.cumsum(gaps)[:, None]
    points = origins[:, None] + directions[:, None] * depths
    phases = points[..., None] * jnp.exp2(jnp.arange(6))
    coded = jnp.concatenate([jnp.sin(phases), jnp.cos(phases)], -1).reshape(-1, gaps.size, 36)
    out = nn.relu(nn.relu(coded @ w[0]) @ w[1]) @ w[2]
    clear = jnp.exp(-(nn.softplus(out[:, :, 3]) * gaps))
    shares = jnp.cumprod(clear, 1) / clear * (1 - clear)
    return (nn.sigmoid(out[:, :, :3]) * shares[..., None]).sum(1)


def sinkhorn(x, y):
    gain = jnp.abs(x[:, None] - y).sum(-1) / -0.1

    def balance(_, state):
        f = -nn.logsumexp(gain + state[1], 1, keepdims=True)
        return f, -nn.logsumexp(gain + f, 0)

    f, g = lax.fori_loop(0, 20, balance, (jnp.zeros((len(x), 1)), jnp.zeros(len(y))))
    return jnp.exp(gain + f + g)


@value_and_grad
def physics_informed(w, points):
    u = lambda x: reduce(lambda h, w: jnp.tanh(h @ w), w[:3], x) @ w[3]
    residual = lambda x: jnp.trace(jacfwd(grad(u))(x)) + jnp.sin(x).prod()
    return (vmap(residual)(points) ** 2).mean()


def box_overlaps(anchors, boxes):
    corner, extent = jnp.split(anchors[:, None], 2, -1)
    start, size = jnp.split(boxes, 2, -1)
    sides = jnp.minimum(corner + extent, start + size) - jnp.maximum(corner, start)
    shared = jnp.maximum(sides, 0).prod(-1)
    overlap = shared / (extent.prod(-1) + size.prod(-1) - shared)
    return overlap.max(1), boxes[overlap.argmax(1)], (overlap > 0.5).sum(0)


def selective_scan(a, to_step, to_state, x):
    dt = nn.softplus(x @ to_step)[..., None]
    b, c = jnp.split(x @ to_state, 2, 1)
    _, states = lax.associative_scan(
        lambda p, q: (p[0] * q[0], q[0] * p[1] + q[1]),
        (jnp.exp(dt * a), dt * x[..., None] * b[:, None]),
    )
    return jnp.einsum("tdn,tn->td", states, c) * nn.silu(x)


def dilated_audio(kernels, h):
    for i, w in enumerate(kernels):
        options = {"rhs_dilation": [2**i], "dimension_numbers": ("NWC", "WIO", "NWC")}
        a, b = jnp.split(lax.conv_general_dilated(h, w, [1], [(2**i, 0)], **options), 2, -1)
        h = h + jnp.tanh(a) * nn.sigmoid(b)
    return h


def time_warping(series, query):
    def step(above, value):
        costs = jnp.abs(query - value)
        totals = jnp.cumsum(costs)
        entry = jnp.minimum(above, jnp.concatenate([above[:1], above[:-1]]))
        return totals + lax.cummin(entry + costs - totals), None

    def distance(one):
        last, _ = lax.scan(step, jnp.cumsum(jnp.abs(query - one[0])), one[1:])
        return last[-1]

    return vmap(distance)(series)


@grad
def policy_update(w, seen, actions, rewards):
    def discount(later, reward):
        total = reward + later * 0.95
        return total, total

    out = jnp.tanh(jnp.tanh(seen @ w[0]) @ w[1]) @ w[2]
    _, returns = lax.scan(discount, jnp.zeros_like(rewards[0]), rewards, reverse=True)
    error = returns - out[:, :, 6]
    advantage = lax.stop_gradient(error)
    logs = nn.log_softmax(out[:, :, :6])
    ratio = jnp.exp((logs * nn.one_hot(actions, 6)).sum(-1)) * 6
    gain = jnp.minimum(ratio * advantage, ratio.clip(0.8, 1.2) * advantage)
    return (error**2 - gain).mean()


@value_and_grad
def variational_grad(w, grey, seed):
    first, second = random.split(seed)
    x = random.bernoulli(first, grey).astype("float32")
    mean, log_variance = jnp.split(nn.softplus(x @ w[0]) @ w[1], 2, 1)
    z = mean + jnp.exp(log_variance * 0.5) * random.normal(second, mean.shape)
    logits = nn.softplus(z @ w[2]) @ w[3]
    divergence = (jnp.exp(log_variance) + mean**2 - log_variance).sum() * 0.5
    return divergence - nn.log_sigmoid(logits * (x * 2 - 1)).sum()


def decision_forest(features, thresholds, leaves, xs):
    def descend(feature, threshold, leaf, x):
        node = jnp.array(0, "int32")
        for _ in range(8):
            node = node * 2 + 1 + (x[feature[node]] > threshold[node])
        return leaf[node - 255]

    forest = vmap(descend, (0, 0, 0, None))
    return vmap(lambda x: forest(features, thresholds, leaves, x).sum())(xs)
