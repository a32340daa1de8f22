"""JAX's side. It answers each request on its input with a measurement, as pullback.ts does."""

import importlib
import itertools
import json
import math
import re
import sys
import time

import jax
import numpy as np

sys.dont_write_bytecode = True
SAMPLE, PRIME = 64, 2654435761


def noise(seed, count):
    h = np.arange(count, dtype=np.uint32) + np.uint32(seed * 0x9E3779B9 % 2**32)
    h = (h ^ h >> 16) * np.uint32(0x85EBCA6B)
    h = (h ^ h >> 13) * np.uint32(0xC2B2AE35)
    return (h ^ h >> 16) / 2**32


def array_of(seed, shape, low, high, dtype, sorted):
    values = (low + (high - low) * noise(seed, math.prod(shape))).astype(dtype)
    if sorted:
        values.sort()
    return values.reshape(shape)


def build(node, seeds):
    if isinstance(node, list):
        return [build(child, seeds) for child in node]
    if "dtype" in node:
        return array_of(next(seeds), **node)
    return {name: build(child, seeds) for name, child in node.items()}


def summarize(x):
    values = np.asarray(x, np.float64).ravel()
    finite = lambda value: float(value) if math.isfinite(value) else None
    return {
        "type": f"{x.dtype}[{','.join(map(str, x.shape))}]",
        "sample": [finite(values[i * PRIME % x.size]) for i in range(min(SAMPLE, x.size))],
        "magnitude": finite(np.abs(values).mean()),
    }


def mean_time(call, seconds):
    start = time.perf_counter()
    for calls in itertools.count(1):
        call()
        elapsed = time.perf_counter() - start
        if elapsed >= seconds:
            return 1000 * elapsed / calls


def measure(field, name, inputs, seconds):
    snake_case = re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name)
    compiled = jax.jit(getattr(importlib.import_module(f"programs.{field}"), snake_case))
    args = build(inputs, itertools.count(1))
    jax.config.update("jax_enable_x64", any(x.dtype == np.float64 for x in jax.tree.leaves(args)))
    args = jax.block_until_ready(jax.device_put(args))
    call = lambda: jax.block_until_ready(compiled(*args))
    first = mean_time(call, 0)
    outputs = [summarize(x) for x in jax.tree.leaves(call())]
    mean_time(call, seconds)
    return {"first": first, "mean": mean_time(call, seconds), "outputs": outputs}


jax.config.update("jax_platforms", "cpu")
for line in sys.stdin:
    print(json.dumps(measure(**json.loads(line))), flush=True)
