"""Records layers, losses and initialisers from JAX and Optax, and metrics and scalers from
scikit-learn. Run it from the repository's root."""
import json

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from sklearn import metrics, preprocessing

rng = np.random.default_rng(0)


def plain(tree):
    def leaf(x):
        x = np.asarray(x)
        return np.vectorize(lambda v: float(f"{v:.11g}"))(x).tolist() if x.dtype.kind == "f" else x.tolist()
    return jax.tree.map(leaf, tree)


def sample(*shape):
    return rng.normal(size=shape).round(3)


def weights(*shape, outputs=-1):
    return {"w": sample(*shape) / 2, "b": sample(shape[outputs])}


def norm(size):
    return {"scale": sample(size), "bias": sample(size)}


# Initialisers come first, while JAX still draws float32.
initializers = [
    {"name": name, "args": args, "value": plain(make(jax.random.key(7), (2, 3, 4)))}
    for name, args, make in [
        ("glorotUniform", [], jax.nn.initializers.glorot_uniform()),
        ("glorotNormal", [], jax.nn.initializers.glorot_normal()),
        ("heUniform", [], jax.nn.initializers.he_uniform()),
        ("heNormal", [], jax.nn.initializers.he_normal()),
        ("lecunUniform", [], jax.nn.initializers.lecun_uniform()),
        ("lecunNormal", [], jax.nn.initializers.lecun_normal()),
        ("varianceScaling", [3, "fan_out", "normal"], jax.nn.initializers.variance_scaling(3, "fan_out", "normal")),
        ("normal", [], jax.nn.initializers.normal()),
        ("uniform", [0.5], jax.nn.initializers.uniform(0.5)),
        ("constant", [0.25], jax.nn.initializers.constant(0.25)),
    ]
]
jax.config.update("jax_enable_x64", True)
layers = []


def layer(name, args, params, x, f, options=None):
    """The output, and the gradients of its sum under weights cos(0), cos(1), …"""
    y = f(params, x)
    grads = jax.vjp(f, params, x)[1](jnp.cos(jnp.arange(y.size, dtype=float)).reshape(y.shape))
    layers.append({"name": name, "args": args, **plain({"options": options or {}, "params": params, "x": x, "y": y, "grads": grads})})


def affine(p, x):
    return x @ p["w"] + p["b"]


def biased(p, y):
    return y + p["b"].reshape(-1, *[1] * (y.ndim - 2))


def conv(strides, padding, **options):
    return lambda p, x: biased(p, lax.conv_general_dilated(x, p["w"], strides, padding, **options))


def transposed(strides, padding, **options):
    spec = "NC" + "HW"[: len(strides)]
    numbers = (spec, spec.replace("NC", "OI"), spec)
    return lambda p, x: biased(p, lax.conv_transpose(x, p["w"], strides, padding, dimension_numbers=numbers, **options))


def kernel(*shape):
    return weights(*shape, outputs=0)


layer("dense", [3], weights(4, 3), sample(2, 2, 4), affine)
layer("mlp", [[3, 2]], [weights(4, 3), weights(3, 2)], sample(3, 4), lambda p, x: affine(p[1], jax.nn.relu(affine(p[0], x))))
layer("conv", [3, 4, {"strides": 2}], kernel(3, 2, 4), sample(2, 2, 7), conv([2], "SAME"))
layer("conv", [2, 3], kernel(2, 2, 3, 3), sample(2, 2, 4, 3), conv([1, 1], "SAME"))
layer("conv", [4, [2, 3], {"strides": [1, 2], "padding": [[1, 0], 2], "dilation": [2, 1], "groups": 2}], kernel(4, 1, 2, 3), sample(1, 2, 4, 4),
      conv([1, 2], [(1, 0), (2, 2)], rhs_dilation=[2, 1], feature_group_count=2))
layer("conv", [1, 2, {"dilation": 3}], kernel(1, 1, 2), sample(1, 1, 6), conv([1], "SAME", rhs_dilation=[3]))
layer("conv", [2, 2, {"padding": "VALID"}], kernel(2, 1, 2, 2, 2), sample(1, 1, 3, 3, 4), conv([1, 1, 1], "VALID"))
for size, stride, padding in [(3, 2, "SAME"), (4, 2, "SAME"), (2, 3, "SAME"), (2, 2, "SAME"), (3, 2, "VALID"), (2, 3, "VALID")]:
    layer("convTranspose", [2, size, {"strides": stride, "padding": padding}], kernel(2, 1, size), sample(1, 1, 3), transposed([stride], padding))
layer("convTranspose", [2, [3, 2], {"strides": 2, "dilation": [1, 2]}], kernel(2, 2, 3, 2), sample(1, 2, 2, 3), transposed([2, 2], "SAME", rhs_dilation=[1, 2]))
layer("convTranspose", [1, 4, {"strides": 2, "padding": 1}], kernel(1, 2, 4), sample(1, 2, 3), transposed([2], [(2, 2)]))


