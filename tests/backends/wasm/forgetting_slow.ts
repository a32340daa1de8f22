// A tensor keeps its value whichever way the heap takes its memory, and whatever befalls its operands.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import fc from "fast-check";
import { jit, memoryStats, np } from "../../../mod.ts";
import { runScript } from "../../support/script.ts";

const N = 300_000;
const isForgotten = (x) => x.storage("test").isForgotten;
const holds = (x, offset) => x.dataSync().every((v, i) => v === i + offset);

/** Drops results until `x` has been idle for long enough to be forgotten. */
function crowdOut(x) {
  const filler = np.zeros([N]);
  for (let i = 0; i < 5000 && !isForgotten(x); i++) filler.add(i);
  assert(isForgotten(x));
}

describe("a forgotten tensor", () => {
  const counting = () => np.array(Float32Array.from({ length: N }, (_, i) => i));

  it("comes back when it is read or used, through a chain of others", () => {
    const read = counting().add(1).add(2), used = counting().add(3).add(4);
    crowdOut(used);
    assert(isForgotten(read) && holds(read, 3));
    assert(holds(used.add(1), 8));
  });

  it("does not keep the links of a long chain that it was made from", () => {
    let x = np.arange(4_000_000).astype("float32");
    for (let i = 0; i < 40; i++) x = x.add(1);
    crowdOut(x);
    const before = memoryStats().bytesInUse;
    assert(holds(x, 40));
    assert(memoryStats().bytesInUse - before < 10 * 4 * x.size);
  });

  it("may be one operand of a call, and a link in the chain of another", () => {
    const start = () => np.arange(6_000_000).astype("float32");
    const link = start().add(1), end = link.add(1).add(1).add(1), other = start().add(2).add(1);
    [link, end, other].forEach(crowdOut);
    assert(holds(jit((a, b, c) => a.sub(b).add(c))(end, link, other), 6));
  });

  it("outlives an operand that is disposed or donated, before or after", () => {
    const consume = jit((x) => x.neg(), { donateArgnums: 0 });
    for (const spoil of [(x) => x.dispose(), consume]) {
      const early = counting(), late = counting();
      const ofEarly = early.add(1), ofLate = late.add(2);
      spoil(early);
      crowdOut(ofLate);
      spoil(late);
      assert(holds(ofEarly, 1) && holds(ofLate, 2));
    }
  });

  it("is never one that would keep far larger operands alive", () => {
    assertEquals(counting().slice(":5000").storage("test").recipe, undefined);
  });
});

describe("tensors of every size", () => {
  it("keep their values through any order of use, disposal and donation", () => {
    const both = jit((x, y) => [x.add(1), y.add(2)]);
    const donate = jit((x) => x.add(3), { donateArgnums: 0 });
    const steps = fc.array(fc.tuple(fc.nat(5), fc.nat(), fc.nat()), { minLength: 300 });
    fc.assert(
      fc.property(steps, (steps) => {
        const live = [100, 400, 3000, 70_000, 900_000].map((n) => [np.arange(n), 0]);
        for (const [action, i, j] of steps) {
          const [x, a] = live[i % live.length], [y, b] = live[j % live.length];
          if (action === 0) live.push([x.add(1).add(1), a + 2]);
          if (action === 1) live.push(...both(x, y).map((z, k) => [z, k ? b + 2 : a + 1]));
          if (action === 2) live[i % live.length] = [donate(x), a + 3];
          if (action === 3 && live.length > 5) live.splice(i % live.length, 1)[0][0].dispose();
          if (action === 4) { for (let k = 0; k < 10; k++) x.add(k); }
          if (action === 5) assert(holds(x, a));
        }
        for (const [x, offset] of live) assert(holds(x, offset));
      }),
      { seed: 1, numRuns: 2 },
    );
  });
});

describe("results that are too dear to forget", () => {
  const script = (setup) => `
    ${setup}
    // The loop makes the program's cost unknown.
    const step = pb.jit((x, i) => pb.lax.whileLoop((s) => s[0].lt(1), ([n, y]) => [n.add(1), y.add(i)], [0, x])[1]);
    const xs = [3000, 300_000, 5_000_000].map((n) => pb.np.arange(n).astype("float32")), kept = [];
    let peak = 0;
    for (let i = 0; i < 240; i++) {
      const y = step(xs[i % 3], i);
      if (i % 50 === 0) kept.push([y, i]);
      peak = Math.max(peak, Deno.memoryUsage().rss);
    }
    const intact = kept.every(([y, i]) => y.dataSync().every((v, j) => v === i + j));
    console.log(JSON.stringify({ peak, intact }));`;
  const engines = {
    "are collected": "",
    "are copied out where no collection can be forced": `
      const builtin = process.getBuiltinModule;
      process.getBuiltinModule = (name) => name === "node:vm" ? undefined : builtin(name);`,
  };
  for (const [name, setup] of Object.entries(engines)) {
    it(`${name}, and those that are kept stay right`, async () => {
      const { peak, intact } = await runScript(script(setup));
      assert(intact);
      if (!setup) assert(peak < 600e6, `${peak} bytes resident`);
    });
  }
});
