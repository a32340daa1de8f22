"""The vocabulary that families of cases are written in, and the way a case is run in JAX."""

import re
import zlib

import jax
import jax.numpy as jnp
import jax.scipy
import numpy as np

inf, nan = float("inf"), float("nan")
NAMESPACES = {"np": jnp, "lax": jax.lax, "random": jax.random, "nn": jax.nn, "scipy": jax.scipy}


def f32(values):
    return np.array(values, np.float32)


def f64(values):
    return np.array(values, np.float64)


def c64(values):
    return np.array(values, np.complex64)


def c128(values):
    return np.array(values, np.complex128)


def i32(values):
    return np.array(values, np.int32)


def u32(values):
    return np.array(values, np.uint32)


def bools(values):
    return np.array(values, bool)


def noise(*shape, low=-2, high=2, seed=0, dtype=np.float32):
    """Values of two decimals, which are the same on every run."""
    generator = np.random.RandomState(zlib.crc32(repr((shape, seed)).encode()))
    return np.asarray(np.round(generator.uniform(low, high, shape), 2), dtype)


def complex_noise(*shape, seed=0, dtype=np.complex64):
    re, im = (noise(*shape, seed=(seed, part), dtype=np.float64) for part in range(2))
    return np.asarray(re + 1j * im, dtype)


def snake_case(name):
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=atleast)(?=\d)", "_", name).lower()


def is_tensor(value):
    return isinstance(value, (np.ndarray, jax.Array))


def show(number):
    return {"inf": "Infinity", "-inf": "-Infinity", "nan": "NaN"}.get(
        str(number), re.sub(r"\.0$", "", str(number))
    )


def encode(value):
    """JSON for a value. A tensor is its type and its elements: {"$": "int32[2]", "v": "1 2"}."""
    if is_tensor(value):
        array = np.asarray(value)
        dtype = array.dtype.name.replace("int64", "int32")
        elements = array.astype(int) if dtype == "bool" else array
        if np.iscomplexobj(array):
            elements = np.stack([array.real, array.imag], -1)
        return {
            "$": f"{dtype}[{','.join(map(str, array.shape))}]",
            "v": " ".join(map(show, elements.ravel())),
        }
    if isinstance(value, (list, tuple)):
        return [encode(item) for item in value]
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, float) and not np.isfinite(value):
        return {"$": "number", "v": show(value)}
    return value


def tensors_in(value):
    """The tensors in nested lists and dicts, in the order that they are written."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, (list, tuple)):
        return [tensor for item in value for tensor in tensors_in(item)]
    return [value] if is_tensor(value) else []


def substitute(value, replace):
    """`value` with each tensor replaced, and with tuples for lists, as JAX prefers."""
    if isinstance(value, dict):
        return {key: substitute(item, replace) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return tuple(substitute(item, replace) for item in value)
    return replace(value) if is_tensor(value) else value


def is_float(tensor):
    return jnp.issubdtype(tensor.dtype, jnp.inexact)


def weighted_sum(results):
    """One number that depends on every float element in its own way. runner.ts has its twin."""
    floats = filter(is_float, tensors_in(results))
    weights = lambda k, y: (1 + (3 * np.arange(y.size) + k) % 5 / 4).reshape(y.shape)
    reals = (y.real + y.imag / 2 if jnp.iscomplexobj(y) else y for y in floats)
    return sum(jnp.sum(y * weights(k, y).astype(y.dtype)) for k, y in enumerate(reals))


def resolve(name):
    namespace, *path = name.split(".")
    function = NAMESPACES[namespace]
    for part in path:
        function = getattr(function, snake_case(part))
    return function


def case(name, *args, using=None, order=1, wide=False, settings=None, **options):
    """Runs `name(*args, options)` in JAX. README.md describes the keywords."""
    function = using or resolve(name)
    options = {key.removesuffix("_"): value for key, value in options.items()}
    inputs = tensors_in([args, options])
    is_float64 = any(
        dtype in ("float64", "complex128")
        for dtype in [x.dtype.name for x in inputs] + [options.get("dtype")]
    )

    def run(floats):
        remaining = iter(floats)
        replace = lambda x: next(remaining) if is_float(x) else jnp.asarray(x)
        positional, keywords = substitute([args, options], replace)
        return function(*positional, **{snake_case(key): item for key, item in keywords.items()})

    single = lambda x: c64(x) if np.iscomplexobj(x) else f32(x)
    double = lambda x: c128(x) if np.iscomplexobj(x) else f64(x)

    def narrow(value):
        with np.errstate(over="ignore"):
            return substitute(value, lambda x: single(x) if wide and is_float(x) else x)

    with jax.enable_x64(is_float64 or wide):
        floats = [jnp.asarray(double(x) if wide else x) for x in inputs if is_float(x)]
        result = run(floats)
        gradients, derivative = [], run
        for _ in range(order if floats and any(map(is_float, tensors_in(result))) else 0):
            derivative = jax.grad(lambda xs, f=derivative: weighted_sum(f(xs)))
            gradients.append(derivative(floats))

    record = {"name": name, "args": encode([*args, options] if options else args)}
    record["result"] = encode(narrow(result))
    if gradients:
        record["gradients"] = encode(narrow(gradients))
    return record | (settings or {})
