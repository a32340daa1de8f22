"""Reductions, running totals and statistics."""

import jax.numpy as jnp
from cases import bools, case, f32, f64, i32, nan, noise, u32

X, CUBE = noise(2, 3), noise(2, 3, 2)
INTS, FLAGS = i32([[7, -7, 0], [5, -6, 9]]), bools([[1, 1, 0], [0, 1, 0]])
HOLES = f32([[1, nan, 4], [-2, 0.5, 3]])


def norm(x, axis=None, **options):
    return jnp.linalg.norm(x, axis=axis, **options)


def diff(x, axis, **options):
    return jnp.diff(x, axis=axis, **options)


def cases():
    for name in "sum prod mean var std max min ptp any all countNonzero median".split():
        yield case(f"np.{name}", X)
        yield case(f"np.{name}", CUBE, [0, -1], keepdims=True)
        yield case(f"np.{name}", INTS, 1)
    for name in "sum prod mean max any all argmax cumsum diff".split():
        yield case(f"np.{name}", FLAGS)
    for name in "sum prod mean var any all".split():
        yield case(f"np.{name}", X, 1, where=FLAGS)
    for name in "sum prod max min".split():
        yield case(f"np.{name}", X, 0, where=FLAGS, initial=0.5)
    for name in "sum prod mean var std max".split():
        yield case(f"np.{name}", f64(X), 1, order=2)
    yield case("np.sum", X, [])
    yield case("np.sum", u32([2**32 - 1, 2, 3]))
    yield case("np.sum", INTS, dtype="float32")
    yield case("np.var", X, 1, ddof=1)
    yield case("np.var", X, 0, ddof=2, order=0)
    yield case("np.var", f32([10000, 10001, 10002]))

    for name in "argmax argmin cumsum cumprod".split():
        yield case(f"np.{name}", X)
        yield case(f"np.{name}", CUBE, -2)
        yield case(f"np.{name}", INTS, 1)
    yield case("np.argmax", X, keepdims=True)
    yield case("np.argmin", X, 0, keepdims=True)
    yield case("np.cumsum", INTS, 1, dtype="float32")
    yield case("np.diff", X, n=2)
    yield case("np.diff", INTS, 0, using=diff)

    for name in "nansum nanprod nanmean nanvar nanstd nanmax nanmin".split():
        yield case(f"np.{name}", HOLES, 1)
        yield case(f"np.{name}", f32([[nan, nan, nan], [1, 2, nan]]), 1, order=0)
    yield case("np.nanmax", INTS)

    yield case("np.average", X)
    yield case("np.average", X, 1, weights=f32([1, 2, 4]), keepdims=True)
    yield case("np.average", CUBE, [2, 1], weights=abs(X))
    for method in "linear lower higher midpoint nearest".split():
        yield case("np.quantile", X, 0.3, method=method)
    yield case("np.quantile", CUBE, f32([0.1, 0.7]), 1, keepdims=True)
    yield case("np.percentile", X, 100, 1)
    yield case("np.cov", X)
    yield case("np.cov", X[0], X[1], bias=True)
    yield case("np.cov", X, rowvar=False, ddof=0)
    yield case("np.cov", X[0])
    yield case("np.corrcoef", X, order=0)
    yield case("np.corrcoef", X[0], X[1], wide=True)
    yield case("np.bincount", i32([1, 3, 1]), minlength=2, settings={"readsValues": True})
    yield case("np.bincount", i32([1, -2, 9]), weights=X[0], length=3)

    yield case("np.linalg.norm", CUBE)
    yield case("np.linalg.norm", INTS, 0, keepdims=True, using=norm)
    for order in [0, 1, 2, 3, -1, float("inf"), -float("inf")]:
        yield case("np.linalg.norm", X, 1, ord=order, using=norm)
    for order in ["fro", 1, -1, float("inf")]:
        yield case("np.linalg.norm", CUBE, [2, 1], ord=order, using=norm)
