// The loops that are built on scan and on slices.
import { describe, it } from "@std/testing/bdd";
import { grad, lax, np, vmap } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { values } from "../support/tensors.ts";
import { itRefuses } from "../numpy/support.ts";

describe("lax", () => {
  const x = values([4, 5]);

  it("map gives what vmap gives", async () => {
    const f = ({ a, b }) => [a.sum(), { c: a.mul(b) }], xs = { a: x, b: values([4]) };
    await assertAllClose(lax.map(f, xs), vmap(f)(xs));
  });

  it("associativeScan gives what scan gives, for a function that does not commute", async () => {
    const compose = ([a, b], [c, d]) => [a.mul(c), b.mul(c).add(d)];
    for (const n of [0, 1, 2, 3, 6, 7]) {
      for (const reverse of [false, true]) {
        const xs = [values([n, 2]), values([n, 2], 1)],
          start = [np.ones([2]), np.zeros([2])].map((v) => v.astype("float64"));
        const expected =
          lax.scan((c, x) => [compose(c, x), compose(c, x)], start, xs, { reverse })[1];
        await assertAllClose(lax.associativeScan(compose, xs, { reverse }), expected);
        await assertAllClose(
          lax.associativeScan(compose, xs.map((v) => v.T), { reverse, axis: -1 }),
          expected.map((v) => v.T),
        );
      }
    }
    await assertAllClose(grad((x) => lax.associativeScan(np.add, x).sum())(np.ones([3])), [
      3,
      2,
      1,
    ]);
  });

  itRefuses([
    [() => lax.associativeScan(np.add, [x, x.T]), "elements[1]"],
  ]);
});
