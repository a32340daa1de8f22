"""Native JAX's side of fft.ts."""

import sys

sys.dont_write_bytecode = True
from sides import run

import jax.numpy as jnp
import numpy as np


def prepare(dtype, operation, shape):
    re, im = np.random.default_rng(0).uniform(-1, 1, (2, *shape)).astype(dtype)
    return getattr(jnp.fft, operation), [jnp.asarray(re if operation == "rfft" else re + 1j * im)]


run(prepare)
