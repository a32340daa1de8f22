import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  checkpoint,
  customVjp,
  debug,
  derivatives,
  devicePut,
  grad,
  jit,
  jvp,
  lax,
  np,
  vmap,
} from "../../mod.ts";
import { describeWebGpu } from "../support/webgpu.ts";

let seen = [];
const note = (x) => void seen.push(x.toArray());
const spy = (x) => (debug.callback(note, x), x);

/** A function of [1, 2, 3], and what it must report. */
const PROGRAMS = {
  "in order, repeats and constants too": [
    (x) => (spy(x.sum()), spy(x.neg()), spy(x.sum()), spy(7), spy(x.slice(":0")), x),
    [6, [-1, -2, -3], 6, 7, []],
  ],
  "on each turn of a scan whose results are unused": [
    (x) => (lax.scan((c, a) => [spy(c.add(a)), spy(a)], 0, x, { reverse: true }), spy(x)),
    [3, 3, 5, 2, 6, 1, [1, 2, 3]],
  ],
  "in a whileLoop's test and body": [
    (x) => lax.whileLoop((c) => spy(c).lt(3), (c) => spy(c.neg()).mul(-2), x.slice(0)),
    [1, -1, 2, -2, 4],
  ],
  "in a counted whileLoop": [
    (x) => lax.whileLoop(([i]) => i.lt(2), ([i, x]) => [spy(i).add(1), x.neg()], [0, x])[1],
    [0, 1],
  ],
  "from the branch that is taken": [
    (x) => lax.map((a) => lax.cond(a.eq(2), spy, (a) => a, a), x),
    [2],
  ],
  "for each example": [(x) => vmap((a) => (spy(9), spy(a)))(x), [9, 1, 2, 3]],
  "once under a derivative": [
    (x) => {
      const turn = checkpoint((c, a) => [spy(c).mul(a), null]);
      return grad((x) =>
        lax.scan(turn, spy(x.sum()), x)[0].add(lax.map((a) => (spy(0), a), x).sum())
      )(x);
    },
    [6, 6, 6, 12, 0, 0, 0],
  ],
  "values and not tangents": [
    (x) => jvp(spy, [x], [x.neg()])[1].add(derivatives((x) => spy(x.mul(2)), 2)(x)[1]),
    [[1, 2, 3], [2, 4, 6]],
  ],
  "a cotangent from a backward rule": [
    grad((x) =>
      customVjp((x) => x, { forward: (x) => [x, null], backward: (_, ct) => [spy(ct)] })(x).square()
        .sum()
    ),
    [[2, 4, 6]],
  ],
  "once from a function that had to be run again": [
    (x) => grad((x, a) => ((b) => b.mul(spy(x)))(spy(x) && a).sum())(x, 2),
    [[1, 2, 3], [1, 2, 3]],
  ],
  "complex values": [(x) => np.abs(spy(lax.complex(x.slice(":1"), x.slice("2:")))), [[[1, 3]]]],
};

function reportsOn(device) {
  for (const [name, [f, expected]] of Object.entries(PROGRAMS)) {
    it(`reports ${name}, on ${device}`, async () => {
      const x = await devicePut(np.array([1, 2, 3]), device), compiled = jit(f);
      for (const g of device === "webgpu" ? [compiled] : [compiled, compiled, f]) {
        seen = [];
        await g(x).data();
        assertEquals(seen, expected);
      }
    });
  }
}

describe("debug.callback", () => {
  reportsOn("wasm");
  reportsOn("reference");

  it("may run compiled code of its own, and keep its values", () => {
    const kept = [], big = np.ones([5000]), double = jit((x) => x.mul(2));
    const turn = (_, x) => (debug.callback(({ x }) => kept.push(double(x)), { x }), x.add(1));
    assertEquals(jit((x) => lax.foriLoop(0, 3, turn, x))(big).mean().item(), 4);
    assertEquals(kept.map((x) => x.mean().item()), [2, 4, 6]);
  });

  it("is not mixed up with another callback in the same loop", () => {
    const lists = [[], []];
    for (const list of lists) {
      lax.foriLoop(0, 2, (i) => (debug.callback((i) => list.push(i.item()), i), 0), 0);
    }
    assertEquals(lists, [[0, 1], [0, 1]]);
  });

  it("throws from the call, which stays usable", () => {
    const f = jit((x) => (debug.callback((x) => assertEquals(x.item(), 1), x), x.add(1)));
    assertThrows(() => f(2), Error);
    assertEquals(f(1).item(), 2);
  });
});

describeWebGpu("debug.callback on WebGPU", () => reportsOn("webgpu"));

describe("debug.print", () => {
  it("fills in its fields, alike with and without jit", () => {
    const { log } = console, lines = [];
    const f = (x, step) => {
      debug.print("loss {} at step {}", x, step);
      debug.print("{1:.2e} {0:5.2f} {{{name}}}", x, step, { name: "ok" }, { ordered: true });
    };
    console.log = (line) => lines.push(line);
    try {
      for (const g of [f, jit(f)]) g(np.array([0.5, 2]), 3);
    } finally {
      console.log = log;
    }
    const expected = [`loss ${np.array([0.5, 2])} at step 3`, "3.00e+00 [ 0.50,  2.00] {ok}"];
    assertEquals(lines, [...expected, ...expected]);
  });

  it("refuses a format that does not fit its arguments", () => {
    assertThrows(() => debug.print("{} {}", 1), TypeError, "no argument for {}");
    assertThrows(() => debug.print("x", 1), TypeError, "has no {} for");
    assertThrows(() => debug.print("{:x}", 1), TypeError, "unknown format");
  });
});
