import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { defaultDevice, grad, jit, jvp, lax, np, vmap } from "../../mod.ts";
import { special } from "../../src/scipy/mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { float64 } from "../support/tensors.ts";
import { describeWebGpu } from "../support/webgpu.ts";
import { FIXTURE, measure } from "./special_cases.ts";

/** The most units of error in a value, a gradient and a Hessian. */
const LIMITS = [24, 96, 96];

/** The derivatives of these take long to compile, so without SPECIAL_IN_FULL they stop at this order. */
const ORDERS = {
  ...Object.fromEntries(
    ["beta", "poch", "comb", "gammainccinv", "betaincinv", "hyp1f1", "hyp2f1"].map((
      name,
    ) => [name, 0]),
  ),
  ...Object.fromEntries(
    ["polygamma", "zeta", "betaln", "gammaincc", "betainc", "gammaincinv"].map((name) => [name, 1]),
  ),
};
const inFull = Deno.env.has("SPECIAL_IN_FULL");

async function check(entry, dtype, order) {
  const { worst, wrongEdges } = await measure(entry, dtype, order);
  assertEquals(wrongEdges, []);
  worst.forEach(({ units, where }, i) => assert(units <= LIMITS[i], `${dtype}: ${where}`));
}

describe("scipy.special against mpmath", () => {
  for (const entry of FIXTURE) {
    it(entry.name, async () => {
      await check(entry, "float64", inFull ? 2 : ORDERS[entry.name] ?? 2);
      await check(entry, "float32", inFull ? 1 : 0);
    });
  }
});

describeWebGpu("scipy.special on WebGPU", () => {
  const sample = ["gammaln", "gammainc", "logNdtr"];
  for (const entry of FIXTURE.filter(({ name }) => inFull || sample.includes(name))) {
    it(entry.name, async () => {
      defaultDevice("webgpu");
      await check(entry, "float32", inFull && sample.includes(entry.name) ? 1 : 0).finally(() =>
        defaultDevice("wasm")
      );
    });
  }
});

describe("a special function", () => {
  it("keeps every digit of a plain number", () => {
    assertAlmostEquals(float64(0).add(special.gammaln(0.5)).item(), Math.log(Math.PI) / 2, 1e-15);
  });

  it("gives factorials and binomial coefficients exactly", () => {
    assertEquals(special.factorial(np.array([0, 5, 13])).toArray(), [1, 120, 6227020800]);
    assertEquals(special.factorial(float64(20)).item(), 2432902008176640000);
    assertEquals(special.comb(np.array([10, 52]), np.array([3, 5])).toArray(), [120, 2598960]);
  });

  it("leaves out the derivative by an argument that does not move", () => {
    // The slope by x is infinite there, and times a zero tangent it would be NaN.
    const slope = (a) => jvp((a) => special.gammainc(a, np.zerosLike(a)), [a], [np.onesLike(a)])[1];
    assertEquals(slope(np.array(0.5)).item(), 0);
    assertEquals(jit(vmap(slope))(np.array([0.5])).toArray(), [0]);
  });

  it("is differentiated inside scan, under vmap, with operands that broadcast", () => {
    // P(1, x) = 1 − e⁻ˣ.
    const twice = (f) => (x) => lax.scan((y) => [f(y), null], x, null, { length: 2 })[0].sum();
    const curvature = (f) =>
      vmap(grad((x) => grad(twice(f))(x).sum()))(float64([[0.5, 2], [1, 3]]));
    assertAllClose(
      curvature((x) => special.gammainc(1, x)),
      curvature((x) => np.expm1(x.neg()).neg()),
      { rtol: 1e-12, atol: 0 },
    );
  });

  it("has the slopes of its values, where those are complex", async () => {
    const squared = (z) => np.abs(z).square();
    await checkGrads((x, y) => squared(special.wofz(lax.complex(x, y))), [
      float64([0.3, 2]),
      float64([1, -0.5]),
    ], { order: 2, modes: ["rev"] });
    await checkGrads((theta, phi) => np.real(special.sphHarmY(3, -2, theta, phi)), [
      float64(0.4),
      float64(2),
    ]);
  });

  it("gives NaN, not a wrong number, where a series fails", () => {
    assertEquals(special.hyp1f1(float64(-80.5), 1, 60).item(), NaN);
    assertEquals(special.besselJn(float64(90), { v: 0 }).toArray(), [NaN]);
  });

  it("says what is wrong with its arguments", () => {
    assertThrows(
      () => special.betaln(np.ones(2), np.ones(3)),
      TypeError,
      "betaln: cannot broadcast",
    );
    assertThrows(() => special.erfcx(1, { out: 1 }), TypeError, '"out"');
    assertThrows(() => special.factorial(3, { exact: true }), TypeError, '"exact"');
    assertEquals([3, 4].map(special.factorial).map((x) => x.item()), [6, 24]);
    assertEquals([2, 4].map(special.zeta).map((x) => x.item().toFixed(4)), ["1.6449", "1.0823"]);
  });
});
