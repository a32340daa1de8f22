"""Histograms, polynomials, signals, the parts of floats, and statistics that skip NaN."""

import jax.numpy as jnp
import numpy as np
from cases import case, f32, f64, i32, inf, nan, noise, u32

READS = {"readsValues": True}
EXACT = {"atol": 0, "rtol": 0}
FITTED = {"rtol": 1e-9, "atol": 1e-11}
HOLES = f32([[1, nan, 3, -2], [nan, nan, nan, nan], [4, 0.5, nan, nan]])


def cases():
    yield case("np.histogram", noise(3, 9), order=0)
    yield case("np.histogram", f32([0, 1, 1, 2, 3, -1, 9, nan]), 3, range=[0, 3], order=0)
    yield case("np.histogram", noise(9), f32([-2, 0, 0.5, 2]), weights=noise(9, low=0), density=True)
    yield case("np.histogram", i32([4, 4]), bins=2)
    yield case("np.histogramBinEdges", noise(5), 4)
    yield case("np.histogram2d", noise(9), noise(9, seed=1), [2, 3], order=0)
    yield case("np.histogramdd", noise(9, 3), 2, range=[[-2, 2], None, [0, 1]], density=True, order=0)

    a, b = f32([2, -1, 0.5, 3]), f32([1.5, -2])
    for name in ["polyadd", "polysub", "polymul", "polydiv"]:
        yield case(f"np.{name}", a, b)
    yield case("np.polydiv", b, a, order=0)
    yield case("np.polymul", f32([0, 1, 2]), b, trimLeadingZeros=True, order=0, settings=READS)
    yield case("np.polyder", a, 2)
    yield case("np.polyint", a, 2, k=f32([1, 2]))
    yield case("np.poly", a)
    yield case("np.roots", f32([0, 2, -6]), order=0, settings=READS)
    yield case("np.roots", f32([0, 2, -6]), stripZeros=False, order=0, settings={"cpuOnly": True})
    x, y = f64(noise(7)), f64(noise(7, 2))
    yield case("np.polyfit", x, y[:, 0], 2, settings=FITTED)
    yield case("np.polyfit", x, y, 1, w=f64(noise(7, low=1)), cov=True, order=0, settings=FITTED)
    yield case("np.polyfit", f32(x), f32(y), 1, order=0)

    yield case("np.gradient", noise(5), 0.5)
    yield case("np.gradient", f32([1, nan, 3, 4]), order=0)
    yield case("np.gradient", noise(2, 4), f32(2), f32([0, 1, 1.5, 4]), order=0)
    second = lambda y, x, **options: f32(np.gradient(y, x, **options))
    yield case("np.gradient", noise(2, 4), f32([0, 1, 1.5, 4]), axis=1, edgeOrder=2, order=0, using=second)
    yield case("np.ediff1d", noise(2, 2), toBegin=9, toEnd=f32([1, 2]))
    yield case("np.unwrap", noise(2, 6, low=-9, high=9))
    yield case("np.unwrap", f32([0, 2, 8.5, 3.5, 10.5]), period=4, discont=5.5)
    yield case("np.i0", f32([0.1, -3, 12]))
    for name in ["bartlett", "blackman", "hamming", "hanning"]:
        yield case(f"np.{name}", 6)
    yield case("np.hanning", 1)
    yield case("np.kaiser", 5, 8)

    edges = f32([0, 1, -1, 0.75, 8, 3e38, -1e-30, inf, -inf])
    yield case("np.frexp", edges, order=0, settings=EXACT)
    yield case("np.frexp", f64([1e-300, 2**100, 7]), settings={"atol": 0})
    yield case("np.ldexp", f32([1.5, 1e-30, 1e30, 1, 0]), i32([3, 200, -200, 999, 999]), order=0, settings=EXACT)
    yield case("np.nextafter", edges, f32([[inf], [-inf], [1]]), order=0, settings=EXACT)
    yield case("np.nextafter", f64([1, -2, 1e300]), f64([[0], [inf]]), order=0, settings=EXACT)
    yield case("np.spacing", f32([1, -3, 1e20]), order=0, settings=EXACT)
    for name in ["gcd", "lcm"]:
        yield case(f"np.{name}", i32([0, 12, -18, 7]), i32([[0], [30]]))
    yield case("np.gcd", u32([2971215073, 4294967295]), u32([1836311903, 65535]))
    yield case("np.bitwiseCount", i32([0, 7, -255, 2**31 - 1]), using=lambda x: jnp.bitwise_count(x).astype("int32"))

    for name in ["nanargmax", "nanargmin", "nancumsum", "nancumprod"]:
        yield case(f"np.{name}", HOLES, 1)
    yield case("np.nanargmax", HOLES, keepdims=True)
    yield case("np.nanmedian", HOLES, 1, order=0)
    yield case("np.nanquantile", HOLES, f32([0.2, 1]), 0)
    yield case("np.nanpercentile", HOLES, 40, method="lower", keepdims=True)