def pooled(x, start, op, window, strides, padding):
    return lax.reduce_window(x, start, op, (1, 1, *window), (1, 1, *strides), padding)


layer("maxPool", [2], None, sample(1, 2, 5, 4), lambda _, x: pooled(x, -jnp.inf, lax.max, (2, 2), (2, 2), "VALID"))
layer("maxPool", [3, {"strides": 2, "padding": "SAME"}], None, -abs(sample(2, 1, 6)), lambda _, x: pooled(x, -jnp.inf, lax.max, (3,), (2,), "SAME"))
layer("avgPool", [[2, 3], {"padding": "SAME"}], None, sample(1, 1, 3, 4), lambda _, x: pooled(x, 0.0, lax.add, (2, 3), (2, 3), "SAME") / 6)
layer("avgPool", [3, {"strides": 1, "padding": "SAME", "countIncludePad": False}], None, sample(1, 2, 4),
      lambda _, x: pooled(x, 0.0, lax.add, (3,), (1,), "SAME") / pooled(jnp.ones_like(x), 0.0, lax.add, (3,), (1,), "SAME"))
layer("globalAvgPool", [], None, sample(2, 2, 2, 3), lambda _, x: jnp.mean(x, (2, 3)))
layer("globalMaxPool", [], None, sample(2, 2, 3), lambda _, x: jnp.max(x, 2))
layer("upsample", [[2, 3]], None, sample(1, 1, 2, 2), lambda _, x: jax.image.resize(x, (1, 1, 4, 6), "nearest"))
layer("upsample", [[2, 3], {"method": "linear"}], None, sample(1, 1, 3, 2), lambda _, x: jax.image.resize(x, (1, 1, 6, 6), "linear"))
layer("flatten", [], None, sample(2, 2, 2), lambda _, x: jnp.reshape(x, (2, 4)))
layer("reshape", [[-1, 2]], None, sample(2, 6), lambda _, x: jnp.reshape(x, (2, 3, 2)))


def layer_norm(p, x):
    return jax.nn.standardize(x, -1, epsilon=1e-5) * p["scale"] + p["bias"]


def batch_norm(p, x, **statistics):
    x = jax.nn.standardize(jnp.moveaxis(x, 1, -1), tuple(range(x.ndim - 1)), epsilon=1e-5, **statistics)
    return jnp.moveaxis(x * p["scale"] + p["bias"], -1, 1)


layer("layerNorm", [], norm(4), sample(2, 2, 4), layer_norm)
layer("rmsNorm", [{"eps": 0.01}], {"scale": sample(4)}, sample(3, 4), lambda p, x: x * lax.rsqrt(jnp.mean(x**2, -1, keepdims=True) + 0.01) * p["scale"])
layer("batchNorm", [], norm(2), sample(3, 2, 2, 2), batch_norm, {"training": True})
running = {"mean": sample(3), "variance": abs(sample(3))}
layer("batchNorm", [], norm(3), sample(2, 3), lambda p, x: batch_norm(p, x, **running), {"state": running})
layer("positionEmbedding", [], {"table": sample(3, 2)}, sample(2, 3, 2), lambda p, x: x + p["table"])


def elman(p, h, x):
    h = jnp.tanh(x @ p["wx"] + h @ p["wh"] + p["b"])
    return h, h


def lstm(p, carry, x):
    h, c = carry
    i, f, g, o = jnp.split(x @ p["wx"] + h @ p["wh"] + p["b"], 4, -1)
    c = jax.nn.sigmoid(f) * c + jax.nn.sigmoid(i) * jnp.tanh(g)
    h = jax.nn.sigmoid(o) * jnp.tanh(c)
    return (h, c), h


def gru(p, h, x):
    (xr, xz, xn), (hr, hz, hn) = jnp.split(x @ p["wx"] + p["b"], 3, -1), jnp.split(h @ p["wh"], 3, -1)
    r, z = jax.nn.sigmoid(xr + hr), jax.nn.sigmoid(xz + hz)
    h = (1 - z) * jnp.tanh(xn + r * (hn + p["bh"])) + z * h
    return h, h


def unrolled(cell, start, every, reverse):
    def f(p, x):
        carry, outputs = start, []
        for t in reversed(range(x.shape[1])) if reverse else range(x.shape[1]):
            carry, y = cell(p, carry, x[:, t])
            outputs.append(y)
        return jnp.stack(outputs[::-1] if reverse else outputs, 1) if every else y
    return f


