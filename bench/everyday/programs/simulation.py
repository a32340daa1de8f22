"""The twins of simulation.ts."""

import jax.numpy as jnp
from jax import grad, lax, random, vmap


def neighbours(u):
    return jnp.roll(u, 1, 0) + jnp.roll(u, -1, 0) + jnp.roll(u, 1, 1) + jnp.roll(u, -1, 1)


def n_body(x, v, mass):
    apart = x[None] - x[:, None]
    pull = mass * ((apart**2).sum(-1) + 0.01) ** -1.5
    faster = v + (apart * pull[:, :, None]).sum(1) * 0.01
    return x + faster * 0.01, faster


@grad
def spring_forces(x):
    r = jnp.sqrt(((x[:, None] - x) ** 2).sum(-1) + 1e-3)
    return (jnp.exp(r * -2) - jnp.exp(-r) * 2).sum()


def heat_stencil(start):
    def step(_, u):
        vertical = u[:-2, 1:-1] + u[2:, 1:-1]
        around = vertical + u[1:-1, :-2] + u[1:-1, 2:]
        return u.at[1:-1, 1:-1].set(u[1:-1, 1:-1] * 0.2 + around * 0.2)

    return lax.fori_loop(0, 40, step, start)


@grad
def wave_grad(speed, start, source):
    def step(carry, push):
        u, before = carry
        following = u * 2 - before + speed * (neighbours(u) - u * 4)
        return (following.at[10, 10].add(push), u), None

    (last, _), _ = lax.scan(step, (start, start), source)
    return (last**2).sum()


def ising_sweeps(seed, start):
    along = jnp.arange(len(start))
    colour = along[:, None] + along

    def sweep(i, spins):
        chance = jnp.exp(spins * neighbours(spins) * -0.8)
        flips = random.uniform(random.fold_in(seed, i), spins.shape) < chance
        return jnp.where(flips & ((colour + i) % 2 == 0), -spins, spins)

    return lax.fori_loop(0, 10, sweep, jnp.sign(start))


def driven_pendulum(forces):
    def step(carry, force):
        angle, speed = carry
        speed = speed + (force - jnp.sin(angle) - speed * 0.5) * 0.05
        return (angle + speed * 0.05, speed), angle

    return lax.scan(step, (1.0, 0.0), forces)


def kalman_filter(motion, sensor, readings):
    f, eye = motion * 0.7, jnp.eye(sensor.size)

    def step(carry, reading):
        x, p = carry
        x = f @ x
        p = f @ p @ f.T + eye * 0.1
        gain = p @ sensor / (sensor @ p @ sensor + 0.5)
        x = x + gain * (reading - sensor @ x)
        return (x, p - jnp.outer(gain, sensor @ p)), x

    return lax.scan(step, (jnp.zeros_like(sensor), eye), readings)


@vmap
def tiny_matrices(turn, inertia, spin):
    turned = turn @ inertia @ turn.T
    return turned, turned @ spin


def small_matrices(basis, stiffness):
    return basis.mT @ stiffness @ basis


def deposit_charge(grid, x, charge):
    cell = jnp.floor(x).astype("int32")
    return grid.at[cell[:, 0], cell[:, 1]].add(charge)


def conjugate_gradients(b):
    def improve(state):
        x, r, p, error = state
        q = p * 4.1 - neighbours(p)
        step = error / jnp.vdot(p, q)
        r = r - q * step
        left = jnp.vdot(r, r)
        return x + p * step, r, r + p * (left / error), left

    size = jnp.vdot(b, b)
    start = jnp.zeros_like(b), b, b, size
    return lax.while_loop(lambda state: state[3] > size * 1e-9, improve, start)[0]


def gas_state(density, u, v):
    pressure = density**1.4
    sound = jnp.sqrt(pressure * 1.4 / density)
    return pressure, jnp.hypot(u, v) / sound, jnp.arctan2(v, u)
