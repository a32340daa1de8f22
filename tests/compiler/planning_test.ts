import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { checkpoint, grad, jit, lax, np } from "../../mod.ts";
import { kinds, occurrences, ones, source } from "./support.ts";

describe("planning", () => {
  const deep = (layer, depth) => (x, w) => {
    for (let i = 0; i < depth; i++) x = layer(x, w);
    return x.sum();
  };
  const layer = (x, w) => np.tanh(x.matmul(w));
  const arena = (f) => jit(f).lower(ones(512, 32), ones(32, 32)).arenaBytes;

  it("reuses slots, so that depth costs no memory", () => {
    assertEquals(arena(deep(layer, 40)), arena(deep(layer, 4)));
  });

  it("keeps less for a gradient under checkpoint", () => {
    const block = (x, w) => Array(6).fill(0).reduce((h) => layer(h, w), x);
    const [plain, saving] = [block, checkpoint(block)].map((f) =>
      arena(grad(deep(f, 6), { argnums: 1 }))
    );
    assert(saving < plain / 2, `${saving} bytes against ${plain}`);
  });

  it("compiles a scan's body once, whatever its length", () => {
    const f = grad((xs) => lax.scan((c, x) => [np.sin(c.add(x)), null], 0, xs)[0]);
    assertEquals(kinds(f, ones(10_000)), kinds(f, ones(10)));
  });

  it("updates a carried array in place, with no copy in the loop", () => {
    const f = (x) => lax.foriLoop(0, 50, (i, x) => x.at(i).set(7), x);
    assertEquals(occurrences(source(f, ones(1000)), "i0 < 1000"), 1);
    assertEquals(jit(f)(ones(1000)).sum().item(), 50 * 7 + 950);
  });

  it("swaps carries without mixing them up", () => {
    const [a, b] = lax.foriLoop(0, 10, (_, [a, b]) => [b, a.add(b)], [np.zeros([3]), ones(3)]);
    assertEquals([a.toArray(), b.toArray()], [[55, 55, 55], [89, 89, 89]]);
  });

  it("writes a kernel's source for reading", () => {
    assertStringIncludes(source((x) => x.sum(0), ones(3, 5)), "arg1[i1] add= v0");
  });
});
