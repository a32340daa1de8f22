import { assert, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, lax, np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { ints, key, noise } from "../support.ts";

const model = nn.sequential(
  nn.embedding(7, 8),
  nn.positionEmbedding(),
  nn.transformerBlock(4, { causal: true, rotary: true, kvHeads: 2 }),
  nn.relu,
  nn.residual(nn.frozen(nn.multiHeadAttention(2, { causal: true }))),
  nn.lstm(3, { returnSequences: true }),
);
const params = model.init(key, [6]), ids = ints([[1, 6, 2, 0, 3, 3], [5, 4, 4, 2, 1, 0]]);
const decode = jit((x, options) => nn.decode(model, params, x, options));
const close = { rtol: 1e-4, atol: 1e-5 };

describe("decode", () => {
  const whole = jit(model.apply)(params, ids);

  it("gives what apply gives, in one compiled loop", async () => {
    const outputs = jit((ids) => {
      const [first, cache] = nn.decode(model, params, ids.slice(":", ":2"), { capacity: 6 });
      const step = (cache, id) =>
        nn.decode(model, params, id.slice(":", null), { cache }).reverse();
      const [, rest] = lax.scan(step, cache, ids.slice(":", "2:").T);
      return np.concatenate([first, np.swapaxes(rest.slice(":", ":", 0), 0, 1)], 1);
    })(ids);
    await assertAllClose(outputs, whole, close);
  });

  it("goes on from the end of each padded prompt, and gives NaN past its capacity", async () => {
    const prompts = ints([[1, 6, 2, 0], [5, -1, -1, -1]]);
    const [, cache] = jit((x) => nn.decode(model, params, x, { capacity: 6, lengths: [4, 1] }))(
      prompts,
    );
    const [y, next] = decode(ints([[3, 3], [4, 4]]), { cache });
    await assertAllClose(y, np.stack([whole.slice(0, "4:"), whole.slice(1, "1:3")]), close);
    const [past] = decode(ints([[0, 0], [2, 1]]), { cache: next });
    assert(np.all(np.isnan(past.slice(0))).item());
    await assertAllClose(past.slice(1), whole.slice(1, "3:5"), close);
    assertThrows(
      () => nn.decode(model, params, ints([[0], [0]]), { cache: next }),
      RangeError,
      "cache is full",
    );
  });

  it("refuses a model that looks ahead, or a cache that it cannot fill", () => {
    for (
      const layer of [
        nn.multiHeadAttention(1),
        nn.gru(1, { reverse: true }),
        nn.flatten(),
        nn.globalAvgPool({ axis: 1 }),
      ]
    ) {
      const run = () =>
        nn.decode(layer, layer.init(key, [3, 2]), noise([1, 3, 2]), { capacity: 4 });
      assertThrows(run, TypeError, "decode cannot follow");
    }
    assertThrows(() => nn.decode(model, params, ids, { capacity: 7 }), RangeError, "6 positions");
    assertThrows(() => nn.decode(model, params, ids, {}), TypeError, "{ capacity }");
  });
});
