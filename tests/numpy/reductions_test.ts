// Reductions of nothing, and their errors.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jvp, np } from "../../mod.ts";
import { itRefuses, matrix } from "./support.ts";

describe("reductions", () => {
  it("have no derivative in the maximum of nothing", () => {
    const empty = np.zeros([2, 0]), largest = (x) => np.max(x, 1, { initial: 0 });
    assertEquals(jvp(largest, [empty], [empty])[1].toArray(), [0, 0]);
  });

  itRefuses([
    [() => matrix.sum(2), "sum: axis 2 is out of range for rank 2"],
    [() => matrix.sum([0, -2]), "sum: the axes [0,-2] name an axis twice"],
    [() => matrix.sum({ axis: 0 }), "The axis goes by position"],
    [() => matrix.mean(0, { keepDims: true }), 'mean: unknown option "keepDims"'],
    [() => matrix.max(matrix), "max: the axis must be a plain whole number"],
    [() => np.zeros([0]).argmax(), "argmax: axis 0 of float32[0] is empty"],
  ]);
});
