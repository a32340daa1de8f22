import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  customJvp,
  derivatives,
  grad,
  jit,
  jvp,
  lax,
  makeGraph,
  np,
  vmap,
} from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { int32, values } from "../support/tensors.ts";

const relu = (x) => np.maximum(x, 0);

describe("derivatives", () => {
  /** Cauchy's formula on a circle, which shares nothing with the code under test. */
  function byContour(x0, n, radius = 0.5, points = 128) {
    const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
    const f = ([a, b]) => {
      const scale = Math.cosh(2 * a) + Math.cos(2 * b),
        tanh = [Math.sinh(2 * a) / scale, Math.sin(2 * b) / scale];
      const [u, v] = times(times([a, b], [a, b]), tanh);
      return [Math.sin(u) * Math.cosh(v), Math.cos(u) * Math.sinh(v)];
    };
    let sum = 0;
    for (let k = 0; k < points; k++) {
      const angle = 2 * Math.PI * k / points;
      sum += times(f([x0 + radius * Math.cos(angle), radius * Math.sin(angle)]), [
        Math.cos(n * angle),
        -Math.sin(n * angle),
      ])[0];
    }
    for (let k = 1; k <= n; k++) sum *= k / radius;
    return sum / points;
  }
  const wiggle = (x) => np.sin(x.pow(2).mul(np.tanh(x)));

  it("gives order 12 of sin(x² tanh x) to 1e-9", async () => {
    const x = np.linspace(-2, 2, 1000, { dtype: "float64" }),
      expected = Array.from(x.dataSync(), (x) => byContour(x, 12, 0.7));
    for (const f of [derivatives(wiggle, 12), jit(derivatives(wiggle, 12))]) {
      await assertAllClose(f(x)[12], expected, { rtol: 1e-9, atol: 1e-3 });
    }
  });

  it("takes polynomially many operations", () => {
    const mixed = (x) => wiggle(x).add(np.log(np.cos(x).exp().add(2))).mul(lax.erf(x)).pow(x);
    const size = (n) => makeGraph(derivatives(mixed, n))(values([2])).equations.length;
    assert(size(24) < 10 * size(12), `${size(12)} operations grew to ${size(24)}`);
  });

  it("is exact for powers at zero and past their degree", () => {
    const numbers = (f, x) => derivatives(f, 5)(x).map((d) => d.item() + 0);
    assertEquals(numbers((x) => x.pow(3), 0), [0, 0, 0, 6, 0, 0]);
    assertEquals(numbers((x) => x.pow(np.array(3)), 0), [0, 0, 0, 6, 0, 0]);
    assertEquals(numbers((x) => x.pow(4), -2), [16, -32, 48, -48, 24, 0]);
    assertEquals(numbers(() => 7, 1), [7, 0, 0, 0, 0, 0]);
  });

  const loopInRule = customJvp(
    np.exp,
    ([x], [t]) => [loopInRule(x), lax.foriLoop(0, 2, (_, c) => c.mul(np.sqrt(loopInRule(x))), t)],
  );
  const FUNCTIONS = {
    kinks: (x) => np.where(x.gt(0), np.sqrt(x), np.abs(x).pow(3)).add(relu(x).mul(x)),
    "jit and checkpoint": (x) => jit((y) => checkpoint(wiggle)(y).mul(x))(x),
    "grad inside": (x) => vmap(grad(wiggle))(x),
    scan: (x) =>
      lax.scan(
        ([a, b], c) => [[b, np.sin(a).add(x.mul(c))], a],
        [np.zerosLike(x), x],
        values([4]),
      )[1].sum(0),
    whileLoop: (x) =>
      lax.whileLoop(([i]) => i.lt(3), ([i, y]) => [i.add(1), np.cos(y).mul(x)], [
        0,
        np.onesLike(x),
      ])[1],
    "a mapped cond": (x) => vmap((x) => lax.cond(x.gt(0), np.log, np.exp, x))(x),
    switch: (x) => lax.switch(1, [np.zerosLike, wiggle], x),
    "a loop inside a rule": loopInRule,
    "np's own rules": (x) =>
      np.arcsinh(x).add(np.logaddexp(x, 1)).mul(np.hypot(x, 2)).add(np.tan(x)).add(lax.erfInv(x)),
  };
  for (const [name, f] of Object.entries(FUNCTIONS)) {
    it(`agrees with nested jvp through ${name}`, async () => {
      const x = values([3]), nested = [f];
      for (let k = 0; k < 4; k++) nested.push((x) => jvp(nested[k], [x], [np.onesLike(x)])[1]);
      const expected = nested.map((d) => d(x));
      await assertAllClose([derivatives(f, 4)(x), jit(derivatives(f, 4))(x)], [expected, expected]);
    });
  }

  it("works under grad and vmap, and inside itself", async () => {
    const x = values([3]), all = derivatives(wiggle, 7)(x);
    await assertAllClose(vmap(grad((x) => derivatives(wiggle, 6)(x)[6]))(x), all[7]);
    await assertAllClose(derivatives((x) => derivatives(wiggle, 3)(x)[3], 4)(x), all.slice(3));
    await assertAllClose(grad((a) => derivatives((x) => np.exp(x.mul(a)), 5)(0)[5])(2), 80);
  });

  it("refuses what is not an elementwise function of floats", () => {
    assertThrows(() => derivatives(np.sum, 2)(values([3])), TypeError, "elementwise");
    assertThrows(() => derivatives(np.sin, 2)(int32([1])), TypeError, "int32[1]");
    assertThrows(() => derivatives(np.sin, -1), RangeError, "whole number");
  });
});
