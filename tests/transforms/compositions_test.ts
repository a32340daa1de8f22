// Control flow and custom rules under nested transformations, against JAX. See make_fixtures.py.
import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  customJvp,
  customVjp,
  grad,
  hessian,
  jacfwd,
  jacrev,
  jit,
  lax,
  np,
  vmap,
} from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import EXPECTED from "../fixtures/transforms/compositions.json" with { type: "json" };

const point = np.array([0.3, -1.2, 0.8], { dtype: "float64" });
const batch = np.array([[0.3, -1.2, 0.8], [1.5, 0.1, -0.4]], { dtype: "float64" });

const oddSin = customJvp((v) => np.sin(v), ([v], [t]) => [oddSin(v), v.mul(2).mul(t)]);
const oddSquare = customVjp((v) => v.mul(v), {
  forward: (v) => [v.mul(v), v],
  backward: (v, g) => [g.mul(3).mul(np.cos(v))],
});

const fold = (step, x) => lax.scan((c, a) => [step(c, a), null], x, x)[0].sum();

function backwards(x) {
  const step = (c, a) => [np.tanh(c.mul(a).add(x.sum())), c.mul(c).add(a)];
  const [c, ys] = lax.scan(step, x.slice(0), x, { reverse: true });
  return c.add(ys.mul(x).sum());
}

function either(c, a) {
  const loop = (c) => lax.foriLoop(0, 3, (i, v) => v.mul(a).add(i), c);
  return lax.cond(a.gt(0), (c) => np.sin(c).mul(a), loop, c);
}

const PROGRAMS = {
  "a reversed scan that closes over its input": backwards,
  "a loop in a branch in a scan": (x) => fold(either, x),
  "a switch past its last branch": (x) =>
    lax.switch(np.argmax(x).add(1), [np.sum, np.prod, (v) => np.exp(v).max()], x),
  "a checkpoint in a scan": (x) => fold(checkpoint((c, a) => np.cos(c).mul(a).add(c)), x),
  "a customJvp in a scan": (x) => fold((c, a) => oddSin(c.mul(a)).add(a), x),
  "a customVjp in a branch in a scan": (x) =>
    fold((c, a) => lax.cond(a.gt(0), oddSquare, np.sin, c.add(a)), x),
  "a whileLoop": (x) =>
    lax.whileLoop((v) => v.mul(v).sum().lt(20), (v) => v.mul(1.5).add(x), x).sum(),
};

const TRANSFORMATIONS = {
  "jit": (f) => jit(f)(point),
  "grad": (f) => grad(f)(point),
  "jacfwd": (f) => jacfwd(f)(point),
  "hessian": (f) => hessian(f)(point),
  "jacrev of jacrev": (f) => jacrev(jacrev(f))(point),
  "vmap": (f) => vmap(f)(batch),
  "vmap of grad": (f) => vmap(grad(f))(batch),
  "grad of vmap": (f) => grad((xs) => vmap(f)(xs).prod())(batch),
  "jacfwd of vmap of jit": (f) => jacfwd(vmap(jit(f)))(batch),
};

for (const [name, results] of Object.entries(EXPECTED)) {
  describe(name, () => {
    for (const [how, expected] of Object.entries(results)) {
      const run = () => TRANSFORMATIONS[how](PROGRAMS[name]);
      if (expected === null) {
        const culprit = name.includes("whileLoop") ? "whileLoop" : "customVjp";
        it(`is refused under ${how}, as in JAX`, () => void assertThrows(run, Error, culprit));
        continue;
      }
      it(`equals JAX's under ${how}`, async () => {
        for (const f of [run, jit(run)]) {
          await assertAllClose(f(), expected, { rtol: 1e-12, atol: 1e-14 });
        }
      });
    }
  });
}
