"""Records JAX's result for each program under each transformation, or null where JAX refuses.

Run it from the repository's root. compositions_test.ts has the same programs, line for line.
"""
import json

import jax
import jax.numpy as jnp
from jax import grad, hessian, jacfwd, jacrev, jit, lax, vmap

jax.config.update("jax_enable_x64", True)
point = jnp.array([0.3, -1.2, 0.8])
batch = jnp.array([[0.3, -1.2, 0.8], [1.5, 0.1, -0.4]])

# These rules are wrong on purpose, so that a transformation that ignores one is found out.
odd_sin = jax.custom_jvp(lambda v: jnp.sin(v))
odd_sin.defjvp(lambda p, t: (odd_sin(p[0]), 2 * p[0] * t[0]))
odd_square = jax.custom_vjp(lambda v: v * v)
odd_square.defvjp(lambda v: (v * v, v), lambda v, g: (3 * g * jnp.cos(v),))


def fold(step, x):
    return lax.scan(lambda c, a: (step(c, a), None), x, x)[0].sum()


def unrolled_fold(step, x):
    """JAX's first derivative of a scan drops a custom_jvp rule, so its second differs from this."""
    c = x
    for a in x:
        c = step(c, a)
    return c.sum()


def backwards(x):
    c, ys = lax.scan(lambda c, a: (jnp.tanh(c * a + x.sum()), c * c + a), x[0], x, reverse=True)
    return c + (ys * x).sum()


def either(c, a):
    return lax.cond(a > 0, lambda c: jnp.sin(c) * a, lambda c: lax.fori_loop(0, 3, lambda i, v: v * a + i, c), c)


PROGRAMS = {
    "a reversed scan that closes over its input": backwards,
    "a loop in a branch in a scan": lambda x: fold(either, x),
    "a switch past its last branch": lambda x: lax.switch(jnp.argmax(x) + 1, [jnp.sum, jnp.prod, lambda v: jnp.exp(v).max()], x),
    "a checkpoint in a scan": lambda x: fold(jax.checkpoint(lambda c, a: jnp.cos(c) * a + c), x),
    "a customJvp in a scan": lambda x: unrolled_fold(lambda c, a: odd_sin(c * a) + a, x),
    "a customVjp in a branch in a scan": lambda x: fold(lambda c, a: lax.cond(a > 0, odd_square, jnp.sin, c + a), x),
    "a whileLoop": lambda x: lax.while_loop(lambda v: (v * v).sum() < 20, lambda v: v * 1.5 + x, x).sum(),
}

TRANSFORMATIONS = {
    "jit": lambda f: jit(f)(point),
    "grad": lambda f: grad(f)(point),
    "jacfwd": lambda f: jacfwd(f)(point),
    "hessian": lambda f: hessian(f)(point),
    "jacrev of jacrev": lambda f: jacrev(jacrev(f))(point),
    "vmap": lambda f: vmap(f)(batch),
    "vmap of grad": lambda f: vmap(grad(f))(batch),
    "grad of vmap": lambda f: grad(lambda xs: vmap(f)(xs).prod())(batch),
    "jacfwd of vmap of jit": lambda f: jacfwd(vmap(jit(f)))(batch),
}


def result(transform, f):
    try:
        return transform(f).tolist()
    except (TypeError, ValueError):
        return None


results = {name: {how: result(t, f) for how, t in TRANSFORMATIONS.items()} for name, f in PROGRAMS.items()}
with open("tests/fixtures/transforms/compositions.json", "w") as file:
    file.write(json.dumps(results) + "\n")
