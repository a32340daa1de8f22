// Reshaping, joining and padding.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../mod.ts";
import { itRefuses, matrix } from "./support.ts";

describe("shapes", () => {
  it("are padded with the zero that was asked for, whichever came first", () => {
    const long = np.ones([1000]);
    assertEquals([0, -0].map((zero) => np.pad(long, 1, { constantValues: zero }).dataSync()[0]), [
      0,
      -0,
    ]);
  });

  itRefuses([
    [() => matrix.reshape([-1, 4]), "reshape: cannot reshape float32[2,3] to [-1,4]"],
    [
      () => np.stack([matrix, matrix.T]),
      "stack: the shapes of float32[2,3] and float32[3,2] differ",
    ],
    [() => np.split(matrix, 2, 1), "split: axis 1 of float32[2,3] does not divide into 2"],
    [() => np.pad(matrix, -1), "pad: a width must be a plain whole number, 0 or more"],
  ]);
});
