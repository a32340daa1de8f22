"""np.linalg and scipy.linalg. What has an arbitrary sign or order is held in tests/linalg/ instead."""

import jax.numpy as jnp
import numpy as np

from cases import case, complex_noise, f32, f64, i32, is_float, noise, substitute


def adjoint(a):
    return np.conj(np.swapaxes(a, -1, -2))


def regular(a):
    """Far from singular, with its large elements off the diagonal, so that rows are swapped."""
    return (a / 2 + 3 * np.roll(np.eye(*a.shape[-2:]), 1, -2)).astype(a.dtype)


def definite(a):
    return np.round(a @ adjoint(a) / 4 + 2 * np.eye(a.shape[-1]), 2).astype(a.dtype)


def spread(a):
    """With eigenvalues and singular values that are well apart."""
    return (a / 4 + np.eye(*a.shape[-2:]) * (1 + np.arange(a.shape[-1]))).astype(a.dtype)


def factored(name, *args, single=False, **options):
    """A factorization's errors are relative to its largest element, not to each one.

    Most cases are in double precision, which holds the rules more tightly. A `single` one also runs
    on WebGPU, where a software adapter takes seconds to compile it, so each primitive has just one.
    """
    widen = lambda x: x.astype(np.result_type(x, np.float64)) if is_float(x) else x
    args = args if single else substitute(args, widen)
    return case(name, *args, wide=single, settings={"atol": 3e-5 if single else 1e-12}, **options)


def by_axis(f):
    return lambda x, axis=None, **options: f(x, axis=axis, **options)


A, STACK, Z = regular(noise(4, 4)), regular(noise(2, 3, 3)), regular(complex_noise(3, 3))
TALL, WIDE = spread(noise(5, 3)), spread(noise(2, 4))
S, H = definite(noise(4, 4)), definite(complex_noise(3, 3))
V, B, C = noise(4), noise(4, 2), complex_noise(3, 2)


def numpy_cases():
    for a in S, H:
        yield factored("np.linalg.cholesky", a, order=1 if a is S else 2, single=a is S)
    yield factored("np.linalg.cholesky", S, upper=True, symmetrizeInput=False)
    yield case("np.linalg.cholesky", f64([[[1, 2], [2, 1]], [[4, 0], [0, 1]]]), order=0)

    for a, b in (A, V), (Z, C), (STACK, noise(2, 1, 3, 2)):
        yield factored("np.linalg.solve", a, b, order=2 if a is Z else 1, single=a is A)
    yield factored("np.linalg.inv", STACK)
    yield factored("np.linalg.matrixPower", A, -2)
    yield factored("np.linalg.tensorsolve", A.reshape(2, 2, 4), V, axes=[0, 1])
    yield factored("np.linalg.tensorinv", A.reshape(4, 2, 2), ind=1)
    for a in STACK / 2, regular(complex_noise(4, 4)) / 2:
        yield factored("np.linalg.det", a, order=2)
    yield factored("np.linalg.det", f32([[1, 2, 0, 1], [2, 4, 0, 2], [0, 1, 1, 0], [1, 0, 2, 1]]))
    yield factored("np.linalg.slogdet", Z, order=2)
    yield case("np.linalg.slogdet", f64([[1, 2], [2, 4]]), order=0)

    for a in TALL, WIDE, C:
        yield factored("np.linalg.qr", a, order=1 if a is TALL else 2, single=a is TALL)
    yield factored("np.linalg.qr", STACK, mode="r")
    for mode in "complete", "raw":
        yield factored("np.linalg.qr", TALL, mode=mode, order=0)

    for a in spread(noise(2, 3, 3)), spread(complex_noise(3, 3)):
        yield factored("np.linalg.eigvalsh", a, order=2)
        yield factored("np.linalg.svdvals", a, order=2)
    by_triangle = lambda a, uplo, **options: jnp.linalg.eigh(a, uplo, **options)[0]
    # JAX takes this gradient at the symmetrized matrix, which is not where it takes the value.
    yield factored(
        "np.linalg.eigvalsh", A, UPLO="U", symmetrizeInput=False, using=by_triangle, order=0
    )
    yield factored("np.linalg.eigh", f32(np.diag([3, 1, 2])))
    yield factored("np.linalg.eigvalsh", spread(noise(3, 3)), single=True)
    yield factored("np.linalg.svd", f32(np.diag([1, 3, 2])))
    yield factored("np.linalg.svd", WIDE, computeUv=False)
    yield factored("np.linalg.svd", S - 3 * np.eye(4, dtype="f"), computeUv=False, hermitian=True)
    yield factored("np.linalg.eig", f64([[1, 2, 3], [0, 4, 5], [0, 0, 6]]), order=0)
    yield factored("np.linalg.eigvals", f64([[1, -2], [3, 1]]))

    for a in TALL, WIDE, C:
        yield factored("np.linalg.pinv", a, order=2 if a is TALL else 1)
    yield factored("np.linalg.pinv", f32([[1, 2], [2, 4], [3, 6]]), rtol=1e-4)
    yield factored("np.linalg.lstsq", TALL, noise(5))
    yield factored("np.linalg.svdvals", spread(noise(3, 3)), single=True)
    yield factored("np.linalg.lstsq", WIDE, noise(2, 2), rcond=1e-4)
    yield case("np.linalg.matrixRank", f64([[[1, 2], [2, 4]], [[1, 0], [0, 1]], [[0, 0], [0, 0]]]))
    yield case("np.linalg.matrixRank", f64(np.diag([10, 1, 0.1])), tol=0.5)
    yield case("np.linalg.matrixRank", f64(V))
    for p in None, 1:
        yield factored("np.linalg.cond", spread(noise(2, 3, 3)), p=p)
    yield case("np.linalg.cond", f64([[1, 0], [0, 0]]), order=0)

    for order in "nuc", -2:
        yield factored("np.linalg.matrixNorm", TALL, ord=order, keepdims=True)
    norm, vector_norm = by_axis(jnp.linalg.norm), by_axis(jnp.linalg.vector_norm)
    yield factored("np.linalg.norm", spread(noise(2, 3, 3)), [2, 1], ord=2, using=norm)
    yield case("np.linalg.norm", C)
    yield factored("np.linalg.vectorNorm", noise(2, 3, 2), [0, 2], ord=3, using=vector_norm)
    yield factored("np.linalg.vectorNorm", C, ord=1)
    yield factored("np.linalg.diagonal", noise(2, 3, 4), offset=1)
    yield factored("np.linalg.trace", noise(2, 3, 4), offset=-1)
    yield factored("np.linalg.outer", V, noise(3))
    yield factored("np.linalg.multiDot", [V, B, WIDE, noise(4, 3)])


