"""Writes tests/fixtures/scipy/stats.json from SciPy. Every argument is a float32."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

warnings.simplefilter("ignore")
inf, nan = float("inf"), float("nan")
POINTS = [-inf, -25, -3.5, -1, -0.5, 0, 0.25, 1, 1.25, 4, 60, inf, nan]
CHANCES = [-0.5, 0, 2**-40, 2**-6, 0.375, 0.5, 0.875, 1 - 2**-16, 1, nan]
COUNTS = [-1, 0, 1, 2, 3.5, 6, 9, 40, 300, nan]
LINE = ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"]
WHOLE = ["pmf", "logpmf", "cdf", "sf"]

# name: (methods, sets of shape parameters). The last of several sets is out of range.
FAMILIES = {
    **{name: (LINE, [[]]) for name in "norm cauchy laplace logistic uniform expon gumbelL gumbelR".split()},
    "truncnorm": (LINE, [[-1, 2], [0.5, inf], [-30, -11], [2, 1]]),
    "t": (LINE, [[3], [0.75], [5000], [-1]]),
    "gennorm": (LINE, [[1.5], [0.5], [0]]),
    "pareto": (LINE, [[2.5], [-1]]),
    "gamma": (LINE, [[2.5], [1], [0.5], [40], [0]]),
    "chi2": (LINE, [[3], [-2]]),
    "beta": (LINE, [[2.5, 1.5], [0.5, 1], [30, 20], [-1, 1]]),
    "vonmises": (LINE[:2], [[2], [0.25], [-1]]),
    "wrapcauchy": (LINE[:2], [[0.25], [1.5]]),
    "bernoulli": (WHOLE, [[0.25], [0], [1], [2]]),
    "binom": (WHOLE, [[8, 0.25], [5, 0], [5, 1], [1000, 0.3125], [5, -1]]),
    "nbinom": (WHOLE, [[2.5, 0.25], [3, 1], [3, 0]]),
    "geom": (WHOLE, [[0.25], [1], [0]]),
    "poisson": (WHOLE, [[2.5], [0], [280], [-1]]),
    "betabinom": (WHOLE[:2], [[8, 2.5, 0.5], [8, 0, 1]]),
}


def text(numbers):
    return " ".join(f"{x:.14g}" if i == len(numbers) - 1 else repr(float(x)) for i, x in enumerate(numbers)).replace("inf", "Infinity").replace("nan", "NaN")


def rows(name, method, sets):
    family = getattr(stats, re.sub("[A-Z]", lambda m: "_" + m[0].lower(), name))
    discrete = isinstance(family, stats.rv_discrete)
    place = [1] if discrete else [-1, 2]
    for shapes in sets:
        for x in COUNTS if discrete else CHANCES if method in ["ppf", "isf"] else POINTS:
            value = getattr(family, method)(x, *shapes, *place)
            if name == "truncnorm" and method == "isf" and shapes[1] == inf and 0 < x < 1e-9:
                # SciPy's own is off in the tenth digit there.
                value = stats.norm.isf(x * stats.norm.sf(shapes[0]), *place)
            # SciPy takes some logarithms of numbers that have underflowed or rounded to 1.
            if method.startswith("log") and np.isfinite(x):
                low, high = family.support(*shapes, *place)
                if low < x < high and value in [0, -inf] and not discrete and name != "uniform":
                    continue
            # It also has no density at infinity for some.
            if not (np.isinf(x) and np.isnan(value)):
                yield text([x, *shapes, *place, value])


def estimate():
    generator = np.random.RandomState(0)
    data, weights, points = (np.round(generator.uniform(0.1, 3, shape), 2) for shape in [(2, 7), 7, (2, 3)])
    plane, line = stats.gaussian_kde(data, "silverman", weights), stats.gaussian_kde(data[0])
    results = {
        "logpdf": plane.logpdf(points),
        "gaussian": plane.integrate_gaussian([1, 2], [[2, 0.5], [0.5, 1]]),
        "kde": plane.integrate_kde(stats.gaussian_kde(data, 0.5)),
        "pdf": line(points[0]),
        "box": line.integrate_box_1d(-inf, 1.5),
    }
    given = {"data": data, "weights": weights, "points": points}
    return {key: np.asarray(value).tolist() for key, value in (given | results).items()}


fixture = {
    "methods": {name: {m: list(rows(name, m, sets)) for m in methods} for name, (methods, sets) in FAMILIES.items()},
    "entropy": [[mu, float(stats.poisson.entropy(mu))] for mu in [0, 0.125, 7, 90, 150]],
    "kde": estimate(),
}
(Path(__file__).parent.parent / "fixtures" / "scipy" / "stats.json").write_text(json.dumps(fixture, indent=0) + "\n")
