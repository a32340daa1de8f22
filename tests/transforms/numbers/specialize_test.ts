import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { checkpoint, customJvp, grad, jit, lax, np, vmap } from "../../../mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { float64, int32 } from "../../support/tensors.ts";

const x = np.array([1, 2, 3]);
const Mode = { SQUARE: 2 };
const isTwo = (p) => p === 2;

function choose(x, mode) {
  switch (mode) {
    case 0:
      return x;
    case 1:
      return x.neg();
    default:
      throw new RangeError("no such mode");
  }
}

/** Holds `jit(f)` to `f` over a series of calls, alone and inside other transformations. */
async function assertAsEager(f, calls) {
  const inner = jit(f);
  for (const g of [inner, jit((...args) => inner(...args)), jit(checkpoint(f))]) {
    for (const args of calls) {
      const [actual, expected] = [g(...args), f(...args)];
      assertEquals(actual.dtype, expected.dtype);
      await assertAllClose(actual, expected, { rtol: 0, atol: 0, equalNan: true });
    }
  }
}

describe("under jit, a number", () => {
  const CASES = {
    "===": (x, p) => p === 2 ? x.square() : x,
    "a helper's ===": (x, p) => isTwo(p) ? x.square() : x,
    "=== and arithmetic": (x, p) => p === 2 ? x.mul(p) : x.add(p),
    "=== with a variable": (x, p) => p === Mode.SQUARE ? x.square() : x.mul(p),
    "truthiness and arithmetic": (x, p) => p ? x.div(p) : x,
    "an index": (x, p) => x.mul([5, 6, 7, 8][p]),
    "a switch that throws": (x, p) => choose(x, p).add(np.array([1, 0, 1])),
  };
  for (const [use, f] of Object.entries(CASES)) {
    const modes = use.includes("switch") ? [0, 1, 0] : [1, 0, 2, 3, 2, 1];
    it(`serves ${use}`, () => assertAsEager(f, modes.map((p) => [x, p])));
  }

  it("is seen through grad and vmap", async () => {
    const f = jit(vmap(grad((w, p) => p === 2 ? w.pow(p) : w.mul(p)), { inAxes: [0, null] }));
    await assertAllClose([f(x, 3), f(x, 2)], [[3, 3, 3], [2, 4, 6]]);
  });

  it("names staticArgnums where JavaScript needs its value", () => {
    for (
      const f of [(x, lr) => x.mul(1 - lr), (x, n) => x.mul(Math.sqrt(n)), (x, n) => n > 1 ? x : n]
    ) {
      assertThrows(() => jit(f)(x, 2), TypeError, "staticArgnums: 1");
    }
  });

  it("does not trace again as a rate or a counter changes", () => {
    const tracesOf = (f, argsAt) => {
      const g = jit(f);
      traces = 0;
      for (let i = 0; i < 30; i++) g(x, ...argsAt(i));
      const sofar = traces;
      for (let i = 30; i < 40; i++) g(x, ...argsAt(i));
      assertEquals(traces, sofar);
      return traces;
    };
    let traces;
    const ignore = (x, _) => x.add(np.array([1, 2, 3]));
    assertEquals(
      tracesOf((x, lr, step) => (traces++, x.mul(lr).add(step)), (i) => [1 / (i + 1), i]),
      1,
    );
    assertEquals(tracesOf((x, _step) => (traces++, x), (i) => [i]), 1);
    assertEquals(tracesOf((x, o) => (traces++, x.mul(o.lr)), (i) => [{ lr: i, step: i }]), 1);
    assertEquals(tracesOf((x, step) => (traces++, step === 0 ? x : x.div(step)), (i) => [i]), 2);
    assertEquals(tracesOf((x, lr) => (traces++, ignore(x, lr)), (i) => [i + 0.5]), 2);
    assert(tracesOf((x, step) => (traces++, ignore(x, step)), (i) => [i]) <= 16);
    assert(tracesOf((x, p, lr) => (traces++, isTwo(p) ? x.mul(lr) : x), (i) => [2, i + 0.5]) <= 4);
  });

  it("meets an integer as it does eagerly", async () => {
    const numbers = [10, 16777217, 2.5, -3, 2 ** 31 + 1, -0, NaN, Infinity, 7];
    const tensors = [
      int32([123456789]),
      np.array([4000000001], { dtype: "uint32" }),
      np.array([true]),
      float64([0.1]),
    ];
    const calls = tensors.flatMap((x) => numbers.map((n) => [x, n]));
    const PROGRAMS = [
      (x, n) => x.add(n),
      (x, n) => lax.cond(true, (x, n) => np.maximum(x, n), (x, n) => np.minimum(x, n), x, n),
      (x, n) => lax.map((x) => x.sub(n), x),
      (x, n) => np.where(x.eq(n), x, n),
    ];
    for (const f of PROGRAMS) await assertAsEager(f, calls);
    assertEquals(jit((x, n) => x.mod(n))(int32(123456789), 10).item(), 9);
    assertEquals(
      jit(customJvp(np.mod, (xs, [t]) => [np.mod(...xs), t]))(int32(123456789), 10).item(),
      9,
    );
    assertEquals(lax.cond(true, () => 16777217, () => int32(5)).item(), 16777217);
    assertEquals(jit((n) => np.astype(n, "int32"))(16777217).item(), 16777217);
    assertEquals(jit((x, n) => x.mul(n).add(np.divide(1, n)))(int32(1), -0).item(), -Infinity);
  });

  it("keeps its digits as a bound of foriLoop", () => {
    const turns = (a, b) => lax.foriLoop(a, b, (_, n) => n.add(1), 0);
    assertEquals([turns, jit(turns)].map((f) => f(16777217, 16777219).item()), [2, 2]);
    assertEquals(jit((a) => turns(a, a.add(2)))(16777217).item(), 2);
    const [from, to] = [2 ** 31 - 1, 2 ** 31 + 2].map((n) => np.array(n, { dtype: "uint32" }));
    assertEquals(jit(turns)(from, to).item(), 3);
    for (const f of [turns, jit(turns)]) {
      assertEquals(f(0, 3).item(), 3);
      assertThrows(() => f(0, 2 ** 32 + 1), RangeError, "does not fit");
      assertThrows(() => f(0, 2.5), TypeError, "whole number");
    }
  });
});
