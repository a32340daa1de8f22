import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync, zipSync } from "fflate";
import { jit, np } from "../../mod.ts";
import { BadData } from "../../src/io/errors.ts";
import * as io from "../../src/io/mod.ts";
import {
  assertFails,
  assertSameTree,
  fixture,
  fixtureBytes,
  inFolder,
  plain,
  safetensors,
  utf8,
} from "./support.ts";

const EXPECTED = JSON.parse(Deno.readTextFileSync(fixture("expected.json")));
const BECOMES = { bool: "bool", float64: "float64", uint32: "uint32", uint64: "uint32" };

function assertMatchesPython(tensors, count) {
  assertEquals(Object.keys(tensors).length, count);
  for (const [name, tensor] of Object.entries(tensors)) {
    const { shape, values } = EXPECTED[name], stored = name.split(" ")[0];
    const dtype = BECOMES[stored] ?? (stored.includes("int") ? "int32" : "float32");
    const numbers = values.split(" ").filter(Boolean).map(Number);
    assertEquals({ name, ...plain(tensor) }, { name, dtype, shape, values: numbers });
  }
}

const cube = () => np.array(Float32Array.from({ length: 24 }, (_, i) => i), { shape: [2, 3, 4] });
const everyDType = () => ({
  mask: np.array([true, false, true]),
  single: np.array([[-0, NaN, Infinity]]),
  double: np.array([0.1, 1e300], { dtype: "float64" }),
  signed: np.array(-7, { dtype: "int32" }),
  unsigned: np.array([2 ** 32 - 1], { dtype: "uint32" }),
  empty: np.zeros([0, 2]),
});

/** What version-1.safetensors was saved from. */
const versionOne = () => ({
  layers: [{ w: np.array([[1, 2], [3, 4.5]]) }, {}, []],
  ...everyDType(),
  settings: { rate: 0.1, name: "é\n", on: true, none: null, unset: undefined },
  edges: [NaN, Infinity, -Infinity, -0],
});

function idx(type, shape, data) {
  const header = new DataView(new ArrayBuffer(4 + 4 * shape.length));
  header.setUint32(0, type * 256 + shape.length);
  shape.forEach((size, axis) => header.setUint32(4 + 4 * axis, size));
  const bytes = new Uint8Array(header.byteLength + data.length);
  bytes.set(new Uint8Array(header.buffer));
  bytes.set(data, header.byteLength);
  return bytes;
}

describe("save and load", () => {
  const roundTrip = async (tree) => await io.fromBytes(await io.toBytes(tree));

  it("give back any tree", async () => {
    const shared = cube();
    for (const tree of [versionOne(), cube(), [shared, shared.T, shared], {}, [], null, 3, "a"]) {
      assertSameTree(await roundTrip(tree), tree);
    }
  });

  it("keep any key, and the order of keys", async () => {
    const keys = ["z", "a.b", "__proto__", "__metadata__", "", "value", "0", "\ud800", "\udfff"];
    const tree = Object.fromEntries([...keys, "tensor"].map((key, i) => [key, np.array([i])]));
    Object.assign(tree, { a: { b: np.array([-1]) }, object: { literal: "NaN" } });
    const loaded = await roundTrip(tree);
    assertSameTree(loaded, tree);
    assertEquals(Object.keys(loaded), Object.keys(tree));
    assertEquals(Object.getPrototypeOf(loaded), Object.prototype);
  });

  it("read version 1 of the format, and refuse a newer one", async () => {
    assertSameTree(await io.load(fixture("version-1.safetensors")), versionOne());
    const newer = safetensors({ __metadata__: { "pullback.version": "2" } });
    await assertFails(io.fromBytes(newer), "version 2", "Upgrade");
  });

  it("read Python's files", async () => {
    assertMatchesPython(await io.load(fixture("foreign.safetensors")), 15);
    await assertFails(io.load(fixture("wide.safetensors")), '"ids"', "2147483648 does not fit");
  });

  it("take a view into a larger buffer", async () => {
    const padded = new Uint8Array([0, ...await io.toBytes(everyDType()), 0]);
    assertSameTree(await io.fromBytes(padded.subarray(1, -1)), everyDType());
  });

  it("name what cannot be stored, and where it is", async () => {
    await assertFails(io.toBytes({ a: [1, () => 1] }), "function", '"a.1"');
    await assertFails(io.toBytes({ seen: new Map() }), "Map", '"seen"');
    const loop = { next: {} };
    loop.next = loop;
    await assertFails(io.toBytes(loop), "contains itself");
  });

  it("name the cause in an inconsistent file", async () => {
    const entry = (shape, ...offsets) => ({ dtype: "F32", shape, data_offsets: offsets });
    const ours = (tree) => ({ __metadata__: { "pullback.version": "1", "pullback.tree": tree } });
    for (
      const [bytes, cause] of [
        [safetensors({ a: entry([2], 0, 8) }, 7), "truncated"],
        [safetensors({ a: entry([2], 0, 8) }, 9), "inconsistent"],
        [safetensors({ a: entry([3], 0, 8) }, 8), "needs 12 bytes"],
        [safetensors({ a: entry([2], 0, 8), b: entry([2], 0, 8) }, 8), "overlaps"],
        [safetensors({ a: entry([1e6, 1e6], 0, 4e12) }), "over the limit"],
        [safetensors({ a: entry([-1], 0, 4) }, 4), "whole numbers"],
        [safetensors({ a: { ...entry([1], 0, 1), dtype: "F8_E4M3" } }, 1), "not supported"],
        [safetensors(ours('{"tensor":"a"}')), "is missing"],
        [safetensors({ ...ours("1"), a: entry([1], 0, 4) }, 4), "no place"],
        [safetensors(ours("[".repeat(9999) + "]".repeat(9999))), "depth"],
        [utf8("\x7f\x7f\x7f\x7f\0\0\0\0{}"), "over the limit"],
        [fixtureBytes("cube-1.npy"), "use readNpy"],
        [new Uint8Array(), "empty"],
      ]
    ) await assertFails(io.fromBytes(bytes), cause);
  });
});

