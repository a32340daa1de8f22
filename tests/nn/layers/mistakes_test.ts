import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, vmap } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { key, noise } from "../support.ts";

describe("mistakes", () => {
  const model = nn.sequential(nn.relu, nn.sequential(nn.dense(3), nn.dropout(0.5)));
  const params = model.init(key, [4]), x = np.ones([2, 4]);
  const attention = nn.multiHeadAttention(1),
    attend = (mask) => attention.apply(attention.init(key, [3, 2]), np.ones([2, 3, 2]), { mask });
  for (
    const [call, message] of [
      [
        () => model.apply(params, np.ones([2, 5])),
        "sequential: layer 1 (sequential): layer 0 (dense): expected 4 features on the last axis, but got float32[2,5].",
      ],
      [
        () => nn.sequential(nn.flatten(), nn.conv(2, 3)).init(key, [4, 4]),
        "layer 1 (conv): one example must",
      ],
      [
        () => nn.conv(2, 3).apply(nn.conv(2, 3).init(key, [1, 4, 4]), np.ones([1, 4, 4])),
        "[batch, 1 channels, 2 spatial axes]",
      ],
      [() => nn.sequential(nn.maxPool(2), nn.relu).init(key, [8, 8, 1]), "channels-first"],
      [() => nn.conv(2, [3, 3]).init(key, [8, 8]), "kernelSize is for 2 spatial axes"],
      [() => nn.conv(3, 3, { groups: 2 }).init(key, [2, 4]), "2 groups must divide"],
      [() => nn.conv(2, 3, { padding: "same" }), 'padding cannot be "same"'],
      [() => nn.residual(nn.dense(1)).init(key, [4]), "turn [4] into [1]"],
      [() => nn.reshape([3]).outputShape([4]), "can fill [3]"],
      [() => nn.lstm(2).init(key, [4]), "[time, features]"],
      [() => nn.multiHeadAttention(3).init(key, [2, 4]), "3 heads do not divide 4"],
      [() => attend(np.ones([3, 3])), "mask must be bool"],
      [() => attend(np.ones([2, 3]).gt(0)), "does not fit [batch, heads, queries, keys]"],
      [() => model.apply(params, x, { training: true }), "needs a random key"],
      [() => model.apply(params, x, { train: true }), 'unknown option "train"'],
      [() => model.apply(params, [[1, 2, 3, 4]]), "must be a tensor"],
      [() => model.apply([null], x), "parameters for 2 layers"],
      [() => model.init(0, [4]), "random.key(seed)"],
      [() => model.init(key, 4), "shape of one example"],
      [() => nn.sequential(nn.flatten, nn.relu).init(key, [4]), "call it: flatten()"],
      [() => nn.sequential((x) => x.sum(0), nn.relu).init(key, [4]), "Keep the batch axis"],
      [() => nn.sequential([nn.relu]), "Spread it"],
      [() => nn.sequential(undefined), "undefined is not a layer"],
      [() => nn.dense(0), "features must be a whole number"],
      [() => nn.dense(4, 2), "expected options"],
      [() => nn.dense(4, { activation: "rellu" }), 'cannot be "rellu"'],
      [
        () => nn.dense(4, { kernelInit: nn.initializers.heNormal }).init(key, [2]),
        "must return a tensor",
      ],
      [() => nn.dropout(1), "below 1"],
    ]
  ) it(message, () => void assertThrows(call, Error, message));
});

describe("a layer that takes any rank", () => {
  it("notices that vmap has taken its batch axis away", () => {
    const images = noise([2, 4, 4, 4]);
    for (
      const layer of [
        nn.globalAvgPool(),
        nn.maxPool(2),
        nn.upsample(2),
        nn.flatten(),
        nn.batchNorm(),
      ]
    ) {
      const params = layer.init(key, [4, 4, 4]), state = layer.initState([4, 4, 4]);
      const apply = (x) => layer.apply(params, x, { state });
      assertThrows(() => vmap(apply)(images), TypeError, "one example and not a batch");
      assertEquals(vmap((x) => apply(x.slice(null)).slice(0))(images).shape, apply(images).shape);
    }
  });
});
