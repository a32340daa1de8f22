import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  customJvp,
  derivatives,
  grad,
  hessian,
  jacfwd,
  jit,
  lax,
  linearTranspose,
  np,
  vmap,
} from "@pullback/pullback";
import { assertAllClose, checkGrads } from "@pullback/pullback/testing";

const f64 = (values) => np.array(values, { dtype: "float64" });

/** Richardson's iteration, in a loop that reverse mode could not go through. */
const iterate = (matvec, b) =>
  lax.whileLoop(
    ([x, i]) => np.logicalAnd(i.lt(500), np.any(matvec(x).sub(b).abs().gt(1e-14))),
    ([x, i]) => [x.add(b.sub(matvec(x)).mul(0.25)), i.add(1)],
    [np.zerosLike(b), 0],
  );
const solver = (matvec, b) => iterate(matvec, b)[0];
const solve = (a, b) =>
  lax.customLinearSolve((x) => a.matmul(x), b, solver, { transposeSolve: solver });

function cramer(m, v) {
  const [a, b, c, d] = [0, 1, 2, 3].map((i) => m.reshape([4]).slice(i));
  const [p, q] = [v.slice(0), v.slice(1)];
  return np.stack([d.mul(p).sub(b.mul(q)), a.mul(q).sub(c.mul(p))]).div(a.mul(d).sub(b.mul(c)));
}

describe("customLinearSolve", () => {
  const a = f64([[4, 1], [-0.5, 3]]), b = f64([1, 2]);

  it("has the derivatives of the solution, in every mode", () =>
    checkGrads(jit(solve), [a, b], { order: 2 }));

  it("works under vmap and inside scan, to second order", async () => {
    const as = np.stack([a, a.T, a.add(0.5)]);
    const programs = (solve) => [
      hessian((a) => solve(a, b).square().sum())(a),
      grad((as) => vmap(solve, { inAxes: [0, null] })(as, b).square().sum())(as),
      jit(grad((a) => vmap(solve, { inAxes: [null, 0] })(a, a).square().sum()))(a),
      jit(
        grad((a) =>
          grad((a) => lax.scan((x) => [solve(a, x), null], b, null, { length: 2 })[0].sum())(a)
            .square().sum()
        ),
      )(a),
      derivatives((t) => solve(a.add(t), b).sum(), 3)(f64(0.1)),
    ];
    await assertAllClose(programs(solve), programs(cramer), { rtol: 1e-9, atol: 1e-12 });
  });

  it("returns aux, and uses one solver for a symmetric matrix", async () => {
    const f = (s) =>
      lax.customLinearSolve((x) => x.mul(s), b, iterate, { symmetric: true, hasAux: true });
    assertEquals(f(4)[1].item(), 1);
    await assertAllClose(grad((s) => f(s)[0].sum())(f64(4)), -3 / 16);
  });

  it("asks for transposeSolve in reverse mode only", async () => {
    const f = (b) => lax.customLinearSolve((x) => x.mul(4), b, solver).sum();
    await assertAllClose(jacfwd(f)(b), [0.25, 0.25]);
    assertThrows(() => grad(f)(b), TypeError, "transposeSolve");
  });
});

describe("customRoot", () => {
  const newton = (f, x) =>
    lax.whileLoop((x) => f(x).abs().gt(1e-13), (x) => x.sub(f(x).div(grad(f)(x))), x);
  const cbrt = (a) => lax.customRoot((x) => x.pow(3).sub(a), 1, newton, (g, y) => y.div(g(1)));

  it("has the derivatives of the root", async () => {
    const programs = (f) => [
      grad(grad(f))(f64(5)),
      jit(vmap(grad(f)))(f64([2, 9])),
      derivatives(f, 3)(f64(5)),
      grad(grad((a) => lax.foriLoop(0, 2, (_, x) => f(x), a)))(f64(5)),
    ];
    await assertAllClose(programs(cbrt), programs((a) => a.pow(1 / 3)), { rtol: 1e-9 });
  });

  it("takes pytrees, returns aux, and owes nothing to the guess", async () => {
    const root = (a, start) =>
      lax.customRoot(
        ({ x }) => ({ x: x.mul(2).sub(a) }),
        { x: start },
        () => [{ x: a.div(2) }, { steps: 1 }],
        (_, { x }) => ({ x: x.div(2) }),
        { hasAux: true },
      );
    assertEquals(root(f64(3), f64(0))[1], { steps: 1 });
    await assertAllClose(grad((a, s) => root(a, s)[0].x, { argnums: [0, 1] })(f64(3), f64(0)), [
      0.5,
      0,
    ]);
  });
});

describe("linearTranspose", () => {
  it("transposes products, loops and several arguments", async () => {
    const m = np.array([[1, 2, 3], [4, 5, 6]]), like = { shape: [3], dtype: "float32" };
    await assertAllClose(linearTranspose((x) => m.matmul(x), [like])(np.array([1, -1])), [[
      -3,
      -3,
      -3,
    ]]);
    await assertAllClose(linearTranspose((x, y) => x.sub(y.mul(2)), [0, 0])(1), [1, -2]);
    const sums = (x) => lax.scan((s, x) => [s.add(x), s.add(x)], 0, x)[1];
    await assertAllClose(jit(linearTranspose(sums, [like]))(np.array([1, 2, 3])), [[6, 5, 3]]);
  });

  it("refuses a function that is not linear", () => {
    assertThrows(() => linearTranspose((x) => x.mul(x), [1]), TypeError, "not linear");
  });
});

it("a custom rule inside a scan survives the first derivative", () => {
  const round = customJvp((x) => np.round(x), ([x], [t]) => [round(x), t]);
  const f = (x) => lax.foriLoop(0, 1, (_, x) => round(x).square(), x);
  assertEquals(grad(grad(f))(1.2).item(), 2);
});
