import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  derivatives,
  grad,
  jacfwd,
  jacrev,
  jit,
  jvp,
  linearize,
  np,
  stopGradient,
  valueAndGrad,
  vjp,
  vmap,
} from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { float64, values } from "../support/tensors.ts";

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

describe("hasAux", () => {
  const f = (x) => [x.mul(x), { twice: x.mul(2), note: "kept" }], aux = { twice: 6, note: "kept" };

  it("comes third from jvp, vjp and linearize, and is not differentiated", async () => {
    await assertAllClose(jvp(f, [3], [1], { hasAux: true }), [9, 6, aux]);
    for (const [transform, slope] of [[vjp, [6]], [linearize, 6]]) {
      const [y, linear, third] = transform(f, [3], { hasAux: true });
      await assertAllClose([y, linear(1), third], [9, slope, aux]);
    }
  });
});
