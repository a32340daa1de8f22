import { assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { lax, np } from "../../mod.ts";
import * as io from "../../src/io/mod.ts";
import { assertMatchesPython, cube, everyDType, versionOne } from "./samples.ts";
import {
  assertFails,
  assertSameTree,
  fixture,
  fixtureBytes,
  safetensors,
  utf8,
} from "./support.ts";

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

  it("keep complex tensors, in a form that Python reads", async () => {
    const parts = (dtype) => [[1, 0.1], [-2, 3]].map((values) => np.array(values, { dtype }));
    const tree = {
      single: lax.complex(...parts("float32")),
      double: lax.complex(...parts("float64")),
    };
    const bytes = await io.toBytes(tree);
    assertSameTree(await io.fromBytes(bytes), tree);
    assertStringIncludes(new TextDecoder().decode(bytes), '"double":{"dtype":"F64","shape":[2,2]');
  });
});
