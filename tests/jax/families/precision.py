"""Results that fit their dtype though a step on the way would not, signs, and clamped gradients."""

import numpy as np
from cases import case, f32, f64, i32, nan, noise
from families.indexing import at, read

X = noise(2, 3)
HUGE = f32([3e38, 3e38, -3e38, 2e38])
# JAX overflows in float32 as well, so it is asked in float64.
WIDE = {"wide": True, "settings": {"atol": 0}}
ORDERED = {"wide": True, "settings": {"atol": 0, "cpuOnly": True}}


def cases():
    yield case("np.mean", HUGE, **WIDE)
    yield case("np.mean", np.tile(HUGE, (40, 1)), 0, order=0, **WIDE)
    yield case("np.nanmean", f32([3e38, nan, 3e38]), order=0, **WIDE)
    yield case("np.mean", f64([1.5e308, 1.5e308]), using=lambda x: (x / 2).sum())
    yield case("np.cov", f32([3e19, 0, 0, 0]), order=0, **WIDE)
    yield case("np.std", HUGE, order=0, **WIDE)
    for scale in [1e25, 1e-25]:
        values = X * f32(scale)
        yield case("np.std", values, 1, **WIDE)
        yield case("np.nanstd", values, **WIDE)
        yield case("np.corrcoef", values, order=0, **WIDE)
        yield case("np.average", values, 1, weights=abs(values[0]), order=0, **WIDE)
        yield case("np.hypot", values[0], values[1], **WIDE)
    yield case("np.std", f64([1e200, 3e200]), using=lambda x: (x / 1e200).std() * 1e200)
    yield case("np.average", HUGE, weights=f32([1, 2, 1, 4]), order=0, **WIDE)
    yield case("np.trapezoid", HUGE[:2], order=0, **ORDERED)
    yield case("np.interp", f32([1e38]), HUGE[2:], HUGE[1:3], order=0, **WIDE)
    yield case("np.logaddexp", HUGE, HUGE[::-1], order=0, **WIDE)
    yield case("np.median", HUGE[:2], **ORDERED)
    yield case("np.geomspace", 1e-300, 1e300, 3, dtype="float64")

    yield case("np.polyval", i32([1, 2, 3]), i32([4097, 100000]))
    yield case("np.polyval", i32([1, 2, 3]), 2)
    yield case("np.polyval", i32([1, 2, 3]), 0.5)

    for index in [[5], [-7, "1:"], [":", 7], [5, 7], [None, i32(5)], ["...", i32(-9)]]:
        yield read(X, *index)
    yield at("get", X, [5])
    yield at("get", X, [i32(5)], mode="fill")
