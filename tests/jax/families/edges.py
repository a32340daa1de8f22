"""Arguments at which naive formulas give NaN or nonsense."""

from cases import case, f32, f64, i32, inf, nan, u32

RELATIVE = {"atol": 0}
TINY = f32([[0, 1e-30, -1e-20], [1e-10, -1e-5, 1e-3]])
HUGE = f32([[20, -50, 89], [-1e4, 1e20, -3e38]])
SPECIAL = f32([[nan, inf, -inf], [-0.0, 0, -1.5]])


def cases():
    for name in "sinh cosh tanh arcsin arctan arcsinh arctanh expm1 log1p sin tan".split():
        yield case(f"np.{name}", TINY, wide=True, settings=RELATIVE)
    yield case("np.sinc", f32([[0, 1e-3, -0.01], [0.1, 0.31, 0.33]]), wide=True, settings=RELATIVE)
    yield case("np.sinc", f64([0, 0.2, 0.4]), order=3)
    for name in "sinh cosh arctan arcsinh cbrt exp".split():
        yield case(f"np.{name}", HUGE / f32([[1, 1, 1.003], [1, 1, 1]]), wide=True, settings=RELATIVE)
    yield case("np.cosh", f32([[88.9, -89.3, 89.5], [29, 31, -31]]), order=0, wide=True)
    yield case("np.tanh", HUGE)
    yield case("np.arccosh", f32([[1, 1.0001, 2], [1e10, 1e20, 3e38]]), wide=True, settings=RELATIVE)
    for name in "arcsin arccos arctanh".split():
        yield case(f"np.{name}", f32([[1, -1, 0.9999], [-0.9999, 0, 0.5]]), wide=True)
    for name in "sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh cbrt exp exp2".split():
        yield case(f"np.{name}", SPECIAL, order=0)
    for name in "expm1 log log2 log1p sqrt sign trunc round reciprocal abs sin".split():
        yield case(f"np.{name}", SPECIAL, order=0)
    for name in "sqrt log abs cbrt".split():
        yield case(f"np.{name}", f32([[0, 1, 8], [27, 1e-30, 1e30]]), wide=True, settings=RELATIVE)

    legs = f32([[3e30, 3e-30, 0], [0, 3, -1e20]]), f32([[4e30, 4e-30, 0], [-2, 3, 1e-10]])
    yield case("np.hypot", *legs, wide=True, settings=RELATIVE)
    yield case("np.arctan2", legs[0] + f32([0, 0, 1]), legs[1], wide=True, settings=RELATIVE)
    for name in "hypot arctan2 logaddexp logaddexp2 maximum minimum fmax fmin copysign".split():
        yield case(f"np.{name}", SPECIAL, f32([[inf, inf, -inf], [-1, nan, -inf]]), order=0)
    gaps = f32([[1000, -1000, 0], [-inf, 2, 1e30]]), f32([[1000, -1001, -200], [3, -inf, 0]])
    yield case("np.logaddexp", *gaps, wide=True)
    yield case("np.logaddexp", f64([0, 5]), f64([0, 5]), order=3)

    # Powers at a zero or negative base, in both arguments, and past their degree.
    bases = f32([[0, 0, 0], [-2, -2, 3]])
    for exponent in [0, 1, 2, 3]:
        yield case("np.power", bases, exponent, order=4)
    yield case("np.power", f32([[0, 0, 0], [1, 2, 3]]), f32([1, 2, 2.5]))
    yield case("np.power", bases, f32([[0, -1, 0.5], [3, 0.5, 0]]), order=0)
    yield case("np.power", f32([-2, -1, -0.5]), f32([2, 3, -1]))
    yield case("np.power", f32([0, 1, 4]), 0.5)
    yield case("np.power", f32([0.999, -1.001, 0]), 1001, wide=True)
    yield case("np.power", i32([0, 1, -1]), i32([-1, -2, -3]))

    # Products with no zero, one zero and two.
    factors = f32([[2, 3, 4], [2, 0, 4], [0, 3, 0]])
    yield case("np.prod", factors, 1, order=2)
    yield case("np.cumprod", factors, 1, order=2)

    # Ties and NaN.
    ties, holes = f32([[1, 3, 3], [2, 2, 2]]), f32([[1, nan, nan], [-inf, -inf, -inf]])
    for name in "max min argmax argmin sort argsort median".split():
        yield case(f"np.{name}", ties, 1)
        yield case(f"np.{name}", holes, 1, order=0)
    for name in ["maximum", "minimum"]:
        yield case(f"np.{name}", ties, f32([1, 3, 2]))
    yield case("np.clip", ties, 1, 3)

    # Division by zero, and the one quotient that overflows.
    for name in "floorDivide remainder fmod divide".split():
        yield case(f"np.{name}", i32([[7, -7, 0], [-(2**31), 1, 2]]), i32([[0, 0, 0], [-1, 1, 1]]))
        yield case(f"np.{name}", u32([7, 0, 1]), u32([0, 0, 1]))
        yield case(f"np.{name}", f32([[1, 0, -1], [1, -1, 6]]), f32([[0, 0, 0], [0.1, inf, -3]]), order=0)

    # Empty and zero-rank arrays.
    empty, scalar = f32([[], []]), f32(1.5)
    for name in "sum prod mean var any all countNonzero cumsum sort argsort flip diff".split():
        yield case(f"np.{name}", empty)
    for name in "exp transpose ravel tril trace linalg.norm zerosLike".split():
        yield case(f"np.{name}", empty)
    for name in "sum prod mean var max argmax cumsum exp cosh transpose squeeze flip median".split():
        yield case(f"np.{name}", scalar)
    yield case("np.max", empty, 1, initial=-1)
    yield case("np.max", empty, 0)
    yield case("np.matmul", empty, empty.T)
    yield case("np.matmul", empty.T, empty)
    yield case("np.concatenate", [empty, ties], 1)
    yield case("np.pad", empty, 1)
    yield case("np.tile", empty, [2, 2])
    yield case("np.roll", empty, 1, 1)
    yield case("np.take", ties, i32([]), 1)
    yield case("np.stack", [scalar, scalar])
