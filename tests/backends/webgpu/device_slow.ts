import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { it } from "@std/testing/bdd";
import { devicePut, jit, memoryStats, tree } from "../../../mod.ts";
import * as p from "../../../src/primitives/mod.ts";
import { runScript } from "../../support/script.ts";
import { describeWebGpu } from "../../support/webgpu.ts";
import { countCalls, onGpu, patched, readLists, tensor, vector, whole } from "./support.ts";

describeWebGpu("moving and reading on WebGPU", () => {
  it("devicePut moves a pytree there and back", async () => {
    const given = { w: vector([1.5, -2]), more: [vector([1, 0], "bool"), whole([0]), null], n: 3 };
    const there = await onGpu(given), back = await devicePut(there, "wasm");
    assertEquals([there.w.device, back.w.device, back.n], ["webgpu", "wasm", 3]);
    assertEquals([back.w.toArray(), back.more[1].toArray()], [[1.5, -2], []]);
    assertEquals(await there.more[0].data(), Uint8Array.of(1, 0));
  });

  it("keeps uploads, reads and frees in order with queued work", async () => {
    const step = jit((x, n) => p.add(x, n), { donateArgnums: 0 }), reads = [];
    let x = await onGpu(vector([0, 100]));
    // Each number is uploaded into the buffer that the last one has just left.
    for (let n = 1; n <= 50; n++) reads.push((x = step(x, n)).data());
    x.dispose();
    (await Promise.all(reads)).forEach((values, i) => {
      const total = (i + 1) * (i + 2) / 2;
      assertEquals([...values], [total, total + 100]);
    });
  });

  it("shows the WGSL of each kernel", async () => {
    const { kernels } = jit((x) => p.tanh(x)).lower(await onGpu(whole([8])));
    assertEquals(kernels.length, 1);
    assertStringIncludes(kernels[0].source, "@compute");
  });
});

describeWebGpu("the least WebGPU device", () => {
  it("runs wide fusions, reductions in parts, loops and branches within its limits", async () => {
    const results = await runScript(`
      const { requestDevice } = GPUAdapter.prototype, { np, lax } = pb;
      GPUAdapter.prototype.requestDevice = function () {
        return requestDevice.call(this);
      };
      await pb.init("webgpu");
      pb.defaultDevice("webgpu");
      const xs = Array.from({ length: 20 }, (_, i) => np.array(new Float32Array(20001).fill(i)));
      const f = pb.jit((xs) => [
        xs.reduce((a, b) => a.add(b)).sum(),
        lax.scan(
          (c, x) => [lax.cond(x.gt(2), () => c.add(x), () => c), null], 0, np.arange(6).astype("float32"),
        )[0],
      ]);
      const values = await Promise.all(f(xs).map((x) => x.data()));
      console.log(JSON.stringify(values.map(([value]) => value)));
    `);
    assertEquals(results, [190 * 20001, 3 + 4 + 5]);
  });
});

