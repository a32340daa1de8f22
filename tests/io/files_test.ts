import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np } from "../../mod.ts";
import * as io from "../../src/io/mod.ts";
import { cube } from "./samples.ts";
import { assertFails, assertSameTree, fixture, inFolder } from "./support.ts";

describe("a file on disk", () => {
  it("is replaced in one step, and left whole on failure", () =>
    inFolder(async (folder) => {
      const path = `${folder}/new/a.safetensors`;
      await io.save(path, { step: 1 });
      // A reader that opened the old file still sees all of it.
      using before = await Deno.open(path);
      await io.save(path, { step: 2 });
      const old = await new Response(before.readable).arrayBuffer();
      assertEquals(await io.fromBytes(old), { step: 1 });
      await assertFails(io.save(path, { step: Symbol() }), "cannot store");
      assertEquals(await io.load(path), { step: 2 });
      assertEquals([...Deno.readDirSync(`${folder}/new`)].length, 1);
    }));

  it("is written through a link, and keeps its permissions", () =>
    inFolder(async (folder) => {
      await Deno.writeTextFile(`${folder}/real`, "", { mode: 0o600 });
      await Deno.symlink(`${folder}/real`, `${folder}/link`);
      await io.save(`${folder}/link`, 5);
      assertEquals(await io.load(`${folder}/real`), 5);
      assertEquals((await Deno.stat(`${folder}/real`)).mode & 0o777, 0o600);
    }));

  it("holds the values as they were at the call", () =>
    inFolder(async (folder) => {
      const step = jit((x) => x.add(1), { donateArgnums: [0] });
      const x = step(np.zeros([5000]));
      const saving = io.save(`${folder}/x`, x);
      step(step(x));
      await saving;
      assertSameTree(await io.load(`${folder}/x`), np.ones([5000]));
    }));

  it("is named when its path is bad", () =>
    inFolder(async (folder) => {
      await assertFails(io.save(folder, 1), "it is a folder");
      await assertFails(io.load(`${folder}/absent`), "load: cannot read", "no such file");
      await assertFails(io.save({ w: 1 }, "a.safetensors"), "first argument");
    }));

  it("may take many pieces", () =>
    inFolder(async (folder) => {
      // The booleans put the later tensors out of step with the pieces.
      const tree = {
        a: np.arange(400_001),
        b: np.arange(300_000).gt(7),
        c: np.arange(5).astype("float64"),
      };
      await io.save(`${folder}/large`, tree);
      const loaded = await io.load(`${folder}/large`);
      for (const name in tree) assertEquals(loaded[name].dataSync(), tree[name].dataSync());
    }));

  it("is read with no unknown option, though a reader may be mapped over paths", async () => {
    await assertFails(io.load(fixture("foreign.safetensors"), { dtype: "float32" }), '"dtype"');
    await assertFails(io.readNpy(fixture("cube-1.npy"), { mmap: true }), '"mmap"');
    const cubes = await Promise.all([1, 2].map((n) => fixture(`cube-${n}.npy`)).map(io.readNpy));
    assertSameTree(cubes, [cube(), cube()]);
  });
});
