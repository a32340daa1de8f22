"""Making arrays, and changing their dtype."""

from cases import bools, case, f32, i32, inf, nan, noise, u32

X = noise(2, 3)


def cases():
    yield case("np.array", [[1.5, 2], [3, 4]])
    yield case("np.array", [1.9, -1.9], dtype="int32")
    yield case("np.array", [True, False])
    yield case("np.array", [0.1], dtype="float64")
    yield case("np.array", [X[0], [1, 2.5, X[1, 1, ...]]])
    yield case("np.array", [i32(1), 2])
    yield case("np.asarray", X)
    for dtype in ["int32", "uint32", "bool"]:
        yield case("np.astype", f32([[1.9, -1.9, 0], [nan, inf, -1e20]]), dtype)
    yield case("np.astype", i32([-1, 0, 2]), "uint32")
    yield case("np.astype", u32([2**32 - 1, 0, 2]), "float32")
    yield case("np.astype", bools([1, 0, 1]), "float32")

    for name in ["zeros", "ones", "empty"]:
        yield case(f"np.{name}", [2, 3])
    yield case("np.ones", 3, dtype="bool")
    yield case("np.zeros", [], dtype="int32")
    yield case("np.full", [2, 3], 0.1, dtype="float64")
    yield case("np.full", [2, 3], X[0])
    yield case("np.zerosLike", X)
    yield case("np.onesLike", X, dtype="int32", shape=[3])
    yield case("np.fullLike", i32([1, 2, 3]), 2.7)
    yield case("np.eye", 3)
    yield case("np.eye", 2, 3, k=1, dtype="int32")
    yield case("np.identity", 3)
    yield case("np.tri", 3, k=-1)

    for args in [[5], [2, 11, 3], [5, -5, -3], [3, 1], [0, 1, 0.3], [2.5]]:
        yield case("np.arange", *args)
    yield case("np.arange", 3, dtype="float32")
    yield case("np.arange", 1, 4, dtype="uint32")
    for count in [0, 1, 5]:
        yield case("np.linspace", -1, 2, count)
    yield case("np.linspace", 0, 1)
    yield case("np.linspace", 0, 1, 4, endpoint=False)
    yield case("np.linspace", -5, 5, 4, dtype="int32")
    yield case("np.linspace", X[0], 4, 3)
    yield case("np.logspace", -2, 2, 5)
    yield case("np.logspace", X[0], 3, 3, base=2)
    yield case("np.geomspace", -1, -1000, num=4)
    yield case("np.meshgrid", X[0], X[:, 0], i32([1]))
    yield case("np.meshgrid", X[0], X[:, 0], indexing="ij", sparse=True)
    yield case("np.indices", [2, 3])
    yield case("np.trilIndices", 3)
    yield case("np.triuIndices", 3, k=1, m=4)
