"""The twins of vision.ts."""

import jax
import jax.numpy as jnp
from jax import grad, lax, nn, value_and_grad

NHWC = ("NHWC", "HWIO", "NHWC")


def conv(x, w, stride=1, groups=1):
    return lax.conv_general_dilated(
        x, w, (stride, stride), "SAME", dimension_numbers=NHWC, feature_group_count=groups
    )


def batch_norm(x, scale, shift):
    return (x - x.mean((0, 1, 2))) * lax.rsqrt(x.var((0, 1, 2)) + 1e-5) * scale + shift


def conv_batch_one(w, x):
    return nn.relu(x + conv(nn.relu(conv(x, w[0])), w[1]))


def conv_stem(w, x):
    y = nn.relu(lax.conv(x, w, (2, 2), "SAME"))
    return lax.reduce_window(y, -jnp.inf, lax.max, (1, 1, 3, 3), (1, 1, 2, 2), "SAME")


strided_conv_grad = grad(lambda w, x: (jnp.tanh(conv(x, w, 2)) ** 2).mean(), (0, 1))


def upsample(w, x):
    hidden = nn.silu(lax.conv_transpose(x, w[0], (2, 2), "SAME"))
    return jnp.tanh(lax.conv_transpose(hidden, w[1], (2, 2), "SAME"))


transposed_conv = upsample
transposed_conv_grad = grad(lambda w, x: (upsample(w, x) ** 2).mean())


def depthwise_block(w, x):
    wide = nn.relu6(conv(x, w[0]))
    return x + conv(nn.relu6(conv(wide, w[1], 1, wide.shape[3])), w[2])


def residual_step(params, head, x, labels):
    def loss_of(p):
        h = x
        for layer in p:
            h = nn.silu(batch_norm(conv(h, layer["w"]), layer["scale"], layer["shift"]))
        logits = (x + h).mean((1, 2)) @ head
        return -(nn.log_softmax(logits) * nn.one_hot(labels, 10)).sum(1).mean()

    loss, grads = value_and_grad(loss_of)(params)
    return loss, jax.tree.map(lambda p, g: p - g * 0.5, params, grads)


def batch_normalize(x, scale, shift):
    return nn.relu(batch_norm(x, scale, shift))


def channels_last(x, mean, deviation):
    return (x.transpose(0, 2, 3, 1) - mean) / deviation


def channels_first(x):
    return x.transpose(0, 3, 1, 2)


@grad
def pooling_grad(x):
    peaks = lax.reduce_window(x, -jnp.inf, lax.max, (1, 2, 2, 1), (1, 2, 2, 1), "VALID")
    sums = lax.reduce_window(peaks, 0.0, lax.add, (1, 3, 3, 1), (1, 1, 1, 1), "SAME")
    return ((sums / 9) ** 2).sum()


def bilinear_resize(x, positions):
    at = jnp.sort(positions)
    low = jnp.floor(at).astype("int32")
    part = (at - low)[:, None]
    mix = lambda a, b, t: a + (b - a) * t
    rows = mix(jnp.take(x, low, 1), jnp.take(x, low + 1, 1), part[:, None])
    return mix(jnp.take(rows, low, 2), jnp.take(rows, low + 1, 2), part)


def edge_directions(image):
    dx = image[1:-1, 2:] - image[1:-1, :-2]
    dy = image[2:, 1:-1] - image[:-2, 1:-1]
    return jnp.hypot(dx, dy), jnp.arctan2(dy, dx)
