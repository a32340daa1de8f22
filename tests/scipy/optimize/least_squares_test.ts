import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, math, np, vmap } from "../../../mod.ts";
import { optimize } from "../../../src/scipy/mod.ts";
import { assertAllClose, checkGrads } from "../../../src/testing/mod.ts";
import NIST from "../../fixtures/scipy/nist.json" with { type: "json" };
import { float64 } from "../../support/tensors.ts";

const polynomial = (x, coefficients) => coefficients.reduceRight((sum, c) => x.mul(sum).add(c));
const rational = (top) => ([x], ...b) =>
  polynomial(x, b.slice(0, top)).div(polynomial(x, [1, ...b.slice(top)]));
const saturation = ([x], a, b) => math`${a} * (1 - exp(-${b} * ${x}))`;
const chwirut = ([x], a, b, c) => math`exp(-${a} * ${x}) / (${b} + ${c} * ${x})`;
const decay = (x, a, k) => math`${a} * exp(-${k} * ${x})`;
const peak = (x, a, at, width) => math`${a} * exp(-(((${x} - ${at}) / ${width}) ** 2))`;
const gauss = ([x], ...b) =>
  decay(x, b[0], b[1]).add(peak(x, ...b.slice(2))).add(peak(x, ...b.slice(5)));
const lanczos = ([x], ...b) =>
  [0, 2, 4].map((i) => decay(x, b[i], b[i + 1])).reduce((s, y) => s.add(y));
function wave(x, period, a, b) {
  const angle = x.mul(2 * Math.PI).div(period);
  return angle.cos().mul(a).add(angle.sin().mul(b));
}

const MODELS = {
  Bennett5: ([x], a, b, c) => math`${a} * (${b} + ${x}) ** (-1 / ${c})`,
  BoxBOD: saturation,
  Chwirut1: chwirut,
  Chwirut2: chwirut,
  DanWood: ([x], a, b) => a.mul(x.pow(b)),
  ENSO: ([x], c, ...b) =>
    c.add(wave(x, 12, ...b)).add(wave(x, ...b.slice(2))).add(wave(x, ...b.slice(5))),
  Eckerle4: ([x], a, b, c) => peak(x, a.div(b), c, b.mul(Math.SQRT2)),
  Gauss1: gauss,
  Gauss2: gauss,
  Gauss3: gauss,
  Hahn1: rational(4),
  Kirby2: rational(3),
  Lanczos1: lanczos,
  Lanczos2: lanczos,
  Lanczos3: lanczos,
  MGH09: ([x], a, b, c, d) => a.mul(polynomial(x, [0, b, 1])).div(polynomial(x, [d, c, 1])),
  MGH10: ([x], a, b, c) => math`${a} * exp(${b} / (${x} + ${c}))`,
  MGH17: ([x], a, b, c, d, e) => a.add(decay(x, b, d)).add(decay(x, c, e)),
  Misra1a: saturation,
  Misra1b: ([x], a, b) => math`${a} * (1 - (1 + ${b} * ${x} / 2) ** -2)`,
  Misra1c: ([x], a, b) => math`${a} * (1 - (1 + 2 * ${b} * ${x}) ** -0.5)`,
  Misra1d: ([x], a, b) => math`${a} * ${b} * ${x} / (1 + ${b} * ${x})`,
  Nelson: ([x, z], a, b, c) => a.sub(decay(z, b.mul(x), c)),
  Rat42: ([x], a, b, c) => math`${a} / (1 + exp(${b} - ${c} * ${x}))`,
  Rat43: ([x], a, b, c, d) => math`${a} / (1 + exp(${b} - ${c} * ${x})) ** (1 / ${d})`,
  Roszman1: ([x], a, b, c, d) => a.sub(b.mul(x)).sub(np.arctan(c.div(x.sub(d))).div(Math.PI)),
  Thurber: rational(4),
};

describe("curveFit, from both of NIST's starts,", () => {
  const fit = jit((model, x, y, p0) => optimize.curveFit(model, x, y, { p0 }));
  for (const [name, { starts, certified, deviations, x, y }] of Object.entries(NIST)) {
    it(`gives the certified values of ${name}`, async () => {
      const observed = name === "Nelson" ? float64(y).log() : float64(y);
      for (const start of starts) {
        const [parameters, covariance] = fit(
          MODELS[name],
          x.map(float64),
          observed,
          float64(start),
        );
        await assertAllClose(parameters, certified, { rtol: 1e-5, atol: 0 });
        // Lanczos1's residuals are rounding errors, of which doubles hold three digits.
        const rtol = name === "Lanczos1" ? 1e-2 : 1e-4;
        await assertAllClose(np.diag(covariance).sqrt(), deviations, { rtol, atol: 0 });
      }
    });
  }
});

describe("leastSquares", () => {
  const t = float64([0, 1, 2, 3]), y = float64([3.1, 1.4, 0.9, 0.3]);
  const fit = (y, options?) =>
    optimize.leastSquares(({ a, k }, y) => decay(t, a, k).sub(y), { a: 1, k: 1 }, {
      args: [y],
      ...options,
    });

  it("has the derivatives of its solution and its cost", () =>
    checkGrads(jit((y) => (({ x, cost }) => [x, cost])(fit(y, { ftol: 0 }))), [y], {
      order: 2,
      rtol: 1e-4,
      atol: 1e-6,
    }));

  it("fits a batch, in float32", async () => {
    const line = (y) =>
      optimize.leastSquares(
        (p) => p.slice(0).mul(np.arange(3)).add(p.slice(1)).sub(y),
        np.zeros([2]),
      );
    const ys = np.array([[1, 3, 5], [0, 0, 3]]), { x, success } = vmap(line)(ys);
    await assertAllClose([x, success], [[[2, 1], [1.5, -0.5]], [1, 1]]);
    await assertAllClose(grad((y) => line(y).x.slice(0))(ys.slice(1)), [-0.5, 0, 0.5]);
  });

  it("copes with unknowns that make no difference, and with too few residuals", async () => {
    const { x, success } = optimize.leastSquares(([a, b]) => a.add(b).sub(2), [0, 0, 7]);
    await assertAllClose([x, success], [[1, 1, 7], 1]);
  });

  it("says when it has not converged", () => {
    assertEquals([fit(y, { maxNfev: 2 }), fit(y.mul(NaN))].map(({ status }) => status.item()), [
      0,
      -1,
    ]);
    assertEquals(optimize.curveFit(decay, t, y, { maxNfev: 2 })[0].toArray(), [NaN, NaN]);
  });
});