zeros = jnp.zeros((2, 2))
for name, cell, gates, start in [("rnn", elman, 1, zeros), ("lstm", lstm, 4, (zeros, zeros)), ("gru", gru, 3, zeros)]:
    for every, reverse in [(False, False), (True, True)]:
        params = {"wx": sample(3, 2 * gates), "wh": sample(2, 2 * gates), "b": sample(2 * gates), **({"bh": sample(2)} if name == "gru" else {})}
        layer(name, [2, {"returnSequences": every, "reverse": reverse}], params, sample(2, 4, 3), unrolled(cell, start, every, reverse))


def attention(**options):
    def f(p, x):
        q, k, v = [affine(p[part], x).reshape(*x.shape[:2], 2, -1) for part in ["query", "key", "value"]]
        return affine(p["output"], jax.nn.dot_product_attention(q, k, v, **options).reshape(*x.shape[:2], -1))
    return f


def projections(inner=4):
    return {"query": weights(4, inner), "key": weights(4, inner), "value": weights(4, inner), "output": weights(inner, 4)}


def block(p, x):
    x = x + attention(is_causal=True)(p["attention"], layer_norm(p["norm1"], x))
    return x + affine(p["output"], jax.nn.gelu(affine(p["hidden"], layer_norm(p["norm2"], x))))


padding = np.array([[[True, True, False]], [[False, False, False]]])
layer("multiHeadAttention", [2], projections(), sample(2, 3, 4), attention())
layer("multiHeadAttention", [2, {"causal": True, "headSize": 3}], projections(6), sample(1, 3, 4), attention(is_causal=True))
layer("multiHeadAttention", [2], projections(), sample(2, 3, 4), attention(mask=padding[:, None]), {"mask": padding})
layer("transformerBlock", [2, {"causal": True, "hidden": 3}],
      {"norm1": norm(4), "attention": projections(), "norm2": norm(4), "hidden": weights(4, 3), "output": weights(3, 4)}, sample(2, 3, 4), block)

logits, labels, scores = sample(6, 3) * 3, np.array([0, 2, 1, 1, 0, 2]), sample(6) * 2
soft, bits, values, share = np.asarray(jax.nn.softmax(sample(6, 3))), np.array([1, 0, 0, 1, 1, 0]), sample(6, 3), abs(sample(6))
hot = np.eye(3)[labels]
losses = [
    {"name": name, **plain({"outputs": x, "targets": y, "options": options, "value": f(x).mean(), "grad": jax.grad(lambda x: f(x).mean())(x)})}
    for name, x, y, options, f in [
        ("meanSquaredError", logits, values, {}, lambda x: optax.squared_error(x, values)),
        ("meanSquaredError", logits, values, {"weights": share}, lambda x: jnp.average(optax.squared_error(x, values).mean(1), weights=share)),
        ("meanAbsoluteError", logits, values, {}, lambda x: jnp.abs(x - values)),
        ("huber", logits, values, {"delta": 1.5}, lambda x: optax.huber_loss(x, values, delta=1.5)),
        ("hinge", scores, 2 * bits - 1, {}, lambda x: optax.hinge_loss(x, 2 * bits - 1)),
        ("hinge", scores, bits, {}, lambda x: optax.hinge_loss(x, 2 * bits - 1)),
        ("hinge", logits, labels, {}, lambda x: optax.losses.multiclass_hinge_loss(x, labels)),
        ("crossEntropy", logits, labels, {}, lambda x: optax.softmax_cross_entropy_with_integer_labels(x, labels)),
        ("crossEntropy", logits * 300, labels, {}, lambda x: optax.softmax_cross_entropy_with_integer_labels(x, labels)),
        ("crossEntropy", logits, hot, {}, lambda x: optax.softmax_cross_entropy(x, hot)),
        ("crossEntropy", logits, soft, {}, lambda x: optax.softmax_cross_entropy(x, soft)),
        ("crossEntropy", logits, labels, {"labelSmoothing": 0.1}, lambda x: optax.softmax_cross_entropy(x, optax.smooth_labels(hot, 0.1))),
        ("binaryCrossEntropy", scores, bits, {}, lambda x: optax.sigmoid_binary_cross_entropy(x, bits)),
        ("binaryCrossEntropy", np.array([0.0, 0.0, 900.0, -900.0]), [1, 0, 0, 0.25], {}, lambda x: optax.sigmoid_binary_cross_entropy(x, np.array([1, 0, 0, 0.25]))),
        ("klDivergence", logits, soft, {}, lambda x: optax.kl_divergence(jax.nn.log_softmax(x), soft)),
        ("klDivergence", logits, hot, {}, lambda x: optax.kl_divergence(jax.nn.log_softmax(x), hot)),
    ]
]

