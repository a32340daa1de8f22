import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as nn from "../../../nn/mod.ts";

describe("summary", () => {
  it("lists layers, shapes and counts", () => {
    const model = nn.sequential(nn.conv(4, 3), nn.maxPool(2), nn.flatten(), nn.mlp([100, 10]));
    const { rows, parameters, toString } = nn.summary(model, [1, 8, 8]);
    assertEquals(parameters, 40 + 6500 + 1010);
    assertEquals(rows.at(-1), { path: [3, 1], name: "dense", outputShape: [10], parameters: 1010 });
    assertStringIncludes(toString(), "1 maxPool  [4, 4, 4]           0\n");
    assertMatch(Deno.inspect(nn.summary(nn.dense(2), [3])), /\ntotal +8$/);
  });
});
