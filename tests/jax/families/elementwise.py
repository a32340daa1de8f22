"""Every elementwise function, on floats and on each other kind of dtype that it takes."""

from cases import bools, case, f32, f64, i32, inf, nan, noise, u32

X, Y = noise(2, 3), noise(3, seed=1)
POSITIVE, UNIT = noise(2, 3, low=0.1, high=3), noise(2, 3, low=-0.9, high=0.9)
INTS, DIVISORS = i32([[7, -7, 0], [5, -6, 9]]), i32([2, -4, 3])
FLAGS, OTHER_FLAGS = bools([[1, 1, 0], [0, 1, 0]]), bools([1, 0, 0])
SPECIAL = f32([[nan, inf, -inf], [-0.0, 0, -1.5]])

SMOOTH = {
    "exp exp2 expm1 sin cos tan arctan sinh cosh tanh arcsinh sinc cbrt reciprocal square": X,
    "log log2 log10 log1p sqrt": POSITIVE,
    "arcsin arccos arctanh": UNIT,
    "arccosh": POSITIVE + 1,
}
BINARY = "add subtract multiply divide floorDivide remainder fmod divmod maximum minimum fmax fmin"
COMPARISONS = "equal notEqual less lessEqual greater greaterEqual"


def cases():
    for names, x in SMOOTH.items():
        for name in names.split():
            yield case(f"np.{name}", x)
            yield case(f"np.{name}", f64(x), order=3)
    for name in "negative positive abs fabs sign floor ceil trunc rint round deg2rad rad2deg".split():
        yield case(f"np.{name}", X)
        yield case(f"np.{name}", INTS)
    for name in "exp sin cosh square reciprocal".split():
        yield case(f"np.{name}", INTS)
    yield case("np.abs", FLAGS)
    yield case("np.square", FLAGS)
    yield case("np.modf", X, order=0)
    yield case("np.round", f32([[0.5, 1.5, 2.5], [-0.5, -1.5, -2.5]]))
    yield case("np.round", X, 1)
    yield case("np.round", X * 100, decimals=-1)

    for name in BINARY.split():
        yield case(f"np.{name}", X, Y)
        yield case(f"np.{name}", INTS, DIVISORS)
    for name in "arctan2 hypot logaddexp logaddexp2 copysign".split():
        yield case(f"np.{name}", X, Y)
        yield case(f"np.{name}", f64(X), f64(Y), order=2)
    for name in "add multiply maximum minimum".split():
        yield case(f"np.{name}", FLAGS, OTHER_FLAGS)
    yield case("np.divide", FLAGS, bools([1, 1, 1]))
    for name in "floorDivide remainder subtract maximum less".split():
        yield case(f"np.{name}", u32([[7, 0, 2**32 - 1], [5, 2**31, 9]]), u32([2, 4, 3]))
    yield case("np.power", POSITIVE, Y)
    yield case("np.power", X, 3)
    yield case("np.power", X, -2)
    yield case("np.power", 2.5, X)
    yield case("np.power", INTS, 3)
    yield case("np.power", INTS, i32([0, 1, 5]))
    yield case("np.power", 2, i32([0, 1, 30]))
    yield case("np.floatPower", POSITIVE, Y)
    yield case("np.heaviside", SPECIAL, Y)
    yield case("np.clip", X, -0.5, 1)
    yield case("np.clip", X, None, Y)
    yield case("np.clip", INTS, 0.5)
    yield case("np.clip", INTS, 3, 1)

    for name in COMPARISONS.split():
        yield case(f"np.{name}", SPECIAL, f32([0, inf, -1.5]))
    for name in "isnan isinf isposinf isneginf isfinite signbit logicalNot".split():
        yield case(f"np.{name}", SPECIAL)
        yield case(f"np.{name}", INTS)
    yield case("np.signbit", f64(SPECIAL[1]))
    for name in "logicalAnd logicalOr logicalXor".split():
        yield case(f"np.{name}", SPECIAL, OTHER_FLAGS)
    for name in "bitwiseAnd bitwiseOr bitwiseXor".split():
        yield case(f"np.{name}", INTS, DIVISORS)
        yield case(f"np.{name}", FLAGS, OTHER_FLAGS)
    for name in ["leftShift", "rightShift"]:
        yield case(f"np.{name}", INTS, i32([1, 31, 40]))
        yield case(f"np.{name}", u32([1, 2**31, 2**32 - 1]), 3)
    yield case("np.bitwiseAnd", 6, 3)
    yield case("np.bitwiseNot", INTS)
    yield case("np.bitwiseNot", FLAGS)
    yield case("np.nanToNum", SPECIAL)
    yield case("np.nanToNum", SPECIAL, nan=1, posinf=2, neginf=3)

    yield case("np.isclose", SPECIAL, f32([[nan, inf, inf], [1e-9, 1e-7, -1.50001]]))
    yield case("np.isclose", SPECIAL, SPECIAL + 0.1, atol=0.2, equalNan=True)
    for other in [X, X + 1e-3]:
        yield case("np.allclose", X, other)
        yield case("np.arrayEqual", X, other)
    yield case("np.arrayEqual", X, Y)
    yield case("np.arrayEqual", SPECIAL, SPECIAL, equalNan=True)
    yield case("np.where", FLAGS, X, Y)
    yield case("np.where", INTS, 0.5, DIVISORS)
    yield case("np.select", [FLAGS, OTHER_FLAGS], [X, Y], default=7)

    # Promotion: every pair of dtypes, and numbers with each.
    tensors = [OTHER_FLAGS, u32([1, 2, 3]), DIVISORS, Y]
    for i, a in enumerate(tensors):
        for b in [*tensors[:i], 2, 0.1, True]:
            yield case("np.add", a, b)
    for b in [Y, DIVISORS, 0.1]:
        yield case("np.multiply", f64(X), b, settings={"rtol": 1e-6} if b is Y else None)
