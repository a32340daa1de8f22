import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { checkpoint, grad, jit, lax, makeGraph, np } from "../../mod.ts";

const ones = (...shape) => np.ones(shape);
const kernels = (f, ...args) => jit(f).lower(...args).kernels;
const kinds = (f, ...args) => kernels(f, ...args).map(({ name }) => name.split("_")[0]);
const source = (f, ...args) => kernels(f, ...args).map((kernel) => kernel.source).join("\n");
const occurrences = (text, word) => text.split(word).length - 1;

describe("simplification", () => {
  it("computes a repeated subexpression once", () => {
    assertEquals(occurrences(source((x) => np.sin(x).add(np.sin(x)), ones(8)), "sin("), 1);
  });

  it("drops dead code", () => {
    assertEquals(occurrences(source((x) => (np.exp(x), x.neg()), ones(8)), "exp("), 0);
  });

  it("folds constants", () => {
    const c = np.array([0, 1, 4]), f = (x) => x.add(np.sqrt(c));
    assertEquals(occurrences(source(f, ones(3)), "sqrt("), 0);
    assertEquals(jit(f)(ones(3)).toArray(), [1, 2, 3]);
  });

  it("changes no NaN, infinity or sign of zero", () => {
    const values = [NaN, Infinity, -Infinity, -0, 0, 3];
    const laws = [
      [(x) => x.mul(0), (x) => x * 0],
      [(x) => x.sub(x), (x) => x - x],
      [(x) => x.div(x), (x) => x / x],
      [(x) => x.add(0), (x) => x + 0],
      [(x) => x.add(-0), (x) => x + -0],
      [(x) => x.mul(1).div(-4), (x) => x / -4],
      [(x) => np.zerosLike(x).div(x), (x) => 0 / x],
      [(x) => x.eq(x), (x) => Number(x === x)],
    ];
    for (const [f, expected] of laws) {
      assertEquals(jit(f)(np.array(values)).toArray(), values.map(expected));
    }
  });

  it("keeps apart kernels that differ only in a special literal", () => {
    const f = (x) =>
      [Infinity, -Infinity, NaN].map((value) => np.cumsum(np.where(x.gt(0), value, x)));
    assertEquals(jit(f)(ones(1)).map((y) => y.item()), [Infinity, -Infinity, NaN]);
  });
});

describe("fusion", () => {
  it("makes one kernel of a chain with broadcasts, transposes, slices and reshapes", () => {
    const f = (x, b) => np.exp(x.add(b)).T.slice("::2").mul(2).reshape([-1]).neg();
    assertEquals(kinds(f, ones(6, 8), ones(8)), ["map"]);
  });

  it("fuses into a reduction", () => {
    assertEquals(kinds((x, y) => np.tanh(x.T).mul(y).sum(1), ones(6, 8), ones(8, 6)), ["reduce"]);
  });

  it("gives one kernel several outputs", () => {
    assertEquals(kinds((x) => [np.sin(x), np.cos(x)], ones(64)), ["map"]);
    assertEquals(kinds((x) => [x.sum(1), x.mul(x).sum(1), x.neg()], ones(8, 64)), ["reduce"]);
  });

  it("multiplies transposed operands in place, with an epilogue", () => {
    const f = (a, b, c) => np.tanh(a.T.matmul(b.T).add(c));
    const lowered = jit(f).lower(ones(40, 30), ones(50, 40), ones(50));
    assertEquals(lowered.kernels.map(({ name }) => name), ["matmul_add_tanh"]);
    assertEquals(lowered.arenaBytes, 0);
  });

  it("makes a convolution one product, with no copy of the patches", () => {
    const lowered = jit((x, w) => lax.conv(x, w, [1, 1], "VALID")).lower(
      ones(2, 3, 16, 16),
      ones(8, 3, 3, 3),
    );
    assertEquals([lowered.kernels.length, lowered.arenaBytes], [1, 0]);
  });

  it("says which equations each kernel computes", () => {
    const f = (x) => np.exp(np.sin(x).matmul(x)), x = ones(16, 16);
    const { equations } = makeGraph(f)(x);
    const names = kernels(f, x).map((kernel) =>
      kernel.equations.map((i) => equations[i].primitive.name)
    );
    assertEquals(names, [["sin"], ["dot", "exp"]]);
  });

  it("splits a kernel that would have too many arguments", () => {
    const xs = Array.from({ length: 300 }, (_, i) => np.full([5], i));
    assertEquals(
      jit((xs) => xs.reduce((a, b) => a.add(b)))(xs).toArray(),
      Array(5).fill(299 * 150),
    );
  });
});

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
