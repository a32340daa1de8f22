import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import fc from "fast-check";
import { jit, memoryStats, np } from "../../../mod.ts";
import { Allocator } from "../../../src/backends/wasm/memory/allocator.ts";
import { runScript } from "../../support/script.ts";

describe("the allocator", () => {
  it("never overlaps blocks, and gets all of its room back", () => {
    const actions = fc.array(fc.tuple(fc.nat(5000), fc.option(fc.nat())), {
      maxLength: 200,
      size: "max",
    });
    fc.assert(
      fc.property(actions, (steps) => {
        const allocator = new Allocator(64), live = [];
        for (const [bytes, victim] of steps) {
          const block = allocator.reuse(bytes) ?? allocator.extend(bytes),
            end = block.address + block.bytes;
          assert(block.bytes >= bytes && end <= allocator.top);
          assert(
            live.every((other) =>
              other.address >= end || other.address + other.bytes <= block.address
            ),
          );
          live.push(block);
          if (victim !== null) allocator.free(live.splice(victim % live.length, 1)[0]);
        }
        live.forEach((block) => allocator.free(block));
        assertEquals(allocator.top, 64);
      }),
      { seed: 1 },
    );
  });
});

describe("a collection of young objects", () => {
  it("finds one that was dropped, even after it lived through another, and spares one that is held", async () => {
    const collector = new URL("../../../src/backends/wasm/memory/collector.ts", import.meta.url);
    const found = await runScript(`
      const { survivors } = await import("${collector}");
      survivors([]);
      const held = [{}, {}, {}], references = held.map((x) => new WeakRef(x));
      const round = () => (held.pop(), survivors(references, "young").map(Boolean));
      console.log(JSON.stringify([round(), round()]));`);
    assertEquals(found, [[true, true, false], [true, false, false]]);
  });
});

describe("memory", () => {
  for (const mode of ["eagerly", "under jit"]) {
    it(`stays under 500 MB while a synchronous loop drops 10 GB ${mode}`, async () => {
      const { peak, intact } = await runScript(`
        const step = ${mode === "eagerly" ? "" : "pb.jit"}((x, i) => x.add(i));
        const kept = [300_000, 1_000_000, 6_000_000].map((n) => pb.np.arange(n).astype("float32").mul(2));
        const aside = pb.np.arange(5000).add(1);
        let peak = 0;
        for (let i = 0, bytes = 0; bytes < 10e9; i++) {
          bytes += 4 * step(kept[i % 3], i).size;
          peak = Math.max(peak, Deno.memoryUsage().rss);
        }
        const intact = kept.every((x) => x.dataSync().every((v, i) => v === 2 * i)) &&
          aside.dataSync().every((v, i) => v === i + 1);
        console.log(JSON.stringify({ peak, intact }));`);
      assert(peak < 500e6, `${peak} bytes resident`);
      assert(intact);
    });
  }

  it("holds still in a donating loop", () => {
    const step = jit((x) => x.add(1), { donateArgnums: 0 });
    let x = step(np.zeros([100_000]));
    const { bytesInUse } = memoryStats();
    for (let i = 0; i < 100; i++) x = step(x);
    assert(memoryStats().bytesInUse <= bytesInUse);
    assertEquals(x.slice(-1).item(), 101);
  });

  it("is freed at once by dispose and using, but not under a tensor that shares it", () => {
    const x = np.ones([1000, 100]), flat = x.reshape([-1]), before = memoryStats().bytesInUse;
    x.dispose();
    assertEquals(memoryStats().bytesInUse, before);
    {
      using last = flat;
      assertEquals(last.dataSync()[99_999], 1);
    }
    assertEquals(memoryStats().bytesInUse, before - 400_000);
  });

  it("refuses what cannot fit, and loses nothing, not even what was donated", () => {
    const x = np.arange(1000).astype("float32");
    const huge = jit((x) => [x.add(1), np.zeros([1_200_000_000])], { donateArgnums: 0 });
    assertThrows(() => huge(x), RangeError, "out of memory");
    assertEquals(x.sum().item(), 499_500);
  });

  it("works at addresses above 2 GiB", async () => {
    const heap = new URL("../../../src/backends/wasm/memory/heap.ts", import.meta.url);
    const results = await runScript(`
      const { heap } = await import("${heap}");
      const work = pb.jit((x) => {
        const y = pb.np.sin(x.matmul(x.T).div(1e6));
        return [y.sum(), pb.np.cumsum(y, 1).max(), pb.np.sort(y).at(pb.np.argmax(y, 0)).add(1).slice("::-1").sum()];
      });
      const run = () => work(pb.np.arange(90_000).reshape([300, 300]).div(300)).map((y) => y.item());
      pb.configure({ threads: 2 });
      heap().reserve(2 ** 31);
      let high;
      for (let i = 0; i < 40; i++) high = run();
      pb.defaultDevice("reference");
      console.log(JSON.stringify([high, run()]));`);
    results[0].forEach((value, i) =>
      assert(Math.abs(value / results[1][i] - 1) < 1e-3, `${results}`)
    );
  });
});
