"""Fourier transforms. tests/fft/ holds the long ones against their definition."""

import numpy as np
from cases import case, complex_noise, f32, f64, i32, noise

Z, X = complex_noise(2, 6), noise(2, 6)
CUBE, REAL_CUBE = complex_noise(3, 2, 4), noise(3, 2, 5)
LOOSE = {"settings": {"atol": 2e-5}}


def cases():
    for name, x in {"fft": Z, "ifft": Z, "rfft": X, "irfft": Z, "hfft": Z, "ihfft": X}.items():
        yield case(f"np.fft.{name}", x, **LOOSE)
        yield case(f"np.fft.{name}", x, n=5, axis=0, norm="ortho", **LOOSE)
        yield case(f"np.fft.{name}", x, n=4, norm="forward", **LOOSE)
    for name, x in {"fft": CUBE, "ifft": CUBE, "rfft": REAL_CUBE, "irfft": CUBE}.items():
        yield case(f"np.fft.{name}2", x, **LOOSE)
        yield case(f"np.fft.{name}n", x, s=[3, 4], axes=[2, 0], norm="ortho", **LOOSE)
    yield case("np.fft.fftn", REAL_CUBE, **LOOSE)
    yield case("np.fft.irfftn", CUBE, s=[2, 3], **LOOSE)
    yield case("np.fft.fft", complex_noise(7, dtype=np.complex128), settings={"atol": 1e-13})
    yield case("np.fft.rfft", f64(X), settings={"atol": 1e-13})
    yield case("np.fft.fft", i32([1, 2, 3]))
    yield case("np.fft.rfft", f32([3]))
    yield case("np.fft.irfft", Z[:, :2])
    yield case("lax.fft", Z, "IRFFT", [2, 11], **LOOSE)
    for name in ["fftfreq", "rfftfreq"]:
        yield case(f"np.fft.{name}", 5)
        yield case(f"np.fft.{name}", 6, d=0.1)
    yield case("np.fft.fftfreq", 4, f32(0.5))
    for name in ["fftshift", "ifftshift"]:
        yield case(f"np.fft.{name}", CUBE)
        yield case(f"np.fft.{name}", REAL_CUBE, axes=-1)
