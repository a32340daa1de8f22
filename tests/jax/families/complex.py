"""Complex values: arithmetic, functions on and off their branch cuts, reductions and indexing."""

import operator

import jax.numpy as jnp
import numpy as np
from cases import bools, c64, c128, case, complex_noise, f32, f64, i32, inf, nan, noise
from families.indexing import at, read

Z, W, CUBE = complex_noise(2, 3), complex_noise(3, seed=1), complex_noise(2, 3, 2)
X, FLAGS = noise(2, 3), bools([[1, 1, 0], [0, 1, 0]])
TIES = c64([2 + 1j, 1 + 3j, 2 - 1j, 1 + 3j, 1 - 5j, 0])
SPECIAL = c64([complex(nan, 0), complex(1, inf), complex(-inf, 0), 2j, 3, 0])
CUTS = c128([complex(a, b) for x in [2, -2, 0.5, -0.5] for zero in [0.0, -0.0]
             for a, b in [(x, zero), (zero, x)]])
EXTREME = c64([3e38 + 3e38j, -1e30 + 2e30j, 1e-30 - 3e-30j, 1e20 + 1e-20j, 1 + 1e-10j])
RELATIVE = {"atol": 0}

CUT = "sqrt log log2 log10 log1p arcsin arccos arctan arcsinh arccosh arctanh"
ENTIRE = "exp exp2 expm1 sin cos tan sinh cosh tanh sinc square reciprocal"


def numpy(name):
    """NumPy follows C on the branch cuts and at extreme sizes, which XLA does not always."""
    return np.errstate(over="ignore")(lambda *xs: getattr(np, name)(*map(np.asarray, xs)))


def cases():
    for name in f"{CUT} {ENTIRE}".split():
        # Left of the imaginary axis, JAX's derivative of arccosh has the wrong sign.
        shift = 2 if name == "arccosh" else 0
        yield case(f"np.{name}", Z + shift, wide=True)
        yield case(f"np.{name}", c128(W) + shift, order=2)
    for name in CUT.split():
        yield case(f"np.{name}", CUTS, using=numpy(name), order=0)
    for name in "sqrt log abs arcsin arccos arctan arcsinh arccosh arctanh".split():
        yield case(f"np.{name}", EXTREME, using=numpy(name), order=0, wide=True, settings=RELATIVE)
    for name in ["expm1", "log1p", "sin", "tanh"]:
        yield case(f"np.{name}", c64([1e-10 + 2e-10j]), wide=True, settings=RELATIVE)
    yield case("np.exp", c64([89 + 0.8j, -200 + 1j, 200]), using=numpy("exp"), order=0)
    yield case("np.tanh", c64([200 + 1j, -200 - 2j]), using=numpy("tanh"), order=0)
    yield case("np.cos", c64([0.8 + 89.5j, 200j]), using=numpy("cos"), order=0)
    yield case("np.divide", EXTREME, EXTREME * c64(0.5j), order=0, wide=True)
    yield case("np.power", c64([0, 0, 2j]), c64([0, 2, 0]), order=0)

    for name in "real imag conj angle abs negative".split():
        yield case(f"np.{name}", Z, order=2)
        yield case(f"np.{name}", X)
    for name in "sign round rint nanToNum".split():
        yield case(f"np.{name}", Z, order=0)
    yield case("np.angle", Z, deg=True)
    for name in "isnan isinf isfinite iscomplex isreal iscomplexobj isrealobj logicalNot".split():
        yield case(f"np.{name}", SPECIAL)
    yield case("lax.complex", X, noise(2, 3, seed=1))
    for name in ["real", "imag", "conj"]:
        yield case(f"lax.{name}", Z)
    yield case("lax.rsqrt", Z)
    yield case("Tensor.conj", Z, using=jnp.conj)
    for name in ["real", "imag"]:
        yield case(f"Tensor.{name}", Z, using=operator.attrgetter(name))

    for name in "add subtract multiply divide power logaddexp".split():
        yield case(f"np.{name}", Z, W, wide=True, order=2 if name != "logaddexp" else 1)
    for other in [X, i32([1, 2, 3]), FLAGS, 0.1, f64(X)]:
        yield case("np.multiply", Z, other, settings={"rtol": 1e-6})
    for exponent in [3, -2, 0.5]:
        yield case("np.power", Z, exponent)
    for name in "equal notEqual less lessEqual greater greaterEqual maximum minimum isclose".split():
        yield case(f"np.{name}", TIES, TIES[::-1], order=0)
    yield case("np.astype", X, "complex64")
    yield case("np.astype", SPECIAL[3:], "bool")
    yield case("np.where", FLAGS, Z, 2)
    for name in ["zeros", "ones", "eye", "arange"]:
        yield case(f"np.{name}", 2, dtype="complex64")
    yield case("np.linspace", c64(W[0]), c64(W[1]), 3)
    yield case("np.linspace", 0, 1, 3, dtype="complex64")

    for name in "sum prod mean var std cumsum cumprod nansum nanmean any diff".split():
        yield case(f"np.{name}", Z)
    for name in "sum prod mean var std".split():
        yield case(f"np.{name}", CUBE, [0, -1], keepdims=True, order=2)
        yield case(f"np.{name}", Z, 1, where=FLAGS)
    for name in "max min sort argsort sortComplex".split():
        yield case(f"np.{name}", TIES, order=0)
    yield case("np.sort", CUBE, 1)
    yield case("np.unique", TIES, order=0, settings={"readsValues": True})
    yield case("np.searchsorted", np.sort(TIES), TIES)
    yield case("np.average", Z, 1, weights=f32([1, 2, 4]))
    yield case("np.cov", Z)
    yield case("np.corrcoef", Z, order=0)

    for name in "matmul dot inner outer kron vecdot cross".split():
        yield case(f"np.{name}", Z, W)
    yield case("np.vdot", Z, Z[::-1], order=2)
    yield case("np.matmul", complex_noise(9, 10), complex_noise(10, 8), settings={"atol": 2e-5})
    yield case("np.einsum", "ij,kj->ik", Z, X)
    for name in ["convolve", "correlate"]:
        yield case(f"np.{name}", W, TIES, "full")
    yield case("np.polyval", W, Z)
    yield case("np.interp", X, f32([-1, 0, 1.5]), W)
    yield case("np.trapezoid", Z)

    yield read(CUBE, "::-1", i32([2, 0]), 1)
    yield at("set", Z, [i32([1, 0]), "1:"], W[1:])
    yield at("add", W, [i32([1, 1, 7])], W)
    yield at("multiply", TIES, [i32([4, 1, 4, 9, 4])], TIES[:5], order=0)
    yield case("np.take", W, i32([0, 5]), order=0)
    yield case("np.pad", Z, 1, constantValues=2)
    yield case("np.concatenate", [Z, X], 1)
    yield case("np.tril", Z)
