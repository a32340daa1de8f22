"""Records what Optax does, in float64. Run it from the repository's root, with jax and optax."""
import json
import re

import jax
import jax.numpy as jnp
import optax

jax.config.update("jax_enable_x64", True)
STEPS = 20
PARAMS = {"b": [0.5, -0.25], "w": [[1.0, -2.0], [0.1, 3.0]]}


def call(name, *args, **options):
    """A call, by its JavaScript names, that both sides can make."""
    return {"call": name, "args": [*args, options] if options else list(args), "keywords": bool(options)}


def snake(name):
    return re.sub("[A-Z]", lambda m: "_" + m.group().lower(), name)


def build(value):
    if value == "weightsOnly":
        return lambda params: jax.tree.map(lambda p: p.ndim > 1, params)
    if isinstance(value, list):
        return [build(item) for item in value]
    if not isinstance(value, dict) or "call" not in value:
        return value
    args, options = (value["args"][:-1], value["args"][-1]) if value["keywords"] else (value["args"], {})
    return getattr(optax, snake(value["call"]))(*build(args), **{snake(k): build(v) for k, v in options.items()})


SCHEDULES = [
    call("constantSchedule", 0.1),
    call("piecewiseConstantSchedule", 0.1, {5: 0.5, 12: 0.1}),
    call("linearSchedule", 0.1, 0.01, 10, transitionBegin=3),
    call("linearSchedule", 0.1, 0.01, 0),
    call("polynomialSchedule", 0.1, 0.02, 2.5, 15),
    call("exponentialDecay", 0.1, 4, 0.5),
    call("exponentialDecay", 0.1, 3, 0.5, staircase=True, transitionBegin=2, endValue=0.01),
    call("exponentialDecay", 0.01, 5, 2, endValue=0.05),
    call("cosineDecaySchedule", 0.1, 15),
    call("cosineDecaySchedule", 0.1, 15, alpha=0.2, exponent=1.5),
    call("warmupConstantSchedule", 0, 0.1, 5),
    call("warmupCosineDecaySchedule", 0.01, 0.1, 4, 16, endValue=0.005),
    call("joinSchedules", [call("constantSchedule", 0.1), call("linearSchedule", 0.2, 0, 5), call("cosineDecaySchedule", 0.3, 9)], [4, 11]),
]

OPTIMIZERS = [
    call("sgd", 0.1),
    call("sgd", 0.1, momentum=0.9),
    call("sgd", 0.1, momentum=0.8, nesterov=True),
    call("adagrad", 0.1),
    call("adagrad", 0.1, initialAccumulatorValue=0, eps=1e-3),
    call("rmsprop", 0.01),
    call("rmsprop", 0.01, decay=0.8, eps=1e-2, epsInSqrt=False, initialScale=1, momentum=0.9),
    call("rmsprop", 0.01, centered=True, momentum=0.5, nesterov=True),
    call("rmsprop", 0.01, centered=True, biasCorrection=True, eps=1e-2),
    call("rmsprop", 0.01, biasCorrection=True),
    call("adadelta", 1),
    call("adadelta", 10, rho=0.8, eps=1e-4, weightDecay=0.1, weightDecayMask="weightsOnly"),
    call("adam", 0.1),
    call("adam", 0.1, b1=0.8, b2=0.9, eps=1e-2, epsRoot=1e-3),
    call("adam", 0.1, b1=0),
    call("adamw", 0.1),
    call("adamw", 0.1, weightDecay=0.2, mask="weightsOnly"),
    call("adamw", 0.1, weightDecay=0.2, mask={"b": True, "w": False}),
    call("adamax", 0.1),
    call("adamax", 0.1, b1=0.5, b2=0.8, eps=1e-2),
    call("nadam", 0.1),
    call("lion", 0.01),
    call("lion", 0.01, b1=0.5, b2=0.9, weightDecay=0.5, mask="weightsOnly"),
    call("chain", call("clip", 0.5), call("sgd", 0.1)),
    call("chain", call("clipByGlobalNorm", 2), call("adam", 0.1)),
    call("chain", call("masked", call("scaleByAdam"), "weightsOnly"), call("scale", -0.1)),
    call("chain", call("sgd", 0.1), call("masked", call("setToZero"), {"b": True, "w": False})),
    call("adam", SCHEDULES[-2]),
    call("sgd", SCHEDULES[1]),
]


def trajectory(optimizer):
    params = {name: jnp.array(value) for name, value in PARAMS.items()}
    state, path = optimizer.init(params), []
    for step in range(STEPS):
        grads = jax.tree.map(lambda p: 0.5 * p + jnp.cos(p + step), params)
        updates, state = optimizer.update(grads, state, params)
        params = optax.apply_updates(params, updates)
        path.append([float(f"{x:.13g}") for leaf in jax.tree.leaves(params) for x in leaf.ravel()])
    return path


with open("tests/fixtures/optim/optax.json", "w") as file:
    json.dump({
        "optax": optax.__version__,
        "params": PARAMS,
        "optimizers": [{"make": c, "path": trajectory(build(c))} for c in OPTIMIZERS],
        "schedules": [{"make": c, "values": [float(build(c)(n)) for n in range(STEPS)]} for c in SCHEDULES],
    }, file, separators=(",", ":"))
