// Graphs within our limits must not meet the engine's.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np } from "../../../mod.ts";
import { runScript } from "../../support/script.ts";

describe("a long graph", () => {
  const costly = { power: [np.power, Math.pow], arctan2: [np.arctan2, Math.atan2] };
  for (const [name, [f, exact]] of Object.entries(costly)) {
    it(`may fuse hundreds of ${name}s`, () => {
      const terms = Array.from({ length: 200 }, (_, i) => i + 0.5);
      for (const dtype of ["float32", "float64"]) {
        const x = np.full([1003], 0.75, { dtype });
        const sum = jit((x) => terms.reduce((a, c) => a.add(f(x, c)), x))(x).dataSync();
        const expected = terms.reduce((a, c) => a + exact(0.75, c), 0.75);
        assert(sum.every((value) => Math.abs(value / expected - 1) < 1e-5));
      }
    });
  }

  it("is spread over modules that a page may compile, whose kernels threads still share", async () => {
    const { sizes, wrong } = await runScript(`
      const sizes = [], { Module } = WebAssembly;
      WebAssembly.Module = function (bytes) {
        sizes.push(bytes.length);
        return new Module(bytes);
      };
      pb.configure({ threads: 2 });
      await pb.init("wasm");
      const turn = (x, i) => pb.np.power(x, 1 + 1 / (i + 9)).slice("::-1").cumsum().mul(0).add(x);
      const f = pb.jit((x) => {
        for (let i = 0; i < 400; i++) x = turn(x, i).add(1);
        return x;
      });
      const wrong = f(pb.np.zeros([5003])).dataSync().filter((x) => x !== 400).length;
      console.log(JSON.stringify({ sizes, wrong }));`);
    assertEquals(wrong, 0);
    assert(sizes.filter((size) => size > 200_000).length > 1, `${sizes}`);
    assert(Math.max(...sizes) < 4e6, `${sizes}`);
  });
});
