"""Sets, index helpers, and functions that put elements in or take them out."""

import jax.numpy as jnp
import numpy as np
from cases import bools, case, f32, i32, nan, noise

READS = {"readsValues": True}
A, B = i32([[5, 1, 3], [1, 8, 9]]), i32([9, 4, 1, 4])


def copying(name):
    return lambda *args, **options: getattr(jnp, name)(*args, **options, inplace=False)


def cases():
    for name in ["union1d", "intersect1d", "setdiff1d", "setxor1d"]:
        yield case(f"np.{name}", A, B, settings=READS)
        yield case(f"np.{name}", A, B, size=7)
    yield case("np.intersect1d", A, B, returnIndices=True, size=3, fillValue=-1)
    yield case("np.setdiff1d", i32([7, 4, 2]), B, assumeUnique=True, size=2)
    yield case("np.setdiff1d", A, i32([]), settings=READS)
    for name in ["uniqueValues", "uniqueCounts", "uniqueInverse", "uniqueAll"]:
        yield case(f"np.{name}", B, size=4)
    yield case("np.uniqueValues", f32([nan, 1, nan]), order=0, settings=READS)
    yield case("np.lexsort", [B, i32([1, 0, 1, 0])])
    yield case("np.partition", noise(2, 6), 2)
    yield case("np.argpartition", noise(5, 2), -2, 0)

    x = noise(3, 4)
    yield case("np.insert", x, 1, f32([7, 8, 9]), 1)
    yield case("np.insert", x, i32([3, 0, -1]), 5, 0)
    yield case("np.insert", A, i32([2]), B)
    yield case("np.delete", x, -1, 1)
    yield case("np.delete", x, i32([0, 5, 5]), settings=READS, order=0)
    yield case("np.delete", x, i32([2, 0]), axis=0, assumeUniqueIndices=True)
    yield case("np.delete", x, "::2", 1, using=lambda x, _, axis: jnp.delete(x, slice(None, None, 2), axis))
    yield case("np.compress", bools([1, 0, 1]), x, 1, size=3, fillValue=9)
    yield case("np.extract", x > 0, x, settings=READS, order=0)
    yield case("np.trimZeros", f32([0, 0, 1, 0, 2, 0]), settings=READS, order=0)
    yield case("np.trimZeros", i32([0, 1, 0]), "b", settings=READS)
    yield case("np.resize", noise(3), [2, 4])
    yield case("np.put", x, i32([0, -1, 40]), f32([7, 8]), using=copying("put"), order=0)
    yield case("np.put", A, i32([7, -2]), 0, mode="wrap", using=copying("put"))
    yield case("np.place", x, x > 0, f32([7, 8]), using=copying("place"), order=0)
    yield case("np.fillDiagonal", x, f32([7, 8]), using=copying("fill_diagonal"))
    yield case("np.choose", i32([0, 2, 1, 7]), [noise(4), f32(5), noise(2, 1)], mode="clip")
    yield case("np.block", [[noise(2, 2), noise(2, 1)], [noise(3)]], using=lambda rows: jnp.block([*map(list, rows)]))

    yield case("np.ravelMultiIndex", [i32([0, 2]), i32([3, 1])], [3, 4], settings=READS)
    yield case("np.ravelMultiIndex", [i32([-1, 5]), i32(6)], [3, 4], mode="wrap", order=0)
    yield case("np.diagIndices", 3, 3)
    yield case("np.diagIndicesFrom", i32([[1, 2], [3, 4]]))
    yield case("np.trilIndicesFrom", A, 1)
    yield case("np.triuIndicesFrom", A)
    yield case("np.ix_", i32([0, 2]), B)
    yield case("np.diagflat", noise(2, 1), 1)
    yield case("np.rollaxis", noise(2, 3, 1), 0, 2)
    yield case("np.dsplit", noise(1, 2, 4), 2)
    yield case("np.copy", A)
    yield case("np.arrayEquiv", i32([1, 2]), i32([[1, 2], [1, 2]]))
    yield case("np.matvec", noise(2, 3, 4), noise(4))
    yield case("np.vecmat", noise(2, 3), x)
    yield case("np.cumulativeSum", x, axis=1, includeInitial=True)
    yield case("np.cumulativeProd", B, includeInitial=True)
