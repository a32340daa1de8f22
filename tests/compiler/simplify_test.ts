import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np } from "../../mod.ts";
import { occurrences, ones, source } from "./support.ts";

describe("simplification", () => {
  it("computes a repeated subexpression once", () => {
    assertEquals(occurrences(source((x) => np.sin(x).add(np.sin(x)), ones(8)), "sin("), 1);
  });

  it("drops dead code", () => {
    assertEquals(occurrences(source((x) => (np.exp(x), x.neg()), ones(8)), "exp("), 0);
  });

  it("folds constants", () => {
    const c = np.array([0, 1, 4]), f = (x) => x.add(np.sqrt(c));
    assertEquals(occurrences(source(f, ones(3)), "sqrt("), 0);
    assertEquals(jit(f)(ones(3)).toArray(), [1, 2, 3]);
  });

  it("changes no NaN, infinity or sign of zero", () => {
    const values = [NaN, Infinity, -Infinity, -0, 0, 3];
    const laws = [
      [(x) => x.mul(0), (x) => x * 0],
      [(x) => x.sub(x), (x) => x - x],
      [(x) => x.div(x), (x) => x / x],
      [(x) => x.add(0), (x) => x + 0],
      [(x) => x.add(-0), (x) => x + -0],
      [(x) => x.mul(1).div(-4), (x) => x / -4],
      [(x) => np.zerosLike(x).div(x), (x) => 0 / x],
      [(x) => x.eq(x), (x) => Number(x === x)],
    ];
    for (const [f, expected] of laws) {
      assertEquals(jit(f)(np.array(values)).toArray(), values.map(expected));
    }
  });

  it("keeps apart kernels that differ only in a special literal", () => {
    const f = (x) =>
      [Infinity, -Infinity, NaN].map((value) => np.cumsum(np.where(x.gt(0), value, x)));
    assertEquals(jit(f)(ones(1)).map((y) => y.item()), [Infinity, -Infinity, NaN]);
  });
});
