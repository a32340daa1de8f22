import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  customJvp,
  customVjp,
  derivatives,
  grad,
  hessian,
  jit,
  jvp,
  lax,
  np,
  vmap,
} from "../../mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { float64, int32, values } from "../support/tensors.ts";

/** Ways to call a function of a vector that must not change it or its derivatives. */
const WRAPPERS = {
  eagerly: (f) => f,
  "in jit": jit,
  "in vmap": (f) => (x) => vmap(f)(x),
  "in jit in vmap": (f) => (x) => vmap(jit(f))(x),
  "in checkpoint": checkpoint,
  "in scan": (f) => (x) => lax.map(f, x),
  "in cond": (f) => (x) => lax.cond(x.sum().lt(1e9), f, (x) => x, x),
  "in a mapped cond": (f) => (x) => vmap((x) => lax.cond(x.lt(1e9), f, (x) => x, x))(x),
};

describe("custom rules", () => {
  // The rules claim three times the true slope, so that using the body by mistake shows.
  const byJvp = customJvp(np.sin, ([x], [t]) => [byJvp(x), np.cos(x).mul(3).mul(t)]);
  const byVjp = customVjp(np.sin, {
    forward: (x) => [byVjp(x), { x }],
    backward: ({ x }, ct) => [np.cos(x).mul(3).mul(ct)],
  });
  const x = values([3]), slope = (f) => grad((x) => f(x).sum());

  for (const [where, wrap] of Object.entries(WRAPPERS)) {
    it(`hold ${where}, to second order`, async () => {
      for (const f of [wrap(byJvp), wrap(byVjp)]) {
        const expected = [np.sin(x), np.cos(x).mul(3), np.sin(x).mul(-3)];
        const all = (x) => [f(x), slope(f)(x), slope(slope(f))(x)];
        await assertAllClose([all(x), jit(all)(x)], [expected, expected]);
        await assertAllClose(vmap(slope(f))(np.stack([x, x])).slice(1), expected[1]);
      }
      await assertAllClose(jvp(wrap(byJvp), [x], [x])[1], np.cos(x).mul(3).mul(x));
      await assertAllClose(derivatives(wrap(byJvp), 3)(x)[3], np.cos(x).mul(-3));
      assertThrows(() => jvp(wrap(byVjp), [x], [x]), TypeError, "forward mode");
    });

    it(`may close over a value that is not differentiated, ${where}`, async () => {
      const scaled = (c) => [
        customJvp((x) => x.mul(c), ([x], [t]) => [x.mul(c), t.mul(c).mul(2)]),
        customVjp((x) => x.mul(c), {
          forward: (x) => [x.mul(c), null],
          backward: (_, ct) => [ct.mul(c).mul(2)],
        }),
      ];
      const slopes = (c) => scaled(c).map((f) => slope(wrap(f))(x).slice(0));
      await assertAllClose([jit(slopes)(float64(5)), vmap(slopes)(float64([1, 2]))], [[10, 10], [[
        2,
        4,
      ], [2, 4]]]);
    });
  }

  it("take pytrees, static and integer arguments, and null cotangents", async () => {
    const pick = customVjp(({ a, b }, i, _mode) => [a.slice(i), b], {
      forward: ({ a, b }, i, mode) => [[a.slice(i), b], { i, mode, shape: a.shape }],
      backward: (
        { i, mode, shape },
        [ct],
      ) => [{ a: np.zeros(shape).at(i)[mode](ct), b: null }, null, null],
    });
    const f = grad((p) => np.stack(pick(p, int32(1), "set")).sum());
    for (const g of [f, jit(f)]) {
      await assertAllClose(g({ a: np.ones([3]), b: np.array(2) }), { a: [0, 1, 0], b: 0 });
    }
  });

  it("sum the cotangent of an argument that vmap shares", async () => {
    const times = customVjp(np.multiply, {
      forward: (a, b) => [a.mul(b), [a, b]],
      backward: ([a, b], ct) => [ct.mul(b), ct.mul(a)],
    });
    await checkGrads(vmap(times, { inAxes: [null, 0] }), [float64(2), x], { order: 2 });
  });

  it("give a hessian through a backward rule, unless forward calls the function, as in JAX", async () => {
    const f = customVjp(np.sin, {
      forward: (x) => [np.sin(x), x],
      backward: (x, ct) => [np.cos(x).mul(3).mul(ct)],
    });
    await assertAllClose(hessian(f)(float64(1)), -3 * Math.sin(1));
    assertThrows(() => hessian(byVjp)(1), TypeError, "without calling the function itself");
  });

  it("explain a faulty rule", () => {
    const id = (x) => x,
      faults = [
        [customJvp(id, ([x]) => x), "must return [out, tangentOut]"],
        [customJvp(id, ([x], [t]) => [x, np.stack([t, t])]), "tangentOut is float32[2]"],
        [customJvp(id, ([x], [t]) => [x, t.mul(t)]), "not linear"],
        [customVjp(id, { forward: (x) => [x, null], backward: (_, ct) => ct }), "an array of 1"],
        [
          customVjp(id, { forward: (x) => [x, null], backward: () => [np.ones([2])] }),
          "cotangents[0] is float32[2]",
        ],
        [(c) => customJvp((x) => x.mul(c), ([x], [t]) => [x.mul(c), t.mul(c)])(c), "closes over"],
      ];
    for (const [f, message] of faults) {
      for (const g of [grad(f), jit(grad(f)), grad(jit(f))]) {
        assertThrows(() => g(1), TypeError, message);
      }
    }
  });
});
