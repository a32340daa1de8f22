"""Writes tests/fixtures/scipy/special.json: values and derivatives from mpmath, and edges from SciPy.

Every point is a float32, so that one row serves both dtypes. A row is the arguments, the value,
the gradient and the Hessian. With names as arguments, only those functions are written again.
"""

import itertools
import json
import sys
from functools import cache
from pathlib import Path

import mpmath as mp
import numpy as np
from scipy import special as sp

mp.mp.dps = 90
FILE = Path(__file__).parent.parent / "fixtures" / "scipy" / "special.json"
inf, nan = float("inf"), float("nan")


def grid(*axes):
    return list(itertools.product(*axes))


def both(*xs):
    return [*xs, *(-x for x in xs)]


def summed(ratio):
    """1 + r(0) + r(0) r(1) + …"""
    total = term = mp.mpf(1)
    for k in itertools.count():
        term *= ratio(k)
        total += term
        if abs(term) < mp.eps * total:
            return total


def lower_gamma(a, x):
    if x > a + 1 and a < 1000:
        return 1 - upper_gamma(a, x)
    return mp.exp(a * mp.log(x) - x - mp.loggamma(a + 1)) * summed(lambda k: x / (a + k + 1))


def upper_gamma(a, x):
    return mp.gammainc(a, x, mp.inf, regularized=True) if x > a + 1 and a < 1000 else 1 - lower_gamma(a, x)


def betainc(a, b, x):
    if x > 0.999 or (x > (a + 1) / (a + b + 2) and x > 0.001 and (x < 0.5 or b < 50 or (a + b) * x > a)):
        return 1 - beta_series(b, a, 1 - x)
    return beta_series(a, b, x)


def beta_series(a, b, x):
    return x**a * (1 - x) ** b / (a * mp.beta(a, b)) * summed(lambda k: x * (a + b + k) / (a + k + 1))


def inverse(forward, start):
    """Solves forward(…parameters, x) = p by the secant method, from SciPy's answer."""

    def solve(*args):
        x = mp.mpf(float(start(*map(float, args))))
        residual = lambda t: mp.log(forward(*args[:-1], x * (1 + t)) / args[-1])
        return x * (1 + mp.findroot(residual, (0, -1e-14), tol=1e-120, verify=False, maxsteps=9))

    return solve


def owens_t(h, a):
    f = lambda t: mp.exp(-h * h * t * t / 2) / (1 + t * t)
    return mp.exp(-h * h / 2) / (2 * mp.pi) * mp.quad(f, [0, a / 8, a / 2, a], method="gauss-legendre")


def lgamma(x):
    return mp.re(mp.loggamma(x))


def polygamma(n, x):
    return mp.psi(int(n), x)


def around(a, *deviations):
    return [(a, a + d * a**0.5) for d in deviations if a + d * a**0.5 > 0]


GAMMA = grid([1e-20, 1e-3, 0.3, 0.5, 0.99, 1, 1.001, 1.4616321, 1.5, 1.999, 2.5, 3, 5.7, 6.2, 9.9, 10.1, 15, 23.7, 33.3, 170.2, -1e-8, -0.4, -1.5, -2.9999, -9.3, -30.2])
TAILS = grid([1e-6, 0.1, 0.9, 1, 3, 12.5], [1e-12, 0.3, 1.05, 1.8, 4.5, 14, 60]) + [(2, 600), (30, 1), (50, 300)] + [p for a in [25, 1e3, 1e5] for p in around(a, -7, -1, 0, 0.3, 8)]
BETAS = grid([0.05, 1, 2.5, 30], [0.1, 3, 45], [1e-9, 0.2, 0.6, 0.97]) + grid([2e3], [5e3], [0.25, 0.284, 0.29, 0.31]) + grid([0.5], [1e5], [1e-7, 1e-5, 2e-5]) + grid([3e4], [0.5], [0.9995, 0.99999])
CHANCES = [1e-30, 1e-4, 0.3, 0.5, 0.9, 0.99999]
BESSEL = grid([0, 1e-10, 0.7, -3, 8.9, 9.1, 19.9, -20.1, 45, 90])
WAVES = grid([1e-8, 0.5, 1.2, 1.59, 1.6, -2.7, 3.99, 4.01, 9.5, -30.25])
PAIRS = grid([1e-9, 0.3, 2, 1e6], [1e-7, 0.31, 2.001, 40])
ncdf = lambda x: mp.erfc(-x / mp.sqrt(2)) / 2

