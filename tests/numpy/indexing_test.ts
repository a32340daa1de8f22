// Indices that JAX's fixtures cannot hold: JS lists, iteration and errors.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, np } from "../../mod.ts";
import { int32 } from "../support/tensors.ts";
import { itRefuses, matrix } from "./support.ts";

describe("tensors", () => {
  it("iterate over their first axis", () => {
    assertEquals([...matrix].map((row) => row.toArray()), matrix.toArray());
    assertEquals([...np.arange(600)].map((x) => x.item()), np.arange(600).toArray());
    assertEquals(grad(([a, b]) => a.mul(b))(np.array([2, 3])).toArray(), [3, 2]);
  });

  it("take plain lists and numbers as indices, also out of bounds", () => {
    assertEquals(matrix.slice([1, 0], [0, -1]).toArray(), [4, 3]);
    assertEquals(matrix.slice(7, -9).item(), 4);
    assertEquals(matrix.at(7).set(0).toArray(), matrix.toArray());
  });

  itRefuses([
    [() => matrix.slice(0, 0, 0), "slice: 3 indices are too many for float32[2,3]"],
    [() => matrix.slice("0, 1:"), "Give one argument per axis"],
    [() => matrix.slice("::0"), "with a nonzero step"],
    [() => matrix.slice(0.5), "slice: indices must be integers, not the number 0.5"],
    [() => matrix.slice(np.arange(2).mul(0.5)), "indices must be integers, not float32[2]"],
    [() => jit((x) => x.slice(x.gt(2)))(matrix), "shape depends on the values of bool[2,3]"],
    [() => int32([1]).at(0).set(0.5), "at().set: cannot store the number 0.5 in int32[1]"],
    [() => matrix.at(0).set(np.ones(2)), "at().set: cannot broadcast float32[2] to [3]"],
    [() => [...np.array(1)], "iterate: needs at least 1 axis"],
  ]);
});
