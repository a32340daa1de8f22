import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, memoryStats } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { runScript } from "../../support/script.ts";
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

  it("takes data that is larger than a buffer, a batch at a time", async () => {
    const url = (path) => JSON.stringify(new URL(path, import.meta.url).href);
    const [device, there, here] = await runScript(`
      import { devicePut, init, np } from ${url("../../../mod.ts")};
      import * as nn from ${url("../../../nn/mod.ts")};
      Object.defineProperty(GPUSupportedLimits.prototype, "maxBufferSize", { value: 2 ** 24 });
      await init("webgpu");
      const x = np.sin(np.arange(4200 * 1000)).reshape([4200, 1000]), data = { x, y: x.slice(":", 0).gt(0) };
      const outcome = async (data) => {
        const options = { loss: "hinge", optimizer: "sgd", batchSize: 1500, progress: false };
        const run = await nn.fit(nn.dense(1), data, { ...options, validation: data });
        return [run.params.w.device, [run.history, [...await run.predict(x).slice("::99").data()]]];
      };
      const [[device, there], [, here]] = [await outcome(await devicePut(data, "webgpu")), await outcome(data)];
      console.log(JSON.stringify([device, there, here]));
    `);
    assertEquals(device, "webgpu");
    await assertAllClose(there, here, { rtol: 1e-3, atol: 1e-4 });
  });
});

describe("fit on another device than the data's", () => {
  it("trains, scores and predicts there", async () => {
    const options = { ...quiet, optimizer: "sgd", validation: held };
    const here = await nn.fit(nn.dense(3), data, options);
    const there = await nn.fit(nn.dense(3), data, { ...options, device: "reference" });
    assertEquals([there.params.w.device, there.predict(data.x).device], ["reference", "reference"]);
    await assertAllClose([there.history, there.predict(data.x)], [
      here.history,
      here.predict(data.x),
    ]);
  });
});
