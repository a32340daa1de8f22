// What JAX's fixtures cannot say of complex values: JS data, printing and refusals.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, jit, lax, np } from "../../mod.ts";
import { checkGrads } from "../../src/testing/mod.ts";
import { int32, values } from "../support/tensors.ts";
import { assertHolds, itRefuses } from "./support.ts";

const z = lax.complex(np.array([1, -2.5, 0]), np.array([2, 0, -0.125]));

describe("complex tensors", () => {
  it("interleave their parts, on the way out and on the way in", async () => {
    const data = await z.data();
    assertEquals(data, Float32Array.of(1, 2, -2.5, 0, 0, -0.125));
    for (const given of [data, z.toArray()]) {
      assertHolds(np.array(given, { dtype: "complex64", shape: [3] }), "complex64", z.toArray());
    }
    assertHolds(np.array([1, 2], { dtype: "complex128" }), "complex128", [[1, 0], [2, 0]]);
    assertHolds(await devicePut(z, "reference"), "complex64", z.toArray());
  });

  it("print as NumPy prints them", () => {
    assertEquals(String(z), "[ 1. +2.j    -2.5+0.j     0. -0.125j]");
    const scalars = [[1, -2], [0, 0.5], [NaN, Infinity]].map(([a, b]) => `${lax.complex(a, b)}`);
    assertEquals(scalars, ["(1-2j)", "0.5j", "(nan+infj)"]);
  });

  it("take the dtype that they meet when they are made of JS numbers", () => {
    const turn = (x) => x.mul(lax.complex(0, 0.1).mul(3));
    for (const f of [turn, jit(turn)]) {
      assertHolds(f(np.ones([], { dtype: "float64" })), "complex128", [0, 0.1 * 3]);
      assertEquals([np.ones([1]), int32([1])].map((x) => f(x).dtype), ["complex64", "complex64"]);
    }
  });

  it("have the true derivative of sign, of arccosh, and of a product with repeated indices", async () => {
    const [a, b] = [values([3]), values([3], 1)];
    const parts = (f) => (a, b) => [np.real, np.imag].map((part) => part(f(lax.complex(a, b))));
    await checkGrads(parts(np.sign), [a, b], { order: 2 });
    await checkGrads(parts(np.arccosh), [a, b]);
    await checkGrads(parts((w) => w.at([1, 1, 0]).multiply(w)), [a, b]);
  });

  const UNORDERED = "floor ceil trunc modf fabs cbrt signbit deg2rad isposinf argmax median";
  itRefuses([
    ...UNORDERED.split(" ").map((name) => [() => np[name](z), `${name}: takes real values`]),
    ..."remainder floorDivide arctan2 hypot copysign clip heaviside digitize".split(" ")
      .map((name) => [() => np[name](z, z), `${name}: takes real values`]),
    [() => lax.erf(z), "erf: takes real values"],
    [() => z.at([0]).max(1), "max: takes real values"],
    [() => z.astype("float32"), "would lose its imaginary part"],
    [() => np.zeros(3).at(0).set(z.slice(0)), "cannot store complex64[] in float32[3]"],
    [() => z.slice(0).item(), "np.real"],
    [() => grad(np.sin)(z.slice(0)), "holomorphic"],
  ]);
});
