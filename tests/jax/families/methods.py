"""The methods of a tensor, against JAX's operators and methods."""

import operator

import jax.numpy as jnp
from cases import case, i32, noise

X, Y, CUBE = noise(2, 3), noise(3, seed=1), noise(2, 3, 2)
INTS = i32([[7, -7, 0], [5, -6, 9]])
OPERATORS = {"div": "truediv", "floorDiv": "floordiv", "and": "and_", "or": "or_", "not": "invert"}


def infix(name, *args):
    return case(f"Tensor.{name}", *args, using=getattr(operator, OPERATORS.get(name, name)))


def method(name, x, *args, **options):
    call = lambda x, *args, **options: getattr(x, name)(*args, **options)
    return case(f"Tensor.{name}", x, *args, using=call, **options)


def cases():
    for name in "add sub mul div floorDiv mod matmul".split():
        yield infix(name, X, Y)
    for name in "eq ne lt le gt ge and or xor pow".split():
        yield infix(name, INTS, 5)
    yield infix("neg", X)
    yield infix("not", INTS)
    for name in "abs square exp sin cos tanh".split():
        yield case(f"Tensor.{name}", X, using=getattr(jnp, name))
    for name in ["sqrt", "log"]:
        yield case(f"Tensor.{name}", abs(X), using=getattr(jnp, name))
    for name in "sum prod mean var std max min any all argmax argmin cumsum cumprod round".split():
        yield method(name, X, 1)
    for name in ["ravel", "flatten", "transpose"]:
        yield method(name, CUBE)
    yield method("dot", X, Y)
    yield method("clip", X, -0.5, 1)
    yield method("astype", X, "int32")
    yield method("squeeze", X[None])
    yield method("swapaxes", CUBE, 0, -2)
    yield method("reshape", CUBE, [3, -1])
    yield method("reshape", CUBE, 3, -1)
    yield method("transpose", CUBE, 1, 2, 0)
    for name in ["T", "mT"]:
        yield case(f"Tensor.{name}", CUBE, using=operator.attrgetter(name))
