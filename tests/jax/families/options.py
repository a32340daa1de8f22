"""JAX's keyword arguments, for the functions whose plain calls are in the other families."""

import jax.numpy as jnp
from cases import bools, case, f32, f64, i32, nan, noise
from families.indexing import at

V, X, CUBE = noise(4), noise(2, 3), noise(2, 3, 2)
INTS, FLAGS = i32([[7, -7, 0], [5, 7, 5]]), bools([[1, 1, 0], [0, 1, 0]])
ROWS = i32([[1, 2], [0, 5], [1, 2], [1, 0]])
EVERYTHING = {"returnIndex": True, "returnInverse": True, "returnCounts": True}
READS = {"readsValues": True}


def by_keyword(name):
    """Calls a function whose axis is not its second argument in JAX."""
    return lambda x, axis, **options: getattr(jnp, name)(x, axis=axis, **options)


def cases():
    for name in EVERYTHING:
        yield case("np.unique", INTS, settings=READS, **{name: True})
    for size in [2, 6]:
        yield case("np.unique", INTS, size=size, **EVERYTHING)
    yield case("np.unique", V, size=6, fillValue=9)
    yield case("np.unique", ROWS, 0, using=by_keyword("unique"), settings=READS, **EVERYTHING)
    yield case("np.unique", ROWS.T, axis=1, size=4, fillValue=-1, returnCounts=True)
    yield case("np.unique", f32([nan, 1, nan]), equalNan=False, order=0, settings=READS)
    yield case("np.unique", f32([]), returnCounts=True, order=0, settings=READS)
    for method in ["auto", "binary_search"]:
        yield case("np.isin", f32([nan, 5, 2, 9]), f32([5, nan, 0, 1]), invert=True, method=method)
    yield case("np.searchsorted", V, X, sorter=i32(V.argsort()), method="sort")
    yield case("np.nonzero", FLAGS, size=5, fillValue=[8, 9])
    yield case("lax.topK", CUBE, 2, axis=1)
    for mode in ["clip", "drop"]:
        yield case("np.putAlongAxis", X, i32([[7], [0]]), f32(9), 1, mode=mode, inplace=False)
    yield case("np.take", V, i32([0, 2]), uniqueIndices=True, indicesAreSorted=True)
    yield at("add", V, [i32([0, 2])], 1, uniqueIndices=True)

    for name in "stack concatenate hstack vstack dstack".split():
        yield case(f"np.{name}", [X, INTS], dtype="int32")
    yield case("np.stack", [INTS, INTS], 1, dtype="float32")
    yield case("np.array", X, ndmin=4)
    yield case("np.reshape", CUBE, [3, -1], order_="F")
    yield case("np.ravel", CUBE, order_="F")
    yield case("np.indices", [2, 3], sparse=True)
    yield case("np.linspace", 0, 1, 5, retstep=True)
    yield case("np.linspace", V, 3, 3, axis=-1, endpoint=False, retstep=True)
    yield case("np.logspace", V, 1, 3, axis=1)
    yield case("np.diff", X, prepend=1, append=X[:, :2])
    yield case("np.trace", X * 3, offset=1, dtype="int32")

    for mode in "linear_ramp maximum minimum mean median empty".split():
        yield case("np.pad", X, [[1, 0], [3, 2]], mode=mode, order=int(mode != "empty"))
        yield case("np.pad", INTS, 2, mode=mode)
    yield case("np.pad", X, 2, mode="linear_ramp", endValues=[1, -3])
    yield case("np.pad", V, [1, 2], mode="mean", statLength=[2, 9])
    for mode in ["reflect", "symmetric"]:
        yield case("np.pad", X, [[1, 0], [7, 5]], mode=mode, reflectType="odd")

    yield case("np.var", X, 1, correction=1)
    yield case("np.std", X, 1, mean=f32([[0.5], [1]]))
    yield case("np.nanmax", f32([[nan, 1, 9], [nan, nan, 2]]), 1, where=FLAGS, initial=0.5, order=0)
    yield case("np.average", X, 1, weights=f32([1, 2, 4]), returned=True)
    yield case("np.average", X, returned=True, keepdims=True)
    for weights in [{"fweights": i32([1, 3, 2])}, {"aweights": f32([0.5, 1, 2])}]:
        yield case("np.cov", X, **weights)
    yield case("np.cov", X, fweights=i32([1, 3, 2]), aweights=f32([0.5, 1, 2]), ddof=2)
    yield case("np.corrcoef", INTS, dtype="float32")

    for name in "matmul dot inner vecdot".split():
        yield case(f"np.{name}", INTS, INTS[0], precision="highest", preferredElementType="float32")
    yield case("np.vdot", f64(X), f64(X), preferredElementType="float64")
    yield case("np.einsum", "ij,kj", X, X, optimize=True, precision="highest")
    yield case("np.tensordot", X, X, 2, precision="high")
    yield case("np.cross", X, X.T[::-1], axisb=0, axisc=0)
    yield case("np.cross", X[:, :2], V[:2])
    yield case("np.cross", X[:, :2], V[:3])
    knots = f32([-1, 0, 0.5, 1])
    yield case("np.interp", X, knots, V, left="extrapolate", right="extrapolate")
    yield case("np.interp", X, knots[::-1], V, period=2.5)
