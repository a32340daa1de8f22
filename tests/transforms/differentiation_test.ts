import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  customJvp,
  customVjp,
  derivatives,
  grad,
  hessian,
  jacfwd,
  jacrev,
  jit,
  jvp,
  lax,
  linearize,
  makeGraph,
  np,
  stopGradient,
  valueAndGrad,
  vjp,
  vmap,
} from "../../mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { float64, int32, values } from "../support/tensors.ts";

const forward = (f) => (x) => jvp(f, [x], [1])[1];
const relu = (x) => np.maximum(x, 0);

function micrograd(a, b) {
  let c = a.add(b), d = a.mul(b).add(b.pow(3));
  c = c.add(c.add(1));
  c = c.add(c.add(1).sub(a));
  d = d.add(d.mul(2).add(relu(b.add(a))));
  d = d.add(d.mul(3).add(relu(b.sub(a))));
  const f = c.sub(d).pow(2);
  return f.div(2).add(np.divide(10, f));
}

describe("grad", () => {
  it("gives the numbers in micrograd's README, eagerly and under jit", async () => {
    const f = valueAndGrad(micrograd, { argnums: [0, 1] });
    for (const g of [f, jit(f)]) {
      await assertAllClose(g(-4, 2), [24.7041, [138.8338, 645.5773]], { rtol: 0, atol: 1e-4 });
    }
  });

  it("nests with every other transformation, in any order", async () => {
    const mapped = (f) => (x) => vmap(f)(np.stack([x, x.add(1)])).slice(0);
    const pushed = (f) => (x) => linearize(f, [x])[1](1);
    const layers = [[grad, 1], [forward, 1], [pushed, 1], [jit, 0], [mapped, 0], [checkpoint, 0]];
    const f = (x) => np.sin(x.mul(2)), x = float64(0.4);
    for (const a of layers) {
      for (const b of layers) {
        for (const c of layers) {
          const n = a[1] + b[1] + c[1];
          await assertAllClose(a[0](b[0](c[0](f)))(x), 2 ** n * Math.sin(0.8 + n * Math.PI / 2));
        }
      }
    }
  });

  it("does not confuse nested perturbations", async () => {
    for (const outer of [grad, forward]) {
      for (const inner of [grad, forward, (f) => jit(grad(f)), (f) => grad(jit(f))]) {
        await assertAllClose(outer((x) => x.mul(inner((y) => x.add(y))(1)))(1), 1);
        await assertAllClose(outer((x) => x.mul(inner((y) => x.mul(y))(2)))(3), 6);
        await assertAllClose(outer((x) => inner(() => x)(2))(3), 0);
      }
    }
  });

  it("follows closures over outer tracers, afresh on each call", async () => {
    let closed;
    const inner = jit((y) => closed.mul(y));
    const f = (x) => (closed = x, vmap(inner)(np.array([1, 2])).sum().mul(x));
    await assertAllClose([grad(f)(2), grad(f)(5), vmap(grad(f))(np.array([1, 3]))], [12, 30, [
      6,
      18,
    ]]);
  });

  it("runs JS control flow on values outside jit", async () => {
    const f = (x) => {
      while (x.item() < 100) x = x.mul(x);
      return x;
    };
    await assertAllClose([grad(f)(3), grad(grad(f))(11), jacfwd(f)(11)], [8 * 3 ** 7, 2, 22]);
  });

  it("differentiates a chain of 100,000 operations", async () => {
    const chain = (x) => {
      for (let i = 0; i < 50_000; i++) x = x.mul(1.00001).add(1e-6);
      return x;
    };
    const x = float64(1), slope = 1.00001 ** 50_000;
    await assertAllClose([grad(chain)(x), jit(grad(chain))(x), derivatives(chain, 1)(x)[1]], [
      slope,
      slope,
      slope,
    ]);
  });

  it("keeps the structure of pytrees, with zeros for what is unused", async () => {
    const params = { w: [np.array([1, 2]), null], unused: np.ones([2, 1]), b: 3 };
    const f = (_, { w, b }) => [w[0].mul(b).sum(), { note: "kept", twice: b.mul(2) }];
    await assertAllClose(valueAndGrad(f, { argnums: -1, hasAux: true })("any", params), [
      [9, { note: "kept", twice: 6 }],
      { b: 3, unused: [[0], [0]], w: [[3, 3], null] },
    ]);
  });

  it("keeps zero tangents symbolic, so an infinite slope elsewhere makes no NaN", async () => {
    await assertAllClose(grad((x, y) => x.add(np.sqrt(y)))(1, 0), 1);
    await assertAllClose(grad((x) => x.add(np.sqrt(stopGradient({ x }).x)))(0), 1);
  });

  it("has pullbacks and pushforwards that can be used again and transformed", async () => {
    const x = values([3]),
      [, pullback] = vjp(np.sin, [x]),
      [, pushforward] = linearize(np.sin, [x]);
    const diagonal = np.eye(3).mul(np.cos(x)), basis = np.eye(3, { dtype: "float64" });
    for (const f of [(v) => pullback(v)[0], pushforward]) {
      await assertAllClose([vmap(f)(basis), jit(vmap(f))(basis), jacrev(f)(x)], [
        diagonal,
        diagonal,
        diagonal,
      ]);
    }
  });
});

