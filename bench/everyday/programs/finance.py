"""The twins of finance.ts."""

import math

import jax.numpy as jnp
from jax import grad, lax, random, value_and_grad, vmap

RATE = 0.03


def normal_cdf(x):
    return (lax.erf(x / math.sqrt(2)) + 1) * 0.5


def call_price(spot, volatility, years):
    spread = volatility * jnp.sqrt(years)
    d = (jnp.log(spot / 100) + years * RATE) / spread + spread * 0.5
    strike = jnp.exp(years * -RATE) * 100
    return spot * normal_cdf(d) - strike * normal_cdf(d - spread)


@vmap
def greeks(spot, volatility, years):
    return (
        value_and_grad(call_price, (0, 1, 2))(spot, volatility, years),
        grad(grad(call_price))(spot, volatility, years),
    )


def implied_volatility(spot, price, years):
    def improve(state):
        guess, _ = state
        value, vega = vmap(value_and_grad(call_price, 1))(spot, guess, years)
        return guess - (value - price) / vega, jnp.abs(value - price).max()

    start = jnp.full(spot.shape, 0.5), 1.0
    return lax.while_loop(lambda state: state[1] > 1e-3, improve, start)[0]


@value_and_grad
def asian_option(volatility, seed):
    dt, noise = 1 / volatility.size, random.normal(seed, (8000, volatility.size))
    drift = (volatility**2 * -0.5 + RATE) * dt
    paths = jnp.exp(jnp.cumsum(drift + noise * volatility * math.sqrt(dt), 1))
    return jnp.maximum(paths.mean(1) - 1, 0).mean()


def heston_paths(seed, start):
    def step(carry, k):
        price, variance = carry
        a, b = random.normal(k, (2, start.size))
        move = jnp.sqrt(jnp.maximum(variance, 1e-4) * 0.01)
        shock = (a * -0.6 + b * 0.8) * move * 0.2
        following = variance + (0.04 - variance) * 0.02 + shock
        return (price * jnp.exp(a * move - variance * 0.005), following), None

    return lax.scan(step, (jnp.ones_like(start), start), random.split(seed, 100))[0]


def binomial_tree(strikes, levels):
    steps = levels.size
    up, growth = math.exp(0.2 / math.sqrt(steps)), math.exp(RATE / steps)
    p = (growth - 1 / up) / (up - 1 / up)
    last = jnp.power(up, jnp.arange(steps + 1) * 2 - steps) * 100

    def back(_, state):
        values, spots = state
        held = (jnp.roll(values, -1, 1) * p + values * (1 - p)) / growth
        return jnp.maximum(held, strikes - spots * up), spots * up

    values, _ = lax.fori_loop(0, steps, back, (jnp.maximum(strikes - last, 0), last))
    return values[:, 0]


@vmap
@value_and_grad
def bond_durations(rate, payments, years):
    return (payments / (rate + 1) ** years).sum()


@value_and_grad
def garch_grad(params, returns):
    floor, shock, memory = params
    step = lambda v, r: (floor + shock * r**2 + memory * v, v)
    _, variances = lax.scan(step, returns.var(), returns)
    return (jnp.log(variances) + returns**2 / variances).mean()


def drawdowns(returns):
    wealth = jnp.exp(jnp.cumsum(jnp.log1p(returns), 0))
    return wealth, (wealth / lax.cummax(wealth, 0)).min(0)


def rolling_volatility(returns):
    rolling = lambda x: lax.reduce_window(x, 0.0, lax.add, (21, 1), (1, 1), "VALID") / 21
    return jnp.sqrt((rolling(returns**2) - rolling(returns) ** 2) * 252)


def value_at_risk(holdings, returns):
    profits = jnp.sort(holdings @ returns.T, 1)
    tail = len(returns) // 20
    return profits[:, tail], profits[:, :tail].mean(1)
