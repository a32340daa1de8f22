// Every expected value is that of a solution in closed form.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, jacfwd, jacrev, jit, lax, linearize, np, vmap } from "../../../mod.ts";
import { integrate } from "../../../src/scipy/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { float64 } from "../../support/tensors.ts";
import { describeWebGpu } from "../../support/webgpu.ts";

const { odeint } = integrate;
const CLOSE = { rtol: 1e-6, atol: 1e-7 };

/** y′ = -k t y², of a vector [y0, k, …times]. */
const solved = (p) =>
  odeint((y, t, k) => y.square().mul(t).mul(k).neg(), p.slice(0), p.slice("2:"), {
    args: [p.slice(1)],
    rtol: 1e-10,
    atol: 1e-10,
  });
function exact(p) {
  const squares = p.slice("2:").square();
  return np.divide(
    1,
    np.divide(1, p.slice(0)).add(squares.sub(squares.slice(0)).mul(p.slice(1)).div(2)),
  );
}
const point = float64([1.5, 0.7, 0.2, 0.9, 2]);

describe("odeint", () => {
  it("follows a pytree, between its steps too, forward and backward in time", async () => {
    const spring = ({ x, v }) => ({ x: v, v: x.neg() }),
      solve = jit((ts) => odeint(spring, { x: 0, v: 1 }, ts));
    const ts = np.linspace(0, 10, 300, { dtype: "float64" });
    for (const t of [ts, ts.neg()]) {
      await assertAllClose(solve(t), { x: t.sin(), v: t.cos() }, { atol: 1e-6 });
    }
    await assertAllClose(solve(ts.astype("float32")), { x: ts.sin(), v: ts.cos() }, { atol: 2e-5 });
    await assertAllClose(odeint((y) => y, 1, [2]), [1]);
    await assertAllClose(odeint((y) => y, 1, [0, 0, 1, 1]), [1, 1, Math.E, Math.E]);
  });

  const last = (f) => (p) => f(p).slice(-1);
  const TRANSFORMATIONS = {
    "forward mode": (f) => jacfwd(f)(point),
    "reverse mode": (f) => jacrev(f)(point),
    "forward over forward": (f) => jacfwd(jacfwd(f))(point),
    "forward over reverse": (f) => jacfwd(grad(last(f)))(point),
    "reverse over forward": (f) => grad((p) => linearize(last(f), [p])[1](point))(point),
    "reverse over reverse, in a scan": (f) =>
      grad((p) => grad((p) => lax.map(last(f), p.slice(null)).sum())(p).dot(point))(point),
    "grad of vmap": (f) => grad((ps) => vmap(f)(ps).sum())(np.stack([point, point.mul(2)])),
  };
  for (const [name, transform] of Object.entries(TRANSFORMATIONS)) {
    it(`has derivatives by the start, the arguments and the times: ${name}`, () =>
      assertAllClose(jit(() => transform(solved))(), transform(exact), CLOSE));
  }

  it("has gradients eagerly, by what it closes over, and through complex states", async () => {
    const turn = (w) =>
      np.real(odeint((z) => z.mul(lax.complex(0, w)), lax.complex(1, 0), [0, 2]).slice(1));
    await assertAllClose(grad(turn)(float64(0.4)), -2 * Math.sin(0.8), CLOSE);
  });

  it("has the gradient of a fast decay, which cannot be run backward", async () => {
    const settle = (k) => odeint((y) => k.sub(y.square().mul(50)), 0, float64([0, 1])).slice(1);
    await assertAllClose(jit(grad(settle))(float64(50)), 0.01, { rtol: 1e-4 });
    const linear = (k) => odeint((y) => np.subtract(1, y.mul(k)), 0, float64([0, 10])).slice(1);
    await assertAllClose(jit(grad(linear))(float64(50)), -1 / 2500, { rtol: 1e-3 });
  });

  it("is NaN from where it fails", () => {
    const reached = (...args) => np.isfinite(odeint(...args)).toArray();
    const blowUp = jit((y0, ts) => np.isfinite(odeint((y) => y.square(), y0, ts)));
    const CASES = [
      [1, [0, 0.5, 2], [1, 1, 0]],
      [NaN, [0, 1, 2], [0, 0, 0]],
      [0, [0, NaN, 1], [1, 0, 0]],
      [0, [0, 2, 1], [1, 0, 0]],
      [0, [0, 1, Infinity], [1, 0, 0]],
    ];
    for (const [y0, ts, expected] of CASES) {
      assertEquals(blowUp(y0, np.array(ts)).toArray(), expected);
    }
    assertEquals(reached((_, t) => t.mul(50).sin(), 0, [0, 9], { mxstep: 5 }), [1, 0]);
    assertEquals(reached((_, t) => np.subtract(1, t).sqrt(), 0, [0, 1]), [1, 1]);
  });

  it("takes no step longer than hmax", () => {
    const pulse = (_, t) => t.sub(50).square().neg().exp();
    assert(
      Math.abs(odeint(pulse, 0, [0, 100], { hmax: 1 }).slice(1).item() - Math.sqrt(Math.PI)) < 1e-4,
    );
  });

  it("explains what does not fit", () => {
    assertThrows(() => odeint((y) => y.sum(), np.ones([2]), [0, 1]), TypeError, "y0 is float32[2]");
    assertThrows(() => odeint((y) => y, 1, 5), TypeError, "vector of times");
    assertThrows(() => odeint((y) => y, 1, [0, 1], { rtol: -1 }), TypeError, "rtol");
  });
});

describeWebGpu("odeint on WebGPU", () => {
  it("solves and differentiates on the device", async () => {
    const f = (k) => odeint((y) => y.mul(k), 1, [0, 1], { rtol: 1e-5 }).slice(1);
    await assertAllClose(jit(grad(f))(await devicePut(np.array(-1), "webgpu")), Math.exp(-1), {
      rtol: 1e-3,
    });
  });
});
