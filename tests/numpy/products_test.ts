// What products trace to, and their errors.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { makeGraph, np } from "../../mod.ts";
import { itRefuses, matrix } from "./support.ts";

describe("products", () => {
  it("multiply a batch by a matrix in one operation", () => {
    const { equations } = makeGraph(np.matmul)(np.ones([4, 2, 3]), np.ones([3, 5]));
    assertEquals(equations.length, 1);
  });

  itRefuses([
    [
      () => np.ones([32, 7]).matmul(np.ones([6, 3])),
      "matmul: cannot multiply float32[32,7] by float32[6,3]: inner sizes 7 and 6 differ.",
    ],
    [
      () => np.ones([2, 1, 1]).matmul(np.ones([3, 1, 1])),
      "batch sizes [2] and [3] do not broadcast",
    ],
    [() => np.einsum("ij,jk", matrix, matrix), '"j" has the sizes 3 and 2'],
    [() => np.einsum("ij->ik", matrix), `the output's "k" is in no operand`],
  ]);
});