# Class 3 is never the truth, class 4 is never chosen, and class 5 does not occur at all.
many, truth, single, yes = sample(30, 6) - [0, 0, 0, 0, 9, 9], rng.choice([0, 1, 2, 4], 30), sample(30), rng.choice(2, 30)
scored = [("accuracy", many, truth, {}, metrics.accuracy_score(truth, many.argmax(1))),
          ("accuracy", single, yes, {"threshold": 0.5}, metrics.accuracy_score(yes, single > 0.5)),
          ("r2", logits, values, {}, metrics.r2_score(values, logits)),
          ("r2", scores, np.ones(6), {}, metrics.r2_score(np.ones(6), scores))]
for name in ["precision", "recall", "f1"]:
    score = getattr(metrics, name + "_score")
    scored.append((name, single, yes, {}, score(yes, single > 0)))
    for average in ["macro", "weighted", "micro"]:
        scored.append((name, many, truth, {"average": average}, score(truth, many.argmax(1), average=average, zero_division=0)))

table, fresh = np.c_[sample(7, 2) * [1, 50] + [0, 1000], np.full(7, 0.1)], sample(2, 3)
scalers = plain({
    "table": table,
    "fresh": fresh,
    "standard": preprocessing.StandardScaler().fit(table).transform(fresh),
    "minMax": preprocessing.MinMaxScaler((-1, 3)).fit(table).transform(fresh),
})



def rotated(x, base):
    """Rotary positions as a product of complex numbers, with the halves as their two parts."""
    half = x.shape[-1] // 2
    turns = jnp.exp(1j * jnp.arange(x.shape[1])[:, None, None] * base ** (-jnp.arange(half) / half))
    z = (x[..., :half] + 1j * x[..., half:]) * turns
    return jnp.concatenate([z.real, z.imag], -1)


def grouped(p, x):
    q, k, v = [affine(p[part], x).reshape(*x.shape[:2], -1, 4) for part in ["query", "key", "value"]]
    mixed = jax.nn.dot_product_attention(rotated(q, 100.0), rotated(k, 100.0), v, is_causal=True)
    return affine(p["output"], mixed.reshape(*x.shape[:2], -1))


layer("multiHeadAttention", [4, {"causal": True, "headSize": 4, "kvHeads": 2, "rotary": True, "rotaryBase": 100}],
      {"query": weights(2, 16), "key": weights(2, 8), "value": weights(2, 8), "output": weights(16, 2)}, sample(2, 4, 2), grouped)

qkv, asking, shown = [sample(2, 3, 4, 2), sample(2, 4, 2, 2), sample(2, 4, 2, 2)], np.int32([3, 2]), np.int32([2, 4])
products = {"inputs": plain(qkv), "cases": [
    plain({"options": options, "y": jax.nn.dot_product_attention(*qkv, **keywords)})
    for options, keywords in [
        ({"querySeqLengths": asking, "keyValueSeqLengths": shown}, {"query_seq_lengths": asking, "key_value_seq_lengths": shown}),
        ({"localWindowSize": [0, 2]}, {"local_window_size": (0, 2)}),
        ({"localWindowSize": 1, "isCausal": True}, {"local_window_size": 1, "is_causal": True}),
    ]
]}

points, positive = np.array([-3, -1, -0.4, 0, 0.7, 1, 2.5]), np.array([1e-9, 0.3, 0.7, 2, 30])
activations = [
    {"name": name, **plain({"x": x, "y": f(x), "grad": jax.grad(lambda x: f(x).sum())(x)})}
    for name, f, x in [
        ("identity", jax.nn.identity, points),
        ("sparsePlus", jax.nn.sparse_plus, points),
        ("sparseSigmoid", jax.nn.sparse_sigmoid, points),
        ("log1mexp", jax.nn.log1mexp, positive),
        ("logmeanexp", jax.nn.logmeanexp, points * 400),
    ]
]

heft = abs(sample(30)) * rng.choice(2, 30, p=[0.2, 0.8])
scored += [("accuracy", many, truth, {"weights": heft.tolist()}, metrics.accuracy_score(truth, many.argmax(1), sample_weight=heft)),
           ("precision", single, yes, {"weights": heft.tolist()}, metrics.precision_score(yes, single > 0, sample_weight=heft)),
           ("f1", many, truth, {"weights": heft.tolist(), "average": "weighted"}, metrics.f1_score(truth, many.argmax(1), sample_weight=heft, average="weighted")),
           ("r2", logits, values, {"weights": share.tolist()}, metrics.r2_score(values, logits, sample_weight=share))]

with open("tests/fixtures/nn/expected.json", "w") as file:
    json.dump({
        "initializers": initializers,
        "activations": activations,
        "layers": layers,
        "products": products,
        "losses": losses,
        "metrics": [{"name": n, "options": o, **plain({"outputs": x, "targets": y, "value": v})} for n, x, y, o, v in scored],
        "scalers": scalers,
    }, file, separators=(",", ":"))
