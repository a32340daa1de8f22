"""Native JAX's side of linalg.ts: takes a job as JSON, and prints each row's milliseconds."""

import json
import os
import statistics
import sys
import time

# These would hold OpenBLAS to an older processor's kernels.
for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(name, None)

import jax
import jax.numpy as jnp
import numpy as np

job = json.loads(sys.argv[1])
jax.config.update("jax_enable_x64", job["dtype"] == "float64")


def median(call):
    times, end = [], time.perf_counter() + job["milliseconds"] / 1000
    while not times or time.perf_counter() < end:
        start = time.perf_counter()
        jax.block_until_ready(call())
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def measure(operation, count, n):
    a = np.random.default_rng(0).uniform(-1, 1, (count, n, n) if count > 1 else (n, n))
    if operation in ("cholesky", "eigh"):
        a = a + a.mT + (2 * n * np.eye(n) if operation == "cholesky" else 0)
    operands = [a, np.ones((*a.shape[:-1], 1))] if operation == "solve" else [a]
    operands = [jnp.asarray(x, job["dtype"]) for x in operands]
    compiled = jax.jit(getattr(jnp.linalg, operation)).lower(*operands).compile()
    warm = median(lambda: compiled(*operands))
    return warm if warm > 1000 else median(lambda: compiled(*operands))


print(json.dumps([measure(**row) for row in job["rows"]]))
