import { assert } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { checkpoint, grad, jit, np } from "../../mod.ts";
import { checkGrads } from "../../src/testing/mod.ts";
import { values } from "../support/tensors.ts";

describe("checkpoint", () => {
  it("has the function's derivatives, also by what it closes over", () =>
    checkGrads((w, x) => checkpoint((x) => checkpoint(np.tanh)(x.matmul(w)).mul(x))(x), [
      values([3, 3]),
      values([3]),
    ], { order: 2 }));

  it("keeps less memory for the backward pass", () => {
    const w = values([64, 64], 0, "float32"), x = np.ones([256, 64]);
    const block = (x) => [1, 2, 3, 4].reduce((x) => np.tanh(x.matmul(w)), x);
    const bytes = (f) => jit(grad((x) => f(f(f(f(f(f(x)))))).sum())).lower(x).arenaBytes;
    assert(bytes(checkpoint(block)) < 0.6 * bytes(block));
  });
});
