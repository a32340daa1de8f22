"""The twins of statistics.ts."""

import jax.numpy as jnp
from jax import grad, hessian, lax, nn, random, tree, vmap


def squared_error(layers, x, y):
    for layer in layers:
        x = jnp.tanh(x @ layer["w"] + layer["b"])
    return ((x - y) ** 2).mean()


def logistic_loss(w, x, y):
    logits = x @ w
    return (nn.softplus(logits) - logits * y).mean()


def logistic_regression(start, x, y):
    return lax.fori_loop(0, 20, lambda _, w: w - grad(logistic_loss)(w, x, y), start)


logistic_hessian = hessian(logistic_loss)


@hessian
def rosenbrock_hessian(x):
    head, tail = x[:-1], x[1:]
    return ((tail - head**2) ** 2 * 100 + (head - 1) ** 2).sum()


def clipped_gradients(layers, x, y):
    each = vmap(grad(squared_error), (None, 0, 0))(layers, x, y)
    squares = [(g.reshape(len(x), -1) ** 2).sum(1) for g in tree.leaves(each)]
    scale = jnp.minimum(1, lax.rsqrt(sum(squares)))
    return tree.map(lambda g: jnp.tensordot(scale, g, 1), each)


def adam_step(state, x, y):
    layers, first, second = state
    grads = grad(squared_error)(layers, x, y)
    m = tree.map(lambda m, g: m * 0.9 + g * 0.1, first, grads)
    average = lambda v, g: jnp.abs(v) * 0.999 + g**2 * 0.001
    v = tree.map(average, second, grads)
    move = lambda p, m, v: p - m / (jnp.sqrt(v) + 1e-8) * 1e-3
    return tree.map(move, layers, m, v), m, v


def k_means_step(x, centres):
    nearest = ((x[:, None] - centres) ** 2).sum(-1).argmin(1)
    members = nn.one_hot(nearest, len(centres))
    return members.T @ x / jnp.maximum(members.sum(0), 1)[:, None]


def mixture_step(x, means, variances, shares):
    terms = (x[:, None] - means) ** 2 / variances + jnp.log(variances)
    joint = jnp.log(shares) - terms.sum(-1) * 0.5
    belief = nn.softmax(joint)
    mass = belief.sum(0)[:, None]
    centres = belief.T @ x / mass
    spreads = belief.T @ x**2 / mass - centres**2
    return nn.logsumexp(joint, 1).mean(), centres, spreads, mass / len(x)


def hmm_forward(moves, emissions, symbols):
    log_moves, log_emissions = nn.log_softmax(moves), nn.log_softmax(emissions, 0)

    def step(belief, symbol):
        ahead = nn.logsumexp(belief[:, None] + log_moves, 0)
        joint = ahead + log_emissions[symbol]
        evidence = nn.logsumexp(joint)
        return joint - evidence, evidence

    return lax.scan(step, jnp.zeros(len(moves)), symbols)


def bootstrap(seed, x):
    resampled = lambda k: x[random.randint(k, x.shape, 0, x.size)].mean()
    means = vmap(resampled)(random.split(seed, 300))
    return means.mean(), means.std()


def ranks(x):
    return jnp.sort(x, -1), jnp.argsort(x, -1)


def correlations(x):
    z = (x - x.mean(0)) / x.std(0)
    return z.T @ z / len(x)


def pairwise_kernel(x, y):
    norms = (x**2).sum(1)[:, None] + (y**2).sum(1)
    return jnp.exp((norms - x @ y.T * 2) / -x.shape[1])
