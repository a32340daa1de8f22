"""Native JAX's side of a table: takes a job as JSON, and prints each row's milliseconds."""

import json
import os
import statistics
import sys
import time

# These would hold OpenBLAS to an older processor's kernels.
for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(name, None)

import jax


def run(prepare):
    """`prepare(dtype, **row)` gives a function and its operands."""
    job = json.loads(sys.argv[1])
    jax.config.update("jax_enable_x64", job["dtype"] == "float64")

    def median(call):
        times, end = [], time.perf_counter() + job["milliseconds"] / 1000
        while not times or time.perf_counter() < end:
            start = time.perf_counter()
            jax.block_until_ready(call())
            times.append(1000 * (time.perf_counter() - start))
        return statistics.median(times)

    def measure(function, operands):
        compiled = jax.jit(function).lower(*operands).compile()
        warm = median(lambda: compiled(*operands))
        return warm if warm > 1000 else median(lambda: compiled(*operands))

    print(json.dumps([measure(*prepare(job["dtype"], **row)) for row in job["rows"]]))
