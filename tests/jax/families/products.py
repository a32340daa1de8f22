"""Matrix products, einsum, and functions of samples."""

import jax.numpy as jnp
from cases import bools, case, f32, f64, i32, noise

V, W, X, SQUARE = noise(3), noise(3, seed=1), noise(2, 3), noise(3, 3)
SUBSCRIPTS = {
    "ij,jk": [(2, 3), (3, 2)],
    "ba": [(2, 3)],
    "ii": [(3, 3)],
    "iji->ji": [(2, 3, 2)],
    "iii->i": [(2, 2, 2)],
    "i,j->ji": [(2,), (3,)],
    "ij,ij->": [(2, 3), (2, 3)],
    "ij,kl->ik": [(2, 3), (3, 2)],
    "bij, bjk -> kbi": [(2, 1, 3), (2, 3, 2)],
    "...qd,...kd->...qk": [(2, 1, 2, 3), (2, 1, 3)],
    "i...,i": [(3, 2), (3,)],
    "ij,ij->ij": [(1, 3), (2, 1)],
    "ij,jk->ik": [(2, 1), (3, 2)],
    "ab,cd,bc,d->a": [(2, 3), (2, 3), (3, 2), (3,)],
    "i,i,i->": [(3,), (3,), (3,)],
    ",i": [(), (3,)],
}


def cases():
    for left, right in [
        [(3,), (3,)],
        [(2, 3), (3,)],
        [(3,), (2, 3, 2)],
        [(2, 3), (3, 2)],
        [(2, 1, 3), (3, 2)],
        [(1, 3), (2, 2, 3, 2)],
        [(2, 1, 2, 3), (3, 3, 1)],
    ]:
        for name in ["matmul", "dot"]:
            yield case(f"np.{name}", noise(*left), noise(*right, seed=1))
    yield case("np.matmul", f64(X), f64(SQUARE), order=2)
    yield case("np.matmul", i32([[1, 2, 3], [-4, 5, 6]]), i32([7, 8, 9]))
    yield case("np.matmul", i32([[1, 2, 3], [-4, 5, 6]]), V)
    yield case("np.matmul", bools([[1, 1, 0], [0, 0, 1]]), bools([1, 1, 0]))
    yield case("np.dot", 2, X)
    for name in "inner outer kron vecdot cross".split():
        yield case(f"np.{name}", X, V)
    yield case("np.vdot", X, X.T)
    yield case("np.vecdot", X, X[:, :1], 0, using=lambda x, y, axis: jnp.vecdot(x, y, axis=axis))
    yield case("np.cross", X.T, SQUARE[:, :2], 0, using=lambda x, y, axis: jnp.cross(x, y, axis=axis))
    yield case("np.tensordot", noise(2, 2, 3), X)
    yield case("np.tensordot", X, V, 0)
    yield case("np.tensordot", noise(2, 3, 2), X, axes=[[1, 0], [-1, 0]])
    for power in [0, 1, 5]:
        yield case("np.linalg.matrixPower", SQUARE / 2, power)
    for subscripts, shapes in SUBSCRIPTS.items():
        operands = [noise(*shape, seed=i) for i, shape in enumerate(shapes)]
        yield case("np.einsum", subscripts, *operands)

    knots = f32([-1, 0.5, 1])
    yield case("np.interp", f32([[-3, -1, 0], [0.5, 0.7, 2]]), knots, V)
    yield case("np.interp", X, knots, V, left=-9, right=9)
    yield case("np.trapezoid", X, dx=0.5)
    yield case("np.trapezoid", X, knots)
    yield case("np.trapezoid", X, X * 2, 0, using=lambda y, x, axis: jnp.trapezoid(y, x, axis=axis))
    for name in ["convolve", "correlate"]:
        yield case(f"np.{name}", noise(5), W)
        yield case(f"np.{name}", noise(2), noise(5), mode="same")
    yield case("np.correlate", W, noise(5), "full")
    yield case("np.polyval", V, X)
