import { assertEquals, assertMatch } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { printed } from "../support.ts";
import { descend } from "./support.ts";

describe("progress", () => {
  it("is plain lines or silence", async () => {
    const lines = await printed(() => descend({ epochs: 2, progress: "lines" }));
    assertEquals(lines.map((line) => line.replace(/ +[\d.]+s$/, "")), [
      "epoch 1/2  loss 100.0000  validation loss 2.0000",
      "epoch 2/2  loss 99.0000  validation loss 1.0000",
    ]);
    assertEquals(await printed(() => descend({ epochs: 2 })), []);
  });

  it("is a bar with the rate and the time left, which is erased", async () => {
    const slow = { onBatchEnd: () => new Promise((done) => setTimeout(done, 300)) };
    const [bar, erase, line] = await printed(() =>
      descend({ epochs: 1, progress: "bar", callbacks: [slow] })
    );
    assertMatch(bar, /epoch 1\/1 {2}█{20} {2}\d+ examples\/s {2}0s left/);
    assertEquals([erase, line.slice(0, 9)], ["\r\x1b[K", "epoch 1/1"]);
  });
});