describe("Jacobians", () => {
  const f = ({ a, b }, c) => ({ product: a.mul(b).mul(c), total: [a.sum()] });
  const point = { a: np.array([1, 2]), b: 5 };

  for (const [name, jacobian] of Object.entries({ jacfwd, jacrev })) {
    it(`${name} nests the argument's structure inside the result's`, async () => {
      const expected = {
        product: { a: [[15, 0], [0, 15]], b: [3, 6] },
        total: [{ a: [1, 1], b: 0 }],
      };
      await assertAllClose(jacobian(f)(point, 3), expected);
      await assertAllClose(jit(jacobian(f, { argnums: [1, 0] }))(point, 3).product, [
        [5, 10],
        expected.product,
      ]);
    });

    it(`${name} puts the result's axes first, and returns aux once`, async () => {
      const m = values([4, 2]), g = (x) => [m.matmul(x), x.sum()];
      const [blocks, aux] = jacobian(g, { hasAux: true })(values([2, 3]));
      await assertAllClose(blocks, m.reshape([4, 1, 2, 1]).mul(np.eye(3).reshape([1, 3, 1, 3])));
      await assertAllClose(aux, values([2, 3]).sum());
      assertEquals(jacobian((x) => x.mul(2))(np.zeros([0, 2])).shape, [0, 2, 0, 2]);
    });
  }

  it("hessian has a block for each pair of leaves", async () => {
    const g = ({ x, y }) => [x.pow(3).sum().mul(y), "aux"];
    await assertAllClose(hessian(g, { hasAux: true })({ x: np.array([1, 2]), y: 2 }), [
      { x: { x: [[12, 0], [0, 24]], y: [3, 12] }, y: { x: [3, 12], y: 0 } },
      "aux",
    ]);
    await assertAllClose(hessian((a, b) => a.mul(a).mul(b), { argnums: [0, 1] })(2, 3), [[6, 4], [
      4,
      0,
    ]]);
  });

  it("jacrev refuses an integer result", () => {
    assertThrows(() => jacrev((x) => x.argmax())(values([3])), TypeError, "result is int32[]");
  });
});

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

describe("checkpoint", () => {
  it("has the function's derivatives, also by what it closes over", () =>
    checkGrads((w, x) => checkpoint((x) => checkpoint(np.tanh)(x.matmul(w)).mul(x))(x), [
      values([3, 3]),
      values([3]),
    ], { order: 2 }));

  it("keeps less memory for the backward pass", () => {
    const w = values([64, 64], 0, "float32"), x = np.ones([256, 64]);
    const block = (x) => [1, 2, 3, 4].reduce((x) => np.tanh(x.matmul(w)), x);
    const bytes = (f) => jit(grad((x) => f(f(f(f(f(f(x)))))).sum())).lower(x).arenaBytes;
    assert(bytes(checkpoint(block)) < 0.6 * bytes(block));
  });
});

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
