import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, hessian, jit, jvp, lax, np, vmap } from "../../../mod.ts";
import { optimize } from "../../../src/scipy/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { float64 } from "../../support/tensors.ts";
import { describeWebGpu } from "../../support/webgpu.ts";

function rosenbrock(x) {
  const [a, b] = [x.slice(":-1"), x.slice("1:")];
  return b.sub(a.square()).square().mul(100).add(a.sub(1).square()).sum();
}

for (const method of ["BFGS", "L-BFGS"]) {
  describe(`minimize by ${method}`, () => {
    it("finds the end of Rosenbrock's valley, in about as many steps as SciPy", async () => {
      // SciPy takes 32 by BFGS, and 36 by L-BFGS-B.
      const { x, fun, success, nit } = optimize.minimize(rosenbrock, float64([-1.2, 1]), {
        method,
      });
      await assertAllClose([x, fun, success], [[1, 1], 0, 1], { atol: 1e-4 });
      assert(nit.item() < 45);
      await assertAllClose(
        optimize.minimize(rosenbrock, np.zeros([30]), { method }).x,
        np.ones([30]),
        { atol: 1e-3 },
      );
    });

    it("backs away from where the function is NaN, and sees past a large constant", async () => {
      const f = ({ x, y }, c) => x.mul(20).sub(x.log()).add(y.sub(c).square().sum()).add(1e4);
      const { x, success } = optimize.minimize(f, { x: 0.5, y: np.zeros([2]) }, {
        method,
        args: [3],
      });
      await assertAllClose([x, success], [{ x: 0.05, y: [3, 3] }, 1]);
    });

    it("has the derivatives of the optimum, under every transformation", async () => {
      // The minimum of exp(x) - a x is at log a.
      const solve = (a) =>
        optimize.minimize((x) => x.exp().sub(a.mul(x)), 0, { method, tol: 1e-12 });
      const programs = (place, value) => [
        jit(vmap(grad(place)))(float64([2, 5])),
        jit(hessian(value))(float64(3)),
        jit((a) => jvp(place, [a], [1]))(float64(3)),
        jit(grad(grad((a) => lax.foriLoop(0, 2, (_, a) => place(a), a))))(float64(9)),
      ];
      await assertAllClose(
        programs((a) => solve(a).x, (a) => solve(a).fun),
        programs(np.log, (a) => a.sub(a.mul(a.log()))),
      );
    });

    it("says why it stopped", () => {
      const statusOf = (f, x0, options?) =>
        optimize.minimize(f, x0, { method, ...options }).status.item();
      assertEquals(statusOf(rosenbrock, np.zeros([2]), { options: { maxiter: 3 } }), 1);
      assertEquals(statusOf(rosenbrock, np.array([0, NaN])), 3);
      assert([1, 2].includes(statusOf((x) => x, 0)));
    });
  });
}

it("minimize refuses what it cannot do", () => {
  assertThrows(() => optimize.minimize(np.sin, np.ones([2])), TypeError, "float scalar");
  assertThrows(() => optimize.minimize(np.sin, 1, { method: "Nelder-Mead" }), TypeError, "BFGS");
  assertThrows(() => optimize.minimize(np.sin, 1, { bounds: [] }), TypeError, '"bounds"');
});

describeWebGpu("the optimizers on WebGPU", () => {
  it("solve and differentiate on the device", async () => {
    const target = await devicePut(np.array([1, -2]), "webgpu");
    const nearest = (c) =>
      optimize.minimize((x) => x.sub(c.mul(2)).square().sum(), np.zerosLike(c)).x;
    const fitted = (c) => optimize.leastSquares((x) => x.sub(c.mul(2)), np.zerosLike(c)).x;
    for (const f of [nearest, fitted]) {
      await assertAllClose(jit(grad((c) => f(c).square().sum()))(target), [8, -16], { rtol: 1e-4 });
    }
  });
});
