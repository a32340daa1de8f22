import { assert } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync } from "fflate";
import { BadData } from "../../src/io/errors.ts";
import * as io from "../../src/io/mod.ts";
import { cube, idx } from "./samples.ts";
import { assertSameTree, fixtureBytes, utf8 } from "./support.ts";

describe("seeded mutations", () => {
  let seed = 1;
  const below = (n) => (seed = seed * 48271 % 2147483647) % n;

  function mutate(original) {
    const bytes = [...original], at = below(bytes.length);
    const interesting = [0, 255, 127, 128, ...utf8('",;\n9-.{[(')];
    [
      () => bytes[at] ^= 1 << below(8),
      () => bytes[at] = interesting[below(interesting.length)],
      () => bytes.fill(255, at, at + 4),
      () => bytes.splice(at, 1 + below(8)),
      () => bytes.splice(at, 0, ...bytes.slice(at, at + 1 + below(12))),
    ][below(5)]();
    return below(4) ? new Uint8Array(bytes) : mutate(bytes);
  }

  const images = idx(8, [4, 5, 2], Array.from({ length: 40 }, (_, i) => i * i));
  const table = utf8('Title\na;b;kind\n1,5;2;"x"\n3;-4e2;y\n5;6,25;x\n');
  const readTable = (bytes) => io.parseCsv(bytes, { label: "kind" });
  const targets = {
    "our safetensors": [io.fromBytes, () => fixtureBytes("version-1.safetensors")],
    "foreign safetensors": [io.fromBytes, () => fixtureBytes("foreign.safetensors")],
    "npy": [io.parseNpy, () => fixtureBytes("cube-1.npy")],
    "stored npz": [io.parseNpz, () => io.toNpz({ a: cube(), b: cube() }), "checksummed"],
    "deflated npz": [io.parseNpz, () => fixtureBytes("zip64.npz"), "checksummed"],
    "IDX": [io.parseIdx, () => images],
    "gzipped IDX": [io.parseIdx, () => gzipSync(images, { mtime: 0 }), "checksummed"],
    "CSV": [readTable, () => table],
  };

  for (const [name, [parse, make, checksummed]] of Object.entries(targets)) {
    it(`of ${name} give a value or a named cause`, async () => {
      const original = await make(), expected = await parse(original);
      let refused = 0;
      for (let i = 0; i < 500; i++) {
        const result = await parse(mutate(original)).catch((error) => {
          if (!(error instanceof BadData)) throw error;
          refused++;
        });
        if (result && checksummed) assertSameTree(result, expected);
        if (result && name === "CSV") assert(result.x.dataSync().every(Number.isFinite));
      }
      assert(refused > 50);
    });

    if (name === "CSV") continue;
    it(`of ${name} by truncation are all refused`, async () => {
      const original = await make();
      for (let length = 0; length < original.length; length++) {
        const error = await parse(original.subarray(0, length)).catch((error) => error);
        assert(error instanceof BadData, `${length} bytes gave ${error}`);
      }
    });
  }
});
