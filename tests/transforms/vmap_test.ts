import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, lax, np, vmap } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { values } from "../support/tensors.ts";

describe("vmap", () => {
  it("takes axes as pytree prefixes, in and out", async () => {
    const m = values([2, 3]), f = ({ a, b }, c) => ({ sum: a.add(b).add(c), shared: b, fixed: b });
    const mapped = vmap(f, {
      inAxes: [{ a: 1, b: null }, 0],
      outAxes: { sum: -1, shared: null, fixed: 0 },
    });
    await assertAllClose(mapped({ a: m, b: 5 }, values([3])), {
      sum: m.add(5).add(values([3])),
      shared: 5,
      fixed: [5, 5, 5],
    });
  });

  it("nests, and maps over nothing", async () => {
    const outer = vmap(vmap(np.multiply, { inAxes: [null, 0] }), { inAxes: [0, null] });
    await assertAllClose(outer(np.array([1, 2]), np.array([3, 4, 5])), [[3, 4, 5], [6, 8, 10]]);
    assertEquals(vmap(grad((x) => x.dot(x)))(np.ones([0, 3])).shape, [0, 3]);
  });
});

describe("lax.map", () => {
  it("gives the same in batches of any size", async () => {
    const xs = { a: values([7, 2]) }, f = ({ a }) => [a.sum(), a.neg()];
    for (const batchSize of [1, 3, 7, 9]) {
      await assertAllClose(lax.map(f, xs, { batchSize }), vmap(f)(xs));
    }
  });
});
