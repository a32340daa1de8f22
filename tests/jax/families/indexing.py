"""NumPy indexing, updates through `at`, taking, sorting and searching."""

import jax.numpy as jnp
from cases import bools, case, f32, i32, inf, nan, noise, u32

V, X, CUBE = noise(4), noise(2, 3), noise(2, 3, 4)
INTS, MASK = i32([[7, -7, 0], [5, 5, 9]]), bools([[1, 1, 0], [0, 1, 0]])
READS = {"readsValues": True}
OUTSIDE = i32([-9, -1, 1, 4, 2**31 - 1])
INDICES = [
    [],
    [1],
    [-1, "1:", "::-2"],
    ["...", None, -1],
    [None, ":", None, "-100:100:2"],
    ["::-1", "2:0:-1", "3:1"],
    [i32([1, 0])],
    [":", i32([[2], [0]]), i32([3, -1, 1])[::2]],
    [i32([1, 0]), ":", i32([3, 0])],
    [0, "::-1", i32([3, 0])],
    [":", 1, i32([3, 0])],
    [":", i32([2, 0]), None, i32([3, 0])],
    [":", i32([2, 0]), "...", i32([3, 0])],
    [i32(1), "1:", u32(2)],
]


def python_index(index):
    def item(given):
        if not isinstance(given, str):
            return given
        return ... if given == "..." else slice(*(int(n) if n else None for n in given.split(":")))

    return tuple(map(item, index))


def read(x, *index, **keywords):
    return case("Tensor.slice", x, *index, using=lambda x, *i: x[python_index(i)], **keywords)


def at(method, x, index, *values, **keywords):
    def call(x, index, *values, **options):
        return getattr(x.at[python_index(index)], method)(*values, **options)

    return case(f"Tensor.at.{method}", x, index, *values, using=call, **keywords)


def put_along_axis(*args):
    return jnp.put_along_axis(*args, inplace=False)


def cases():
    for index in INDICES:
        yield read(CUBE, *index)
        yield at("set", CUBE, index, noise(*CUBE[python_index(index)].shape, seed=1))
    yield read(CUBE, MASK, settings=READS)
    yield read(CUBE, ":", MASK[0], 1, settings=READS)
    yield at("set", X, [MASK], 0.5)
    yield at("add", CUBE, [MASK], f32(2))
    yield at("set", X, [MASK], noise(3), settings=READS)

    # Repeated indices. JAX differentiates a scattered product only if they are distinct.
    for method in "add subtract multiply divide power min max".split():
        order = 0 if method in ["multiply", "divide", "power"] else 1
        yield at(method, abs(V), [i32([1, 3, 1])], f32([0.5, 3, 2]), order=order)
        yield at(method, abs(X), [":", "::2"], f32([0.5, 2]), order=0 if method == "power" else 1)
    yield at("set", V, [i32([1, 3, 1])], f32([5, 6, 7]))
    yield at("max", f32([1, 2, 3, 4]), [i32([1, 3, 1])], f32([2, 4, 2]))
    yield at("add", INTS, [i32([0, 0]), 1], 3)
    yield at("set", MASK, [0], False)

    # Out of bounds.
    yield read(V, OUTSIDE)
    yield read(X, i32([0, 5]), i32([7, 1]))
    for mode in ["clip", "fill"]:
        yield at("get", V, [OUTSIDE], mode=mode)
    yield at("get", INTS, [i32([1, 2])], mode="fill", fillValue=-1)
    yield at("set", V, [OUTSIDE], noise(5))
    yield at("add", V, [OUTSIDE], noise(5), mode="clip")
    yield at("add", X, [i32([0, 1]), i32([3, -4])], 1)
    for mode in ["fill", "clip", "wrap"]:
        yield case("np.take", V, OUTSIDE, mode=mode)
    for x in [INTS, MASK, u32([1, 2, 3])]:
        yield case("np.take", x, OUTSIDE)
    yield case("np.takeAlongAxis", X, i32([[-1, 3], [-4, 0]]), 1)
    yield case("np.takeAlongAxis", X, i32([[-1, 3], [-4, 0]]), 1, mode="clip")

    yield case("np.take", CUBE, i32([[2], [0]]), 1)
    yield case("np.take", X, 1, -1)
    yield case("np.take", X, i32([0, 2]), 0, fillValue=7)
    yield case("np.takeAlongAxis", X, i32([[2], [0]]))
    yield case("np.takeAlongAxis", CUBE, i32([[[2], [0]]]), 1)
    yield case("np.takeAlongAxis", X[:1], i32([[2], [0]]), 1)
    yield case("np.takeAlongAxis", X, i32([5, 0]), None)
    yield case("np.putAlongAxis", X, i32([[2], [0]]), f32([[8], [9]]), 1, using=put_along_axis)
    yield case("np.unravelIndex", OUTSIDE, [2, 3])
    for name in "nonzero flatnonzero argwhere".split():
        yield case(f"np.{name}", INTS, settings=READS)
        yield case(f"np.{name}", MASK, size=5, fillValue=-1)
    yield case("np.nonzero", MASK, size=2)

    unruly = f32([[nan, 0, -inf, -0.0], [2, inf, 2, -1]])
    for name in ["sort", "argsort"]:
        yield case(f"np.{name}", CUBE, 1)
        yield case(f"np.{name}", INTS, None)
        yield case(f"np.{name}", MASK)
        yield case(f"np.{name}", unruly)
        yield case(f"np.{name}", unruly, descending=True)
    yield case("np.unique", INTS, settings=READS)
    yield case("np.unique", f32([nan, 1, nan, 1, 0]), order=0, settings=READS)
    for side in ["left", "right"]:
        yield case("np.searchsorted", f32([-1, 0, 2, 2, nan]), unruly, side=side)
    yield case("np.searchsorted", f32([]), V)
    yield case("np.digitize", INTS, i32([0, 5, 7]))
    yield case("np.digitize", INTS, i32([7, 5, 0]), right=True)
    yield case("np.isin", INTS, i32([5, 0, 1]))
