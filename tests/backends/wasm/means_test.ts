import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np } from "../../../mod.ts";
import { ENGINES, using } from "../../support/engines.ts";

describe("a long mean", () => {
  for (const engine of ENGINES) {
    it(`is finite where its sum is not, along either axis and in parts, in ${engine.name}`, () =>
      using(engine, () => {
        for (const [rows, columns] of [[64, 3], [64, 50], [2 ** 17, 1], [2 ** 14, 19]]) {
          // Column j alternates between 0 and a power of two, so its mean is half of that.
          const tops = Array.from({ length: columns }, (_, j) => 2 ** (j % 2 ? -20 : 127 - j % 3));
          const x = np.arange(rows).mod(2).reshape([-1, 1]).mul(np.array(tops));
          const expected = tops.map((top) => top / 2);
          assertEquals(jit((x) => x.mean(0))(x).toArray(), expected);
          assertEquals(jit((x) => x.mean(1))(x.T).toArray(), expected);
        }
      }));
  }
});