# name: (definition, points). "sici.0" is the first of two results.
FUNCTIONS = {
    "gammaln": (lgamma, GAMMA + grid([1e4, 1e30])),
    "gamma": (mp.gamma, GAMMA),
    "digamma": (mp.digamma, GAMMA + grid([1e4, 1e18])),
    "polygamma": (polygamma, grid([0, 1, 2, 5, 20], [0.1, 1, 7.7, 300, -2.3])),
    "zeta": (lambda s, q: mp.re(mp.zeta(s, q)), grid([1.001, 2, 3.7, 14, 40], [0.2, 1, 6, 55])),
    "zeta/riemann": (mp.zeta, grid([-30.5, -7, -1, -0.3, -0.2, 0, 0.5, 0.999, 2, 25])),
    "betaln": (lambda a, b: lgamma(a) + lgamma(b) - lgamma(a + b), grid([1e-8, 0.5, 3, 12, 1e7], [0.2, 3, 9, 500, 1e12])),
    "beta": (mp.beta, grid([0.5, 3, 12, -1.3], [0.2, 3, 40, -2.5])),
    "poch": (mp.rf, grid([0.3, 4, 25, 1e6, -3.4], [0, 0.5, 3, -2.25]) + [(-3, 4.5)]),
    "comb": (mp.binomial, [(10, 3), (52, 5), (7.5, 2.25), (100, 50), (1e6, 2)]),
    "gammainc": (lower_gamma, TAILS),
    "gammaincc": (upper_gamma, TAILS),
    "betainc": (betainc, BETAS),
    "gammaincinv": (inverse(lower_gamma, sp.gammaincinv), grid([0.4, 1, 2.5, 400], CHANCES) + grid([0.01], [0.7, 0.99, 0.99999])),
    "gammainccinv": (inverse(upper_gamma, sp.gammainccinv), grid([0.4, 2.5, 400], CHANCES) + grid([1e-4], [1e-30, 1e-5, 1e-3])),
    "betaincinv": (inverse(betainc, sp.betaincinv), grid([0.5, 2, 60], [0.7, 9], [1e-9, 0.3, 0.8, 0.95]) + [(300, 500, 1e-20), (0.05, 0.05, 0.4)]),
    "erfcx": (lambda x: mp.erfc(x) * mp.exp(x * x), grid([-9, -2.2, 0, 0.4, 1.99, 2.01, 2.99, 3.01, 7, 40, 1e9])),
    "erfinv": (mp.erfinv, grid([0, 1e-20, 0.3, -0.84, 0.86, 0.999, -0.9999999])),
    "erfcinv": (inverse(mp.erfc, sp.erfcinv), grid([1e-35, 1e-5, 0.2, 0.9, 1.7, 1.9999])),
    "ndtr": (ncdf, grid([-37, -12.3, -5, -2.01, -1.99, 0, 0.7, 5])),
    "logNdtr": (lambda x: mp.log1p(-ncdf(-x)) if x > 0 else mp.log(ncdf(x)), grid([-1e6, -300, -12.3, -4.3, -1, 0, 0.7, 5, 12, 30])),
    "ndtri": (inverse(ncdf, sp.ndtri), grid([1e-37, 1e-9, 0.01, 0.0749, 0.0751, 0.3, 0.5001, 0.93, 0.9999999])),
    "dawsn": (lambda x: mp.sqrt(mp.pi) / 2 * mp.exp(-x * x) * mp.erfi(x), grid([0, 1e-9, 0.9, -2.5, 4.4, 4.6, 6.4, -6.6, 50])),
    "owensT": (owens_t, grid([0, 0.4, -3, 9], [0.01, -0.9, 1, 6])),
    "i0": (lambda x: mp.besseli(0, x), BESSEL + grid([712])),
    "i1": (lambda x: mp.besseli(1, x), BESSEL),
    "i0e": (lambda x: mp.besseli(0, x) * mp.exp(-abs(x)), BESSEL[1:] + grid([1e9])),
    "i1e": (lambda x: mp.besseli(1, x) * mp.exp(-abs(x)), BESSEL[1:] + grid([1e9])),
    "exp1": (mp.e1, grid([1e-20, 0.2, 0.99, 1.01, 3, 17, 80, 600])),
    "expn": (lambda n, x: mp.expint(int(n), x), grid([0, 1, 2, 7, 15, 21, 200], [1e-4, 0.9, 1.1, 30])),
    "expi": (mp.ei, grid([-50, -2, -0.1, 1e-9, 0.4, 6, 19.9, 20.1, 40.9, 41.1, 90, 700])),
    "sici.0": (mp.si, WAVES + grid([0, 1000.5])),
    "sici.1": (lambda x: mp.ci(abs(x)), WAVES),
    "fresnel.0": (mp.fresnels, WAVES),
    "fresnel.1": (mp.fresnelc, WAVES),
    "spence": (lambda x: mp.re(mp.polylog(2, 1 - x)), grid([1e-9, 0.3, 0.51, 0.999, 1, 1.6, 2.3, 12, 1e9])),
    "hyp1f1": (mp.hyp1f1, grid([0.5, -3, 4.2], [1.5, 7], [-2000, -300, -40, -1.5, 0, 0.7, 60])),
    "hyp2f1": (lambda *xs: mp.re(mp.hyp2f1(*xs)), [(*abc, x) for abc in [(0.5, 1.25, 2.5), (1, 1, 2), (2.5, 3, 1.5), (-3, 2.5, 4)] for x in [-500, -0.7, 0, 0.4, 0.8, 0.9999]]),
    "logit": (lambda p: mp.log(p / (1 - p)), grid([1e-30, 0.1, 0.3, 0.5, 0.500001, 0.9999999])),
    "expit": (lambda x: 1 / (1 + mp.exp(-x)), grid([-80, -3, 0, 2])),
    "xlogy": (lambda x, y: x * mp.log(y), PAIRS + [(0, 2)]),
    "xlog1py": (lambda x, y: x * mp.log1p(y), PAIRS + [(0, 2)]),
    "entr": (lambda p: -p * mp.log(p), grid([1e-20, 0.3, 1, 7])),
    "relEntr": (lambda p, q: p * mp.log(p / q), PAIRS),
    "klDiv": (lambda p, q: p * mp.log(p / q) - p + q, PAIRS),
    "boxcox": (lambda x, l: mp.powm1(x, l) / l if l else mp.log(x), grid([1e-5, 0.9, 30], [0, 1e-9, 0.5, -2])),
    "boxcox1p": (lambda x, l: mp.powm1(1 + x, l) / l if l else mp.log1p(x), grid([1e-12, -0.5, 30], [0, 0.5, -2])),
}

