import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, lax, np } from "../../mod.ts";
import { kernels, kinds, occurrences, ones, source } from "./support.ts";

// That each pass takes effect at real sizes. The random programs check what the passes compute.
describe("passes", () => {
  const arena = (f, ...args) => jit(f).lower(...args).arenaBytes;

  it("fuse a softmax by rows, with nothing stored between its parts", () => {
    const softmax = (x) => {
      const raised = x.sub(x.max(1, { keepdims: true })).exp();
      return raised.div(raised.sum(1, { keepdims: true }));
    };
    assertEquals(kinds(softmax, ones(300, 1000)), ["rows"]);
    assertEquals(arena(softmax, ones(300, 1000)), 0);
  });

  it("write the pieces of a transposed result straight into it", () => {
    const f = (x, y) => np.concatenate([x.mul(2), y.neg()], 2).transpose([2, 1, 0]).squeeze(1);
    const [x, y] = [70, 3].map((n) => np.arange(90 * n).reshape([90, 1, n]));
    assertEquals(arena(f, x, y), 0);
    assertEquals(jit(f)(x, y).dataSync(), f(x, y).dataSync());
  });

  it("never move the channels of a channels-last image", () => {
    const options = { dimensionNumbers: ["NHWC", "HWIO", "NHWC"] };
    const f = (x, w) => lax.convGeneralDilated(x, w, [1, 1], "VALID", options).tanh().add(1);
    assertEquals(kinds(f, ones(2, 9, 9, 5), ones(3, 3, 5, 7)), ["matmul"]);
  });

  it("multiply no zeros in a transposed convolution", () => {
    const f = (x, w) => lax.convTranspose(x, w, [2, 2], "SAME");
    const text = source(f, ones(1, 20, 20, 5), ones(4, 4, 5, 7));
    assertEquals(occurrences(text, "sum(left * right)"), 4);
    assertEquals(occurrences(text, "depth [2,10]"), 4);
  });

  it("write a stencil of rolls with no copy of any", () => {
    const f = (u) => np.roll(u, 1, 0).add(np.roll(u, -1, 1)).sub(u.mul(2));
    assertEquals(arena(f, ones(100, 100)), 0);
  });

  it("recompute a difference instead of storing it", () => {
    const f = (x) => {
      const apart = x.slice(null).sub(x.slice(":", null));
      return apart.div(apart.square().sum(0).add(1)).sum(1);
    };
    assert(arena(f, ones(500)) < 500 * 500);
  });

  it("scatter gathered rows without storing them", () => {
    const f = (x, from, to) => np.zerosLike(x).at(to).add(x.slice(from));
    const edges = np.arange(10_000).mod(100);
    assert(arena(f, ones(100, 32), edges, edges) < 10_000 * 32);
  });

  it("find only the end of a sort that is read", () => {
    assertStringIncludes(source((x) => lax.topK(x, 5), ones(3, 1000)), "wanted=995,1000");
  });

  it("compute what a loop does not change before it", () => {
    const f = (w, xs) => lax.scan((c, x) => [c.add(x.mul(w.exp())), null], np.zerosLike(w), xs)[0];
    const names = kernels(f, ones(8), ones(5, 8)).map(({ name }) => name);
    assertEquals(names.filter((name) => name.includes("exp")), ["map_exp"]);
  });

  it("copy a stencil's carry on no turn, but the last of an odd number", () => {
    const copies = (turns) => {
      const all = kinds((x) => lax.foriLoop(0, turns, (_, x) => np.flip(x).add(x), x), ones(5000));
      return all.slice(all.indexOf("map")).filter((kind) => kind === "copy").length;
    };
    assertEquals([100, 101].map(copies), [0, 1]);
  });

  it("multiply a matrix by its own transpose in strips from the diagonal", () => {
    const gram = (x) => x.T.matmul(x), text = source(gram, ones(600, 256));
    assertEquals(text.match(/(?<=right = .*free \[)\d+/g).map(Number).sort(), [128, 192, 256, 64]);
    const x = np.arange(600 * 203).mod(7).reshape([600, 203]).astype("float32");
    assertEquals(jit(gram)(x).dataSync(), gram(x).dataSync());
  });

  it("make a product with a few columns a loop over the other factor", () => {
    const f = (x, w) => x.matmul(w);
    assertEquals([3, 5].map((n) => kinds(f, ones(5000, 3), ones(3, n)).at(-1)), [
      "reduce",
      "matmul",
    ]);
  });

  it("make a recurrent weight's gradient one product over all turns", () => {
    const run = (w, h) => lax.scan((h) => [h.matmul(w).tanh(), null], h, null, { length: 50 })[0];
    const f = grad((w, h) => run(w, h).sum());
    assertStringIncludes(source(f, ones(32, 32), ones(3, 32)), "depth [150]");
  });
});
