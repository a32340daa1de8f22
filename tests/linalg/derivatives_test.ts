// What the JAX fixtures cannot hold, since it has an arbitrary sign or JAX has no derivative for it.
import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { derivatives, grad, jit, lax, np, vmap } from "../../mod.ts";
import * as scipy from "../../src/scipy/mod.ts";
import { checkGrads } from "../../src/testing/mod.ts";
import { adjoint, assertSmall, eye, noise } from "./support.ts";

const { linalg, matmul } = np;
const parts = (z) => [np.real(z), np.imag(z)];
const near = (actual, expected) => assertSmall("the error", actual.sub(expected), 100, "float64");
const spread = (m, n) => noise([m, n]).div(4).add(np.eye(m, n).mul(np.arange(1, n + 1)));

/** Holds `f` to finite differences on a real matrix and a complex one, in both modes, to second order. */
function itIsSmooth(name, f, m, n = m) {
  it(name, async () => {
    await checkGrads((a) => parts(f(a)), [spread(m, n)], { order: 2 });
    await checkGrads((a, b) => parts(f(lax.complex(a, b))), [spread(m, n), noise([m, n]).div(4)], {
      order: 1,
    });
  });
}

describe("derivatives of linear algebra", () => {
  itIsSmooth("eigh", (a) => {
    const [w, v] = linalg.eigh(a);
    return matmul(v.mul(np.sin(w)), adjoint(v));
  }, 3);
  for (const [m, n] of [[4, 2], [2, 3]]) {
    itIsSmooth(
      `svd of [${m},${n}]`,
      (a) => {
        const [u, s, vh] = linalg.svd(a, { fullMatrices: false });
        return matmul(u.mul(np.sin(s)), vh);
      },
      m,
      n,
    );
  }
  itIsSmooth("eig", (a) => linalg.eig(a.add(np.array([[0, -3, 0], [2, 0, 0], [0, 0, 1]])))[1], 3);
  itIsSmooth("sqrtm", scipy.linalg.sqrtm, 3);
  itIsSmooth("solveSylvester", (a) => scipy.linalg.solveSylvester(a, matmul(a, a), np.sin(a)), 2);
  itIsSmooth("lstsq", (a) => linalg.lstsq(a, np.sin(a).sum(1))[0], 4, 2);

  it("need no gaps where the mathematics needs none", () => {
    const c = noise([3, 3]), cT = adjoint(c), along = (f) => grad((a) => f(a).mul(c).sum())(eye(3));
    near(along(linalg.pinv), c.neg());
    near(along((a) => linalg.lstsq(a, eye(3))[0]), c.neg());
    near(along((a) => scipy.linalg.polar(a)[0]), c.sub(cT).div(2));
    near(along((a) => np.real(scipy.linalg.sqrtm(a))), c.div(2));
    near(grad((a) => linalg.eigvalsh(a).sum())(eye(3)), eye(3));
    near(grad((a) => linalg.matrixNorm(a, { ord: "nuc" }))(eye(3)), eye(3));
  });

  it("give the cofactors of a singular matrix", () => {
    const diagonal = (...values) => np.diag(np.array(values, { dtype: "float64" }));
    near(grad(linalg.det)(diagonal(2, 0, 3, 1)), diagonal(0, 6, 0, 0));
    near(grad(linalg.det)(diagonal(2, 0, 0, 1)), diagonal(0, 0, 0, 0));
  });

  it("work under vmap, whichever operand is mapped, and inside scan", () => {
    const [as, bs] = [noise([2, 3, 3]).add(eye(3).mul(4)), noise([2, 3])];
    for (const solve of [linalg.solve, scipy.linalg.solveTriangular]) {
      const f = grad((a, b) => np.sin(solve(a, b)).sum()), [a, b] = [as.slice(1), bs.slice(1)];
      near(vmap(f)(as, bs).slice(1), f(a, b));
      near(vmap((a) => f(a, b))(as).slice(1), f(a, b));
      near(vmap((b) => f(a, b))(bs).slice(1), f(a, b));
      const scanned = (as) =>
        lax.scan((sum, a) => [sum.add(np.sin(solve(a, b)).sum()), null], b.sum(), as)[0];
      near(jit(grad(scanned))(as).slice(1), f(a, b));
    }
  });

  it("reach high orders along a line", () => {
    const a = noise([4, 4]).add(eye(4).mul(5)),
      s = matmul(a, adjoint(a)),
      at = np.array(2, { dtype: "float64" });
    // Each of these is a constant times √t.
    const roots = [
      (t) => linalg.cholesky(s.mul(t)).sum(),
      (t) => np.sqrt(linalg.eigvalsh(s.mul(t))).sum(),
      (t) => linalg.qr(a.mul(np.sqrt(t)))[1].sum(),
      (t) => linalg.solve(a.div(np.sqrt(t)), s).sum(),
      (t) => np.exp(linalg.slogdet(a.mul(t))[1].div(8)),
    ];
    for (const f of roots) {
      const orders = derivatives(f, 3)(at);
      near(orders[3].div(orders[0]), 3 / 64);
    }
  });

  it("are refused for the arbitrary columns of a full basis", () => {
    assertThrows(
      () => grad((a) => linalg.svd(a)[0].sum())(noise([3, 2])),
      TypeError,
      "fullMatrices",
    );
    assertThrows(
      () => grad((a) => linalg.qr(a, { mode: "complete" })[0].sum())(noise([3, 2])),
      TypeError,
      "reduced",
    );
    assertThrows(
      () => grad((a) => scipy.linalg.schur(a)[0].sum())(noise([2, 2])),
      TypeError,
      "schur: has no derivative",
    );
  });
});
