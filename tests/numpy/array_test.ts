// From JS data to tensors.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../mod.ts";
import { int32 } from "../support/tensors.ts";
import { assertHolds, itRefuses } from "./support.ts";

describe("np.array", () => {
  it("copies a typed array and keeps its type", () => {
    const data = new Float64Array([0.1, 2]), x = np.array(data);
    data[0] = 9;
    assertHolds(x, "float64", [0.1, 2]);
    assertHolds(np.array(new Uint32Array([2 ** 32 - 1])), "uint32", [2 ** 32 - 1]);
    assertHolds(np.array([new Int32Array([1]), new Int32Array([2])]), "int32", [[1], [2]]);
  });

  it("takes integers of other widths as int32", () => {
    assertHolds(np.array(new Uint8Array([0, 255])), "int32", [0, 255]);
    assertHolds(np.array(new Int16Array([-300])), "int32", [-300]);
    assertHolds(np.array(new BigInt64Array([-5n])), "int32", [-5]);
  });

  it("converts and reshapes", () => {
    assertHolds(np.array(new Uint8Array([0, 7]), { dtype: "bool" }), "bool", [0, 1]);
    assertHolds(np.array([1, 2, 3, 4], { shape: [-1, 2] }), "float32", [[1, 2], [3, 4]]);
    assertEquals(np.array([[], []]).shape, [2, 0]);
  });

  const cyclic = [];
  cyclic.push(cyclic);
  itRefuses([
    [() => np.array([[1, 2], [3]]), "data[1] is an array of 1, but data[0] has the shape [2]"],
    [() => np.array([1, [2]]), "data[1] is an array of 1, but data[0] is a single value"],
    [() => np.array([[1, "2"]]), 'array: data[0][1] is the string "2"'],
    [() => np.array(new Array(2)), "array: data[0] is undefined"],
    [() => np.array(cyclic), "array: the data contains itself"],
    [() => int32([[0, 1], [2 ** 31, 0]]), "data[1][0] is 2147483648, which does not fit int32"],
    [() => int32(new Float32Array([NaN])), "data[0] is NaN, which does not fit int32"],
    [() => np.array(new Int8Array([-1]), { dtype: "uint32" }), "is -1, which does not fit uint32"],
    [() => np.array([1], { dtype: "float16" }), 'array: unknown dtype "float16"'],
    [() => np.array([1, 2, 3], { shape: [2, 2] }), "array: cannot reshape float32[3] to [2,2]"],
  ]);
});
