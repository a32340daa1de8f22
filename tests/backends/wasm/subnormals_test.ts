// Programs are compiled again, with guards, once they meet subnormal numbers. No bit may change.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, lax, np } from "../../../mod.ts";
import { range } from "../../../src/core/lists.ts";
import { ENGINES, using } from "../../support/engines.ts";

const hash = (i) => (Math.imul(i + 1, 2654435761) >>> 8) / 2 ** 24;
const ODD = [0, -0, NaN, Infinity, 2 ** -149, -(2 ** -126), 3e38];

/** Runs of ordinary numbers, and runs from 2⁻¹⁵⁰ to 2⁻¹¹⁰ with a few of every other kind. */
const mixed = (n, seed) =>
  Float32Array.from(range(n), (i) => {
    const x = 2 * hash(7 * i + seed) - 1;
    if ((i >> 7) % 2 === 0) return x;
    return i % 23 === seed ? ODD[i % ODD.length] : x * 2 ** (-110 - 40 * hash(i * i + seed));
  });

/** How many programs are compiled after the first call of `f`, and its last result. */
function compilations(calls, f) {
  const { Module } = WebAssembly;
  let count = 0, result = f();
  WebAssembly.Module = new Proxy(Module, {
    construct(_, [bytes]) {
      const module = new Module(bytes);
      if (Module.exports(module).some(({ name }) => name === "run")) count++;
      return module;
    },
  });
  try {
    for (let i = 0; i < calls; i++) result = f();
  } finally {
    WebAssembly.Module = Module;
  }
  return [count, result];
}

const round = Math.fround;

for (const engine of ENGINES) {
  describe(`subnormal numbers in ${engine.name}`, () => {
    it("are multiplied, divided and rooted as IEEE 754 says, with guards", () =>
      using(engine, () => {
        const n = 60_003, [a, b] = [1, 2].map((seed) => mixed(n, seed)), turned = b.toReversed();
        const f = jit((x, y, z) => [x.mul(z), x.div(y), z.div(x), x.sqrt(), x.mul(0.9).add(z)]);
        const args = [a, b, turned].map((values) => np.array(values));
        const [count, results] = compilations(200, () => f(...args));
        assertEquals(count, 1);
        const expected = [
          (x, i) => x * turned[i],
          (x, i) => x / b[i],
          (x, i) => turned[i] / x,
          Math.sqrt,
          (x, i) => round(x * round(0.9)) + turned[i],
        ];
        results.forEach((y, k) => assertEquals([...y.dataSync()], [...a.map(expected[k])]));
      }));

    it("are found inside a loop, and in a product's epilogue", () =>
      using(engine, () => {
        const decayed = range(200).reduce((x) => round(x * round(0.6)), 1);
        const decay = jit((x) => lax.foriLoop(0, 200, (_, x) => x.mul(0.6), x));
        const ones = np.ones([20_000]), [count, y] = compilations(100, () => decay(ones));
        assertEquals([count, new Set(y.dataSync())], [1, new Set([decayed])]);

        const m = mixed(130 * 130, 3), args = [np.array(m).reshape([130, 130]), np.zeros([130, 9])];
        const step = jit((m, g) => m.mul(0.75).sub(g.matmul(g.T)));
        const [again, moved] = compilations(1000, () => step(...args));
        assertEquals([again, [...moved.dataSync()]], [1, [...m.map((x) => x * 0.75 - 0)]]);
      }));

    it("cost no second compilation if there are none, or hardly any", () =>
      using(engine, () => {
        const f = jit((x, counts) => x.mul(counts)), counts = np.arange(100_000);
        const x = np.array(Float32Array.from(range(1e5), (i) => i % 20_000 ? i % 2 : 1e-40));
        assertEquals(compilations(1000, () => f(x, counts))[0], 0);
      }));
  });
}
