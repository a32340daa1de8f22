"""The activations, at ordinary points and at their corners."""

from cases import bools, case, f32, f64, i32, inf, noise
from jax import nn

POINTS = [-9, -3, -1, -0.3, 0, 1e-9, 0.7, 1, 3, 6, 8]
ELEMENTWISE = """relu relu6 sigmoid softplus softSign silu swish logSigmoid leakyRelu elu selu gelu
    hardTanh hardSigmoid hardSilu hardSwish mish squareplus tanh"""
MASK = bools([[1, 0, 1], [1, 1, 1]])


def cases():
    for name in ELEMENTWISE.split():
        yield case(f"nn.{name}", f32(POINTS), wide=True)
        yield case(f"nn.{name}", f64(noise(5)), order=3)
    yield case("nn.celu", f32(POINTS))
    yield case("nn.relu", i32([-1, 2]))
    yield case("nn.gelu", i32([-1, 2]))
    yield case("nn.gelu", f64(POINTS), approximate=False, order=2)
    yield case("nn.leakyRelu", f32(POINTS), 0.2)
    yield case("nn.leakyRelu", f32(POINTS), negativeSlope=f32(0.3))
    yield case("nn.elu", f32(POINTS), alpha=f32(2))
    yield case("nn.celu", f32(POINTS), f32(2))
    yield case("nn.squareplus", f32(POINTS), f32(1), wide=True)
    yield case("nn.glu", noise(2, 4))
    yield case("nn.glu", noise(2, 3), 0)
    x = noise(2, 3)
    for name in ["softmax", "logSoftmax", "logsumexp", "standardize"]:
        yield case(f"nn.{name}", x, order=2, wide=True, settings={"atol": 1e-5})
        yield case(f"nn.{name}", f64(noise(2, 3, 2)), [0, 2], settings={"atol": 1e-12})
        yield case(f"nn.{name}", x, -1, where=MASK, wide=True, settings={"atol": 1e-5})
    for name in ["softmax", "logSoftmax", "logsumexp"]:
        yield case(f"nn.{name}", f32([[1e4, 1e4 - 1, -inf], [-1e30, -1e30, -2e30]]), 1)
        yield case(f"nn.{name}", f32([[-inf, -inf], [inf, 0]]), 1, order=0)
        yield case(f"nn.{name}", noise(2, 0), 1, order=0)
    yield case("nn.logsumexp", x, 0, b=f32([2, 0.5, 1]), keepdims=True)
    yield case("nn.logsumexp", f32([inf, 1]), 0, b=f32([0, 2]), order=0)
    yield case("nn.standardize", x, 0, mean=f32(1), variance=f32(2), epsilon=0.1)
    yield case("nn.oneHot", i32([[2, 0], [-1, 3]]), 3)
    yield case("nn.oneHot", i32([1, 0]), 3, axis=0, dtype="int32")
    for name in ["identity", "sparsePlus", "sparseSigmoid"]:
        yield case(f"nn.{name}", f32([-3, -0.3, 0, 0.7, 3]))
    yield case("nn.log1mexp", f32([1e-3, 0.7, 8]), wide=True)
    yield case("nn.logmeanexp", x, 1)
