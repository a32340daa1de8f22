import { assertAlmostEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertIdentical, key } from "../support.ts";

describe("dropout", () => {
  const x = np.ones([100, 100]);

  it("keeps the mean in training, and does nothing otherwise", () => {
    const y = nn.dropout(0.25).apply(null, x, { training: true, key });
    assertAlmostEquals(y.eq(0).mean().item(), 0.25, 0.02);
    assertAlmostEquals(y.max().item(), 4 / 3, 1e-6);
    assertIdentical(nn.dropout(0.25).apply(null, x, { key }), x);
  });

  it("draws afresh in each layer, however they are nested", () => {
    const model = nn.sequential(nn.dropout(0.5), nn.sequential(nn.dropout(0.5), nn.dropout(0.5)));
    const y = model.apply(model.init(key, [100]), x, { training: true, key });
    assertAlmostEquals(y.gt(0).mean().item(), 1 / 8, 0.02);
  });
});
