// What the fixtures from JAX cannot show: distributions in the large, second derivatives, bad input.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, lax, np, random, vmap } from "../../mod.ts";
import { special } from "../../src/scipy/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { float64 } from "../support/tensors.ts";

const key = random.key(7), N = 20000;

/** Holds the columns' means and variances to within five standard errors. */
function assertMoments(samples, means, variances) {
  const z = samples.astype("float64").sub(float64(means)).div(float64(variances).sqrt());
  const errors = [z, z.square().sub(1)].map((x) =>
    x.mean(0).div(x.std(0)).abs().max().item() * Math.sqrt(N)
  );
  assert(errors.every((error) => error < 5), `${errors} standard errors off`);
}

describe("samplers by rejection", () => {
  it("have the right moments, even where float32 would cancel", () => {
    const a = [0.05, 1, 3e6], rates = [0.3, 12, 5e6];
    assertMoments(random.gamma(key, np.array(a), [N, 3]), a, a);
    assertMoments(random.poisson(key, np.array(rates), [N, 3]), rates, rates);
    assertMoments(
      random.binomial(key, np.array([9, 30, 8e6]), 0.625, [N, 3]),
      [5.625, 18.75, 5e6],
      [2.109375, 7.03125, 1875000],
    );
  });

  it("end on parameters that make no sense", () => {
    const odd = np.array([NaN, -1, Infinity]);
    assertEquals(random.gamma(key, odd).toArray(), [NaN, NaN, Infinity]);
    assertEquals(random.poisson(key, odd).toArray(), [-1, -1, 2 ** 31 - 1]);
    assertEquals(random.binomial(key, odd, 0.5).toArray(), [NaN, NaN, Infinity]);
  });

  it("give the same under vmap and inside scan as one by one", () => {
    const keys = random.split(key, 3), draw = (key) => random.poisson(key, np.array([2, 50]));
    const each = [...keys].map((key) => draw(key).toArray());
    assertEquals([jit(vmap(draw))(keys).toArray(), lax.map(draw, keys).toArray()], [each, each]);
  });
});

describe("a gamma sample", () => {
  it("moves with its shape as the quantile at its probability does, to second order", () => {
    // The probability stays put, so both derivatives of it vanish.
    const chance = (a) => special.gammainc(a, random.gamma(key, a)).sum();
    const slopes = jit((a) => np.stack([grad(chance)(a), grad((a) => grad(chance)(a).sum())(a)]))(
      float64([0.3, 4]),
    );
    assertAllClose(slopes, np.zerosLike(slopes), { atol: 1e-11 });
  });

  it("has a gradient in logarithms where it underflows itself", () => {
    // There log x is log u / a, and little else.
    const draw = (a) => random.loggamma(key, a, [4]).sum();
    assertAllClose(grad(draw)(np.array(1e-4)), draw(np.array(1e-4)).div(-1e-4), { rtol: 1e-3 });
  });
});

describe("a sampler's arguments", () => {
  it("may give the shape among the options", () => {
    assertEquals(
      random.normal(key, { shape: [2], dtype: "float64" }).toArray(),
      random.normal(key, [2], { dtype: "float64" }).toArray(),
    );
    assertEquals(random.ball(key, 3, { p: 1, shape: [2] }).shape, [2, 3]);
    assertEquals([key, key].map(random.split).map((keys) => keys.shape), [[2, 2], [2, 2]]);
  });

  it("are checked", () => {
    assertThrows(() => random.gamma(key, np.ones(3), [2]), TypeError, "does not broadcast");
    assertThrows(() => random.cauchy(key, [2], { scale: 2 }), TypeError, '"scale"');
    assertThrows(() => random.choice(key, 3, [4], { replace: false }), RangeError, "4 of 3");
    assertThrows(() => random.choice(key, 3, [4], { p: np.ones(2) }), TypeError, "each of 3");
    assertThrows(
      () => random.multivariateNormal(key, np.ones(2), np.eye(3)),
      TypeError,
      "[..., n, n]",
    );
  });

  it("may hold a singular covariance, with another method", () => {
    const [x, y] = random.multivariateNormal(key, float64([0, 0]), float64([[4, 0], [0, 0]]), [N], {
      method: "svd",
    }).T;
    assertMoments(x, 0, 4);
    assertEquals(y.abs().max().item(), 0);
  });
});
