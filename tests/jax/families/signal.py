"""scipy.signal, against JAX, and against SciPy for what JAX lacks."""

import jax.scipy.signal
import numpy as np
import scipy.signal
from cases import case, complex_noise, f64, i32, noise

IMAGE, KERNEL, WAVE = noise(3, 5), noise(2, 4, seed=1), noise(2, 21)
LOOSE = {"settings": {"atol": 2e-5}}


def signal(name, *args, **options):
    return case(f"scipy.signal.{name}", *args, **(LOOSE | options))


def from_scipy(name, *args, **options):
    call = lambda *xs, **options: getattr(scipy.signal, name)(*map(np.asarray, xs), **options)
    return signal(name, *args, using=call, order=0, **options)


def cases():
    for name in "convolve correlate convolve2d correlate2d fftconvolve".split():
        for mode in ["full", "same", "valid"]:
            yield signal(name, IMAGE, KERNEL, mode, order=int(mode == "same"))
        yield signal(name, KERNEL, IMAGE, mode="same", order=0)
    yield signal("correlate", KERNEL, IMAGE, "valid")
    yield signal("convolve", i32([1, 2, 3]), i32([1, -1]))
    for method in ["direct", "fft"]:
        yield signal("correlate", complex_noise(5), complex_noise(2), method=method)
    yield signal("fftconvolve", IMAGE, noise(3, 2), axes=[1], mode="same")
    yield from_scipy("convolve", IMAGE, KERNEL.T, mode="same")
    for options in [{"boundary": "wrap"}, {"boundary": "symm"}, {"fillvalue": 2}]:
        yield from_scipy("convolve2d", IMAGE, KERNEL, **options)
        yield from_scipy("correlate2d", IMAGE, KERNEL, mode="same", **options)

    yield signal("detrend", WAVE, bp=[4, 12])
    yield signal("detrend", IMAGE, 0, type="constant")
    yield signal("stft", WAVE, nperseg=8, fs=4)
    yield signal("stft", WAVE.T, nperseg=5, noverlap=2, nfft=6, axis=0, boundary="odd", order=0)
    yield signal("stft", WAVE[0], nperseg=4, boundary=None, padded=False, detrend="linear", order=0)
    # With a batch, JAX and SciPy give a time for each signal, not for each sample.
    yield signal("istft", complex_noise(5, 3), fs=2)
    yield signal("istft", complex_noise(3, 4), inputOnesided=False, timeAxis=0, freqAxis=1, order=0)
    yield signal("welch", WAVE, nperseg=8, fs=10)
    yield signal("welch", complex_noise(12), nperseg=4, returnOnesided=False, order=0)
    yield signal("welch", WAVE, nperseg=5, average="median", scaling="spectrum", order=0)
    yield signal("welch", f64(WAVE[0]), window=f64([1, 2, 3, 1]), nperseg=4, order=0)
    yield signal("csd", WAVE, noise(2, 17), nperseg=6)
    names = "boxcar hamming blackman blackmanharris nuttall flattop bartlett triang cosine tukey"
    for window in [*names.split(), ["gaussian", 1.5], ["kaiser", 8]]:
        yield from_scipy("welch", f64(WAVE[0]), window=window, nperseg=6)
    yield from_scipy("welch", f64(WAVE[0]), window="triang", nperseg=5)