describeWebGpu("donation on WebGPU", () => {
  it("makes a warm update of 200 leaves one submit that creates nothing", async () => {
    const update = (state, rate) => tree.map((x) => p.add(x, rate), state);
    const step = jit(update, { donateArgnums: 0 });
    let state = await onGpu(Array.from({ length: 200 }, (_, i) => vector([i, -i])));
    state = step(state, 1);
    const counts = await countCalls(() => {
      for (let i = 0; i < 9; i++) state = step(state, 1);
    });
    assertEquals(counts, { createCommandEncoder: 9, submit: 9 });
    assertEquals(await readLists(state), state.map((_, i) => [10 + i, 10 - i]));
  });

  it("creates nothing for a loss that is kept or dropped, which is a tensor like any other", async () => {
    const step = jit((x) => [p.add(x, 1), p.reduce(x, "add", [0])], { donateArgnums: 0 });
    let [x] = step(await onGpu(vector([0, 10])));
    const losses = [];
    const counts = await countCalls(() => {
      for (let i = 0; i < 100; i++) [x, losses[i]] = step(x);
    });
    assertEquals(counts, { createCommandEncoder: 100, submit: 100 });
    const doubled = jit((a) => p.mul(a, 2), { donateArgnums: 0 })(losses.pop());
    const uses = [doubled, p.add(losses[0], losses[1]), jit((x) => p.mul(x, losses[2]))(x)];
    assertEquals(await readLists(uses), [[420], [26], [101 * 16, 111 * 16]]);
    assertEquals(await readLists(losses), losses.map((_, i) => [12 + 2 * i]));
  });

  it("compiles nothing more after a first call whose leaves were one tensor", async () => {
    const step = jit(([a, b]) => [p.add(a, 3), p.sub(b, 4)], { donateArgnums: 0 });
    const zeros = await onGpu(tensor([99], () => 0));
    let state = step([zeros, zeros]);
    const counts = await countCalls(() => state = step(state));
    assertEquals(counts, { createCommandEncoder: 1, submit: 1 });
    assertEquals((await readLists(state)).map((values) => values[98]), [6, -8]);
  });

  it("leaves other tensors on the same memory whole, and takes one tensor twice", async () => {
    const f = jit((a, b) => [p.add(a, 1), p.mul(b, 2)], { donateArgnums: [0, 1] });
    const [x, y] = await onGpu([vector([1, 2]), vector([5, 6])]), view = p.reshape(x, [2, 1]);
    const results = [f(x, y), view];
    assertEquals(await readLists(results), [[2, 3], [10, 12], [1, 2]]);
    assertEquals(await readLists(f(results[0][0], results[0][0])), [[3, 4], [4, 6]]);
    await assertRejects(() => y.data(), TypeError, "donated");
  });
});

describeWebGpu("memory on WebGPU", () => {
  it("comes back at once on dispose, and idle buffers beyond a budget are destroyed", async () => {
    const x = await onGpu(whole([2 ** 20])), before = memoryStats("webgpu");
    const copies = Array.from({ length: 40 }, () => p.neg(x));
    assertEquals(memoryStats("webgpu").bytesInUse - before.bytesInUse, 40 * 2 ** 22);
    for (const copy of copies) copy.dispose();
    const { bytesInUse, reservedBytes } = memoryStats("webgpu");
    assertEquals(bytesInUse, before.bytesInUse);
    assert(reservedBytes - bytesInUse < 100 * 2 ** 20);
  });

  it("stays flat in a loop that drops 1.6 GB and awaits now and then, which then exits", async () => {
    const { value, peak, growth } = await runScript(`
      await pb.init("webgpu");
      pb.defaultDevice("webgpu");
      const step = pb.jit((x) => x.add(1)), start = Deno.memoryUsage().rss;
      let x = pb.np.zeros([2 ** 20]), value;
      for (let i = 1; i <= 400; i++) {
        x = step(x);
        if (i % 10 === 0) [value] = await x.slice(0).data();
      }
      const growth = Deno.memoryUsage().rss - start;
      console.log(JSON.stringify({ value, peak: pb.memoryStats().peakBytes, growth }));
    `);
    assertEquals(value, 400);
    assert(peak < 400e6 && growth < 600e6, `peak ${peak}, process grew by ${growth}`);
  });
});

