// How JS numbers meet tensors.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { defaultFloat, grad, jit, np, vmap } from "../../mod.ts";
import { int32 } from "../support/tensors.ts";
import { assertHolds, matrix } from "./support.ts";

describe("JS numbers", () => {
  it("take the dtype that they meet, with all their digits", () => {
    assertHolds(np.zeros([], { dtype: "float64" }).add(0.1), "float64", 0.1);
    assertHolds(int32([0]).add(2 ** 31 - 1), "int32", [2 ** 31 - 1]);
    assertHolds(np.array([true]).add(2), "int32", [3]);
  });

  it("give a float where the integer dtype cannot hold them", () => {
    assertHolds(int32([1]).mul(0.5), "float32", [0.5]);
    assertHolds(int32([0]).add(2 ** 40), "float32", [2 ** 40]);
    assertHolds(np.array([3], { dtype: "uint32" }).mul(-1), "float32", [-3]);
  });

  it("follow defaultFloat", () => {
    defaultFloat("float64");
    const made = [np.array([1]), np.eye(2), np.linspace(0, 1), np.sqrt(2), int32([1]).mean()];
    const kept = np.zeros(1, { dtype: "float32" }).add(0.5);
    defaultFloat("float32");
    assertEquals(made.map((x) => x.dtype), made.map(() => "float64"));
    assertEquals(kept.dtype, "float32");
  });

  it("index and update as arguments of jit", () => {
    assertEquals(jit((x, i) => x.slice(i))(matrix, -1).toArray(), [4, 5, 6]);
    assertHolds(jit((x, i, v) => x.at(i).set(v))(int32([0, 0]), 1, 7), "int32", [0, 7]);
  });
});

describe("an array made from JS numbers", () => {
  const one = np.ones([2], { dtype: "float64" }), mask = np.array([true, false]);
  const MADE = {
    where: [(c) => np.where(c, 0.1, 0.2), [0.1, 0.2]],
    mask: [(c) => c.mul(0.1), [0.1, 0]],
    integers: [(c) => c.astype("int32").add(1).mul(0.1).sqrt(), [Math.sqrt(0.2), Math.sqrt(0.1)]],
    select: [(c) => np.select([c], [0.1], { default: 0.3 }), [0.1, 0.3]],
    stack: [() => np.stack([0.1, 0.7]).slice("::-1"), [0.7, 0.1]],
    broadcastTo: [() => np.broadcastTo(0.1, [2]), [0.1, 0.1]],
    sum: [(c) => np.where(c, 0.1, 0.2).sum(), [0.1 + 0.2, 0.1 + 0.2]],
  };
  for (const [name, [make, expected]] of Object.entries(MADE)) {
    it(`reaches float64 with all its digits: ${name}`, () => {
      const f = (x, c) => x.mul(make(c));
      const slope = grad((x, c) => f(x, c).sum());
      for (const g of [f, jit(f), slope, jit(slope)]) {
        assertHolds(g(one, mask), "float64", expected);
      }
      assertHolds(vmap(f)(np.stack([one]), np.stack([mask])), "float64", [expected]);
    });
  }

  it("is a float32 until then, and outlives the tensors that it was made from", () => {
    const own = np.array([true, false]), made = np.where(own, 0.5, 0.25);
    own.dispose();
    assertEquals(made.dtype, "float32");
    assertHolds(one.mul(made), "float64", [0.5, 0.25]);
  });
});
