"""Convolutions, windows, dynamic slices and the other operations of lax."""

from cases import bools, case, f32, f64, i32, inf, nan, noise
from jax import lax

REDUCERS = {"add": lax.add, "mul": lax.mul, "max": lax.max, "min": lax.min}
CHANNELS_LAST = ["NHWC", "HWIO", "NHWC"]


def window(x, init, op, size, strides, padding, order=1, **options):
    def using(x, init, op, *rest, **options):
        return lax.reduce_window(x, x.dtype.type(init), REDUCERS[op], *rest, **options)

    return case(
        "lax.reduceWindow", x, init, op, size, strides, padding, using=using, order=order, **options
    )


def convolutions():
    loose = {"atol": 5e-5}
    image, kernel = noise(2, 2, 5, 4), noise(3, 2, 2, 3)
    for padding in ["SAME", "SAME_LOWER", "VALID"]:
        yield case("lax.conv", image, kernel, [2, 1], padding, settings=loose)
    yield case("lax.conv", f64(noise(1, 2, 7)), f64(noise(2, 2, 3)), [2], "SAME", order=2, settings={"atol": 1e-12})
    yield case("lax.conv", noise(1, 1, 3, 3, 3), noise(2, 1, 2, 2, 2), [1, 2, 1], "VALID", settings=loose)
    yield case("lax.conv", noise(1, 1, 2), noise(1, 1, 3), [1], "VALID", order=0)
    yield case("lax.conv", i32([[[1, 2, 3]]]), i32([[[2, -1]]]), [1], "SAME")
    for x, w, strides, padding, options in [
        (image, kernel, [1, 2], [[-1, 2], [3, -1]], {"lhsDilation": [2, 1], "rhsDilation": [1, 2]}),
        (image, kernel, [1, 1], "SAME", {"rhsDilation": [2, 2]}),
        (noise(1, 4, 5), noise(6, 2, 2), [1], "SAME", {"featureGroupCount": 2}),
        (noise(4, 2, 5), noise(6, 2, 2), [2], "VALID", {"batchGroupCount": 2}),
        (noise(1, 4, 3, 2), noise(2, 2, 1, 4), [2, 1], "SAME", {"dimensionNumbers": CHANNELS_LAST, "featureGroupCount": 2}),
        (noise(2, 4, 1, 5), noise(2, 3, 2, 3), [2, 1], [[0, 1], [1, 0]], {"dimensionNumbers": ["CHNW", "WOIH", "HCWN"]}),
    ]:
        yield case("lax.convGeneralDilated", x, w, strides, padding, settings=loose, **options)
    for strides, padding, options in [
        ([2, 3], "SAME", {}),
        ([3, 1], "VALID", {"rhsDilation": [1, 2]}),
        ([2, 2], [[1, 0], [2, 2]], {"transposeKernel": True}),
    ]:
        x, w = noise(1, 2, 3, 2), noise(2, 3, 2, 2)
        yield case("lax.convTranspose", x, w, strides, padding, settings=loose, **options)


def windows():
    x = noise(4, 5)
    for init, op in [(0, "add"), (-inf, "max"), (inf, "min")]:
        yield window(x, init, op, [2, 3], [2, 2], "SAME")
        yield window(x, init, op, [2, 2], [1, 2], [[1, 0], [0, 1]], order=2)
        yield window(x, init, op, [2, 2], [1, 1], "VALID", order=0, baseDilation=[2, 1], windowDilation=[1, 2])
    yield window(x, 0, "add", [2, 2], [1, 2], "SAME", baseDilation=[1, 2], windowDilation=[2, 1])
    yield window(x, 1, "mul", [2, 2], [1, 1], "SAME", order=0)
    yield window(x, 0.5, "max", [2, 2], [2, 2], "VALID", order=0)
    yield window(f32([1, 1, 0, 2, 2, 2]), -inf, "max", [3], [1], "VALID")
    yield window(i32([3, -1, 4, 1]), 0, "add", [2], [1], "SAME")


def slices():
    x = noise(4, 5)
    for starts in [[1, 2], [3, -2], [i32(1), i32(9)], [i32(-9), i32(-4)], i32([2, 1])]:
        yield case("lax.dynamicSlice", x, starts, [2, 3])
        yield case("lax.dynamicUpdateSlice", x, noise(2, 3), starts)
    yield case("lax.dynamicSlice", x, i32([1, 1]), [4, 2])
    yield case("lax.dynamicSlice", x, i32([1, 1]), [4, 5])
    yield case("lax.dynamicSlice", x, i32([1, 1]), [0, 2], order=0)
    yield case("lax.dynamicUpdateSlice", x, noise(4, 1), i32([1, 3]))
    yield case("lax.dynamicUpdateSlice", x, noise(4, 5, seed=1), i32([1, 3]))
    yield case("lax.dynamicSliceInDim", x, i32(1), 2, 1)
    yield case("lax.pad", x, 1.5, [[1, -2, 1], [-1, 0, 0]])
    yield case("lax.pad", noise(3), f32(7), [[2, 1, 2]])
    yield case("lax.pad", i32([1, 2]), -1, [[1, 1, 1]])


def cases():
    yield from convolutions()
    yield from windows()
    yield from slices()
    x = noise(2, 5)
    for name in ["erf", "erfc", "logistic"]:
        yield case(f"lax.{name}", x, order=2)
    yield case("lax.rsqrt", noise(4, low=0.1), order=2)
    yield case("lax.erfInv", f32([0, 1e-20, 0.3, -0.9, 0.999]), order=2, settings={"rtol": 1e-4})
    yield case("lax.erfInv", f64([0, 1e-200, 0.3, -0.9, 0.999]), order=2, settings={"rtol": 1e-11})
    yield case("lax.erfInv", f64([1 - 2**-20, 2**-40 - 1, 1 - 2**-53, 1, -1, 2, nan]), order=0)
    for name in ["cumsum", "cumprod", "cummax", "cummin"]:
        yield case(f"lax.{name}", x)
        yield case(f"lax.{name}", x, 1, reverse=True)
    yield case("lax.cummax", f32([1, 1, 0, 1, 2, 2]), order=0)
    for operand, k in [(x, 3), (x, 0), (f32([1, 3, 3, -inf, 1, inf]), 6), (i32([[2, 2, -(2**31)]]), 2)]:
        yield case("lax.topK", operand, k)
    yield case("lax.select", bools([1, 0]), noise(2), noise(2, seed=1))
    yield case("lax.dotGeneral", noise(3, 2, 4), noise(4, 2, 3), [[[2], [0]], [[0], [2]]], order=2, settings={"atol": 2e-5})
    yield case("lax.dotGeneral", noise(2), noise(3), [[[], []], [[], []]])
    yield case("lax.stopGradient", x)