describeWebGpu("errors on WebGPU", () => {
  it("refuse float64, a synchronous read and mixed devices", async () => {
    const x = await onGpu(vector([1]));
    await assertRejects(() => onGpu(vector([1], "float64")), TypeError, "no float64");
    const inside = jit((x) => p.convert(p.exp(p.convert(x, "float64")), "float32"));
    assertThrows(() => inside(x), TypeError, "no float64");
    assertThrows(() => x.item(), TypeError, "await x.data()");
    assertEquals(`${x}`, "<float32[1], on webgpu>");
    const elsewhere = await devicePut(x, "reference");
    assertThrows(() => p.add(x, elsewhere), TypeError, "devicePut");
  });

  it("refuse an oversized buffer with its size and the limit", async () => {
    const { limits } = await navigator.gpu.requestAdapter(), x = await onGpu(vector([1]));
    const limit = Math.min(limits.maxBufferSize, limits.maxStorageBufferBindingSize);
    const length = Math.floor(limit / 4) + 1;
    const message = `${4 * length} bytes, over this adapter's limit of ${limit - limit % 16}`;
    assertThrows(() => p.broadcastTo(x, [length]), RangeError, message);
  });

  it("hold an array larger than a buffer, which can be read but not computed with", async () => {
    const [last, message] = await runScript(`
      Object.defineProperty(GPUSupportedLimits.prototype, "maxBufferSize", { value: 4096 });
      await pb.init("webgpu");
      pb.defaultDevice("webgpu");
      const x = pb.np.array(Float32Array.from({ length: 2000 }, (_, i) => i));
      const message = await (async () => x.sum())().catch((error) => error.message);
      console.log(JSON.stringify([(await pb.devicePut(x, "wasm")).max().item(), message]));
    `);
    assertEquals(last, 1999);
    assertStringIncludes(message, "8000 bytes, over this adapter's limit of 4096");
  });

  const failures = {
    buffer: ["createBuffer", (create, options) => create({ ...options, usage: 0 })],
    shader: ["createShaderModule", (create) => create({ code: "not WGSL" })],
    "bind group": ["createBindGroup", (create, options) => create({ ...options, entries: [] })],
  };
  Object.entries(failures).forEach(([what, [method, failing]], i) => {
    it(`report an invalid ${what} for all that depends on it, and then go on`, async () => {
      const x = await onGpu(tensor([3000 + 1000 * i], () => 2)), f = jit((x) => p.mul(x, 7));
      // Nothing is awaited between the calls, so the second is queued before the fault is known.
      let calls = 0;
      const once = (create, options) => calls++ ? create(options) : failing(create, options);
      const [bad, worse] = await patched(GPUDevice, method, once, () => {
        const bad = f(x);
        return [bad, p.reduce(bad, "add", [0])];
      });
      await assertRejects(() => worse.data(), Error, "the device refused");
      await assertRejects(() => bad.data(), Error, "the device refused");
      assertThrows(() => f(bad), Error, "the device refused");
      bad.dispose();
      assertEquals((await f(x).data())[0], 14);
    });
  });

  it("tell of no adapter, no memory and a lost device, which init replaces", async () => {
    const messages = await runScript(`
      const messages = [], attempt = async (f) => messages.push(await f().then(String, (e) => e.message));
      const { requestAdapter } = GPU.prototype, { requestDevice } = GPUAdapter.prototype;
      GPU.prototype.requestAdapter = () => Promise.resolve(null);
      await attempt(() => pb.init("webgpu"));
      GPU.prototype.requestAdapter = requestAdapter;

      let device;
      GPUAdapter.prototype.requestDevice = async function (options) {
        return device = await requestDevice.call(this, options);
      };
      await pb.init("webgpu");
      pb.defaultDevice("webgpu");
      const x = pb.np.array([1, 2]), twice = pb.jit((x) => x.mul(pb.np.array([2, 2])));
      await twice(x).data();
      device.popErrorScope = () => {
        delete device.popErrorScope;
        return device.popErrorScope().then(() => new GPUOutOfMemoryError("Not enough memory."));
      };
      await attempt(async () => await x.mul(x).add(x).data());
      await attempt(() => x.data());

      device.destroy();
      await attempt(() => x.data());
      await attempt(async () => await x.add(x).data());

      await pb.init("webgpu");
      await attempt(async () => await twice(pb.np.array([3, 4])).data());
      await attempt(() => x.data());
      await attempt(async () => await pb.np.array([3, 4]).add(x).data());
      device.destroy();
      await pb.init("webgpu");
      await attempt(async () => await twice(pb.np.array([5, 6])).data());
      console.log(JSON.stringify(messages));
    `);
    const expected = ["no WebGPU adapter", "ran out of memory", "1,2", "lost", "lost"];
    expected.push("6,8", 'init("webgpu")', 'init("webgpu")', "10,12");
    expected.forEach((text, i) => assertStringIncludes(messages[i], text));
  });
});
