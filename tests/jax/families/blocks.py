"""lax's general gather and scatter, segments, sorting, and its own spellings of simple things."""

import jax
from cases import bools, case, f32, i32, nan, noise, snake_case, u32
from jax import lax


def with_numbers(name, kind, position):
    def call(*args, **options):
        numbers = kind(**{snake_case(key): axes for key, axes in args[position].items()})
        return getattr(lax, snake_case(name))(*args[:position], numbers, *args[position + 1 :], **options)

    return call


def cases():
    x, starts = noise(4, 5), i32([[1, 0], [3, 2], [2, 4], [-1, 1]])
    gather = with_numbers("gather", lax.GatherDimensionNumbers, 2)
    rows = {"offsetDims": [0], "collapsedSliceDims": [0], "startIndexMap": [0, 1]}
    yield case("lax.gather", x, starts, rows, [1, 2], mode="clip", using=gather)
    yield case("lax.gather", x, starts, rows, [1, 2], mode="fill", fillValue=9, using=gather)
    paired = {"offsetDims": [1], "collapsedSliceDims": [], "startIndexMap": [1], "operandBatchingDims": [0], "startIndicesBatchingDims": [0]}
    yield case("lax.gather", x, i32([[0], [2], [1], [2]]), paired, [1, 3], using=gather)
    windows = {"updateWindowDims": [1], "insertedWindowDims": [0], "scatterDimsToOperandDims": [0, 1]}
    for name in ["scatter", "scatterAdd", "scatterSub", "scatterMul", "scatterMin", "scatterMax"]:
        using = with_numbers(name, lax.ScatterDimensionNumbers, 3)
        yield case(f"lax.{name}", x, starts, noise(4, 2), windows, order=int(name == "scatterAdd"), using=using)
    using = with_numbers("scatterAdd", lax.ScatterDimensionNumbers, 3)
    yield case("lax.scatterAdd", x, starts, noise(4, 2), windows, mode="clip", order=0, using=using)
    for name in ["Sum", "Prod", "Max", "Min"]:
        using = getattr(jax.ops, f"segment_{name.lower()}")
        yield case(f"lax.segment{name}", noise(5, 2), i32([2, 0, 2, -1, 7]), 3, order=int(name == "Sum"), using=using)
    yield case("lax.segmentSum", i32([1, 2, 3]), i32([1, 1, 3]), using=jax.ops.segment_sum, settings={"readsValues": True})

    yield case("lax.sort", f32([2, nan, -1]), order=0)
    yield case("lax.sort", [i32([1, 0, 1, 0]), noise(4), noise(4, seed=1)], numKeys=2)
    yield case("lax.sortKeyVal", x, noise(4, 5, seed=1), 0)
    yield case("lax.cumlogsumexp", f32([[1, 200, -3]]), 1, reverse=True)

    yield case("lax.broadcastedIota", "int32", [2, 3], 1)
    yield case("lax.iota", "float32", 3)
    yield case("lax.broadcast", noise(2), [3])
    yield case("lax.broadcastInDim", noise(2, 1), [2, 3, 4], [0, 2])
    yield case("lax.collapse", noise(2, 3, 2), 0, 2)
    yield case("lax.slice", x, [1, 0], [3, 5], [1, 2])
    yield case("lax.sliceInDim", x, -4, None, 2, 1)
    yield case("lax.indexInDim", x, -1, 1, keepdims=False)
    yield case("lax.dynamicIndexInDim", x, i32(2))
    yield case("lax.dynamicUpdateSliceInDim", x, noise(4, 2), i32(1), 1)
    yield case("lax.dynamicUpdateIndexInDim", x, noise(5), i32(9), 0)
    yield case("lax.rev", x, [1])

    yield case("lax.div", i32([7, -7]), i32(2))
    yield case("lax.rem", i32([7, -7]), i32(2))
    yield case("lax.round", f32([0.5, -2.5, 0.49999997, 1.2]), order=0)
    yield case("lax.clamp", f32([-1] * 6), noise(6), f32([1] * 6))
    yield case("lax.split", x, [1, 4], 1, order=0)
    yield case("lax.integerPow", noise(3), -2)
    for name in ["shiftRightLogical", "shiftRightArithmetic"]:
        yield case(f"lax.{name}", i32([-8, 8]), i32([1, 40]))
    for name in ["clz", "populationCount"]:
        yield case(f"lax.{name}", i32([0, 1, -1, 4096]))
    yield case("lax.bitcastConvertType", u32([0x3F800000]), "float32")
    yield case("lax.selectN", i32([2, 0, 1]), noise(3), noise(3, seed=1), noise(3, seed=2))
    yield case("lax.selectN", bools([1, 0]), i32([1, 2]), i32([3, 4]))
    for name in ["lgamma", "digamma", "besselI0e", "besselI1e"]:
        yield case(f"lax.{name}", f32([0.3, 4]), order=0)
    for name in ["polygamma", "zeta", "igamma", "igammac"]:
        yield case(f"lax.{name}", f32([2, 3]), f32([0.3, 4]), order=0)
    yield case("lax.betainc", f32(2), f32(3), f32(0.4), order=0)
