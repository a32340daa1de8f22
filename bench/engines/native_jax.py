"""Real JAX, jitted for the native CPU. Arguments: the workload, and a folder with its inputs."""

import json
import pathlib
import statistics
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import optax

HEADS = 4


def dense(p, i, x):
    return x @ p[i] + p[i + 1]


def layer_norm(p, i, x):
    return jax.nn.standardize(x, algorithm="stable") * p[i] + p[i + 1]


def mlp(p, x, y):
    logits = dense(p, 4, jax.nn.relu(dense(p, 2, jax.nn.relu(dense(p, 0, x)))))
    return optax.softmax_cross_entropy(logits, y).mean()


def cnn(p, x, y):
    for i in (0, 2):
        x = jax.nn.relu(jax.lax.conv(x, p[i], (1, 1), "SAME") + p[i + 1][:, None, None])
        x = jax.lax.reduce_window(x, -jnp.inf, jax.lax.max, (1, 1, 2, 2), (1, 1, 2, 2), "VALID")
    return optax.softmax_cross_entropy(dense(p, 4, x.reshape(len(x), -1)), y).mean()


def lstm(p, xs, y):
    def turn(carry, z):
        i, f, g, o = jnp.split(z + carry[0] @ p[2], 4, 1)
        c = jax.nn.sigmoid(f) * carry[1] + jax.nn.sigmoid(i) * jnp.tanh(g)
        return (jax.nn.sigmoid(o) * jnp.tanh(c), c), None

    (h, _), _ = jax.lax.scan(turn, (jnp.zeros_like(y),) * 2, dense(p, 0, xs))
    return ((h - y) ** 2).mean()


def transformer(p, x, y):
    h = layer_norm(p, 0, x)
    q, k, v = (dense(p, i, h).reshape(*x.shape[:2], HEADS, -1).swapaxes(1, 2) for i in (2, 4, 6))
    weights = jax.nn.softmax(q @ k.swapaxes(2, 3) * q.shape[-1] ** -0.5)
    x = x + dense(p, 8, (weights @ v).swapaxes(1, 2).reshape(x.shape))
    return ((x + dense(p, 14, jax.nn.relu(dense(p, 12, layer_norm(p, 10, x)))) - y) ** 2).mean()


def tiny(p, x, y):
    return ((dense(p, 2, jnp.tanh(dense(p, 0, x))) - y) ** 2).mean()


def prepare(workload, params, data):
    if not params:
        slope = lambda f: jax.grad(lambda x: f(x).sum())
        third = slope(slope(slope(lambda x: jnp.sin(x * x * jnp.tanh(x)))))
        f = jax.jit(jnp.matmul if workload == "matmul" else third)
        return lambda: np.asarray(f(*data))
    adam = optax.adam(1e-3)
    carry = [params, adam.init(params)]

    def advance(p, state, x, y):
        value, grads = jax.value_and_grad(globals()[workload])(p, x, y)
        updates, state = adam.update(grads, state, p)
        return optax.apply_updates(p, updates), state, value

    step = jax.jit(advance, donate_argnums=(0, 1))

    def call():
        carry[0], carry[1], value = step(*carry, *data)
        return np.asarray(value)

    return call


def times(call, seconds):
    found, end = [], time.perf_counter() + seconds
    while not found or time.perf_counter() < end:
        start = time.perf_counter()
        result = call()
        found.append(1000 * (time.perf_counter() - start))
    return found, result.ravel()


workload, folder = sys.argv[1], pathlib.Path(sys.argv[2])
inputs = {
    group: [jnp.array(np.fromfile(folder / f"{group}{i}", np.float32).reshape(s)) for i, s in enumerate(shapes)]
    for group, shapes in json.loads((folder / "shapes.json").read_text()).items()
}
call = prepare(workload, **inputs)
[first], result = times(call, 0)
sample = [*result, *times(call, 0)[1], *times(call, 0)[1]] if inputs["params"] else result[::4099]
times(call, 1.5)
median = statistics.median(times(call, 2)[0])
print(json.dumps({"first": first, "median": median, "sample": [float(x) for x in sample]}))
