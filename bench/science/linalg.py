"""Native JAX's side of linalg.ts."""

import sys

sys.dont_write_bytecode = True
from sides import run

import jax.numpy as jnp
import numpy as np


def prepare(dtype, operation, count, n):
    a = np.random.default_rng(0).uniform(-1, 1, (count, n, n) if count > 1 else (n, n))
    if operation in ("cholesky", "eigh"):
        a = a + a.mT + (2 * n * np.eye(n) if operation == "cholesky" else 0)
    operands = [a, np.ones((*a.shape[:-1], 1))] if operation == "solve" else [a]
    return getattr(jnp.linalg, operation), [jnp.asarray(x, dtype) for x in operands]


run(prepare)
