import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync } from "fflate";
import * as io from "../../src/io/mod.ts";
import { idx } from "./samples.ts";
import { assertFails, plain } from "./support.ts";

describe("IDX files", () => {
  it("are read in every type, gzipped or not", async () => {
    for (
      const [type, data, dtype, values] of [
        [8, [255, 1], "int32", [255, 1]],
        [9, [255, 1], "int32", [-1, 1]],
        [11, [255, 254, 1, 0], "int32", [-2, 256]],
        [12, [0, 1, 0, 0, 255, 255, 255, 255], "int32", [65536, -1]],
        [13, [0x3f, 0xc0, 0, 0, 0xc0, 0, 0, 0], "float32", [1.5, -2]],
        [14, [0x3f, 0xf8, 0, 0, 0, 0, 0, 0, 0xc0, 0, 0, 0, 0, 0, 0, 0], "float64", [1.5, -2]],
      ]
    ) {
      for (const bytes of [idx(type, [1, 2], data), gzipSync(idx(type, [1, 2], data))]) {
        assertEquals(plain(await io.parseIdx(bytes)), { dtype, shape: [1, 2], values });
      }
    }
  });

  it("are refused by their header, before their data is inflated", async () => {
    await assertFails(io.parseIdx(idx(8, [60000, 28, 28], [1])), "truncated", "47040000");
    await assertFails(io.parseIdx(idx(8, [1e9, 1e9], [])), "over the limit");
    const bomb = gzipSync(idx(8, [2000], new Uint8Array(4e6)));
    await assertFails(io.parseIdx(bomb), "needs 2000 bytes");
    // Now the gzip trailer agrees with the header, and both are false.
    new DataView(bomb.buffer).setUint32(bomb.length - 4, 2008, true);
    await assertFails(io.parseIdx(bomb), "damaged");
  });
});
