import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { evalShape, makeGraph, np, valueAndGrad } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";

describe("makeGraph and evalShape", () => {
  it("print a typed line for each operation", () => {
    assertEquals(`${makeGraph((x) => np.sin(x).mul(2).sum())(np.ones([3]))}`.split("\n"), [
      "(a: float32[3]) => {",
      "  b: float32[3] = sin(a)",
      "  c: float32[3] = mul(b, 2)",
      "  d: float32[] = reduce(c, op=add, axes=[0])",
      "  return d",
      "}",
    ]);
  });

  it("give a graph that can be evaluated and differentiated", async () => {
    const graph = makeGraph((x) => x.mul(x))(1);
    await assertAllClose(valueAndGrad((x) => graph.evaluate([x])[0])(3), [9, 6]);
  });

  it("take { shape, dtype } in place of a tensor", () => {
    const like = { shape: [30_000, 20_000], dtype: "int32" };
    const first = evalShape(({ x }, n) => x.T.mul(n))({ x: like }, 2);
    assertEquals(first, { shape: [20_000, 30_000], dtype: "int32" });
    assertEquals(evalShape(np.mean)(first), { shape: [], dtype: "float32" });
    assertThrows(
      () => evalShape(np.sum)({ shape: [2], dtype: "float" }),
      TypeError,
      "unknown dtype",
    );
  });

  it("find shapes that would not fit in memory", () => {
    assertEquals(evalShape((x) => ({ y: np.outer(x, x).gt(0) }))(np.ones([40_000])), {
      y: { shape: [40_000, 40_000], dtype: "bool" },
    });
  });
});
