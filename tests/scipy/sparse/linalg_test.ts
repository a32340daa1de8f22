import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, hessian, jit, lax, np, vmap } from "../../../mod.ts";
import { sparse } from "../../../src/scipy/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { float64, values } from "../../support/tensors.ts";
import { describeWebGpu } from "../../support/webgpu.ts";

const identity = (n) => np.eye(n, { dtype: "float64" });

for (const name of ["cg", "gmres", "bicgstab"]) {
  const solve = sparse.linalg[name];
  const matrixOf = (m) =>
    (name === "cg" ? m.matmul(np.conj(m).T) : m).add(identity(m.shape[0]).mul(3));
  const tight = { tol: 1e-12, ...name === "gmres" && { restart: 5 } };

  describe(name, () => {
    it("solves a system, whatever the scale of b", async () => {
      const a = matrixOf(values([12, 12])), b = values([12], 1), f = jit((b) => solve(a, b, tight));
      for (const scale of [1, 1e-200, 1e200, 0]) {
        const [x, info] = f(b.mul(scale));
        await assertAllClose([a.matmul(x).div(scale || 1), info], [b.mul(Math.sign(scale)), 0]);
      }
      const z = matrixOf(lax.complex(values([4, 4]), values([4, 4], 2))), c = values([4]);
      await assertAllClose(solve(z, c, tight)[0], np.linalg.solve(z, c));
    });

    it("takes functions of pytrees, a guess and a preconditioner", async () => {
      const d = np.array([1, 10, 100]), A = ({ u, v }) => ({ u: u.mul(d), v: v.mul(2) });
      const b = { u: np.ones([3]), v: 4 }, x = { u: np.divide(1, d), v: 2 };
      const M = ({ u, v }) => ({ u: u.div(d), v: v.div(2) });
      for (const options of [{ M, maxiter: 1 }, { x0: x, maxiter: 0 }]) {
        await assertAllClose(solve(A, b, options), [x, 0]);
      }
    });

    it("has the derivatives of the solution", async () => {
      const m = values([3, 3]), b = values([3], 1);
      const programs = (solve) => [
        hessian((m) => solve(matrixOf(m), b).square().sum())(m),
        grad((bs) => vmap((b) => solve(matrixOf(m), b))(bs).square().sum())(m),
      ];
      const iterative = (a, b) => solve(a, b, { ...tight, x0: np.onesLike(b) })[0];
      await assertAllClose(jit(() => programs(iterative))(), programs(np.linalg.solve));
    });

    it("says when it has not converged", () => {
      const f = jit((a, b) => solve(a, b, { ...tight, maxiter: 1 }));
      const a = matrixOf(values([12, 12])), b = values([12], 1);
      assertEquals(f(a, b)[1].item(), 1);
      for (const [x, info] of [f(a.mul(NaN), b), f(a, b.mul(NaN))]) {
        assertEquals([x.sum().item(), info.item()], [NaN, -1]);
      }
      assertEquals(solve(float64([[1, 0], [0, 0]]), float64([1, 1]))[1].item() !== 0, true);
    });
  });

  describeWebGpu(`${name} on WebGPU`, () => {
    it("solves on the device", async () => {
      const [a, b] = await devicePut([np.array([[4, 1], [1, 3]]), np.array([6, 7])], "webgpu");
      await assertAllClose(jit(solve)(a, b), [[1, 2], 0], { rtol: 1e-4 });
    });
  });
}
