import { assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { defaultDevice, grad, jit, np, random, vmap } from "../../mod.ts";
import { stats } from "../../src/scipy/mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { float64 } from "../support/tensors.ts";
import { describeWebGpu } from "../support/webgpu.ts";

const fixture = JSON.parse(
  Deno.readTextFileSync(new URL("../fixtures/scipy/stats.json", import.meta.url)),
);
const inFull = Deno.env.has("SPECIAL_IN_FULL");

/** Every method of a distribution on the fixture's rows, which end in SciPy's value. */
async function check(name, dtype, methods = Object.keys(fixture.methods[name])) {
  const [rtol, tiny] = dtype === "float32" ? [3e-5, 2 ** -120] : [2e-11, 1e-300], wrong = [];
  for (const method of methods) {
    const rows = fixture.methods[name][method].map((line) => line.split(" ").map(Number));
    const columns = rows[0].slice(0, -1).map((_, i) =>
      np.array(rows.map((row) => row[i]), { dtype })
    );
    (await stats[name][method](...columns).data()).forEach((value, r) => {
      const wanted = dtype === "float32" ? Math.fround(rows[r].at(-1)) : rows[r].at(-1);
      // These cross zero, where only their absolute error can be small.
      const floor = ["logpdf", "ppf", "isf"].includes(method) ? rtol / 10 : tiny;
      const close = Number.isFinite(wanted) &&
        Math.abs(value - wanted) <= rtol * Math.abs(wanted) + floor;
      if (!close && !Object.is(value, wanted)) {
        wrong.push(`${method}(${rows[r].slice(0, -1)}) is ${value}, not ${wanted}`);
      }
    });
  }
  assertEquals(wrong.join("\n"), "", `${name} in ${dtype}:\n${wrong.join("\n")}`);
}

/** These share their formulas with other methods, so one distribution stands for all. */
const MIRRORED = ["pdf", "logcdf", "sf", "isf"];

describe("scipy.stats against SciPy", () => {
  for (const [name, methods] of Object.entries(fixture.methods)) {
    it(name, async () => {
      await check(
        name,
        "float64",
        inFull
          ? undefined
          : Object.keys(methods).filter((m) => !MIRRORED.includes(m) || name === "gumbelR"),
      );
      if (inFull) await check(name, "float32");
    });
  }

  it("poisson.entropy", () => {
    const [mu, wanted] = float64(fixture.entropy).T;
    assertAllClose(stats.poisson.entropy(mu), wanted, { rtol: 1e-9, atol: 0 });
  });

  it("gaussianKde", () => {
    const { data, weights, points, ...wanted } = Object.fromEntries(
      Object.entries(fixture.kde).map(([key, x]) => [key, float64(x)]),
    );
    const plane = stats.gaussianKde(data, { bwMethod: "silverman", weights }),
      line = stats.gaussianKde(data.slice(0));
    assertAllClose(
      {
        logpdf: plane.logpdf(points),
        gaussian: plane.integrateGaussian(float64([1, 2]), float64([[2, 0.5], [0.5, 1]])),
        kde: plane.integrateKde(stats.gaussianKde(data, { bwMethod: 0.5 })),
        pdf: line.pdf(points.slice(0)),
        box: line.integrateBox1d(-Infinity, 1.5),
      },
      wanted,
      { rtol: 1e-12, atol: 0 },
    );
    assertAllClose(plane.resample(random.key(0), [4000]).mean(1), data.matmul(plane.weights), {
      atol: 0.06,
    });
  });
});

describeWebGpu("scipy.stats on WebGPU", () => {
  for (const name of inFull ? Object.keys(fixture.methods) : ["norm"]) {
    it(name, async () => {
      defaultDevice("webgpu");
      await check(name, "float32", inFull ? undefined : ["logpdf", "cdf"]).finally(() =>
        defaultDevice("wasm")
      );
    });
  }
});

describe("a distribution's derivatives", () => {
  const CALLS = [
    ["norm.logcdf", [-9, 0.5], 0.3, 2],
    ["t.logpdf", [-2, 0.5], 3, 0.3, 2],
    ["logistic.ppf", [0.1, 0.5], 0.3, 2],
    ["gamma.logpdf", [0.7, 30], [0.5, 25], 0.3, 2],
    ...inFull
      ? [
        ["gamma.sf", [0.7, 9], 2.5, 0.3, 2],
        ["t.logcdf", [-2, 0.3], 3, 0.3, 2],
        ["t.ppf", [0.1, 0.8], 3, 0.3, 2],
        ["truncnorm.ppf", [0.1, 0.8], -1, 2, 0.3, 2],
        ["beta.logpdf", [0.4, 0.9], [0.5, 25], 14, 0.3, 2],
        ["vonmises.logpdf", [0.4, 3], [0.5, 25], 0.3, 2],
      ]
      : [],
  ];
  for (const [path, ...args] of CALLS) {
    it(`match finite differences for ${path}`, async () => {
      const [name, method] = path.split(".");
      await checkGrads(stats[name][method], args.map(float64), { order: 2, modes: ["rev"] });
    });
  }

  it("are 0, not NaN, outside the support and at an infinite bound", () => {
    const slopes = (f, x) =>
      jit(vmap(grad((scale, x) => f(x, scale)), { inAxes: [null, 0] }))(2, np.array(x)).toArray();
    assertEquals(slopes((x, scale) => stats.expon.logpdf(x, 0, scale), [-1, 4]), [0, 0.5]);
    assertEquals(
      slopes((x, scale) => stats.norm.cdf(x, 0, scale), [-Infinity, Infinity]).map(Math.abs),
      [0, 0],
    );
    // By its lower bound, a half normal's log density has the slope φ(0) / ½.
    const byBound = grad((a) => stats.truncnorm.logpdf(1, a, Infinity))(np.array(0));
    assertAlmostEquals(byBound.item(), Math.sqrt(2 / Math.PI), 1e-6);
  });

  it("are right at the edges of a parameter's range", () => {
    assertEquals(grad((p) => stats.binom.logpmf(0, 5, p))(np.array(0)).item(), -5);
    assertEquals(grad((mu) => stats.poisson.logpmf(0, mu))(np.array(0)).item(), -1);
    assertAlmostEquals(
      grad((kappa) => stats.vonmises.logpdf(0, kappa))(np.array(0)).item(),
      1,
      1e-6,
    );
  });
});

describe("a distribution's arguments", () => {
  it("may name loc and scale, and are checked", () => {
    assertEquals(stats.uniform.cdf(1, { scale: 4 }).item(), 0.25);
    assertEquals([0.25, 0.5].map(stats.uniform.cdf).map((x) => x.item()), [0.25, 0.5]);
    assertThrows(() => stats.norm.pdf(1, { sigma: 2 }), TypeError, 'unknown option "sigma"');
    assertThrows(() => stats.norm.pdf(1, 0, 1, 2), TypeError, "at most 3");
    assertThrows(() => stats.beta.pdf(0.5, 2), TypeError, "takes (x, a, b, loc, scale)");
    assertThrows(
      () => stats.multivariateNormal.pdf(np.ones(2), np.ones(2), np.ones(2)),
      TypeError,
      "np.diag",
    );
  });
});