ODD = [0, -0.0, 1, -1, -2, 2, inf, -inf, nan]
RANGE = [0, 1, -0.5, 1.5, nan]
EDGES = {
    **{name: grid(ODD) for name in "gamma digamma gammasgn erf erfc erfcx erfinv erfcinv ndtr logNdtr ndtri dawsn i0e i1e exp1 expi sici.0 fresnel.0 fresnel.1 logit expit entr".split()},
    "gammaln": grid([0, 1, 2, -1, -2, inf, nan]),
    "loggamma": grid([0.5, -0.5, 3, nan]),
    "factorial": grid([0, 1, 5, 12, 20, -1, 2.5, 200]),
    "spence": grid([0, 1, -1, nan]),
    "sici.1": grid([0, inf, nan]),
    "zeta": grid([1, 0.5, 3, 2.5], [0, -2, -1.5, 2]) + [(nan, 1), (2, nan), (1e4, 1), (2, inf)],
    "zeta/riemann": grid([1, -2, -4, inf, nan]),
    "polygamma": grid([1, 2], [0, -1, inf, nan]),
    "beta": [(0, 1), (-1, 2.5), (-3, 2), (0.5, -0.5), (nan, 1), (1, inf)],
    "poch": [(0, 0), (0, 2), (-3, 2), (-3, 5), (-3, 3), (-2, 0.5), (2, -2), (-2, -1), (nan, 1)],
    "comb": [(5, 6), (5, -1), (0, 0), (5, 5), (30, 15), (-1, 0)],
    **{name: grid([0, 1.5, -1, inf, nan], [0, 2, -1, inf, nan]) for name in ["gammainc", "gammaincc"]},
    **{name: grid([2, -1, nan], RANGE) for name in ["gammaincinv", "gammainccinv"]},
    "betainc": grid([2, -1, nan], [0.5], RANGE) + [(0, 2, 0.5), (2, 0, 0.5), (0, 0, 0.5), (inf, 2, 0.5), (2, inf, 0.5)],
    "betaincinv": grid([2, -1, nan], [0.5], RANGE),
    "expn": grid([0, 1, 3, 40], [0, -1, inf, nan]),
    "owensT": [(0, inf), (1, inf), (inf, 1), (1, 0), (nan, 1), (1, nan)],
    "hyp1f1": [(1, -2, 0.5), (-1, -2, 0.5), (0, 1, 3), (1, 2, nan), (1, 2, 1e4)],
    "hyp2f1": [(1, 2, 5, 1), (1, 2, 3, 1), (-2, 3, 1.5, 7), (1, 2, 4, 1.5), (1, 1, 2, nan)],
    **{name: grid([0, 1, -1, nan], [0, 2, -1, inf, nan]) for name in ["xlogy", "xlog1py"]},
    **{name: grid([0, 1, -1, nan], [0, 2, -1, nan]) for name in ["relEntr", "klDiv"]},
    "boxcox": grid([0, -1, nan], [0, 2, -2]),
}
COUNTED_FIRST = ["polygamma", "expn"]


