import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { configure } from "../../../mod.ts";
import { heap } from "../../../src/backends/wasm/memory/heap.ts";
import { Pool } from "../../../src/backends/wasm/threads/pool.ts";
import { WORD } from "../../../src/backends/wasm/threads/protocol.ts";
import { runScript } from "../../support/script.ts";

const HEAP = new URL("../../../src/backends/wasm/memory/heap.ts", import.meta.url);

describe("threads", () => {
  for (const flags of [[], ["--allow-ffi"]]) {
    it(`take work with ${flags[0] ?? "no permission"}, change no bit of a result, and let the script exit`, async () => {
      const runWith = (threads) =>
        runScript(
          `
        const { heap } = await import("${HEAP}");
        pb.configure({ threads: ${threads} });
        const work = pb.jit((x) => {
          const y = pb.np.tanh(x.matmul(x.T).div(100));
          return [y.slice("::37", "::41"), y.sum(0), y.mul(x.slice(":", ":1")).sum()];
        });
        const x = pb.np.sin(pb.np.arange(300_000)).reshape([500, 600]);
        // The last kernel that was shared out leaves the count of chunks that workers did.
        const helped = () => heap().words[${WORD.finished}] > 0;
        let results = work(x);
        for (const end = Date.now() + 60_000; ${threads} > 1 && !helped() && Date.now() < end;) results = work(x);
        console.log(JSON.stringify({ helped: helped(), results }));`,
          { flags },
        );
      const alone = await runWith(1);
      assert(!alone.helped);
      for (const threads of [2, 3]) {
        assertEquals(await runWith(threads), { ...alone, helped: true });
      }
    });
  }

  /** Runs a job on a pool whose worker claims the last task, and then does `misbehave`. */
  function withFaultyWorker(misbehave, message) {
    configure({ threads: 2 });
    const pool = new Pool(() => {}, 50), control = new Int32Array(heap().memory.buffer);
    assert(pool.enlist(1e9));
    const kernel = () => {
      Atomics.sub(control, WORD.unclaimed, 1);
      misbehave(control);
    };
    assertThrows(() => pool.run(kernel, 0, 2), Error, message);
    assert(!pool.enlist(1e9), "a broken pool is not used again");
  }

  it("report a worker that fails", () => {
    withFaultyWorker(
      (control) => control[WORD.failed] = control[WORD.finished] = 1,
      "a worker thread failed",
    );
  });

  it("do not hang on a worker that dies holding a task", () => {
    withFaultyWorker(() => {}, "stopped responding");
  });

  it("fall back to one where workers cannot be started", () => {
    configure({ threads: 2 });
    const forbidden = () => {
      throw new Error("blocked by policy");
    };
    assert(!new Pool(forbidden).enlist(1e9));
  });
});