describe("writing", () => {
  it("replaces a file in one step, and leaves it whole on failure", () =>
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

  it("goes through a link, and keeps permissions", () =>
    inFolder(async (folder) => {
      await Deno.writeTextFile(`${folder}/real`, "", { mode: 0o600 });
      await Deno.symlink(`${folder}/real`, `${folder}/link`);
      await io.save(`${folder}/link`, 5);
      assertEquals(await io.load(`${folder}/real`), 5);
      assertEquals((await Deno.stat(`${folder}/real`)).mode & 0o777, 0o600);
    }));

  it("stores the values as they were at the call", () =>
    inFolder(async (folder) => {
      const step = jit((x) => x.add(1), { donateArgnums: [0] });
      const x = step(np.zeros([5000]));
      const saving = io.save(`${folder}/x`, x);
      step(step(x));
      await saving;
      assertSameTree(await io.load(`${folder}/x`), np.ones([5000]));
    }));

  it("names a bad path", () =>
    inFolder(async (folder) => {
      await assertFails(io.save(folder, 1), "it is a folder");
      await assertFails(io.load(`${folder}/absent`), "load: cannot read", "no such file");
      await assertFails(io.save({ w: 1 }, "a.safetensors"), "first argument");
    }));
});

describe("NumPy's files", () => {
  it("are read in every type, byte order and element order", async () => {
    assertMatchesPython(await io.readNpz(fixture("stored.npz")), 29);
    assertMatchesPython(await io.readNpz(fixture("deflated.npz")), 29);
    assertSameTree(await io.readNpz(fixture("zip64.npz")), { a: cube(), b: cube() });
    for (const n of [1, 2, 3]) assertSameTree(await io.readNpy(fixture(`cube-${n}.npy`)), cube());
  });

  it("are written as NumPy writes them", async () => {
    assertEquals(await io.toNpy(cube()), fixtureBytes("cube-1.npy"));
    for (const arrays of [everyDType(), {}]) {
      assertSameTree(await io.parseNpz(await io.toNpz(arrays)), arrays);
      assertSameTree(await io.parseNpz(await io.toNpz(arrays, { compress: true })), arrays);
    }
  });

  it("are refused with the cause", async () => {
    await assertFails(io.readNpy(fixture("pickled.npy")), "pickled.npy", "pickled Python objects");
    await assertFails(io.readNpy(fixture("structured.npy")), "structured dtype");
    await assertFails(io.readNpy(fixture("stored.npz")), "use readNpz");
    await assertFails(io.parseNpz(zipSync({ "data.pkl": utf8("x") })), '"data.pkl"');
    await assertFails(io.toNpz({}, { compressed: true }), 'unknown option "compressed"');
    await assertFails(io.toNpz(cube()), "{ name: tensor");
  });

  it("are not inflated past what their headers declare", async () => {
    const member = new Uint8Array(4e6);
    member.set(fixtureBytes("cube-1.npy"));
    await assertFails(io.parseNpz(zipSync({ "a.npy": member })), "needs 96 bytes");
  });
});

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
