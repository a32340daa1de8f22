import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { hessian, jacfwd, jacrev, jit, np } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { values } from "../support/tensors.ts";

describe("Jacobians", () => {
  const f = ({ a, b }, c) => ({ product: a.mul(b).mul(c), total: [a.sum()] });
  const point = { a: np.array([1, 2]), b: 5 };

  for (const [name, jacobian] of Object.entries({ jacfwd, jacrev })) {
    it(`${name} nests the argument's structure inside the result's`, async () => {
      const expected = {
        product: { a: [[15, 0], [0, 15]], b: [3, 6] },
        total: [{ a: [1, 1], b: 0 }],
      };
      await assertAllClose(jacobian(f)(point, 3), expected);
      await assertAllClose(jit(jacobian(f, { argnums: [1, 0] }))(point, 3).product, [
        [5, 10],
        expected.product,
      ]);
    });

    it(`${name} puts the result's axes first, and returns aux once`, async () => {
      const m = values([4, 2]), g = (x) => [m.matmul(x), x.sum()];
      const [blocks, aux] = jacobian(g, { hasAux: true })(values([2, 3]));
      await assertAllClose(blocks, m.reshape([4, 1, 2, 1]).mul(np.eye(3).reshape([1, 3, 1, 3])));
      await assertAllClose(aux, values([2, 3]).sum());
      assertEquals(jacobian((x) => x.mul(2))(np.zeros([0, 2])).shape, [0, 2, 0, 2]);
    });
  }

  it("hessian has a block for each pair of leaves", async () => {
    const g = ({ x, y }) => [x.pow(3).sum().mul(y), "aux"];
    await assertAllClose(hessian(g, { hasAux: true })({ x: np.array([1, 2]), y: 2 }), [
      { x: { x: [[12, 0], [0, 24]], y: [3, 12] }, y: { x: [3, 12], y: 0 } },
      "aux",
    ]);
    await assertAllClose(hessian((a, b) => a.mul(a).mul(b), { argnums: [0, 1] })(2, 3), [[6, 4], [
      4,
      0,
    ]]);
  });

  it("jacrev refuses an integer result", () => {
    assertThrows(() => jacrev((x) => x.argmax())(values([3])), TypeError, "result is int32[]");
  });
});
