import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, random, vmap } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { assertIdentical, ints, key, noise } from "../support.ts";

describe("layers of the user's", () => {
  it("may be functions, definitions and lookup tables", () => {
    const table = { init: () => ({ rows: np.eye(3) }), apply: ({ rows }, ids) => rows.slice(ids) };
    const model = nn.sequential(
      table,
      (x) => x.sum(1),
      nn.dense(1, { kernelInit: (_, s) => np.ones(s) }),
    );
    assertEquals(model.apply(model.init(key, [2]), ints([[0, 2]])).toArray(), [[2]]);
  });

  it("may keep state", () => {
    const counter = nn.layer({
      initState: () => np.zeros([]),
      applyWithState: (_, seen, x) => [x.add(seen), seen.add(x.shape[0])],
    });
    const model = nn.sequential(counter), x = np.zeros([3, 1]);
    assertIdentical(model.applyWithState([null], model.initState([1]), x)[1], [np.array(3)]);
    assertThrows(() => model.apply([null], x, { training: true }), TypeError, "are missing");
  });

  it("pool the same windows as the built-in layers", async () => {
    const x = noise([2, 2, 5, 4]), options = { strides: [2, 1], padding: "SAME" };
    const own = nn.pool((w) => w.max(-1), [3, 2], { ...options, padValue: -Infinity });
    await assertAllClose(own.apply(null, x), nn.maxPool([3, 2], options).apply(null, x));
    const third = nn.pool((w) => w.slice("...", 2), 2).apply(
      null,
      np.arange(4).reshape([1, 1, 2, 2]),
    );
    assertEquals(third.item(), 2);
  });

  it("can be initialised and applied under vmap, as an ensemble", async () => {
    const model = nn.mlp([3, 1]), keys = random.split(key, 4), x = noise([5, 2]);
    const member = (key) => model.apply(model.init(key, [2]), x);
    await assertAllClose(vmap(member)(keys).slice(3), member(keys.slice(3)), { atol: 1e-6 });
  });
});