def scipy_cases():
    for lower in True, False:
        yield factored("scipy.linalg.cholesky", H, lower=lower)
        yield factored("scipy.linalg.choSolve", [S, lower], B)
        yield factored("scipy.linalg.solve", S, V, lower=lower, assumeA="pos")
    yield factored("scipy.linalg.choSolve", [H, False], C)
    yield factored("scipy.linalg.solveTriangular", S, V, lower=True, order=2)
    yield factored("scipy.linalg.solveTriangular", S, noise(2, 4, 3), trans="T", unitDiagonal=True)
    yield factored("scipy.linalg.solveTriangular", H, C, trans=2)
    for a in A, regular(noise(5, 3)), regular(noise(2, 4)):
        yield factored("scipy.linalg.lu", a, order=2 if a is A else 1)
    yield factored("scipy.linalg.lu", Z, permuteL=True)
    yield factored("scipy.linalg.luFactor", STACK)
    for trans in range(3):
        yield factored("scipy.linalg.luSolve", [H, i32([2, 2, 2])], C, trans=trans)
    yield factored("scipy.linalg.inv", Z)
    yield factored("scipy.linalg.det", STACK, checkFinite=False)

    yield factored("scipy.linalg.qr", TALL, mode="economic", pivoting=True)
    yield factored("scipy.linalg.qr", TALL, mode="r", order=0)
    yield factored("scipy.linalg.qrMultiply", TALL, noise(5), order=0)
    yield factored("scipy.linalg.svd", TALL, computeUv=False)
    yield factored("scipy.linalg.eigh", spread(noise(3, 3)), eigvalsOnly=True)
    yield factored("scipy.linalg.eighTridiagonal", V, noise(3), eigvalsOnly=True, order=0)
    yield factored("scipy.linalg.polar", TALL, method="svd")
    yield factored("scipy.linalg.polar", spread(complex_noise(2, 3)), side="left", method="svd")
    yield factored("scipy.linalg.hessenberg", A, calcQ=True, order=0)

    yield factored("scipy.linalg.expm", noise(3, 3) / 2, order=2)
    yield factored("scipy.linalg.expm", A / 2, order=0, single=True)
    yield factored("scipy.linalg.expm", (STACK - adjoint(STACK)) * f32([[[0.1]], [[3]]]))
    yield factored("scipy.linalg.expm", C @ adjoint(C) * 0.25j)
    yield factored("scipy.linalg.expmFrechet", noise(2, 2) / 2, noise(2, 2, seed=1), order=0)
    yield factored("scipy.linalg.sqrtm", A + 4 * np.eye(4), order=0)
    yield factored("scipy.linalg.solveSylvester", S, STACK[0] / 4, noise(4, 3), order=0)

    yield factored("scipy.linalg.blockDiag", B, noise(3), f32(2))
    for name in "toeplitz", "hankel":
        yield factored(f"scipy.linalg.{name}", complex_noise(3))
        yield factored(f"scipy.linalg.{name}", noise(2, 3), V)
    for name in "circulant", "companion", "fiedler", "fiedlerCompanion":
        yield factored(f"scipy.linalg.{name}", noise(2, 6))
    yield factored("scipy.linalg.fiedlerCompanion", noise(5))
    yield factored("scipy.linalg.leslie", V, noise(3))
    for mode in "full", "same", "valid":
        yield factored("scipy.linalg.convolutionMatrix", V, 6, mode=mode)
    for name in "hilbert", "invhilbert", "hadamard", "helmert", "dft", "pascal", "invpascal":
        yield case(f"scipy.linalg.{name}", 4)
    yield case("scipy.linalg.invpascal", 4, kind="upper")
    yield case("scipy.linalg.helmert", 3, full=True)


def cases():
    yield from numpy_cases()
    yield from scipy_cases()
