"""Writes src/backends/wasm/math/coefficients.ts. Needs mpmath; run `deno fmt` afterwards.

Each polynomial is a Chebyshev interpolant, which is within a small factor of the best one, of the
lowest degree whose error is below the rounding of its dtype.
"""

import json
import pathlib

import mpmath as mp

mp.mp.dps = 60
ROOT = pathlib.Path(__file__).parent.parent


def of_square(f):
    return lambda z: f(mp.sqrt(z))


def scaled_erfc(t):
    x = 2 * (1 + t) / (1 - t)
    return (x + 2) * mp.erfc(x) * mp.exp(x * x)


# name: (meaning, function, interval, how much its error counts in the result)
FITS = {
    "expm1": ("e^r - 1 = r + r² P(r)", lambda r: (mp.expm1(r) - r) / r**2, (-0.35, 0.351), 0.35),
    "atanh": (
        "2 atanh s = 2s + s³ P(s²)",
        of_square(lambda s: (2 * mp.atanh(s) - 2 * s) / s**3),
        (0, 0.0295),
        0.015,
    ),
    "atanhTail": (
        "2 atanh s = 2s + ⅔s³ + s⁵ P(s²)",
        of_square(lambda s: (2 * mp.atanh(s) - 2 * s - 2 * s**3 / 3) / s**5),
        (0, 0.0295),
        2,
    ),
    "atan": ("atan t = t + t³ P(t²)", of_square(lambda t: (mp.atan(t) - t) / t**3), (0, 0.25), 2),
    "sin": ("sin r = r + r³ P(r²)", of_square(lambda r: (mp.sin(r) - r) / r**3), (0, 0.62), 0.7),
    "cos": ("cos r = 1 + r² P(r²)", of_square(lambda r: (mp.cos(r) - 1) / r**2), (0, 0.62), 0.9),
    "erf": ("erf x = x + x P(x²)", of_square(lambda x: mp.erf(x) / x - 1), (0, 1), 1.2),
    "logErfc": ("log erfc x = P(x - 1)", lambda t: mp.log(mp.erfc(t + 1)), (0, 3), 0.16),
    "erfc": ("erfc x = e^(-x²) P(t) / (x + 2), t = (x - 2) / (x + 2)", scaled_erfc, (-0.6, 0.87), 1.7),
}
UNUSED = {"logErfc": "float64", "atanhTail": "float32"}


def fit(f, interval, weight, bits):
    for terms in range(2, 40):
        coefficients, _ = mp.chebyfit(f, interval, terms, error=True)
        points = mp.linspace(*interval, 202)[1:]
        if weight * max(abs(mp.polyval(coefficients, x) - f(x)) for x in points) < mp.mpf(2) ** -bits:
            return [float(c) for c in reversed(coefficients)]


def pieces(value, bits, count):
    """Parts that sum to the value. All but the last are short, so that n times each is exact."""
    parts = []
    for _ in range(count - 1):
        unit = mp.mpf(2) ** (mp.floor(mp.log(value, 2)) + 1 - bits)
        parts.append(mp.floor(value / unit) * unit)
        value -= parts[-1]
    return [float(part) for part in [*parts, value]]


def entry(name, meaning, float32, float64):
    return f"  /** {meaning} */\n  {name}: {json.dumps({'float32': float32, 'float64': float64})},\n"


text = "// Written by tools/fit_polynomials.py. Polynomials start from their constant term.\n"
text += "export const COEFFICIENTS = {\n"
for name, (meaning, *problem) in FITS.items():
    unused = UNUSED.get(name)
    bits = {"float32": 24.5, "float64": 54}
    text += entry(name, meaning, *([] if dtype == unused else fit(*problem, n) for dtype, n in bits.items()))
text += entry("ln2", "Parts of ln 2.", pieces(mp.log(2), 16, 2), pieces(mp.log(2), 42, 2))
text += entry("halfPi", "Parts of π / 2.", pieces(mp.pi / 2, 12, 5), pieces(mp.pi / 2, 33, 4))
(ROOT / "src/backends/wasm/math/coefficients.ts").write_text(text + "};\n")
