import { assert, assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import { devicePut, memoryStats } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import { data, held, noisy, quiet } from "./support.ts";

describeWebGpu("fit on WebGPU", () => {
  it("trains as on WASM, in flat memory", async () => {
    const used = [],
      watch = {
        onBatchEnd: ({ step }) => void (step === 2 && used.push(memoryStats("webgpu").bytesInUse)),
      };
    const options = {
      ...quiet,
      optimizer: optim.sgd(0.1, { momentum: 0.9 }),
      metrics: ["accuracy"],
      epochs: 4,
      validation: held,
    };
    const here = await nn.fit(noisy, data, options), onGpu = await devicePut(data, "webgpu");
    const there = await nn.fit(noisy, onGpu, { ...options, callbacks: [watch] });
    assertEquals(there.params[0].w.device, "webgpu");
    await assertAllClose(there.history, here.history, { rtol: 1e-3 });
    await assertAllClose(there.predict(onGpu.x), here.predict(data.x), { atol: 1e-3 });
    assert(used[3] <= used[1], `${used}`);
    const wrong = await devicePut({ ...data, y: data.y.add(1) }, "webgpu");
    await assertRejects(() => there.evaluate(wrong), RangeError, "label 3");
  });
});
