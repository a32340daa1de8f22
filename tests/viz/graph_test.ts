import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { customVjp, lax, np, vmap } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as viz from "../../src/viz/mod.ts";
import { inTempDir } from "../support/command.ts";
import { textsOf } from "./support.ts";

describe("drawGraph", () => {
  const shown = async (...args) => textsOf(await viz.drawGraph(...args).svg()).join("|");

  it("shows operations, shapes and the names of leaves", async () => {
    const f = (mode, p, x) => mode === "on" && np.tanh(x.matmul(p.w));
    const args = ["on", { w: np.ones([3, 2]) }, np.ones([5, 3])];
    const text = await shown(f, args, { names: ["mode", "params"] });
    for (const box of ["params.w|float32[3,2]", "args[2]|float32[5,3]", "tanh|float32[5,2]"]) {
      assertStringIncludes(text, box);
    }
  });

  it("shows a function with its own derivative rule by the name that was called", async () => {
    const x = np.ones([2, 3]);
    assertEquals(await shown(nn.relu, [x]), "args[0]|float32[2,3]|relu|float32[2,3]");
    for (const f of [nn.gelu, nn.softmax, nn.softplus, np.sinh]) {
      assertStringIncludes(await shown((x) => f(x), [x]), `|${f.name}|`);
    }
    assertStringIncludes(await shown(vmap(nn.relu), [x]), "|relu|");
    assertStringIncludes(await shown(nn.relu, [x], { maxNodes: 1 }), "1 × relu");
    const looped = (x) => lax.scan((c, row) => [nn.relu(row), c], x.sum(0), x);
    assertStringIncludes(await shown(looped, [x]), "{ relu }");
    const rule = { forward: (x) => [x, null], backward: (_, ct) => [ct] };
    assertStringIncludes(await shown(customVjp(np.sin, rule, { name: "mine" }), [x]), "|mine|");
  });

  it("shows each value, and a gradient that sums over its uses", async () => {
    const f = ({ a, b }) => a.mul(b).add(a).div(4);
    const text = await shown(f, [{ a: 2, b: -3 }], { values: true });
    for (
      const box of [
        "a|float32|value 2|grad -0.5",
        "b|float32|value -3|grad 0.5",
        "mul|float32|value -6|grad 0.25",
        "div|float32|value -1|grad 1",
      ]
    ) assertStringIncludes(text, box);
  });

  it("summarises large values, and says what it could not differentiate", async () => {
    const logs = await shown(np.log, [np.array([-1, 0, 1, 1, Math.E])], { values: true });
    assertStringIncludes(logs, "value 0 … 1, -∞, NaN|grad all 1");
    assertStringIncludes(logs, "sum of the results");
    const doubled = (x) => lax.whileLoop((x) => x.lt(10), (x) => x.mul(2), x);
    assertMatch(
      await shown(doubled, [1], { values: true }),
      /No gradients.*\{ lt, mul \}.*value 16/,
    );
  });

  it("frames fused operations together, and saves DOT", () =>
    inTempDir(async (dir) => {
      const f = (x) => np.exp(np.sort(np.sin(x).add(x)));
      await viz.drawGraph(f, [np.ones([64])], { kernels: true }).save(`${dir}/g.dot`);
      const frames = (await Deno.readTextFile(`${dir}/g.dot`)).split("subgraph").slice(1);
      const names = frames.map((frame) => [...frame.matchAll(/<b>(\w+)/g)].map(([, name]) => name));
      assertEquals([names[0], names.at(-1).at(-1)], [["sin", "add"], "exp"]);
    }));

  it("summarises a huge graph", async () => {
    const f = (x) => Array.from({ length: 5000 }).reduce((y) => np.sin(y), x);
    assertMatch(await shown(f, [1], { values: true }), /more than maxNodes.*5000 × sin/);
  });
});