def row(name, f, point):
    xs = [mp.mpf(float(np.float32(x))) for x in point]
    steps = [mp.mpf(2) ** -60 * (abs(x) or 1) for x in xs]
    axes = range(len(xs))
    fixed = lambda i: i == 0 and name in COUNTED_FIRST

    @cache
    def at(*moves):
        return f(*(x + sum(s for j, s in moves if j == i and not fixed(i)) * steps[i] for i, x in enumerate(xs)))

    def second(i, j):
        if i == j:
            return (at((i, 1)) - 2 * at() + at((i, -1))) / steps[i] ** 2
        i, j = sorted([i, j])
        corners = at((i, 1), (j, 1)) + at((i, -1), (j, -1)) - 2 * at()
        return (corners - second(i, i) * steps[i] ** 2 - second(j, j) * steps[j] ** 2) / (2 * steps[i] * steps[j])

    gradient = [(at((i, 1)) - at((i, -1))) / (2 * steps[i]) for i in axes]
    hessian = [second(i, j) for i in axes for j in axes]
    numbers = [repr(float(y)) for y in [*xs, at(), *gradient]] + [f"{float(y):.12g}" for y in hessian]
    return text(numbers)


def edge(name, point):
    base, _, part = name.split("/")[0].partition(".")
    f = getattr(sp, "".join("_" + c.lower() if c.isupper() else c for c in base))
    value = f(*map(float, point))
    return text(repr(float(y)) for y in [*point, value[int(part)] if part else value])


def text(numbers):
    return " ".join(numbers).replace("inf", "Infinity").replace("nan", "NaN")


fixture = json.loads(FILE.read_text()) if sys.argv[1:] else {}
for name in sys.argv[1:] or FUNCTIONS | EDGES:
    f, points = FUNCTIONS.get(name, (None, []))
    edges = EDGES.get(name, [])
    fixture[name] = {
        "arity": len([*points, *edges][0]),
        "rows": [row(name, f, point) for point in points],
        "edges": [edge(name, point) for point in edges],
    }
    print(name, flush=True)
FILE.write_text(json.dumps(fixture, indent=0) + "\n")
