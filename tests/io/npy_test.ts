import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync, zipSync } from "fflate";
import { np } from "../../mod.ts";
import * as io from "../../src/io/mod.ts";
import { assertMatchesPython, cube, everyDType } from "./samples.ts";
import { assertFails, assertSameTree, fixture, fixtureBytes, plain, utf8 } from "./support.ts";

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

  it("give text as strings", async () => {
    const grid = [["a", "thé", ""], ["😀", "b c", "x"]];
    assertSameTree(await io.readNpz(fixture("text.npz")), {
      x: cube(),
      names: ["cat", "dog"],
      one: "only",
      bytes: ["ab", "é", "\xff"],
      none: [],
      ...{ grid, swapped: grid, fortran: grid },
    });
  });

  it("may be complex", async () => {
    const arrays = await io.readNpz(fixture("complex.npz"));
    for (const [name, x] of Object.entries(arrays)) {
      const values = [1, 2, 3, -4, 0, 0.5, -6, 0];
      assertEquals(plain(x), { dtype: name.split(" ")[0], shape: [2, 2], values });
    }
    assertEquals(
      await io.toNpy(await io.readNpy(fixture("complex.npy"))),
      fixtureBytes("complex.npy"),
    );
  });

  it("give the first array of several, and refuse any other surplus", async () => {
    const one = fixtureBytes("cube-1.npy"),
      two = new Uint8Array([...one, ...await io.toNpy(np.ones([2]))]);
    for (const bytes of [two, gzipSync(two)]) assertSameTree(await io.parseNpy(bytes), cube());
    await assertFails(io.parseNpy(new Uint8Array([...one, 0, 0, 0, 0])), "needs 96 bytes");
  });
});
