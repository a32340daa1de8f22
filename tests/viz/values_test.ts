import { assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, np } from "../../mod.ts";
import * as viz from "../../src/viz/mod.ts";
import { describeWebGpu } from "../support/webgpu.ts";

function drawsOn(device) {
  it("draws from tensors that are not on the default device", async () => {
    const [w, x] = await devicePut([np.array(2), np.array([[0, 1], [2, 3]])], device);
    const { vconcat } = await viz.plotDerivatives((t) => t.mul(w)).spec();
    assertEquals(vconcat[0].data.values.at(-1).y, 2);
    const boundary = viz.plotDecisionBoundary((p) => p.sum(1).sub(w), { x, y: [0, 1] });
    assertEquals((await boundary.spec()).layer.length, 3);
    const graph = viz.drawGraph((x, k) => x.mul(w).sum().mul(k), [x, 3], { values: true });
    assertStringIncludes(await graph.dot(), "grad [6, 6, 6, 6]");
  });
}

describe("on the reference device", () => drawsOn("reference"));
describeWebGpu("on WebGPU", () => drawsOn("webgpu"));
