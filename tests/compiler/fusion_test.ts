import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, lax, makeGraph, np } from "../../mod.ts";
import { kernels, kinds, ones } from "./support.ts";

describe("fusion", () => {
  it("makes one kernel of a chain with broadcasts, transposes, slices and reshapes", () => {
    const f = (x, b) => np.exp(x.add(b)).T.slice("::2").mul(2).reshape([-1]).neg();
    assertEquals(kinds(f, ones(6, 8), ones(8)), ["map"]);
  });

  it("fuses into a reduction", () => {
    assertEquals(kinds((x, y) => np.tanh(x.T).mul(y).sum(1), ones(6, 8), ones(8, 6)), ["reduce"]);
  });

  it("gives one kernel several outputs", () => {
    assertEquals(kinds((x) => [np.sin(x), np.cos(x)], ones(64)), ["map"]);
    assertEquals(kinds((x) => [x.sum(1), x.mul(x).sum(1), x.neg()], ones(8, 64)), ["reduce"]);
  });

  it("multiplies transposed operands in place, with an epilogue", () => {
    const f = (a, b, c) => np.tanh(a.T.matmul(b.T).add(c));
    const lowered = jit(f).lower(ones(40, 30), ones(50, 40), ones(50));
    assertEquals(lowered.kernels.map(({ name }) => name), ["matmul_add_tanh"]);
    assertEquals(lowered.arenaBytes, 0);
  });

  it("makes a convolution one product, with no copy of the patches", () => {
    const lowered = jit((x, w) => lax.conv(x, w, [1, 1], "VALID")).lower(
      ones(2, 3, 16, 16),
      ones(8, 3, 3, 3),
    );
    assertEquals([lowered.kernels.length, lowered.arenaBytes], [1, 0]);
  });

  it("says which equations each kernel computes", () => {
    const f = (x) => np.exp(np.sin(x).matmul(x)), x = ones(16, 16);
    const { equations } = makeGraph(f)(x);
    const names = kernels(f, x).map((kernel) =>
      kernel.equations.map((i) => equations[i].primitive.name)
    );
    assertEquals(names, [["sin"], ["dot", "exp"]]);
  });

  it("splits a kernel that would have too many arguments", () => {
    const xs = Array.from({ length: 300 }, (_, i) => np.full([5], i));
    assertEquals(
      jit((xs) => xs.reduce((a, b) => a.add(b)))(xs).toArray(),
      Array(5).fill(299 * 150),
    );
  });
});
