// Where new tensors go, and sizes that cannot be.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { defaultDevice, derivatives, devicePut, grad, jit, np, vmap } from "../../mod.ts";
import { itRefuses } from "./support.ts";

describe("new tensors", () => {
  it("are created on the default device, also with no axes", () => {
    defaultDevice("reference");
    const made = [
      np.zeros([]),
      np.ones(2),
      np.arange(3),
      np.eye(1),
      np.array(1),
      np.linspace(0, 1),
    ];
    defaultDevice("wasm");
    assertEquals(made.map((x) => x.device), made.map(() => "reference"));
  });

  it("are made beside an operand that is being differentiated or mapped", async () => {
    const x = await devicePut(np.array([[1, 2], [3, 4]]), "reference");
    // Creating an array points later ones at the default device, until an operand says otherwise.
    const lower = (x) => (np.zeros([2]), np.tril(x));
    assertEquals(grad((x) => lower(x).sum())(x).toArray(), [[1, 0], [1, 1]]);
    assertEquals(vmap(lower)(x.reshape([1, 2, 2])).toArray(), [[[1, 0], [3, 4]]]);
    assertEquals(derivatives(lower, 1)(x)[1].toArray(), [[1, 0], [1, 1]]);
  });

  itRefuses([
    [() => np.zeros(2, 3), "zeros: expected options as { dtype }, got the number 3"],
    [() => jit((n) => np.zeros([n]))(2), "list it in staticArgnums"],
    [() => np.arange(0, 1, 0), "arange: the step must not be 0"],
    [() => np.arange(0, 1e12, 0.5), "over the limit"],
  ]);
});
