"""Random numbers, which must be JAX's for the same key."""

from cases import case, f32, f64, i32, inf, noise, u32
from jax import random

KEY, OTHER = u32([0, 42]), u32([0xDEADBEEF, 0xFFFFFFFF])
EXACT = {"atol": 0, "rtol": 0}


def cases():
    for seed in [0, 42, -1, 2**31 - 1, 2**32 - 1, i32(-7), u32(2**31)]:
        yield case("random.key", seed, using=random.PRNGKey)
    for key in [KEY, OTHER]:
        yield case("random.split", key)
        yield case("random.foldIn", key, 2**32 - 1)
        yield case("random.bits", key, [3, 3])
        yield case("random.uniform", key, [9], settings=EXACT)
        yield case("random.uniform", key, [3], dtype="float64", settings=EXACT)
        yield case("random.normal", key, [5, 7])
        yield case("random.normal", key, [9], dtype="float64")
    yield case("random.split", KEY, 5)
    yield case("random.split", KEY, [2, 3])
    yield case("random.foldIn", KEY, i32(7))
    for name in ["bits", "uniform", "normal", "exponential", "gumbel"]:
        yield case(f"random.{name}", KEY)
        yield case(f"random.{name}", KEY, [0, 2])
        yield case(f"random.{name}", OTHER, [5])
    yield case("random.uniform", KEY, [2, 3], minval=f32([-1, 0, 2]), maxval=f32(5))
    yield case("random.truncatedNormal", KEY, -2, 2, [9])
    yield case("random.truncatedNormal", KEY, f32([-1, 0.5]), f32([[1], [2]]), settings={"atol": 1e-5})
    yield case("random.truncatedNormal", KEY, -inf, 0, [5])
    yield case("random.truncatedNormal", KEY, f64(-1), f64(3), [4], dtype="float64")
    yield case("random.bernoulli", KEY)
    yield case("random.bernoulli", KEY, 0.3, [20])
    yield case("random.bernoulli", KEY, 0.3, shape=[4])
    yield case("random.bernoulli", KEY, f32([0, 0.5, 1]), [4, 3])
    yield case("random.bernoulli", KEY, f64([0.5] * 9))
    for low, high in [(0, 10), (-5, 100003), (3, 3), (5, -5), (-(2**31), 2**31 - 1), (i32([0, 9]), i32(12))]:
        yield case("random.randint", KEY, [3, 2], low, high)
    yield case("random.randint", KEY, [5], 1, u32(2**32 - 1), dtype="uint32")
    yield case("random.randint", KEY, [5], 1, u32(2**31))
    for n in [0, 1, 10, 1700]:
        yield case("random.permutation", KEY, n)
    yield case("random.permutation", KEY, noise(6))
    yield case("random.permutation", KEY, noise(3, 4), 1)
    yield case("random.permutation", KEY, noise(3, 4), independent=True)
    yield case("random.categorical", KEY, noise(9, 4))
    yield case("random.categorical", KEY, noise(4, 5), 0)
    yield case("random.categorical", KEY, f32([0, -inf, 1]), -1, shape=[20])
    yield case("random.categorical", KEY, noise(2, 3, 2), 1, shape=[3, 2, 2])
    yield case("random.categorical", KEY, noise(1, 3), -1, shape=[2, 4])
