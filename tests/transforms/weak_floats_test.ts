import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  customJvp,
  grad,
  jit,
  jvp,
  lax,
  np,
  valueAndGrad,
  vjp,
  vmap,
} from "../../mod.ts";
import { float64 } from "../support/tensors.ts";

const id = (x) => x;

describe("a number", () => {
  const one = float64(1), times = (n) => n.mul(one);

  it("reaches a float64 with all its digits, through every transformation", () => {
    const results = {
      argument: jit((n, x) => n.mul(x))(0.1, one),
      closure: jit(times)(0.1),
      nested: jit((n) => jit(times)(n))(0.1),
      arithmetic: jit((n) => times(n.mul(2).sub(0.1)))(0.1),
      valueAndGrad: valueAndGrad(times)(0.1)[0],
      passive: grad((x, n) => x.mul(n))(one, 0.1),
      gradient: grad((n, x) => n.mul(x))(3, float64(0.1)),
      tangent: jvp(id, [one], [0.1])[1],
      cotangent: vjp(id, [one])[1](0.1)[0],
      vmap: vmap((x, n) => x.mul(n), { inAxes: [0, null] })(float64([1]), 0.1),
      checkpoint: checkpoint(times)(0.1),
      customJvp: jit((x) => customJvp(times, ([n], [t]) => [times(n), times(t)])(0.1).mul(x))(one),
      cond: lax.cond(true, times, times, 0.1),
      condResult: lax.cond(true, () => 0.1, () => one),
      carry: lax.foriLoop(0, 2, (_, n) => times(n), 0.1),
      scan: lax.scan((n) => [n, times(n)], 0.1, null, { length: 1 })[1],
      "scan in jit": jit((n) => lax.scan((n) => [n, times(n)], n, null, { length: 1 })[1])(0.1),
    };
    assertEquals(
      Object.entries(results).filter(([, y]) => y.item() !== 0.1).map(([name]) => name),
      [],
    );
  });

  it("leaves a float32 as float32, also beside a float64 argument", () => {
    assertEquals(jit((n, x, _) => x.mul(n))(0.1, np.ones([1]), one).dtype, "float32");
  });

  it("still counts a loop in an argument that is not differentiated", () => {
    const power = (x, n) => {
      for (let i = 1; i < n; i++) x = x.mul(2);
      return x;
    };
    assertEquals(grad(power)(1, 4).item(), 8);
  });
});
