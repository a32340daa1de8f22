"""Reshaping, joining, splitting, repeating and padding."""

import jax.numpy as jnp
from cases import bools, case, f32, i32, noise

V, X, Y, CUBE = noise(3), noise(2, 3), noise(2, 3, seed=1), noise(2, 3, 2)


def cases():
    yield case("np.reshape", CUBE, [3, -1])
    yield case("np.reshape", X, -1)
    for name in "ravel transpose matrixTranspose flip fliplr flipud rot90 unstack".split():
        yield case(f"np.{name}", CUBE)
    yield case("np.transpose", CUBE, [1, -1, 0])
    yield case("np.swapaxes", CUBE, 0, -2)
    yield case("np.moveaxis", CUBE, 0, -1)
    yield case("np.moveaxis", CUBE, [0, 1], [2, 0])
    yield case("np.expandDims", X, [0, -1])
    yield case("np.squeeze", X[None, :, None])
    yield case("np.squeeze", X[None, :, None], -2)
    yield case("np.broadcastTo", V, [2, 3])
    yield case("np.broadcastArrays", V, X[:, :1])
    yield case("np.broadcastShapes", [2, 1], [3], [], settings={"readsValues": True})
    for name in "atleast1d atleast2d atleast3d".split():
        for x in [f32(1), V, X]:
            yield case(f"np.{name}", x)

    for axis in [0, -1, None]:
        yield case("np.concatenate", [X, Y], axis)
    yield case("np.concatenate", [V, i32([1]), bools([1])])
    yield case("np.concatenate", CUBE)
    yield case("np.stack", [X, Y], -1)
    for name in "hstack vstack dstack columnStack".split():
        yield case(f"np.{name}", [V, X[0]])
        yield case(f"np.{name}", [X, Y])
    yield case("np.append", X, V)
    yield case("np.append", X, Y, 1)
    yield case("np.split", X, 3, 1)
    yield case("np.split", X, [1, 1, 3], -1)
    yield case("np.arraySplit", noise(5), 3)
    yield case("np.hsplit", X, [2])
    yield case("np.vsplit", X, 2)
    yield case("np.unstack", X, 1, using=lambda x, axis: jnp.unstack(x, axis=axis))

    yield case("np.flip", X, -1)
    for turns in [0, 2, -1]:
        yield case("np.rot90", CUBE, k=turns, axes=[2, 1])
    yield case("np.roll", X, 2)
    yield case("np.roll", X, [1, -4], [0, 1])
    yield case("np.roll", X, i32(-7), 1)
    yield case("np.tile", X, 2)
    yield case("np.tile", V, [2, 1, 2])
    yield case("np.repeat", X, 2)
    yield case("np.repeat", X, 2, 0)
    yield case("np.repeat", X, i32([2, 0, 1]), 1, settings={"readsValues": True})
    for length in [2, 5]:
        yield case("np.repeat", X, i32([2, 0, 1]), 1, totalRepeatLength=length)

    yield case("np.pad", X, 1)
    yield case("np.pad", X, [[0, 1], [2, 0]], constantValues=7)
    yield case("np.pad", X, [1, 2], constantValues=[[1, 2], [3, 4]])
    yield case("np.pad", V, 1, constantValues=f32(5))
    for mode in "edge reflect symmetric wrap".split():
        yield case("np.pad", X, [[1, 0], [7, 2]], mode=mode)
    yield case("np.pad", X[:1], 1, "reflect")

    for name in "tril triu diag diagonal trace".split():
        for k in [0, 1, -1]:
            yield case(f"np.{name}", X, k)
    yield case("np.tril", CUBE, k=-1)
    yield case("np.triu", bools([[1, 1, 1], [1, 1, 0]]))
    yield case("np.diag", V, 1)
    yield case("np.diag", V, k=-1)
    yield case("np.diagonal", X, 5)
    yield case("np.diagonal", CUBE, offset=1, axis1=2, axis2=1)
    yield case("np.trace", CUBE)
    yield case("np.vander", V)
    yield case("np.vander", i32([1, 2, 3]), increasing=True)
