"""The samplers beyond the everyday ones. For the same key they must give JAX's numbers."""

from cases import case, f32, f64, nan, noise, u32
from jax import random

KEY, OTHER = u32([0, 42]), u32([0xDEADBEEF, 0xFFFFFFFF])
# JAX's own gradient of a gamma sample loses a few digits.
IMPLICIT = {"rtol": 1e-10}
COV = f32([[2, 0.5, 0], [0.5, 1, -0.3], [0, -0.3, 0.7]])


def cases():
    for name in ["cauchy", "laplace", "logistic", "maxwell", "rademacher"]:
        yield case(f"random.{name}", KEY, [7])
    yield case("random.cauchy", OTHER, [3], dtype="float64")
    yield case("random.rademacher", OTHER, [9], dtype="float32")
    yield case("random.normal", KEY, [3], dtype="complex64")
    yield case("random.gumbel", KEY, [9], mode="high")
    yield case("random.bernoulli", KEY, 0.4, [9], mode="high")
    for name in ["pareto", "rayleigh", "wald", "lognormal"]:
        yield case(f"random.{name}", KEY, f32([0.7, 2]), [3, 2])
    yield case("random.lognormal", KEY)
    yield case("random.weibullMin", KEY, f32(2), f32([0.8, 3]), [3, 2])
    yield case("random.triangular", KEY, f32(-1), f32([0, 2]), f32(3), [4, 2])
    yield case("random.doubleSidedMaxwell", KEY, f32([0, 1]), f32(2), [3])
    yield case("random.gamma", KEY, f64([1e-3, 0.3, 1, 2.5, 40, 3e3]), [2, 6], settings=IMPLICIT)
    yield case("random.gamma", OTHER, 1, [400])
    # The rest of the family is in float64, which spares WebGPU the same loop again and again.
    yield case("random.loggamma", KEY, f64([0.1, 0.3, 1, 7]), settings=IMPLICIT)
    yield case("random.beta", KEY, f64([0.5, 3]), f64(2), [3, 2], order=0)
    yield case("random.dirichlet", KEY, f64([0.5, 3, 1]), [2], order=0)
    for name in ["chisquare", "t"]:
        yield case(f"random.{name}", KEY, 3, [5], dtype="float64")
    yield case("random.f", KEY, 3, 7, [5], dtype="float64")
    yield case("random.generalizedNormal", KEY, 1.5, [5], dtype="float64")
    yield case("random.ball", KEY, 3, 2, [2], dtype="float64")
    yield case("random.poisson", KEY, f32([0, 0.2, 4, 9.9, 10, 75, 4000, -1, nan]), [5, 9])
    yield case("random.geometric", KEY, f32([0.01, 0.5, 1]), [4, 3])
    n, p = f32([[0], [7], [60], [900], [-1]]), f32([0, 0.1, 0.5, 0.93, 1.5])
    yield case("random.binomial", KEY, n, p, order=0)
    yield case("random.multinomial", KEY, 50, f64([0.2, 0, 0.5, 0.3]), shape=[3, 4], order=0)
    yield case("random.choice", KEY, 9)
    yield case("random.choice", KEY, 9, [0])
    yield case("random.choice", KEY, 9, [2, 3], replace=False)
    yield case("random.choice", KEY, noise(2, 5), [3], axis=1)
    yield case("random.choice", KEY, noise(5, 2), [2, 2], replace=False)
    yield case("random.choice", KEY, 4, [20], p=f32([1, 0, 2, 5]))
    yield case("random.choice", KEY, noise(5), [3], p=f32([0.1, 0, 0.2, 0.4, 0.3]), replace=False)
    yield case("random.categorical", KEY, noise(5, 2), 0, shape=[3, 2], replace=False)
    yield case("random.categorical", KEY, noise(4, 6), mode="high")
    yield case("random.multivariateNormal", KEY, noise(2, 3), COV, [2, 2])
    yield case("random.orthogonal", KEY, 3, [2])
    yield case("random.orthogonal", KEY, 2, m=4)
