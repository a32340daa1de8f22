/** Finance: option prices and their derivatives, random paths, and long series. */
import { grad, lax, np, random, type Tensor, valueAndGrad, vmap } from "@pullback/pullback";
import { between, doubles, floats, key, program } from "../program.ts";

const RATE = 0.03;

const normalCdf = (x: Tensor) => lax.erf(x.div(Math.SQRT2)).add(1).mul(0.5);

/** Black and Scholes's price of a call whose strike is 100. */
function callPrice(spot: Tensor, volatility: Tensor, years: Tensor): Tensor {
  const spread = volatility.mul(np.sqrt(years));
  const d = np.log(spot.div(100)).add(years.mul(RATE)).div(spread).add(spread.mul(0.5));
  const strike = np.exp(years.mul(-RATE)).mul(100);
  return spot.mul(normalCdf(d)).sub(strike.mul(normalCdf(d.sub(spread))));
}

export const greeks = program(
  [[262144], [700000]],
  (n) => [between(70, 130, n), between(0.1, 0.5, n), between(0.2, 2, n)],
  vmap((spot: Tensor, volatility: Tensor, years: Tensor) => [
    valueAndGrad(callPrice, { argnums: [0, 1, 2] })(spot, volatility, years),
    grad(grad(callPrice))(spot, volatility, years),
  ]),
);

export const impliedVolatility = program(
  [[65536], [100000]],
  (n) => [between(90, 110, n), between(18, 25, n), between(0.5, 2, n)],
  (spot, price, years) =>
    lax.whileLoop(
      ([, error]: Tensor[]) => error.gt(1e-3),
      ([guess]: Tensor[]) => {
        const [value, vega] = vmap(valueAndGrad(callPrice, { argnums: 1 }))(spot, guess, years);
        return [guess.sub(value.sub(price).div(vega)), value.sub(price).abs().max()];
      },
      [np.full(spot.shape, 0.5), np.array(1)],
    )[0],
);

export const asianOption = program(
  [[64], [100]],
  (steps) => [between(0.15, 0.25, steps), key()],
  valueAndGrad((volatility: Tensor, seed: Tensor) => {
    const dt = 1 / volatility.size, noise = random.normal(seed, [8000, volatility.size]);
    const drift = volatility.square().mul(-0.5).add(RATE).mul(dt);
    const paths = np.exp(np.cumsum(drift.add(noise.mul(volatility).mul(Math.sqrt(dt))), 1));
    return np.maximum(paths.mean(1).sub(1), 0).mean();
  }),
);

export const hestonPaths = program(
  [[4096], [1500]],
  (paths) => [key(), between(0.03, 0.05, paths)],
  (seed, start) =>
    lax.scan(
      ([price, variance]: Tensor[], k: Tensor) => {
        const [a, b] = random.normal(k, [2, start.size]);
        const move = np.sqrt(np.maximum(variance, 1e-4).mul(0.01));
        const shock = a.mul(-0.6).add(b.mul(0.8)).mul(move).mul(0.2);
        const next = variance.add(np.subtract(0.04, variance).mul(0.02)).add(shock);
        return [[price.mul(np.exp(a.mul(move).sub(variance.mul(0.005)))), next], null];
      },
      [np.onesLike(start), start],
      random.split(seed, 100),
    )[0],
);

export const binomialTree = program(
  [[64, 256], [10, 1000]],
  (n, steps) => [between(80, 120, n, 1), floats(steps)],
  (strikes, levels) => {
    const steps = levels.size, up = Math.exp(0.2 / Math.sqrt(steps));
    const growth = Math.exp(RATE / steps), p = (growth - 1 / up) / (up - 1 / up);
    const last = np.power(up, np.arange(steps + 1).mul(2).sub(steps)).mul(100);
    const [values] = lax.foriLoop(0, steps, (_: Tensor, [values, spots]: Tensor[]) => {
      const held = np.roll(values, -1, 1).mul(p).add(values.mul(1 - p)).div(growth);
      return [np.maximum(held, strikes.sub(spots.mul(up))), spots.mul(up)];
    }, [np.maximum(strikes.sub(last), 0), last]);
    return values.slice(":", 0);
  },
);

export const bondDurations = program(
  [[4096, 64], [10000, 30]],
  (n, dates) => [doubles(0.01, 0.08, n), doubles(1, 5, n, dates), doubles(0.1, 30, n, dates)],
  vmap(
    valueAndGrad((rate: Tensor, payments: Tensor, years: Tensor) =>
      payments.div(rate.add(1).pow(years)).sum()
    ),
  ),
);

export const garchGrad = program(
  [[65536], [25000]],
  (days) => [between(0.2, 0.4, 3), floats(days)],
  valueAndGrad((params: Tensor, returns: Tensor) => {
    const [floor, shock, memory] = params;
    const [, variances] = lax.scan(
      (v: Tensor, r: Tensor) => [floor.add(shock.mul(r.square())).add(memory.mul(v)), v],
      returns.var(),
      returns,
    );
    return np.log(variances).add(returns.square().div(variances)).mean();
  }),
);

export const drawdowns = program(
  [[2048, 256], [2520, 1000]],
  (days, assets) => [between(-0.02, 0.02, days, assets)],
  (returns) => {
    const wealth = np.exp(np.cumsum(np.log1p(returns), 0));
    return [wealth, wealth.div(lax.cummax(wealth, 0)).min(0)];
  },
);

export const rollingVolatility = program(
  [[2048, 256], [5000, 90]],
  (days, assets) => [between(-0.02, 0.02, days, assets)],
  (returns) => {
    const rolling = (x: Tensor) =>
      lax.reduceWindow(x, 0, lax.add, [21, 1], [1, 1], "VALID").div(21);
    return np.sqrt(rolling(returns.square()).sub(rolling(returns).square()).mul(252));
  },
);

export const valueAtRisk = program(
  [[8192, 128, 8], [2500, 300, 20]],
  (scenarios, assets, books) => [floats(books, assets), floats(scenarios, assets)],
  (holdings, returns) => {
    const profits = np.sort(holdings.matmul(returns.T), 1);
    const tail = Math.floor(returns.shape[0] / 20);
    return [profits.slice(":", tail), profits.slice(":", `:${tail}`).mean(1)];
  },
);
