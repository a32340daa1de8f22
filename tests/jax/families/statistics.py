"""The parts of scipy's special, stats and ndimage that are not elementwise."""

import jax.scipy.ndimage
import numpy as np
from cases import bools, c64, c128, case, f32, f64, i32, inf, nan, noise
from jax.scipy import stats
from scipy import special

COV = f32([[2, 0.5, 0], [0.5, 1, -0.3], [0, -0.3, 0.7]])
TIES = f32([[3, 1, 3, 2], [1, 1, 5, 5], [0, 1, 3, 9]])


def cases():
    x = noise(2, 3)
    yield case("scipy.special.logsumexp", f32([[1000, 1001], [-inf, -inf], [inf, 0]]), 1, order=0)
    yield case("scipy.special.logsumexp", x, 0, b=noise(3, seed=1), returnSign=True, keepdims=True)
    yield case("scipy.special.logsumexp", x, where=bools([1, 0, 1]))
    yield case("scipy.special.softmax", x)
    yield case("scipy.special.logSoftmax", x, axis=1)
    yield case("scipy.special.multigammaln", f32([2.5, 9]), 3, order=0)
    yield case("scipy.special.bernoulli", 24, settings={"rtol": 5e-5})
    yield case("scipy.special.besselJn", f64([0.5, -3, 12]), v=3)
    yield case("scipy.special.wofz", c128([0, 0.3 + 2j, -4 + 0.1j, 1 - 1.5j, 40 + 3j]), using=lambda z: special.wofz(np.asarray(z)), order=0)
    yield case("scipy.special.wofz", c64([0.3 + 2j, 1 - 0.5j]), using=lambda z: np.complex64(special.wofz(np.complex128(z))), order=0)
    harmonic = lambda *args, n_max: special.sph_harm_y(*map(np.asarray, args))
    degrees, orders = i32([0, 3, 3, 7, 2, 5]), i32([0, -1, 3, 2, 3, 0])
    yield case("scipy.special.sphHarmY", degrees, orders, f64(noise(6, low=0)), f64(0.7), nMax=7, using=harmonic, order=0)

    yield case("scipy.stats.multivariateNormal.logpdf", x, noise(3), COV)
    yield case("scipy.stats.multivariateNormal.pdf", noise(3), x, f32([COV, 2 * COV]), order=0)
    yield case("scipy.stats.multivariateNormal.logpdf", x, noise(3), f32(2), order=0)
    yield case("scipy.stats.dirichlet.logpdf", f32([[0.2, 0.5], [0.3, 0.25]]), f32([0.5, 2, 3]))
    yield case("scipy.stats.dirichlet.pdf", f32([0.2, 0.9]), f32([2, 3]), order=0)
    yield case("scipy.stats.multinomial.logpmf", i32([3, 0, 4]), 7, f32([0.2, 0.3, 0.5]))
    yield case("scipy.stats.mode", TIES, 1, order=0)
    yield case("scipy.stats.mode", TIES, None, keepdims=True, order=0)
    as_floats = lambda *args, **options: stats.rankdata(*args, **options).astype("float32")
    for method in ["average", "min", "max", "dense", "ordinal"]:
        yield case("scipy.stats.rankdata", TIES, method, axis=1, order=0, using=as_floats)
    yield case("scipy.stats.sem", TIES[:, 2:])
    yield case("scipy.stats.sem", f32([1, nan, 4, 2]), nanPolicy="omit", order=0)

    points = [f32([-3.3, -0.5, 0.25, 1.5, 2.7, 7.2]), f32([0.4, 2.5, -1.2, 3.9, 1.1, -6.5])]
    for mode in ["constant", "nearest", "wrap", "mirror", "reflect"]:
        for degree in [0, 1]:
            yield case("scipy.ndimage.mapCoordinates", noise(3, 4), points, degree, mode=mode, cval=5, order=int(mode == "mirror"))
    yield case("scipy.ndimage.mapCoordinates", i32([0, 5, 20]), f32([[0.5, 1.3]]), 1)
