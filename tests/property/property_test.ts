import { describe, it } from "@std/testing/bdd";
import { checkProperty } from "./properties.ts";

const SEED = 1;

describe("random programs", () => {
  it("agree on number arguments, NaN and infinities", () => checkProperty("extremes", 120, SEED));
  it("agree on the sign of zero", () => checkProperty("zeros", 120, SEED));
  it("give under vmap what a loop gives", () => checkProperty("vmap", 150, SEED));
  it("satisfy ⟨Jv, w⟩ = ⟨v, Jᵀw⟩, and compile to the same derivatives", () =>
    checkProperty("adjoint", 150, SEED));
});
