// Arguments that do not fit.
import { describe } from "@std/testing/bdd";
import { lax } from "../../mod.ts";
import { values } from "../support/tensors.ts";
import { itRefuses } from "../numpy/support.ts";

describe("lax.dotGeneral and lax.topK", () => {
  const x = values([4, 5]);

  itRefuses([
    [() => lax.dotGeneral(x, x, [[[1], [0]], [[], []]]), "inner sizes 5 and 4 differ"],
    [() => lax.dotGeneral(x, x, [[[0], [0]], [[0], [0]]]), "an axis twice"],
    [() => lax.topK(x, 6), "only 5 elements"],
  ]);
});
